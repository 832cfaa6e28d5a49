//! What the receiver reports.

use std::ops::Deref;
use std::time::SystemTime;

use goshawk_lte::dci::{Format, Layout};
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::ue::Ue;
use goshawk_lte::{AggregationLevel, Cell, Payload, Rnti, SubframeKind, SubframeTime, TddConfig};

use crate::GapCause;

/// One report of [`decode`](crate::decode). They come in the order of their samples.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A cell was found, is back after it was gone, or has other settings. This comes before its
    /// next subframe.
    Cell(&'a CellInfo),
    /// A downlink subframe was decoded, whether or not it held a DCI.
    Subframe(&'a Subframe<'a>),
    /// Samples are missing, or a cell could not be followed for a while.
    Gap(&'a Gap),
    /// Something that the user should know, in one line.
    Warning(&'a str),
}

/// A cell in the recording.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CellInfo {
    /// Numbers the cells of one run from 0, and so tells apart equal PCIs on different carriers.
    pub index: usize,
    /// Identity, bandwidth and frame structure.
    pub cell: Cell,
    /// The uplink-downlink configuration of a TDD cell, if it is given or shown.
    pub tdd_config: Option<TddConfig>,
    /// The carrier's centre relative to the recording's first, frequency error included.
    pub offset_hz: f64,
    /// How much faster the recording's sample clock runs than its stated rate.
    pub clock_ppm: f64,
    /// Reference signal power over noise and interference, per resource element.
    pub snr_db: f32,
    /// The sample from which it is decoded.
    pub sample: u64,
    /// Whether a MIB was read. Without one, as in a test model, the bandwidth and ports come from
    /// the reference signals, the PHICH setting is a guess, and frames are counted from 0.
    pub has_mib: bool,
    /// The sample rate that would hold the cell, if the recording's is too low to decode it.
    pub needed_rate_hz: Option<f64>,
}

/// A downlink subframe of one cell.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Subframe<'a> {
    /// The cell that sent it.
    pub cell: &'a CellInfo,
    /// Frame and subframe number.
    pub time: SubframeTime,
    /// The index of its first sample in the recording.
    pub sample: u64,
    /// Ordinary, MBSFN or special.
    pub kind: SubframeKind,
    /// The control format indicator in force.
    pub cfi: Cfi,
    /// CCEs in the control region.
    pub cces: usize,
    /// Reference signal power over noise and interference in this subframe.
    pub snr_db: f32,
    /// PDCCH first, by CCE; then SPDCCH, by short TTI.
    pub dcis: &'a [Dci<'a>],
    /// When it began, if the input tells the time.
    pub wall_clock: Option<SystemTime>,
}

/// The channel that carried a DCI.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Channel {
    /// The control region at the start of the subframe.
    Pdcch,
    /// A short-TTI set; `set` is its place in the UE's configuration.
    Spdcch {
        /// Counted from 0.
        set: u8,
    },
}

/// A control message.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Dci<'a> {
    /// The mask on its CRC.
    pub rnti: Rnti,
    /// PDCCH or SPDCCH.
    pub channel: Channel,
    /// The subslot (0 to 5) or slot (0 or 1) of a format 7 DCI.
    pub stti: Option<u8>,
    /// The first CCE; on SPDCCH, the candidate's SCCE `i = 0`.
    pub cce: usize,
    /// How many CCEs or SCCEs it takes.
    pub level: AggregationLevel,
    /// The bits without their CRC.
    pub payload: Payload,
    /// Its format and fields; the payload is legal under it.
    pub layout: &'a Layout,
    /// Other formats of the same size under which the payload is legal too.
    pub alternatives: Alternatives,
    /// The configured UE that it was found for, if any.
    pub ue: Option<&'a Ue>,
    /// The estimated probability, 0 to 1, that it was really sent.
    pub confidence: f32,
    /// How many DCIs this RNTI had lately, this one included.
    pub recent_count: u32,
}

/// A short list of formats, likeliest first.
#[derive(Clone, Copy, Debug)]
pub struct Alternatives {
    formats: [Format; 15],
    len: u8,
}

impl FromIterator<Format> for Alternatives {
    /// Keeps the first of equal formats.
    fn from_iter<I: IntoIterator<Item = Format>>(formats: I) -> Self {
        let mut list = Self { formats: [Format::F0; 15], len: 0 };
        for format in formats {
            if !list.contains(&format) && list.len() < list.formats.len() {
                list.formats[usize::from(list.len)] = format;
                list.len += 1;
            }
        }
        list
    }
}

impl Deref for Alternatives {
    type Target = [Format];

    fn deref(&self) -> &[Format] {
        &self.formats[..self.len.into()]
    }
}

/// A stretch that was not decoded.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gap {
    /// The cell that it concerns; `None` for a gap in the input itself.
    pub cell: Option<CellInfo>,
    /// The first sample that was not decoded.
    pub sample: u64,
    /// Its length in samples of the recording.
    pub samples: u64,
    /// Why.
    pub cause: GapCause,
}

/// What a whole run found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// In the order in which they were found.
    pub cells: Vec<CellInfo>,
    /// How many samples the run covered.
    pub samples: u64,
    /// From [`scan`](crate::scan); [`decode`](crate::decode) reports its own as events.
    pub warnings: Vec<String>,
    /// If there is no cell, the likely cause, where one can be told.
    pub no_cell_reason: Option<String>,
}

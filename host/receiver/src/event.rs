//! What the receiver reports.

use std::ops::Deref;
use std::time::SystemTime;

use goshawk_lte::dci::{Format, Grant, Layout, McsTable, PrbSet};
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::rrc::Sib1;
use goshawk_lte::ue::Ue;
use goshawk_lte::{
    AggregationLevel, Cell, Duplex, Payload, Rnti, SubframeKind, SubframeTime, TddConfig,
};

use crate::{GapCause, RandomAccess, SystemInformation};

/// One report of [`decode`](crate::decode). They come in the order of their samples.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A cell was found, is back after it was gone, or has other settings. This comes before its
    /// next subframe.
    Cell(&'a CellInfo),
    /// A downlink subframe was decoded, whether or not it held a DCI.
    Subframe(&'a Subframe<'a>),
    /// A block of system information was read for the first time, or has changed.
    SystemInformation(&'a SystemInformation),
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
    /// The uplink-downlink configuration of a TDD cell, if it is given, broadcast or shown.
    pub tdd_config: Option<TddConfig>,
    /// The carrier's centre relative to the recording's first, frequency error included.
    pub offset_hz: f64,
    /// How much faster the recording's sample clock runs than its stated rate.
    pub clock_ppm: f64,
    /// Reference signal power over noise and interference, per resource element, once stronger
    /// cells are cancelled. Like the next two, it is measured over the cell's first 0.1 s.
    pub snr_db: f32,
    /// The power of one reference signal, over that of a complex tone at full scale. `None` if no
    /// subframe was in lock.
    pub rsrp_dbfs: Option<f32>,
    /// That power over all that a PRB holds in the same symbols (36.214 5.1.3).
    pub rsrq_db: Option<f32>,
    /// The sample from which it is decoded.
    pub sample: u64,
    /// When that sample was taken, if the input tells the time. Only [`Event::Cell`] and
    /// [`scan`](crate::scan) give it.
    pub wall_clock: Option<SystemTime>,
    /// Whether a MIB was read. Without one, as in a test model, the bandwidth and ports come from
    /// the reference signals, the PHICH setting is a guess, and frames are counted from 0.
    pub has_mib: bool,
    /// The sample rate that would hold the cell, if the recording's is too low to decode it.
    pub needed_rate_hz: Option<f64>,
    /// Whose cell it is, once that is read. It can be known up to 0.3 s before its own event.
    pub sib1: Option<Sib1>,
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
    /// The power of one reference signal, over that of a complex tone at full scale.
    pub rsrp_dbfs: f32,
    /// Its RSRQ, with [`Options::measure_power`](crate::Options::measure_power).
    pub rsrq_db: Option<f32>,
    /// With that option too, the PRBs of the first slot that have more power than noise and other
    /// cells explain. `None` if the control region, MBSFN or a short DwPTS leaves no symbol to tell by.
    pub powered_prbs: Option<PrbSet>,
    /// In subframe 0, the cell's MIB as it was read, with the number of this frame.
    pub mib: Option<Payload>,
    /// The blocks that its RA-RNTIs were sent, as far as they were read.
    pub random_access: &'a [RandomAccess],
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
    /// The estimated probability, 0 to 1, that its format and fields are those of `layout`.
    pub layout_probability: f32,
    /// The formats of the other layouts under which the payload is legal at this place.
    pub alternatives: Alternatives,
    /// The configured UE that it was found for, if any.
    pub ue: Option<&'a Ue>,
    /// The estimated probability, 0 to 1, that it was really sent.
    pub confidence: f32,
    /// How many DCIs this RNTI had in the last 200 ms, this one included.
    pub recent_count: u32,
    /// What it schedules. A repeated block has the size of its first transmission, if that was seen.
    pub grant: Option<Grant>,
    /// The bits of the grant that are sent for the first time; `None` if unknown.
    pub new_bits: Option<u32>,
    /// Whether a block of the grant was sent before.
    pub is_retransmission: bool,
    /// Where the table for a downlink MCS comes from.
    pub mcs_table_source: TableSource,
    /// What is inferred of its UE, if that has just settled or changed.
    pub settings: Option<UeSettings>,
}

impl<'a> Dci<'a> {
    /// A DCI of full confidence on PDCCH, with some `layout` in which it is legal, before
    /// interpretation.
    pub(crate) fn new(
        rnti: Rnti,
        payload: Payload,
        layout: &'a Layout,
        (cce, level): (usize, AggregationLevel),
    ) -> Self {
        Self {
            rnti,
            channel: Channel::Pdcch,
            stti: None,
            cce,
            level,
            payload,
            layout,
            layout_probability: 1.0,
            alternatives: Alternatives::from_iter([]),
            ue: None,
            confidence: 1.0,
            recent_count: 1,
            grant: None,
            new_bits: None,
            is_retransmission: false,
            mcs_table_source: TableSource::Assumed,
            settings: None,
        }
    }
}

/// How a downlink MCS table is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableSource {
    /// The format or the RNTI has no other.
    Standard,
    /// The configuration gives it.
    Configured,
    /// The UE's retransmissions have shown it.
    Inferred,
    /// It is only the likelier one.
    Assumed,
}

/// The RRC settings that a UE's DCIs have shown. Those that are still open are `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct UeSettings {
    /// The downlink transmission modes that its DCIs leave possible.
    pub transmission_modes: Option<&'static [u8]>,
    /// 2 once it has had format 4. Nothing shows mode 1.
    pub ul_transmission_mode: Option<u8>,
    /// The width of the CSI request, 1 to 3.
    pub csi_request_bits: Option<u8>,
    /// Whether its DCIs have an SRS request.
    pub srs_request: Option<bool>,
    /// Whether they have a carrier indicator.
    pub carrier_indicator: Option<bool>,
    /// The duplex mode that their HARQ and DAI fields follow: that of its primary cell, or TDD with
    /// EN-DC's `tdm-PatternConfig`.
    pub harq_duplex: Option<Duplex>,
    /// Whether it has an uplink in this cell.
    pub has_uplink: Option<bool>,
    /// Its downlink MCS table, unless the configuration gives one.
    pub mcs_table: Option<McsTable>,
}

impl UeSettings {
    /// These settings, with the open ones taken from `earlier`.
    pub(crate) fn or(self, earlier: Self) -> Self {
        Self {
            transmission_modes: self.transmission_modes.or(earlier.transmission_modes),
            ul_transmission_mode: self.ul_transmission_mode.or(earlier.ul_transmission_mode),
            csi_request_bits: self.csi_request_bits.or(earlier.csi_request_bits),
            srs_request: self.srs_request.or(earlier.srs_request),
            carrier_indicator: self.carrier_indicator.or(earlier.carrier_indicator),
            harq_duplex: self.harq_duplex.or(earlier.harq_duplex),
            has_uplink: self.has_uplink.or(earlier.has_uplink),
            mcs_table: self.mcs_table.or(earlier.mcs_table),
        }
    }
}

/// A short list of formats, the commonest first.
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
    /// When it began, if the input tells the time.
    pub wall_clock: Option<SystemTime>,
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
    /// `None` unless the front end ran on a GPU.
    pub offload: Option<Offload>,
}

/// What a front end on a GPU has done in a run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Offload {
    /// The adapter, in one line. It says so if that is a software adapter.
    pub adapter: String,
    /// All bytes sent to it, also by an engine that shares it.
    pub bytes_up: u64,
    /// All bytes read back.
    pub bytes_down: u64,
    /// A line for each carrier that ran on the CPU for some time, with the reason.
    pub on_cpu: Vec<String>,
}

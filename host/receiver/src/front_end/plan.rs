//! What a front end is to do in one step.
//!
//! Cancellation takes two steps or more. One step demodulates a subframe and keeps its channel
//! estimate. Once its bits are decoded, a later step rebuilds it, and cancels it from the other
//! cells of its carrier, which trail behind for that reason. When the weakest has been
//! rebuilt too, the stronger ones are demodulated again without it.

use std::ops::Range;
use std::sync::Arc;

use goshawk_engine::ReMap;
use goshawk_lte::region::ControlRegion;

use crate::broadcast::{PbchStart, Pcfich};
use crate::estimate::{CellModel, PrecodingGroup};
use crate::signal::Route;

/// Names a cell's record for as long as it lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct CellId(pub(crate) u64);

#[derive(Default)]
pub(crate) struct StepPlan {
    /// The error of the sample clock that the channeliser is to take out.
    pub(crate) resampling_ppm: f64,
    /// These are done first.
    pub(crate) rebuilds: Vec<Rebuild>,
    pub(crate) carriers: Vec<CarrierStep>,
    /// No later step reads or cancels anything before this sample.
    pub(crate) oldest_sample: i64,
}

impl StepPlan {
    pub(crate) fn cells(&self) -> impl Iterator<Item = &CellStep> {
        self.carriers.iter().flat_map(|carrier| &carrier.cells)
    }
}

pub(crate) struct CarrierStep {
    pub(crate) route: Route,
    pub(crate) cells: Vec<CellStep>,
}

pub(crate) struct CellStep {
    pub(crate) id: CellId,
    pub(crate) round: Round,
    /// Timing, frequency and filters.
    pub(crate) model: CellModel,
    pub(crate) subframes: Vec<SubframeStep>,
    /// The cells whose rebuilt subframes are taken out first.
    pub(crate) cancel: Vec<CellId>,
    pub(crate) keep: Keep,
    /// Whether to measure all of each subframe's [`Power`](crate::estimate::Power).
    pub(crate) measures_power: bool,
    /// Whether only the CRS can tell which subframes are MBSFN.
    pub(crate) looks_for_mbsfn: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Round {
    /// Under the stronger cells.
    First,
    /// The control region once more, under all others.
    Second,
}

/// How much of each subframe a later [`Rebuild`] will need.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Keep {
    Nothing,
    ControlRegion,
    /// Also the later CRS, which meet the control region of an asynchronous cell, and the CRS of
    /// one on the same comb.
    AllCrs,
}

pub(crate) struct SubframeStep {
    /// Its count on the cell's clock.
    pub(crate) count: i64,
    /// `None` if it is only measured.
    pub(crate) control: Option<Arc<ControlPlan>>,
}

/// What to read in one subframe, whatever its PCFICH turns out to say.
pub(crate) struct ControlPlan {
    /// The symbols that may be read.
    pub(crate) symbols: Range<usize>,
    pub(crate) pcfich: Arc<Pcfich>,
    /// In subframe 0 of a cell that has a MIB.
    pub(crate) pbch: Option<Arc<PbchStart>>,
    /// By whether the CRS end with the control region, then by the signalled CFI. `None` where
    /// there is no control region.
    pub(crate) regions: [[Option<Region>; 3]; 2],
}

pub(crate) struct Region {
    pub(crate) control: Arc<ControlMap>,
    pub(crate) short_tti: Vec<GridRequest>,
}

/// Where the CCEs of one control region lie.
pub(crate) struct ControlMap {
    pub(crate) region: ControlRegion,
    pub(crate) symbols: usize,
    /// All CCEs, in a grid of the region's symbols.
    pub(crate) map: ReMap,
    /// For each REG, the index of its triple of subcarriers among those of all symbols.
    pub(crate) reg_triples: Vec<u16>,
}

/// A grid beyond the control region.
#[derive(Clone)]
pub(crate) struct GridRequest {
    pub(crate) symbols: Range<usize>,
    /// The PRB pairs to estimate from their DMRS; none for the channel of the CRS.
    pub(crate) groups: Arc<[PrecodingGroup]>,
}

/// A kept subframe that was in lock, and what is known of it beyond its CRS and PCFICH.
pub(crate) struct Rebuild {
    pub(crate) cell: CellId,
    /// Its [`Observation::sample`](super::Observation).
    pub(crate) sample: i64,
    pub(crate) known: Arc<[KnownBits]>,
}

/// The bits on adjoining CCEs, before scrambling.
pub(crate) struct KnownBits {
    pub(crate) first_cce: usize,
    pub(crate) bits: Vec<u8>,
}

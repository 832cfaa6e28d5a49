//! What the caller can tell the receiver.

use goshawk_lte::{Bandwidth, Pci, Ports};

use crate::config::Config;

/// Narrows or informs a run. The default finds and decodes everything.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// What the control channel does not reveal: UEs, their SPDCCH sets, and cell settings.
    pub config: Config,
    /// Looks only within 150 kHz of these offsets from the recording's centre.
    pub carrier_offsets_hz: Vec<f64>,
    /// Reports only these cells.
    pub pcis: Vec<Pci>,
    /// Overrides the MIB's bandwidth.
    pub bandwidth: Option<Bandwidth>,
    /// Overrides the MIB's number of ports.
    pub ports: Option<Ports>,
    /// Reports only subframes that begin at or after this many seconds. The receiver warms up on
    /// the half second before. Adjoining shards neither repeat nor skip a subframe, but can differ
    /// from a single run in marginal DCIs and in confidences, which draw on a longer history.
    pub start_s: f64,
    /// Reports only subframes that begin less than this long after the start.
    pub duration_s: Option<f64>,
    /// Lowers the confidence that a DCI needs from the usual 0.992. A higher value changes nothing.
    pub min_confidence: Option<f32>,
    /// Gives every subframe its RSRQ and the PRBs that carry power, which takes some time.
    pub measure_power: bool,
    /// Where channelising, OFDM and estimation run.
    pub front_end: FrontEndKind,
    /// The index or a part of the name of the adapter for [`FrontEndKind::Gpu`], unless the engine
    /// is on a GPU, which it then shares.
    pub adapter: Option<String>,
}

/// A kind of front end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FrontEndKind {
    /// On the threads of the current rayon pool. With it, all engines give the same events.
    #[default]
    Cpu,
    /// In WGSL compute shaders, which need the `gpu` feature. They round differently, so marginal
    /// DCIs can differ.
    Gpu,
}

impl FrontEndKind {
    /// Every kind.
    pub const ALL: &[Self] = &[Self::Cpu, Self::Gpu];

    /// The name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Cpu => "cpu",
            Self::Gpu => "gpu",
        }
    }
}

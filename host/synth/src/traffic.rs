//! What a station is to schedule.

use goshawk_lte::dci::{self, Format};
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::ue::UeConfig;
use goshawk_lte::{AggregationLevel, Payload, Rnti, SubframeTime};

/// The DCIs of one station, and what it sends around them. The default is a busy cell.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Traffic {
    /// How much goes to random UEs.
    pub load: Load,
    /// The CFI wherever the standard allows it; `None` lets it vary with the load.
    pub cfi: Option<Cfi>,
    /// The formats of the random UEs; if empty, 0, 1A, 1 and, given the ports, 2 and 2A.
    pub formats: Vec<Format>,
    /// Their optional fields.
    pub options: dci::Options,
    /// Further sets of options. Each UE has `options` or one of these, at random.
    pub other_options: Vec<dci::Options>,
    /// The share of their DCIs that go to an RNTI which is used only once.
    pub one_off_share: f64,
    /// Each DCI that is not scripted is up to this much stronger or weaker than nominal.
    pub power_spread_db: f32,
    /// Whether unused CCEs and PHICH groups carry random symbols.
    pub fill_cces: bool,
    /// Whether unused PRBs do.
    pub fill_prbs: bool,
    /// UEs with settings of their own, such as SPDCCH sets. One without a C-RNTI gets a random one.
    pub ues: Vec<UeConfig>,
    /// The chance that such a UE gets a DCI in a subframe, and likewise in each of its short TTIs.
    pub ue_activity: f64,
    /// DCIs that are placed before all others.
    pub script: Vec<ScriptedDci>,
}

impl Default for Traffic {
    fn default() -> Self {
        Self {
            load: Load::Busy,
            cfi: None,
            formats: Vec::new(),
            options: dci::Options::default(),
            other_options: Vec::new(),
            one_off_share: 0.03,
            power_spread_db: 2.0,
            fill_cces: false,
            fill_prbs: false,
            ues: Vec::new(),
            ue_activity: 0.5,
            script: Vec::new(),
        }
    }
}

/// How much a station sends besides the DCIs of its script and its configured UEs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Load {
    /// Nothing.
    Silent,
    /// System information and paging.
    Idle,
    /// Those, and a few UEs with about two DCIs a subframe between them.
    Light,
    /// Those, and enough UEs to fill about half of the CCEs and most PRBs.
    Busy,
}

impl Load {
    /// The share of PHICH groups in use.
    pub(crate) fn phich_activity(self) -> f64 {
        [0.0, 0.0, 0.15, 0.6][self as usize]
    }
}

/// A DCI at a given time, on any free candidate of its RNTI and level.
///
/// It is sent again whenever the frame number has wrapped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ScriptedDci {
    /// Its subframe.
    pub time: SubframeTime,
    /// For format 7, its slot or subslot: 0 is on PDCCH. The RNTI must be a configured UE's.
    pub stti: Option<u8>,
    /// The mask on its CRC.
    pub rnti: Rnti,
    /// How many CCEs or SCCEs it takes.
    pub level: AggregationLevel,
    /// What it says.
    pub content: Content,
}

impl ScriptedDci {
    /// A DCI for a whole subframe.
    pub const fn new(
        time: SubframeTime,
        rnti: Rnti,
        level: AggregationLevel,
        content: Content,
    ) -> Self {
        Self { time, stti: None, rnti, level, content }
    }
}

/// The payload of a [`ScriptedDci`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content {
    /// These bits, which must be legal in some format.
    Bits(Payload),
    /// A random legal payload of this format.
    Random(Format),
}

//! The settings that shape formats 0A, 0B, 4A and 4B.

use crate::Rnti;

/// The settings of a licensed-assisted access cell.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LaaOptions {
    /// `maxNumberOfSchedSubframes-Format0B`.
    pub max_subframes_format_0b: LaaSubframes,
    /// `maxNumberOfSchedSubframes-Format4B`.
    pub max_subframes_format_4b: LaaSubframes,
    /// `laa-PUSCH-Mode1`, `-Mode2` and `-Mode3`.
    pub pusch_modes: [bool; 3],
    /// `aul-CRNTI`.
    pub aul_c_rnti: Option<Rnti>,
}

/// The most subframes that one grant of format 0B or 4B schedules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum LaaSubframes {
    /// Two.
    #[default]
    Two = 2,
    /// Three.
    Three = 3,
    /// Four.
    Four = 4,
}

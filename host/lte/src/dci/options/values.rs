//! The values that single settings take.

use crate::dci::Format;

/// Downlink transmission mode, 1 to 10 (36.213 Table 7.1-5).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TransmissionMode(u8);

impl Default for TransmissionMode {
    fn default() -> Self {
        Self(1)
    }
}

impl TransmissionMode {
    /// `None` outside 1 to 10.
    pub const fn new(mode: u8) -> Option<Self> {
        if matches!(mode, 1..=10) { Some(Self(mode)) } else { None }
    }

    /// The mode, 1 to 10.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// The format that the mode uses beside 1A.
    pub const fn format(self) -> Format {
        use Format::*;
        [F1, F1, F2A, F2, F1D, F1B, F1, F2B, F2C, F2D][self.0 as usize - 1]
    }

    /// Its downlink format 7; modes 5 and 7 have none.
    pub const fn short_tti_format(self) -> Option<Format> {
        match self.0 {
            1 | 2 => Some(Format::F7_1A),
            3 => Some(Format::F7_1B),
            4 => Some(Format::F7_1C),
            6 => Some(Format::F7_1D),
            8 => Some(Format::F7_1E),
            9 => Some(Format::F7_1F),
            10 => Some(Format::F7_1G),
            _ => None,
        }
    }
}

/// The width of the CSI request in a UE-specific search space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum CsiRequest {
    /// One cell and one CSI process.
    #[default]
    OneBit = 1,
    /// Two to five cells, several CSI processes, or `csi-MeasSubframeSet`.
    TwoBits = 2,
    /// More than five cells.
    ThreeBits = 3,
}

/// How formats 7-1A to 7-1G allocate PRBs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum SttiAllocation {
    /// A bitmap of groups.
    #[default]
    Type0,
    /// A start and a length.
    Type2,
}

/// `Xp`: the subslots from a grant to its PUSCH (36.213 8.0).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ProcessingTimeline {
    /// n + 4.
    #[default]
    NPlus4 = 4,
    /// n + 6.
    NPlus6 = 6,
    /// n + 8.
    NPlus8 = 8,
}

/// The factor on the PRB count for MCS 44 to 58, in eighths (36.213 7.1.7).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AltMcsScaling {
    /// 0.5.
    Half = 4,
    /// 0.625.
    FiveEighths = 5,
    /// 0.75.
    ThreeQuarters = 6,
    /// 0.875.
    SevenEighths = 7,
}

/// Multi-user superposition transmission, by its `k-max`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Must {
    /// One interfering layer.
    KMax1,
    /// Three interfering layers.
    KMax3,
}

/// The most transmissions of a slot or subslot PDSCH with blind repetition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum MaxRepetitions {
    /// Four.
    #[default]
    Four = 4,
    /// Six.
    Six = 6,
}

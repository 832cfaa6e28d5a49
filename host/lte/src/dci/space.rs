//! Where a DCI is sent.

use std::fmt;

use super::Format;

/// The channel and search space that carry a DCI.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Space {
    /// PDCCH's common search space.
    Common,
    /// PDCCH's UE-specific search space.
    UeSpecific,
    /// SPDCCH.
    Spdcch,
    /// EPDCCH.
    Epdcch,
    /// MPDCCH's UE-specific search space of the C-RNTI.
    Mpdcch,
    /// MPDCCH's common search spaces of types 0 and 2.
    MpdcchCommon,
    /// MPDCCH's common search space of type 2A, for the G-RNTI.
    MpdcchGroup,
    /// MPDCCH's search space of the PUR-RNTI.
    MpdcchPur,
}

impl fmt::Display for Space {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Common => "the common search space",
            Self::UeSpecific => "the UE-specific search space of PDCCH",
            Self::Spdcch => "SPDCCH",
            Self::Epdcch => "EPDCCH",
            Self::Mpdcch => "the UE-specific search space of MPDCCH",
            Self::MpdcchCommon => "a common search space of MPDCCH",
            Self::MpdcchGroup => "the G-RNTI's search space of MPDCCH",
            Self::MpdcchPur => "the PUR-RNTI's search space of MPDCCH",
        })
    }
}

impl Space {
    pub(super) fn carries(self, format: Format) -> bool {
        use Format::*;
        match format {
            F0 | F1A => matches!(self, Self::Common | Self::UeSpecific | Self::Epdcch),
            F1C | F3B => self == Self::Common,
            F3 | F3A => matches!(self, Self::Common | Self::MpdcchCommon),
            F6_0A | F6_1A => {
                matches!(self, Self::Mpdcch | Self::MpdcchCommon | Self::MpdcchPur)
                    || (self, format) == (Self::MpdcchGroup, F6_1A)
            }
            _ if format.is_short_tti() => matches!(self, Self::UeSpecific | Self::Spdcch),
            _ => matches!(self, Self::UeSpecific | Self::Epdcch),
        }
    }
}

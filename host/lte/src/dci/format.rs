//! The DCI formats.

use crate::setting::choices;

choices! {
    /// A DCI format (36.212 5.3.3.1). Its name is the standard's: "0", "1A", "7-1F".
    #[derive(PartialOrd, Ord)]
    #[non_exhaustive]
    pub enum Format {
        /// Uplink grant.
        F0 = "0",
        /// LAA uplink grant.
        F0A = "0A",
        /// LAA uplink grant for several subframes.
        F0B = "0B",
        /// Uplink grant with repetitions.
        F0C = "0C",
        /// One transport block, allocated by bitmap.
        F1 = "1",
        /// Compact assignment, or a PDCCH order.
        F1A = "1A",
        /// Compact assignment with precoding.
        F1B = "1B",
        /// Very compact assignment, or a notification.
        F1C = "1C",
        /// Compact assignment for multi-user MIMO.
        F1D = "1D",
        /// Closed-loop spatial multiplexing.
        F2 = "2",
        /// Open-loop spatial multiplexing.
        F2A = "2A",
        /// Dual-layer beamforming.
        F2B = "2B",
        /// Up to eight layers.
        F2C = "2C",
        /// Up to eight layers, with coordinated transmission points.
        F2D = "2D",
        /// Two-bit power control commands.
        F3 = "3",
        /// One-bit power control commands.
        F3A = "3A",
        /// SRS requests for a group of UEs.
        F3B = "3B",
        /// Uplink grant for several antenna ports.
        F4 = "4",
        /// LAA uplink grant for several antenna ports.
        F4A = "4A",
        /// As 4A, for several subframes.
        F4B = "4B",
        /// Uplink grant in coverage enhancement mode A.
        F6_0A = "6-0A",
        /// Assignment in coverage enhancement mode A.
        F6_1A = "6-1A",
        /// Slot or subslot uplink grant.
        F7_0A = "7-0A",
        /// Slot or subslot uplink grant for several antenna ports.
        F7_0B = "7-0B",
        /// Slot or subslot assignment in transmission modes 1 and 2.
        F7_1A = "7-1A",
        /// Slot or subslot assignment in transmission mode 3.
        F7_1B = "7-1B",
        /// Slot or subslot assignment in transmission mode 4.
        F7_1C = "7-1C",
        /// Slot or subslot assignment in transmission mode 6.
        F7_1D = "7-1D",
        /// Slot or subslot assignment in transmission mode 8.
        F7_1E = "7-1E",
        /// Slot or subslot assignment in transmission mode 9.
        F7_1F = "7-1F",
        /// Slot or subslot assignment in transmission mode 10.
        F7_1G = "7-1G",
    }
}

impl Format {
    /// Whether it grants PUSCH.
    pub const fn is_uplink(self) -> bool {
        use Format::*;
        matches!(self, F0 | F0A | F0B | F0C | F4 | F4A | F4B | F6_0A | F7_0A | F7_0B)
    }

    /// Whether it is one of the formats 7, which schedule a slot or a subslot.
    pub const fn is_short_tti(self) -> bool {
        use Format::*;
        matches!(self, F7_0A | F7_0B | F7_1A | F7_1B | F7_1C | F7_1D | F7_1E | F7_1F | F7_1G)
    }

    /// Whether it is one of 2 to 2D, which assign two transport blocks.
    pub(crate) const fn is_two_block_downlink(self) -> bool {
        matches!(self, Self::F2 | Self::F2A | Self::F2B | Self::F2C | Self::F2D)
    }

    /// Whether it grants PUSCH on an LAA cell.
    pub(crate) const fn is_laa(self) -> bool {
        matches!(self, Self::F0A | Self::F0B | Self::F4A | Self::F4B)
    }
}

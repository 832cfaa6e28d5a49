//! What the synchronisation signals and the MIB say about a cell.

use crate::{Pci, SUBCARRIERS_PER_PRB};

/// The parameters that fix where a cell's control channels lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    /// Physical cell identity.
    pub pci: Pci,
    /// Downlink bandwidth.
    pub bandwidth: Bandwidth,
    /// Antenna ports with cell-specific reference signals (CRS).
    pub ports: Ports,
    /// Cyclic prefix.
    pub cp: CyclicPrefix,
    /// Frame structure.
    pub duplex: Duplex,
    /// `phich-Resource` of the MIB.
    pub phich_resource: PhichResource,
    /// `phich-Duration` of the MIB.
    pub phich_duration: PhichDuration,
}

impl Cell {
    /// An FDD cell with the normal cyclic prefix, `Ng` = 1 and normal PHICH duration.
    pub const fn fdd(pci: Pci, bandwidth: Bandwidth, ports: Ports) -> Self {
        Self {
            pci,
            bandwidth,
            ports,
            cp: CyclicPrefix::Normal,
            duplex: Duplex::Fdd,
            phich_resource: PhichResource::One,
            phich_duration: PhichDuration::Normal,
        }
    }
}

/// Transmission bandwidth (36.101 Table 5.6-1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Bandwidth {
    /// 1.4 MHz.
    Prb6,
    /// 3 MHz.
    Prb15,
    /// 5 MHz.
    Prb25,
    /// 10 MHz.
    Prb50,
    /// 15 MHz.
    Prb75,
    /// 20 MHz.
    Prb100,
}

impl Bandwidth {
    /// Every bandwidth, in the order of the MIB's `dl-Bandwidth`.
    pub const ALL: [Self; 6] =
        [Self::Prb6, Self::Prb15, Self::Prb25, Self::Prb50, Self::Prb75, Self::Prb100];

    /// `None` unless `prbs` is 6, 15, 25, 50, 75 or 100.
    pub fn new(prbs: usize) -> Option<Self> {
        Self::ALL.into_iter().find(|known| known.prbs() == prbs)
    }

    /// `N_RB`.
    pub const fn prbs(self) -> usize {
        [6, 15, 25, 50, 75, 100][self as usize]
    }

    /// Subcarriers in use; the unused one at the centre is not counted.
    pub const fn subcarriers(self) -> usize {
        self.prbs() * SUBCARRIERS_PER_PRB
    }

    /// The customary FFT size, whose sample rate is that many times 15 kHz.
    pub const fn fft_size(self) -> usize {
        [128, 256, 512, 1024, 1536, 2048][self as usize]
    }
}

/// The number of CRS antenna ports (36.211 6.10.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Ports {
    /// Port 0.
    One,
    /// Ports 0 and 1.
    Two,
    /// Ports 0 to 3.
    Four,
}

impl Ports {
    /// Every choice, fewest first.
    pub const ALL: [Self; 3] = [Self::One, Self::Two, Self::Four];

    /// `None` unless `count` is 1, 2 or 4.
    pub fn new(count: usize) -> Option<Self> {
        Self::ALL.into_iter().find(|known| known.count() == count)
    }

    /// 1, 2 or 4.
    pub const fn count(self) -> usize {
        1 << self as usize
    }
}

/// Downlink cyclic prefix (36.211 Table 6.12-1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CyclicPrefix {
    /// Seven symbols a slot.
    Normal,
    /// Six symbols a slot.
    Extended,
}

impl CyclicPrefix {
    /// The length of a symbol without its prefix, in units of `Ts` = 1 / 30.72 MHz.
    pub const SYMBOL_TS: usize = 2048;
    /// The length of a subframe, in `Ts`.
    pub const SUBFRAME_TS: usize = 30_720;

    /// 7 or 6.
    pub const fn symbols_per_slot(self) -> usize {
        match self {
            Self::Normal => 7,
            Self::Extended => 6,
        }
    }

    /// 14 or 12.
    pub const fn symbols_per_subframe(self) -> usize {
        2 * self.symbols_per_slot()
    }

    /// The prefix length of a subframe's `symbol`, in `Ts`.
    pub const fn prefix_ts(self, symbol: usize) -> usize {
        match self {
            Self::Normal if symbol.is_multiple_of(7) => 160,
            Self::Normal => 144,
            Self::Extended => 512,
        }
    }

    /// Where `symbol` begins after its prefix, in `Ts` from the start of the subframe.
    pub const fn symbol_start_ts(self, symbol: usize) -> usize {
        let slot_start = symbol / self.symbols_per_slot() * (Self::SUBFRAME_TS / 2);
        let in_slot = symbol % self.symbols_per_slot();
        slot_start + self.prefix_ts(0) + in_slot * (Self::SYMBOL_TS + self.prefix_ts(1))
    }

    /// "normal" or "extended".
    pub const fn name(self) -> &'static str {
        ["normal", "extended"][self as usize]
    }
}

/// Frame structure (36.211 4).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Duplex {
    /// Type 1.
    Fdd,
    /// Type 2.
    Tdd,
}

impl Duplex {
    /// "fdd" or "tdd".
    pub const fn name(self) -> &'static str {
        ["fdd", "tdd"][self as usize]
    }
}

/// `Ng`, which scales the number of PHICH groups (36.211 6.9).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PhichResource {
    /// 1/6.
    OneSixth,
    /// 1/2.
    Half,
    /// 1.
    One,
    /// 2.
    Two,
}

impl PhichResource {
    /// Every value, in the order of the MIB's `phich-Resource`.
    pub const ALL: [Self; 4] = [Self::OneSixth, Self::Half, Self::One, Self::Two];

    /// `ceil(Ng * N_RB / 8)`: the PHICH mapping units, three REGs each, of an FDD subframe.
    pub const fn mapping_units(self, bandwidth: Bandwidth) -> usize {
        let sixths = [1, 3, 6, 12][self as usize];
        (sixths * bandwidth.prbs()).div_ceil(48)
    }

    /// "1/6", "1/2", "1" or "2".
    pub const fn name(self) -> &'static str {
        ["1/6", "1/2", "1", "2"][self as usize]
    }
}

/// How many symbols the PHICH spreads over (36.211 Table 6.9.3-1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PhichDuration {
    /// One symbol.
    Normal,
    /// Three symbols; two in MBSFN subframes and in subframes 1 and 6 of TDD.
    Extended,
}

impl PhichDuration {
    /// "normal" or "extended".
    pub const fn name(self) -> &'static str {
        ["normal", "extended"][self as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_symbol_ends_with_the_subframe() {
        for cp in [CyclicPrefix::Normal, CyclicPrefix::Extended] {
            let last = cp.symbol_start_ts(cp.symbols_per_subframe() - 1);
            assert_eq!(last + CyclicPrefix::SYMBOL_TS, CyclicPrefix::SUBFRAME_TS);
        }
    }

    #[test]
    fn phich_units_at_100_prbs() {
        let units = PhichResource::ALL.map(|ng| ng.mapping_units(Bandwidth::Prb100));
        assert_eq!(units, [3, 7, 13, 25]);
    }
}

//! The physical multicast channel: modulation, block size and UE capability (36.213 11.1).

mod capability;

pub use capability::{Capability, ServingCell};

use crate::dci::{McsTable, Modulation};
use crate::setting::require;
use crate::{Bandwidth, SettingError, mcs, tbs};

/// The subcarrier spacing of PMCH.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Spacing {
    /// 15 kHz.
    Khz15,
    /// 7.5 kHz.
    Khz7_5,
    /// 2.5 kHz.
    Khz2_5,
    /// 1.25 kHz.
    Khz1_25,
    /// 0.37 kHz with a `timeSeparation` of two slots.
    Khz0_37Sl2,
    /// 0.37 kHz with a `timeSeparation` of four slots.
    Khz0_37Sl4,
}

impl Spacing {
    /// Whether an MBSFN subframe whose non-MBSFN region has `symbols` symbols may use it.
    pub fn suits_non_mbsfn_region(self, symbols: usize) -> bool {
        (self == Self::Khz15) == (symbols > 0)
    }

    fn is_narrowest(self) -> bool {
        matches!(self, Self::Khz0_37Sl2 | Self::Khz0_37Sl4)
    }
}

/// One PMCH, as RRC describes it.
///
/// ```
/// use goshawk_lte::Bandwidth;
/// use goshawk_lte::pmch::{Pmch, Spacing};
///
/// let pmch = Pmch::new(Bandwidth::Prb50, Spacing::Khz0_37Sl4).with_pmch_bandwidth(40)?;
/// assert_eq!(pmch.block(6)?.tbs, 12_576);
/// # Ok::<(), goshawk_lte::SettingError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pmch {
    bandwidth: Bandwidth,
    spacing: Spacing,
    qam256: bool,
    pmch_bandwidth: Option<usize>,
    /// `N` and `M` of time interleaving.
    interleaving: (usize, usize),
}

/// The transport block of a PMCH.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block {
    /// Its modulation.
    pub modulation: Modulation,
    /// Its size in bits.
    pub tbs: u32,
}

impl Pmch {
    /// A PMCH that fills a cell of `bandwidth`, without 256QAM or time interleaving.
    pub fn new(bandwidth: Bandwidth, spacing: Spacing) -> Self {
        Self { bandwidth, spacing, qam256: false, pmch_bandwidth: None, interleaving: (1, 1) }
    }

    /// With the 256QAM table.
    #[must_use]
    pub fn with_256qam(self) -> Self {
        Self { qam256: true, ..self }
    }

    /// With `pmch-Bandwidth`.
    ///
    /// # Errors
    /// Unless `prbs` is 30, 35 or 40.
    pub fn with_pmch_bandwidth(self, prbs: usize) -> Result<Self, SettingError> {
        require(matches!(prbs, 30 | 35 | 40), "pmch_bandwidth", prbs, "must be 30, 35 or 40")?;
        Ok(Self { pmch_bandwidth: Some(prbs), ..self })
    }

    /// With `pmch-TimeInterleavingN` and `pmch-TimeInterleavingM`.
    ///
    /// # Errors
    /// If RRC has no such value.
    pub fn with_time_interleaving(self, n: usize, m: usize) -> Result<Self, SettingError> {
        require(
            matches!(n, 2 | 4 | 8 | 16),
            "pmch_time_interleaving_n",
            n,
            "must be 2, 4, 8 or 16",
        )?;
        require(
            matches!(m, 4 | 8 | 16 | 32),
            "pmch_time_interleaving_m",
            m,
            "must be 4, 8, 16 or 32",
        )?;
        Ok(Self { interleaving: (n, m), ..self })
    }

    /// The modulation and the size at an MCS index.
    ///
    /// Unconfirmed: the clause does not say when rows 26A, 33A and 33B apply, so they never do.
    ///
    /// # Errors
    /// If the table reserves the index.
    pub fn block(&self, index: u8) -> Result<Block, SettingError> {
        let table = if self.qam256 { McsTable::Qam256 } else { McsTable::Qam64 };
        let entry = match self.spacing {
            Spacing::Khz0_37Sl4 => mcs::sparse_pmch(self.qam256, index),
            _ => mcs::downlink(table, index),
        };
        let n_prb = self.pmch_bandwidth.unwrap_or(self.bandwidth.prbs());
        let size = entry.row.and_then(|row| tbs::size(row, n_prb, 1));
        let (modulation, mut tbs) = entry.modulation.zip(size).ok_or_else(|| {
            let limit = if self.qam256 { "must be 0 to 27" } else { "must be 0 to 28" };
            SettingError::new("data_mcs", index, limit)
        })?;
        if self.spacing.is_narrowest() {
            tbs = tbs::nearest(3 * tbs, 1, table, &[3]);
        }
        if let (n @ 2.., _) = self.interleaving {
            // This rounding has all rows, whatever the MCS table.
            tbs = tbs::nearest(n as u32 * tbs, 1, McsTable::Qam1024, &[2, 3, 4]);
        }
        Ok(Block { modulation, tbs })
    }

    /// Which transport block the PMCH's `subframe` carries, and its redundancy version.
    ///
    /// Both are counted from 0, without the subframes of MCCH and MSI.
    pub fn block_in_subframe(&self, subframe: usize) -> (usize, usize) {
        let (n, m) = self.interleaving;
        (subframe / (n * m) * m + subframe % m, subframe / m % n)
    }
}

//! The physical multicast channel: modulation, block size and UE capability (36.213 11.1).

use crate::dci::{McsTable, Modulation};
use crate::{Bandwidth, mcs, tbs};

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

/// A setting that PMCH cannot have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{name} is {value}, but must be {allowed}")]
pub struct Error {
    name: &'static str,
    value: usize,
    allowed: &'static str,
}

fn require(ok: bool, name: &'static str, value: usize, allowed: &'static str) -> Result<(), Error> {
    if ok { Ok(()) } else { Err(Error { name, value, allowed }) }
}

/// One PMCH, as RRC describes it.
///
/// ```
/// use goshawk_lte::Bandwidth;
/// use goshawk_lte::pmch::{Pmch, Spacing};
///
/// let pmch = Pmch::new(Bandwidth::Prb50, Spacing::Khz0_37Sl4).with_pmch_bandwidth(40)?;
/// assert_eq!(pmch.block(6)?.tbs, 12_576);
/// # Ok::<(), goshawk_lte::pmch::Error>(())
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
    pub fn with_pmch_bandwidth(self, prbs: usize) -> Result<Self, Error> {
        require(matches!(prbs, 30 | 35 | 40), "pmch-Bandwidth", prbs, "30, 35 or 40")?;
        Ok(Self { pmch_bandwidth: Some(prbs), ..self })
    }

    /// With `pmch-TimeInterleavingN` and `pmch-TimeInterleavingM`.
    ///
    /// # Errors
    /// If RRC has no such value.
    pub fn with_time_interleaving(self, n: usize, m: usize) -> Result<Self, Error> {
        require(matches!(n, 2 | 4 | 8 | 16), "pmch-TimeInterleavingN", n, "2, 4, 8 or 16")?;
        require(matches!(m, 4 | 8 | 16 | 32), "pmch-TimeInterleavingM", m, "4, 8, 16 or 32")?;
        Ok(Self { interleaving: (n, m), ..self })
    }

    /// The modulation and the size at an MCS index.
    ///
    /// Unconfirmed: the clause does not say when rows 26A, 33A and 33B apply, so they never do.
    ///
    /// # Errors
    /// If the table reserves the index.
    pub fn block(&self, index: u8) -> Result<Block, Error> {
        let table = if self.qam256 { McsTable::Qam256 } else { McsTable::Qam64 };
        let entry = match self.spacing {
            Spacing::Khz0_37Sl4 => mcs::sparse_pmch(self.qam256, index),
            _ => mcs::downlink(table, index),
        };
        let n_prb = self.pmch_bandwidth.unwrap_or(self.bandwidth.prbs());
        let size = entry.row.and_then(|row| tbs::size(row, n_prb, 1));
        let (modulation, mut tbs) = entry.modulation.zip(size).ok_or(Error {
            name: "the MCS",
            value: index.into(),
            allowed: if self.qam256 { "0 to 27" } else { "0 to 28" },
        })?;
        if self.spacing.is_narrowest() {
            tbs = tbs::nearest(3 * tbs, 1, table, &[3]);
        }
        if let (n @ 2.., _) = self.interleaving {
            tbs = tbs::nearest(n as u32 * tbs, 1, table, &[2, 3, 4]);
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

    /// `B_c`, in kHz.
    fn baseband_khz(&self) -> usize {
        if self.pmch_bandwidth.is_some() { 10_000 } else { channel_khz(self.bandwidth) }
    }
}

fn channel_khz(bandwidth: Bandwidth) -> usize {
    [1_400, 3_000, 5_000, 10_000, 15_000, 20_000][bandwidth as usize]
}

/// A serving cell that takes a share of the UE's baseband.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ServingCell {
    /// The cell's bandwidth.
    pub bandwidth: Bandwidth,
    /// The spatial layers that the UE can receive there (`MIMO-CapabilityDL`).
    pub layers: usize,
    /// The PMCH that the UE receives there, if any.
    pub pmch: Option<Pmch>,
}

/// A UE's baseband capability for MBMS: `T` and the scaling factors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capability {
    max_mhz: usize,
    /// At 7.5, 2.5, 1.25 and 0.37 kHz.
    factors: [Option<usize>; 4],
}

impl Capability {
    /// From `mbms-MaxBW`'s `explicitValue`.
    ///
    /// # Errors
    /// Unless it is 2 to 20.
    pub fn explicit(value: usize) -> Result<Self, Error> {
        require(matches!(value, 2..=20), "mbms-MaxBW", value, "2 to 20")?;
        Ok(Self { max_mhz: 40 * value, factors: [None; 4] })
    }

    /// From the UE category: its most DL-SCH bits in a TTI, and its largest two-layer block.
    ///
    /// # Errors
    /// If the block has no bits.
    pub fn implicit(bits_per_tti: u32, two_layer_tbs: u32) -> Result<Self, Error> {
        require(two_layer_tbs > 0, "the two-layer block size", 0, "positive")?;
        let carriers = (f64::from(bits_per_tti) / f64::from(two_layer_tbs)).round();
        Ok(Self { max_mhz: (carriers as usize).saturating_mul(20), factors: [None; 4] })
    }

    /// With the `mbms-ScalingFactor` of a spacing that the UE supports.
    ///
    /// # Errors
    /// If RRC has no such value; 15 kHz has no factor at all.
    pub fn with_scaling_factor(mut self, spacing: Spacing, factor: usize) -> Result<Self, Error> {
        const RANGES: [(&str, [usize; 4], &str); 4] = [
            ("mbms-ScalingFactor7dot5", [1, 2, 3, 4], "1, 2, 3 or 4"),
            ("mbms-ScalingFactor2dot5", [2, 4, 6, 8], "2, 4, 6 or 8"),
            ("mbms-ScalingFactor1dot25", [3, 6, 9, 12], "3, 6, 9 or 12"),
            ("mbms-ScalingFactor0dot37", [12, 16, 20, 24], "12, 16, 20 or 24"),
        ];
        let absent = Error { name: "the factor at 15 kHz", value: factor, allowed: "left out" };
        let index = factor_index(spacing).ok_or(absent)?;
        let (name, values, allowed) = RANGES[index];
        require(values.contains(&factor), name, factor, allowed)?;
        self.factors[index] = Some(factor);
        Ok(self)
    }

    /// `T`, in MHz.
    pub fn max_mhz(&self) -> usize {
        self.max_mhz
    }

    /// The weighted bandwidth of `cells` in kHz; `None` if the UE lacks a spacing among them.
    pub fn load_khz(&self, cells: &[ServingCell]) -> Option<usize> {
        cells.iter().try_fold(0, |load: usize, cell| {
            let scaled = cell.pmch.and_then(|pmch| factor_index(pmch.spacing));
            let weight = scaled.map_or(Some(cell.layers), |index| self.factors[index])?;
            let khz = cell.pmch.map_or(channel_khz(cell.bandwidth), |pmch| pmch.baseband_khz());
            load.checked_add(weight.checked_mul(khz)?)
        })
    }

    /// Whether the UE can receive all of `cells` at once.
    pub fn supports(&self, cells: &[ServingCell]) -> bool {
        self.load_khz(cells).is_some_and(|khz| khz.div_ceil(1000) <= self.max_mhz)
    }
}

fn factor_index(spacing: Spacing) -> Option<usize> {
    match spacing {
        Spacing::Khz15 => None,
        Spacing::Khz7_5 => Some(0),
        Spacing::Khz2_5 => Some(1),
        Spacing::Khz1_25 => Some(2),
        Spacing::Khz0_37Sl2 | Spacing::Khz0_37Sl4 => Some(3),
    }
}

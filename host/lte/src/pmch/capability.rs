//! How many cells with PMCH a UE can receive at once (36.213 11.1).

use super::{Pmch, Spacing};
use crate::setting::require;
use crate::{Bandwidth, SettingError};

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
    pub fn explicit(value: usize) -> Result<Self, SettingError> {
        require(matches!(value, 2..=20), "mbms_max_bw", value, "must be 2 to 20")?;
        Ok(Self { max_mhz: 40 * value, factors: [None; 4] })
    }

    /// From the UE category: its most DL-SCH bits in a TTI, and its largest two-layer block.
    ///
    /// # Errors
    /// If the block has no bits.
    pub fn implicit(bits_per_tti: u32, two_layer_tbs: u32) -> Result<Self, SettingError> {
        require(two_layer_tbs > 0, "two_layer_tbs", 0, "must be positive")?;
        let carriers = (f64::from(bits_per_tti) / f64::from(two_layer_tbs)).round();
        Ok(Self { max_mhz: (carriers as usize).saturating_mul(20), factors: [None; 4] })
    }

    /// With the `mbms-ScalingFactor` of a spacing that the UE supports.
    ///
    /// # Errors
    /// If RRC has no such value; 15 kHz has no factor at all.
    pub fn with_scaling_factor(
        mut self,
        spacing: Spacing,
        factor: usize,
    ) -> Result<Self, SettingError> {
        const RANGES: [(&str, [usize; 4], &str); 4] = [
            ("mbms_scaling_factor_7dot5", [1, 2, 3, 4], "must be 1, 2, 3 or 4"),
            ("mbms_scaling_factor_2dot5", [2, 4, 6, 8], "must be 2, 4, 6 or 8"),
            ("mbms_scaling_factor_1dot25", [3, 6, 9, 12], "must be 3, 6, 9 or 12"),
            ("mbms_scaling_factor_0dot37", [12, 16, 20, 24], "must be 12, 16, 20 or 24"),
        ];
        let absent = SettingError::new("mbms_scaling_factor", factor, "15 kHz has none");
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
            let narrowed = cell.pmch.is_some_and(|pmch| pmch.pmch_bandwidth.is_some());
            let khz = if narrowed { 10_000 } else { channel_khz(cell.bandwidth) };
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

fn channel_khz(bandwidth: Bandwidth) -> usize {
    [1_400, 3_000, 5_000, 10_000, 15_000, 20_000][bandwidth as usize]
}

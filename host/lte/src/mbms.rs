//! MBMS settings of a cell and of a UE, which feed the procedures of [`crate::pmch`].

use crate::pmch::{Block, Capability, Pmch, ServingCell, Spacing};
use crate::setting::require;
use crate::{Bandwidth, SettingError};

/// One PMCH, whatever the bandwidth of its cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PmchConfig {
    /// `subcarrierSpacingMBMS`, with `timeSeparation`.
    pub spacing: Spacing,
    /// `dataMCS`.
    pub mcs: u8,
    /// Whether that is an index into the 256QAM table.
    pub qam256: bool,
    /// `pmch-Bandwidth`.
    pub pmch_bandwidth: Option<usize>,
    /// `pmch-TimeInterleavingN` and `pmch-TimeInterleavingM`.
    pub time_interleaving: Option<[usize; 2]>,
}

impl PmchConfig {
    /// A PMCH over the whole cell, without 256QAM or time interleaving.
    pub const fn new(spacing: Spacing, mcs: u8) -> Self {
        Self { spacing, mcs, qam256: false, pmch_bandwidth: None, time_interleaving: None }
    }

    /// The channel and its transport block in a cell of `bandwidth`.
    pub fn in_cell(&self, bandwidth: Bandwidth) -> Result<(Pmch, Block), SettingError> {
        let refuse = |key, value: String| {
            move |error: SettingError| SettingError::new(key, value, error.limit)
        };
        let mut pmch = Pmch::new(bandwidth, self.spacing);
        if self.qam256 {
            pmch = pmch.with_256qam();
        }
        if let Some(prbs) = self.pmch_bandwidth {
            pmch = pmch
                .with_pmch_bandwidth(prbs)
                .map_err(refuse("pmch_bandwidth", prbs.to_string()))?;
        }
        if let Some([n, m]) = self.time_interleaving {
            let refuse = refuse("time_interleaving", format!("[{n}, {m}]"));
            pmch = pmch.with_time_interleaving(n, m).map_err(refuse)?;
        }
        Ok((pmch, pmch.block(self.mcs).map_err(refuse("data_mcs", self.mcs.to_string()))?))
    }

    /// Checks it, for MBSFN subframes with or without a control region (36.213 11.1).
    pub(crate) fn validate(&self, has_control_region: bool) -> Result<(), SettingError> {
        self.in_cell(Bandwidth::Prb100)?;
        let suits = self.spacing.suits_non_mbsfn_region(has_control_region.into());
        let limit = match has_control_region {
            true => "must be 15 unless non_mbsfn_region_length is 0",
            false => "15 needs a non_mbsfn_region_length of 1 or 2",
        };
        require(suits, "subcarrier_spacing_khz", self.spacing_khz(), limit)
    }

    /// The subcarrier spacing, as RRC rounds it.
    pub const fn spacing_khz(&self) -> f64 {
        match self.spacing {
            Spacing::Khz15 => 15.0,
            Spacing::Khz7_5 => 7.5,
            Spacing::Khz2_5 => 2.5,
            Spacing::Khz1_25 => 1.25,
            Spacing::Khz0_37Sl2 | Spacing::Khz0_37Sl4 => 0.37,
        }
    }
}

/// What decides whether a UE's baseband can take a cell's PMCH (36.213 11.1).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MbmsBaseband {
    /// What the UE reports.
    pub capability: Capability,
    /// The spatial layers that it can receive in the cell.
    pub layers: usize,
    /// Its other serving cells.
    pub other_cells: Vec<ServingCell>,
}

impl MbmsBaseband {
    /// A UE with two layers and no other cell.
    pub const fn new(capability: Capability) -> Self {
        Self { capability, layers: 2, other_cells: Vec::new() }
    }

    /// All its serving cells, when it receives `pmch` in a cell of `bandwidth`.
    pub fn cells(&self, bandwidth: Bandwidth, pmch: Pmch) -> Vec<ServingCell> {
        let own = ServingCell { bandwidth, layers: self.layers, pmch: Some(pmch) };
        [&[own][..], &self.other_cells].concat()
    }
}

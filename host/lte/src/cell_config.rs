//! What a cell's system information says beyond the MIB (36.331).

use crate::mcs::McsTable;
use crate::pcfich::Cfi;
use crate::setting::{require, require_in};
use crate::{Bandwidth, TddConfig, cfi};
use crate::{Duplex, MbsfnPattern, PmchConfig, SettingError, SubframeKind, SubframeTime};

/// The settings of a cell that its control channels do not show. The default has none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CellConfig {
    /// `subframeAssignment`.
    pub tdd_config: Option<TddConfig>,
    /// `specialSubframePatterns`, 0 to 10.
    pub special_subframe_config: Option<usize>,
    /// `mbsfn-SubframeConfigList`.
    pub mbsfn: Vec<MbsfnPattern>,
    /// `non-MBSFNregionLength`: 1 or 2 symbols, or 0 for MBSFN subframes without control region.
    pub non_mbsfn_region_length: Option<usize>,
    /// Whether the cell carries only MBMS.
    pub mbms_dedicated: bool,
    /// `additionalNonMBSFNSubframes` of an MBMS-dedicated cell, 0 to 3.
    pub additional_non_mbsfn_subframes: usize,
    /// `semiStaticCFI-MBMS` of an MBMS-dedicated cell.
    pub semi_static_cfi_mbms: Option<Cfi>,
    /// The semi-static CFI of every UE that has none of its own.
    pub semi_static_cfi: cfi::SemiStatic,
    /// The downlink MCS table of every UE that has none of its own.
    pub mcs_table: McsTable,
    /// Whether `mcs_table` is known even if it is the default, so that a receiver infers none.
    pub has_mcs_table: bool,
    /// `enable256QAM`, for the PUSCH of every UE that has no setting of its own.
    pub enable_256qam: bool,
    /// `ul-Bandwidth`; `None` is the downlink's.
    pub ul_bandwidth: Option<Bandwidth>,
    /// The subframes that are configured for paging.
    pub paging_subframes: [bool; 10],
    /// Whether the PBCH is repeated.
    pub pbch_repetition: bool,
    /// Its multicast channels.
    pub pmch: Vec<PmchConfig>,
}

impl CellConfig {
    /// Checks the limits of 36.331.
    pub fn validate(&self) -> Result<(), SettingError> {
        require_in("special_subframe_config", self.special_subframe_config.unwrap_or(0), 0..=10)?;
        require_in("non_mbsfn_region_length", self.non_mbsfn_region_length.unwrap_or(0), 0..=2)?;
        let additional = self.additional_non_mbsfn_subframes;
        require_in("additional_non_mbsfn_subframes", additional, 0..=3)?;
        let cfi = self.semi_static_cfi_mbms.map_or(0, |cfi| cfi.get().into());
        for (key, value) in
            [("additional_non_mbsfn_subframes", additional), ("semi_static_cfi_mbms", cfi)]
        {
            require(self.mbms_dedicated || value == 0, key, value, "needs mbms_dedicated = true")?;
        }
        for (index, pmch) in self.pmch.iter().enumerate() {
            let checked = pmch.validate(self.has_control_region(SubframeKind::Mbsfn));
            checked.map_err(|error| error.inside("pmch", index))?;
        }
        self.semi_static_cfi.validate()
    }

    /// What the subframe at `time` carries; `tdd` is `None` in an FDD cell.
    ///
    /// Unless patterns are given, an MBMS-dedicated cell has one non-MBSFN subframe in 40, and
    /// after it the additional ones.
    pub fn kind(&self, tdd: Option<TddConfig>, time: SubframeTime) -> SubframeKind {
        let duplex = if tdd.is_some() { Duplex::Tdd } else { Duplex::Fdd };
        let mbsfn = if self.mbms_dedicated && self.mbsfn.is_empty() {
            time.index() % 40 > self.additional_non_mbsfn_subframes
        } else {
            self.mbsfn.iter().any(|pattern| pattern.contains(duplex, time))
        };
        match tdd.map_or(SubframeKind::Downlink, |tdd| tdd.kind(time.subframe())) {
            SubframeKind::Downlink if mbsfn => SubframeKind::Mbsfn,
            kind => kind,
        }
    }

    /// Whether a subframe of `kind` begins with PCFICH and PDCCH.
    pub fn has_control_region(&self, kind: SubframeKind) -> bool {
        match kind {
            SubframeKind::Downlink | SubframeKind::Special => true,
            SubframeKind::Mbsfn => {
                self.non_mbsfn_region_length.map_or(!self.mbms_dedicated, |symbols| symbols > 0)
            }
            SubframeKind::Uplink => false,
        }
    }

    /// Whether the cell has MBSFN subframes at all.
    pub fn has_mbsfn(&self) -> bool {
        self.mbms_dedicated || !self.mbsfn.is_empty() || !self.pmch.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frames(config: &CellConfig, tdd: Option<TddConfig>, subframes: i64) -> String {
        let kinds = (0..subframes).map(|n| config.kind(tdd, SubframeTime::default().after(n)));
        kinds.map(|kind| char::from(b"DMSU"[kind as usize])).collect()
    }

    #[test]
    fn only_downlink_subframes_become_mbsfn() {
        let mbsfn = vec![MbsfnPattern::from_bits(1, 0, &[true; 6]).unwrap()];
        let config = CellConfig { mbsfn, ..CellConfig::default() };
        assert_eq!(frames(&config, None, 10), "DMMMDDMMMD");
        assert_eq!(frames(&config, TddConfig::new(1), 10), "DSUUMDSUUM");
    }

    #[test]
    fn an_mbms_dedicated_cell_has_control_channels_every_40_ms() {
        let mut config = CellConfig { mbms_dedicated: true, ..CellConfig::default() };
        config.additional_non_mbsfn_subframes = 1;
        assert_eq!(frames(&config, None, 43), format!("DD{}DDM", "M".repeat(38)));
        assert!(!config.has_control_region(SubframeKind::Mbsfn));
    }
}

//! Which control format indicator is in force (36.213 9.1.3).

use crate::pcfich::Cfi;
use crate::setting::{choices, require, require_in};
use crate::{Bandwidth, Cell, CellConfig, Duplex, PhichDuration, SettingError};
use crate::{SubframeKind, SubframeTime, TtiLength};

/// `CFI-Config` and `CFI-PatternConfig` of 36.331: values that replace the PCFICH.
///
/// Where both the subframe and the slot or subslot value are set, they must be equal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct SemiStatic {
    /// `cfi-SubframeNonMBSFN`, 1 to 4.
    pub subframe_non_mbsfn: Option<usize>,
    /// `cfi-SlotSubslotNonMBSFN`, 1 to 3.
    pub slot_subslot_non_mbsfn: Option<usize>,
    /// `cfi-SubframeMBSFN`, 1 or 2.
    pub subframe_mbsfn: Option<usize>,
    /// `cfi-SlotSubslotMBSFN`, 1 or 2.
    pub slot_subslot_mbsfn: Option<usize>,
    /// `cfi-PatternSubframe`: 1 to 4 for each subframe of a TDD frame.
    pub pattern_subframe: Option<[usize; 10]>,
    /// `cfi-PatternSlotSubslot`: 1 to 3 for each subframe of a TDD frame.
    pub pattern_slot_subslot: Option<[usize; 10]>,
}

choices! {
    /// What fixes the CFI of a subframe.
    #[non_exhaustive]
    pub enum Source {
        /// The PCFICH.
        Pcfich = "pcfich",
        /// A semi-static value for MBSFN or for other subframes.
        SemiStatic = "semi_static",
        /// The semi-static pattern of a TDD cell.
        Pattern = "pattern",
        /// The MIB of an MBMS-dedicated cell.
        MbmsMib = "mbms_mib",
        /// The extended PHICH duration.
        PhichDuration = "phich_duration",
        /// `non-MBSFNregionLength`.
        NonMbsfnRegion = "non_mbsfn_region_length",
    }
}

/// The CFI in force.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Assignment {
    /// The value.
    pub cfi: Cfi,
    /// Where it comes from.
    pub source: Source,
}

/// The CFI of a subframe whose PCFICH says `signalled`; `None` if it has no control region.
///
/// `semi_static` is the cell's or a UE's. `short_tti` is `None` to receive a 1 ms PDSCH.
pub fn assign(
    cell: &Cell,
    config: &CellConfig,
    semi_static: &SemiStatic,
    (time, kind): (SubframeTime, SubframeKind),
    short_tti: Option<TtiLength>,
    signalled: Cfi,
) -> Option<Assignment> {
    if !config.has_control_region(kind) {
        return None;
    }
    let mbsfn = kind == SubframeKind::Mbsfn;
    let short = short_tti.is_some();
    let is_wide = cell.bandwidth.prbs() > 10;
    let from_mib = config.semi_static_cfi_mbms.filter(|_| config.mbms_dedicated && !mbsfn);
    let pattern = semi_static.pattern(short).filter(|_| cell.duplex == Duplex::Tdd);
    let phich = extended_phich_symbols(cell, time.subframe(), kind);
    let region = config.non_mbsfn_region_length.filter(|_| mbsfn && is_wide);
    // Unconfirmed: where several rules apply, the first of these prevails.
    let rules = [
        (from_mib.map(|cfi| cfi.get().into()), Source::MbmsMib),
        (pattern.map(|pattern| pattern[time.subframe()]), Source::Pattern),
        (semi_static.value(mbsfn, short), Source::SemiStatic),
        (phich.filter(|_| is_wide), Source::PhichDuration),
        (region, Source::NonMbsfnRegion),
    ];
    let fixed = rules.into_iter().find_map(|(value, source)| Some((nearest(value?), source)));
    let (cfi, source) = fixed.unwrap_or((signalled, Source::Pcfich));

    let least = nearest(phich.unwrap_or(1) - usize::from(!is_wide));
    Some(if cfi < least {
        Assignment { cfi: least, source: Source::PhichDuration }
    } else {
        Assignment { cfi, source }
    })
}

/// The symbols of the PHICH if its duration is extended (36.211 Table 6.9.3-1).
pub(crate) fn extended_phich_symbols(
    cell: &Cell,
    subframe: usize,
    kind: SubframeKind,
) -> Option<usize> {
    let short = kind == SubframeKind::Mbsfn || (cell.duplex == Duplex::Tdd && subframe % 5 == 1);
    (cell.phich_duration == PhichDuration::Extended).then_some(if short { 2 } else { 3 })
}

/// Unconfirmed: RRC's value 4, which no CFI has, means the four symbols of CFI 3 at 6 PRBs.
fn nearest(value: usize) -> Cfi {
    Cfi::ALL[value.clamp(1, 3) - 1]
}

impl SemiStatic {
    /// Checks the ranges, and that the values for long and short TTIs agree.
    pub fn validate(&self) -> Result<(), SettingError> {
        for (key, values, most) in self.settings() {
            values.iter().try_for_each(|&value| require_in(key, value, 1..=most))?;
        }
        for [(long_key, long, _), (key, short, _)] in self.settings().as_chunks().0 {
            let agree = long.is_empty() || short.is_empty() || long == short;
            let limit = format_args!("must equal {long_key}, which is {}", show(long));
            require(agree, key, show(short), limit)?;
        }
        Ok(())
    }

    /// Checks what depends on the cell.
    pub(crate) fn check_cell(&self, cell: &Cell) -> Result<(), SettingError> {
        self.settings().into_iter().try_for_each(|(key, values, _)| {
            let fits = values.len() < 10 || cell.duplex == Duplex::Tdd;
            require(fits, key, show(values), "only a TDD cell has a CFI pattern")?;
            let fits = !values.contains(&4) || cell.bandwidth == Bandwidth::Prb6;
            require(fits, key, show(values), "the limit above 10 PRBs is 3")
        })
    }

    fn value(&self, mbsfn: bool, short: bool) -> Option<usize> {
        match (mbsfn, short) {
            (false, false) => self.subframe_non_mbsfn,
            (false, true) => self.slot_subslot_non_mbsfn,
            (true, false) => self.subframe_mbsfn,
            (true, true) => self.slot_subslot_mbsfn,
        }
    }

    fn pattern(&self, short: bool) -> Option<[usize; 10]> {
        if short { self.pattern_slot_subslot } else { self.pattern_subframe }
    }

    /// Key, values and upper limit of each setting; each for 1 ms TTIs is followed by its twin.
    fn settings(&self) -> [(&'static str, &[usize], usize); 6] {
        [
            ("cfi_subframe_non_mbsfn", self.subframe_non_mbsfn.as_slice(), 4),
            ("cfi_slot_subslot_non_mbsfn", self.slot_subslot_non_mbsfn.as_slice(), 3),
            ("cfi_subframe_mbsfn", self.subframe_mbsfn.as_slice(), 2),
            ("cfi_slot_subslot_mbsfn", self.slot_subslot_mbsfn.as_slice(), 2),
            ("cfi_pattern_subframe", self.pattern_subframe.as_slice().as_flattened(), 4),
            ("cfi_pattern_slot_subslot", self.pattern_slot_subslot.as_slice().as_flattened(), 3),
        ]
    }
}

fn show(values: &[usize]) -> String {
    match values {
        [value] => value.to_string(),
        _ => format!("{values:?}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::SubframeKind::{Downlink, Mbsfn, Special, Uplink};
    use crate::{Pci, Ports};

    const FDD: Cell = Cell::fdd(Pci::new(1).unwrap(), Bandwidth::Prb50, Ports::Two);
    const TDD: Cell = Cell { duplex: Duplex::Tdd, ..FDD };

    /// The CFI for 1 ms and for short TTIs when the PCFICH says 1, and the source of the first.
    fn in_force(
        cell: Cell,
        config: &CellConfig,
        subframe: usize,
        kind: SubframeKind,
    ) -> Option<(u8, u8, Source)> {
        let at = (SubframeTime::new(0, subframe)?, kind);
        let [long, short] = [None, Some(TtiLength::Slot)]
            .map(|tti| assign(&cell, config, &config.semi_static_cfi, at, tti, Cfi::ALL[0]));
        Some((long?.cfi.get(), short?.cfi.get(), long?.source))
    }

    #[test]
    fn a_semi_static_value_holds_for_its_subframes_and_tti() {
        let mut config = CellConfig::default();
        assert_eq!(in_force(FDD, &config, 1, Downlink), Some((1, 1, Source::Pcfich)));
        config.semi_static_cfi.slot_subslot_non_mbsfn = Some(3);
        config.semi_static_cfi.subframe_mbsfn = Some(2);
        assert_eq!(in_force(FDD, &config, 1, Downlink), Some((1, 3, Source::Pcfich)));
        assert_eq!(in_force(FDD, &config, 1, Mbsfn), Some((2, 1, Source::SemiStatic)));
    }

    #[test]
    fn a_tdd_pattern_gives_each_subframe_its_value() {
        let mut config = CellConfig::default();
        config.semi_static_cfi.pattern_subframe = Some([3, 2, 1, 1, 1, 3, 2, 1, 1, 1]);
        assert_eq!(in_force(TDD, &config, 5, Downlink), Some((3, 1, Source::Pattern)));
        assert_eq!(in_force(TDD, &config, 6, Special), Some((2, 1, Source::Pattern)));
        assert_eq!(in_force(TDD, &config, 2, Uplink), None);
        assert!(config.semi_static_cfi.check_cell(&FDD).is_err());
    }

    #[test]
    fn the_extended_phich_fixes_the_cfi_or_bounds_it() {
        let extended = |cell| Cell { phich_duration: PhichDuration::Extended, ..cell };
        let narrow = Cell { bandwidth: Bandwidth::Prb6, ..FDD };
        let config = CellConfig::default();
        for (cell, kind, cfi) in
            [(FDD, Downlink, 3), (FDD, Mbsfn, 2), (TDD, Special, 2), (narrow, Downlink, 2)]
        {
            let expected = Some((cfi, cfi, Source::PhichDuration));
            assert_eq!(in_force(extended(cell), &config, 1, kind), expected);
        }
        assert_eq!(in_force(extended(narrow), &config, 1, Mbsfn), Some((1, 1, Source::Pcfich)));
    }

    #[test]
    fn mbms_settings_fix_the_cfi() {
        let config = CellConfig { non_mbsfn_region_length: Some(2), ..CellConfig::default() };
        assert_eq!(in_force(FDD, &config, 1, Mbsfn), Some((2, 2, Source::NonMbsfnRegion)));
        assert_eq!(in_force(FDD, &config, 1, Downlink), Some((1, 1, Source::Pcfich)));
        let semi_static_cfi_mbms = Cfi::new(3);
        let config =
            CellConfig { mbms_dedicated: true, semi_static_cfi_mbms, ..Default::default() };
        assert_eq!(in_force(FDD, &config, 0, Downlink), Some((3, 3, Source::MbmsMib)));
        assert_eq!(in_force(FDD, &config, 1, Mbsfn), None);
    }

    #[test]
    fn values_for_long_and_short_ttis_must_agree() {
        let mut values = SemiStatic { subframe_mbsfn: Some(1), ..SemiStatic::default() };
        values.slot_subslot_mbsfn = Some(2);
        assert_eq!(
            values.validate().unwrap_err().to_string(),
            "cfi_slot_subslot_mbsfn = 2: must equal cfi_subframe_mbsfn, which is 1"
        );
    }
}

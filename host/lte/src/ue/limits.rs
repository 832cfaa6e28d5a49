//! The limits that 36.213 9.1 and 36.331 put on a UE's settings.

use std::collections::BTreeSet;

use super::{L1Reuse, Monitoring, ScheduledCell, UeConfig};
use crate::setting::{require, require_in};
use crate::spdcch::{Set, check_counts};
use crate::{Bandwidth, Cell, CellConfig, CyclicPrefix, Duplex, SettingError};
use crate::{ShortTti, SubframeKind, TtiLength};

type Checked = Result<(), SettingError>;

/// The most that a UE monitors for format 7 in one TTI.
struct Budget {
    candidates: usize,
    scces: usize,
    cces: usize,
}

impl Budget {
    const fn of(length: TtiLength) -> Self {
        match length {
            TtiLength::Slot => Self { candidates: 12, scces: 32, cces: 32 },
            TtiLength::Subslot => Self { candidates: 6, scces: 16, cces: 28 },
        }
    }
}

impl UeConfig {
    /// Checks every limit that holds whatever the cell. [`Ue::new`](super::Ue::new) checks the rest.
    pub fn validate(&self) -> Checked {
        self.check_rntis()?;
        self.monitoring.validate()?;
        self.check_carrier_indicators()?;
        self.semi_static_cfi.validate()?;
        require_in(
            "number_of_blind_decodes_uss",
            self.number_of_blind_decodes_uss.unwrap_or(4),
            4..=32,
        )?;
        require_in("crs_freq_shift", self.crs.map_or(0, |crs| crs.shift), 0..=5)?;
        let offset = self.options.resource_allocation_offset.into();
        require_in("resource_allocation_offset", offset, 0..=2)?;
        match self.options.dl_stti_length {
            Some(length) => self.check_short_tti(length),
            None => self.check_no_short_tti(),
        }
    }

    /// Checks what depends on the cell, but for the sets and the formats.
    pub(super) fn check_cell(&self, cell: &Cell, config: &CellConfig) -> Checked {
        self.csi_rs.iter().try_for_each(|csi| csi.check_duplex(cell.duplex))?;
        let Some(length) = self.options.dl_stti_length else { return Ok(()) };
        let check = |holds, limit| require(holds, "dl_stti_length", length, limit);
        check(cell.cp == CyclicPrefix::Normal, "short TTI needs the normal cyclic prefix")?;
        check(
            cell.duplex == Duplex::Fdd || length == TtiLength::Slot,
            "a TDD cell has only slots",
        )?;
        let has_region = config.has_control_region(SubframeKind::Mbsfn);
        check(has_region, "short TTI needs a control region in MBSFN subframes")
    }

    /// What 36.213 7.1 and 9.1.4.3 rule out.
    pub(super) fn warnings(&self, duplex: Duplex) -> Vec<SettingError> {
        let mut warnings = Vec::new();
        if self.options.dl_stti_length.is_some() {
            let (key, mode) = self.short_tti_mode(false);
            if mode.get() == 8 && duplex == Duplex::Fdd {
                warnings.push(SettingError::new(key, 8, "short TTI has mode 8 only in TDD"));
            }
            if let Some(rnti) = self.options.eimta_rnti {
                warnings.push(SettingError::new("eimta_rnti", rnti, "short TTI rules out eIMTA"));
            }
        }
        if let Some(crs) = self.crs.filter(|_| !self.has_mode_10()) {
            let limit = "is ignored outside transmission mode 10";
            warnings.push(SettingError::new("crs_freq_shift", crs.shift, limit));
        }
        warnings
    }

    pub(super) fn sets(&self, bandwidth: Bandwidth) -> Result<Vec<Set>, SettingError> {
        let set = |(index, config)| {
            Set::new(config, bandwidth).map_err(|error| error.inside("spdcch_set", index))
        };
        self.spdcch_sets.iter().enumerate().map(set).collect()
    }

    fn check_rntis(&self) -> Checked {
        let options = &self.options;
        // One TPC RNTI may serve both channels, at different indices.
        let tpc_pusch_rnti = self.tpc_pusch_rnti.filter(|&rnti| Some(rnti) != self.tpc_pucch_rnti);
        let rntis = [
            ("c_rnti", self.c_rnti),
            ("sps_c_rnti", options.sps_c_rnti),
            ("ul_sps_v_rnti", options.ul_sps_v_rnti),
            ("tpc_pucch_rnti", self.tpc_pucch_rnti),
            ("tpc_pusch_rnti", tpc_pusch_rnti),
            ("eimta_rnti", options.eimta_rnti),
            ("g_rnti", options.g_rnti),
            ("laa.aul_c_rnti", options.laa.as_ref().and_then(|laa| laa.aul_c_rnti)),
        ];
        for (index, &(key, rnti)) in rntis.iter().enumerate() {
            let Some(rnti) = rnti else { continue };
            require(rnti.is_assignable(), key, rnti, "must be 0x0001 to 0xFFF3")?;
            if let Some((other, _)) = rntis[..index].iter().find(|other| other.1 == Some(rnti)) {
                return Err(SettingError::new(key, rnti, format_args!("must differ from {other}")));
            }
        }
        Ok(())
    }

    fn check_carrier_indicators(&self) -> Checked {
        let present = self.options.carrier_indicator;
        let limit = "the PDCCH of an LAA cell has no carrier indicator";
        require(!present || self.options.laa.is_none(), "cif_presence", present, limit)?;
        let limit = "must be true in a cell that schedules others";
        require(present || self.scheduled_cells.is_empty(), "cif_presence", present, limit)?;
        self.scheduled_cells.iter().enumerate().try_for_each(|(index, cell)| {
            let checked = cell.validate(&self.scheduled_cells[..index]);
            checked.map_err(|error| error.inside("scheduled_cell", index))
        })
    }

    fn check_no_short_tti(&self) -> Checked {
        let monitors_pdcch = |mbsfn| self.format_7_counts(mbsfn).1 != [0; 4];
        let needs = [
            ("ul_stti_length", self.options.ul_stti_length.is_some()),
            ("dci7_candidates_per_al_pdcch", monitors_pdcch(false) || monitors_pdcch(true)),
            ("spdcch_set", !self.spdcch_sets.is_empty()),
            ("spdcch_l1_reuse_indication", self.l1_reuse.is_some()),
        ];
        needs.into_iter().try_for_each(|(key, is_set)| {
            let limit = format_args!("must be slot or subslot, since {key} is set");
            require(!is_set, "dl_stti_length", "none", limit)
        })
    }

    fn check_short_tti(&self, length: TtiLength) -> Checked {
        let on_laa = self.options.laa.is_some();
        require(!on_laa, "dl_stti_length", length, "an LAA cell has no short TTI")?;
        let uplink = self.options.ul_stti_length.unwrap_or(length);
        let allowed = (length, uplink) != (TtiLength::Slot, TtiLength::Subslot);
        require(allowed, "ul_stti_length", uplink, "must be slot if dl_stti_length is slot")?;
        let mode = self.stti_transmission_mode_mbsfn.map_or(9, |mode| mode.get().into());
        require_in("stti_transmission_mode_mbsfn", mode, 9..=10)?;
        let (key, mode) = self.short_tti_mode(false);
        let limit = "short TTI needs mode 1 to 4, 6 or 8 to 10";
        require(mode.short_tti_format().is_some(), key, mode.get(), limit)?;

        let count = self.spdcch_sets.len();
        require(count <= 4, "spdcch_set", format_args!("{count} sets"), "the limit is 4")?;
        let sets = self.sets(Bandwidth::Prb100)?;
        let mut most_sets = 0;
        for mbsfn in [false, true] {
            let (key, counts) = self.format_7_counts(mbsfn);
            check_pdcch_budget(key, counts, length)?;
            let sets: Vec<_> =
                sets.iter().enumerate().filter(|(_, set)| set.config().applies(mbsfn)).collect();
            self.check_set_pair(&sets)?;
            ShortTti::all(length).skip(1).try_for_each(|tti| check_spdcch_budget(&sets, tti))?;
            most_sets = most_sets.max(sets.len());
        }
        let has_enough = self.l1_reuse != Some(L1Reuse::N0) || most_sets == 2;
        require(has_enough, "spdcch_l1_reuse_indication", L1Reuse::N0, "needs two sets")
    }

    /// Checks the `sets` of one subframe type, each with its index.
    fn check_set_pair(&self, sets: &[(usize, &Set)]) -> Checked {
        if let Some(&(index, set)) = sets.get(2) {
            let limit = "that is a third set for these subframes; the limit is 2";
            let error = SettingError::new("subframe_type", set.config().subframe_type, limit);
            return Err(error.inside("spdcch_set", index));
        }
        let mixed = matches!(sets, [(_, a), (_, b)] if a.config().reference_signal != b.config().reference_signal);
        let limit = "must be true for a CRS-based and a DMRS-based set in one TTI";
        let capable = self.spdcch_different_rs_types.unwrap_or(true);
        require(capable || !mixed, "spdcch_different_rs_types", capable, limit)
    }
}

/// Unconfirmed: where candidates overlap changes with the subframe, so all their CCEs count.
fn check_pdcch_budget(key: &str, counts: [usize; 4], length: TtiLength) -> Checked {
    check_counts(key, counts)?;
    let budget = Budget::of(length);
    let cces = counts.iter().enumerate().map(|(log2, count)| count << log2).sum();
    let candidates = counts.iter().sum();
    within(key, counts, (candidates, "candidates"), length, budget.candidates)?;
    within(key, counts, (cces, "CCEs"), length, budget.cces)
}

/// Unconfirmed: an SCCE that several candidates of a set share counts once.
fn check_spdcch_budget(sets: &[(usize, &Set)], tti: ShortTti) -> Checked {
    let (length, budget) = (tti.length(), Budget::of(tti.length()));
    let (mut candidates, mut scces) = (0, 0);
    sets.iter().try_for_each(|&(index, set)| {
        let (key, counts) = set.config().counts(tti);
        let covered = set.candidates_in(tti).into_iter().flat_map(|candidate| candidate.scces());
        candidates += counts.iter().sum::<usize>();
        scces += covered.collect::<BTreeSet<_>>().len();
        within(key, counts, (candidates, "SPDCCH candidates"), length, budget.candidates)
            .and(within(key, counts, (scces, "SCCEs"), length, budget.scces))
            .map_err(|error| error.inside("spdcch_set", index))
    })
}

fn within(
    key: &str,
    counts: [usize; 4],
    (total, unit): (usize, &str),
    length: TtiLength,
    most: usize,
) -> Checked {
    let limit = format_args!("that makes {total} {unit} in a {length}; the limit is {most}");
    require(total <= most, key, format_args!("{counts:?}"), limit)
}

impl ScheduledCell {
    fn validate(&self, earlier: &[Self]) -> Checked {
        self.monitoring.validate()?;
        if let Some(length) = self.options.dl_stti_length {
            let limit = "a cell with short TTI schedules itself";
            return Err(SettingError::new("dl_stti_length", length, limit));
        }
        if let Some(value) = self.uplink_carrier_indicator {
            let limit = "only an LAA cell with an uplink has one";
            require(super::formats::has_laa_uplink(&self.options), UPLINK_CIF, value, limit)?;
        }
        require(self.indicators().count() > 0, CIF, "none", "must be 1 to 7")?;
        self.indicators().try_for_each(|(key, value)| {
            require_in(key, value, 1..=7)?;
            let is_free =
                earlier.iter().flat_map(Self::indicators).all(|(_, other)| other != value);
            require(is_free, key, value, "must differ from those of the other cells")
        })
    }

    fn indicators(&self) -> impl Iterator<Item = (&'static str, usize)> {
        let both = [(CIF, self.carrier_indicator), (UPLINK_CIF, self.uplink_carrier_indicator)];
        both.into_iter().filter_map(|(key, value)| Some((key, value?)))
    }
}

const CIF: &str = "cif_in_scheduling_cell";
const UPLINK_CIF: &str = "ul_cif_in_scheduling_cell";

impl Monitoring {
    fn validate(&self) -> Checked {
        const THIRDS: [usize; 4] = [0, 33, 66, 100];
        const HALVES: [usize; 4] = [0, 50, 100, 150];
        let laa = &self.laa;
        for (key, reductions, upper_levels) in [
            ("pdcch_candidate_reductions", self.reductions, THIRDS),
            ("laa.pdcch_candidate_reductions_format0a", laa.reductions_format_0a, THIRDS),
            ("laa.pdcch_candidate_reductions_format0b", laa.reductions_format_0b, HALVES),
            ("laa.pdcch_candidate_reductions_format4a", laa.reductions_format_4a, HALVES),
            ("laa.pdcch_candidate_reductions_format4b", laa.reductions_format_4b, HALVES),
        ] {
            let Some(reductions) = reductions else { continue };
            for (log2, allowed) in [THIRDS, THIRDS, upper_levels, upper_levels].iter().enumerate() {
                let limit = format_args!("level {} must have one of {allowed:?}", 1 << log2);
                let value = format_args!("{reductions:?}");
                require(allowed.contains(&reductions[log2]), key, value, limit)?;
            }
        }
        Ok(())
    }
}

//! The RE map and the places of one control region.

use std::iter;
use std::sync::Arc;

use goshawk_engine::ReMap;
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::region::{self, ControlRegion, Shape};
use goshawk_lte::{AggregationLevel, Re, Rnti, Subframe, SubframeKind, SubframeTime, search_space};

use super::catalogue::{HypothesisId, Sizes};
use super::mapping::re_map;
use super::place::CceRun;
use super::settings::Settings;
use crate::front_end::ControlMap;
use crate::signal::COMB_OFFSETS;

/// A DCI that a configured UE looks for.
pub(crate) struct Expected {
    pub(crate) rnti: Rnti,
    pub(crate) hypothesis: HypothesisId,
    cce: usize,
    level: AggregationLevel,
    size: usize,
}

impl Expected {
    fn key(&self) -> (usize, AggregationLevel, usize) {
        (self.cce, self.level, self.size)
    }
}

/// The control region for one subframe number and CFI.
pub(crate) struct PdcchPlan {
    pub(super) control: Arc<ControlMap>,
    /// Sorted by place and size.
    expected: Vec<Expected>,
    /// The highest first.
    pub(super) levels: Vec<Level>,
}

/// Sets of the places of one aggregation level.
pub(super) struct Level {
    pub(super) level: AggregationLevel,
    all: u128,
    /// Those of the common search space, and those at which a configured UE expects something.
    pub(super) common: u128,
    pub(super) expected: u128,
}

impl Level {
    /// Its places in `set`, in order.
    pub(super) fn places(&self, set: u128) -> impl Iterator<Item = CceRun> {
        let mut rest = self.all & set;
        iter::from_fn(move || {
            let first = (rest != 0).then(|| rest.trailing_zeros() as usize)?;
            rest &= rest - 1;
            Some(CceRun::new(first, self.level))
        })
    }
}

impl PdcchPlan {
    pub(super) fn new(
        settings: &Settings,
        time: SubframeTime,
        kind: SubframeKind,
        cfi: Cfi,
    ) -> Self {
        let cell = &settings.cell;
        let shape = Shape::new(cell, settings.tdd, time.subframe(), kind, cfi);
        let region = ControlRegion::new(cell, shape);
        let subcarriers = cell.bandwidth.subcarriers();
        let expected = expected(
            settings,
            Subframe { time, kind, pdcch_symbols: shape.symbols },
            region.cces(),
        );

        let of_level = |level: AggregationLevel| {
            let common = set_of(search_space::common(level, region.cces()));
            let aligned = (0..region.cces() / level.cces()).map(|index| index * level.cces());
            Level {
                level,
                all: if level == AggregationLevel::L16 { common } else { set_of(aligned) },
                common,
                expected: set_of(expected.iter().filter(|it| it.level == level).map(|it| it.cce)),
            }
        };
        let widest = settings.config.mbms_dedicated.then_some(AggregationLevel::L16);
        let levels = AggregationLevel::UE_SPECIFIC.into_iter().chain(widest);
        let levels = levels.rev().map(of_level).collect();
        let triple = |re: &Re| {
            let subcarrier = usize::from(re.subcarrier);
            ((2 * usize::from(re.symbol) + subcarrier % COMB_OFFSETS / 3)
                * (subcarriers / COMB_OFFSETS)
                + subcarrier / COMB_OFFSETS) as u16
        };
        let res = region.pdcch().iter().map(|&re| (re, false));
        let map =
            re_map(res, 0, subcarriers, region::pdcch_scrambling_init(cell.pci, time.subframe()));
        let reg_triples = region.pdcch().iter().step_by(4).map(triple).collect();
        let control = Arc::new(ControlMap { region, symbols: shape.symbols, map, reg_triples });
        Self { control, expected, levels }
    }

    pub(crate) fn cces(&self) -> usize {
        self.control.region.cces()
    }

    /// All CCEs, in a grid of the region's symbols.
    pub(crate) fn map(&self) -> &ReMap {
        &self.control.map
    }

    /// What configured UEs expect of one candidate.
    pub(crate) fn expected(&self, cce: usize, level: AggregationLevel, size: usize) -> &[Expected] {
        let from = |size: usize| {
            self.expected.partition_point(|expected| expected.key() < (cce, level, size))
        };
        &self.expected[from(size)..from(size + 1)]
    }

    /// The sizes that configured UEs expect at `place`.
    pub(super) fn expected_sizes(&self, place: CceRun) -> Sizes {
        let key = (place.first(), place.level);
        let from = &self.expected[self.expected.partition_point(|it| (it.cce, it.level) < key)..];
        from.iter().take_while(|it| (it.cce, it.level) == key).map(|it| it.size).collect()
    }
}

fn set_of(first_cces: impl Iterator<Item = usize>) -> u128 {
    first_cces.fold(0, |set, cce| set | 1 << cce)
}

/// The blind search covers the broadcast RNTIs that a UE also looks for.
fn expected(settings: &Settings, subframe: Subframe, cces: usize) -> Vec<Expected> {
    let mut all = Vec::new();
    for (index, ue) in settings.ues.iter().enumerate() {
        let candidates = ue
            .config()
            .c_rnti
            .map(|c_rnti| ue.pdcch_candidates(c_rnti, subframe, cces))
            .unwrap_or_default();
        all.extend(
            candidates.iter().filter(|candidate| candidate.rnti.is_assignable()).filter_map(
                |candidate| {
                    Some(Expected {
                        rnti: candidate.rnti,
                        cce: candidate.cce,
                        level: candidate.level,
                        size: candidate.layout.size(),
                        hypothesis: settings.catalogue.find(index, candidate.layout)?,
                    })
                },
            ),
        );
    }
    all.sort_by_key(Expected::key);
    all
}

//! The RE map and the candidates of one control region.

use std::sync::{Arc, LazyLock};
use std::{array, iter};

use goshawk_engine::{Candidate, ReMap};
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::region::{self, ControlRegion, Shape};
use goshawk_lte::{
    AggregationLevel, BITS_PER_CCE, Payload, Re, Rnti, Subframe, SubframeKind, SubframeTime,
    search_space,
};

use super::catalogue::{Catalogue, HypothesisId, Sizes};
use super::mapping::{candidate, re_map};
use super::occupancy::Occupancy;
use super::place::CceRun;
use super::settings::Settings;
use crate::front_end::ControlMap;
use crate::signal::COMB_OFFSETS;

/// At most this many candidates in a subframe, or one a place, go to sizes that the cell has not shown. That is all of
/// them unless filler or interference leaves power on many CCEs.
const OPTIONAL_CANDIDATES: usize = 150;

/// A size that the cell has not shown belongs to a new RNTI, which needs at least this much more
/// evidence than a busy one.
const NEWCOMER_BITS: usize = 10;

/// What is left for the second pass of a subframe.
#[derive(Clone, Copy, Default)]
pub(crate) struct SecondPass {
    pub(crate) in_use: Sizes,
    pub(crate) due: Sizes,
    /// These take turns, from the `turn`-th on.
    pub(crate) optional: Sizes,
    pub(crate) turn: usize,
    /// As bits, the CCEs of the first pass's likely DCIs.
    pub(crate) explained: u128,
    /// The first CCEs of those that may be at level 1, with empty CCEs after them.
    pub(crate) unsure: u128,
    /// Whether the subframe was demodulated again, so that all is worth another try.
    pub(crate) has_new_bits: bool,
}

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
    /// Highest level first.
    places: Vec<CceRun>,
    /// By place, the sizes that configured UEs expect; empty if there is none.
    expected_sizes: Vec<Sizes>,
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

        let levels = AggregationLevel::UE_SPECIFIC.into_iter().rev();
        let aligned = levels.flat_map(|level| {
            (0..region.cces() / level.cces()).map(move |index| (index * level.cces(), level))
        });
        let mbms = search_space::common(AggregationLevel::L16, region.cces())
            .filter(|_| settings.config.mbms_dedicated);
        let widest = mbms.map(|cce| (cce, AggregationLevel::L16));
        let places: Vec<_> =
            widest.chain(aligned).map(|(cce, level)| CceRun::new(cce, level)).collect();
        let sizes_at = |place: &CceRun| {
            let here =
                expected.iter().filter(|it| (it.cce, it.level) == (place.first(), place.level));
            here.map(|expected| expected.size).collect()
        };
        let expected_sizes = places.iter().filter(|_| !expected.is_empty()).map(sizes_at).collect();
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
        Self { control, expected, places, expected_sizes }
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

    /// The first pass: all that is expected, and the sizes `in_use` at the places that the
    /// powers suggest. That leaves out most of level 1, which has the most places and the dearest codes.
    pub(crate) fn first_candidates(
        &self,
        catalogue: &Catalogue,
        in_use: Sizes,
        occupancy: &Occupancy,
        out: &mut Vec<Candidate>,
    ) {
        for (place, expected) in self.places() {
            // Broadcasts are read only from the first pass, so their sizes are never put off.
            let in_use = if occupancy.suggests(place) { in_use } else { Sizes::default() };
            let mut sizes = self.usual_sizes(catalogue, in_use, place);
            if sizes != Sizes::default() {
                sizes = sizes.up_to(occupancy.most_bits(place));
            }
            push(place, sizes.with(expected), out);
        }
    }

    /// The second pass, where there is power that the first left unexplained: the sizes in use
    /// that are yet to be tried there, those that are due, and as many optional ones as
    /// [`OPTIONAL_CANDIDATES`] allows.
    pub(crate) fn second_candidates(
        &self,
        catalogue: &Catalogue,
        pass: &SecondPass,
        occupancy: &Occupancy,
        out: &mut Vec<Candidate>,
    ) {
        let SecondPass { in_use, due, optional, turn, explained, unsure, has_new_bits } = *pass;
        let is_open = |place: CceRun| !place.meets(explained);
        let is_unsure = |place: CceRun| place.level == AggregationLevel::L1 && place.meets(unsure);
        let left = self.places().filter(|&(place, _)| is_open(place) || is_unsure(place));
        let mut places = Vec::with_capacity(self.places.len());
        places.extend(
            left.map(|(place, expected)| {
                let (most_bits, is_loud) = (occupancy.most_bits(place), !occupancy.is_quiet(place));
                let is_due = has_new_bits || !occupancy.suggests(place);
                let mut sizes = if is_due {
                    self.usual_sizes(catalogue, in_use, place)
                } else {
                    Sizes::default()
                };
                let mut room = Sizes::default();
                if is_loud && is_open(place) {
                    sizes = sizes.with(due);
                    room = optional.up_to(most_bits.saturating_sub(NEWCOMER_BITS));
                }
                (place, expected, sizes.up_to(most_bits), room)
            })
            .filter(|&(_, expected, sizes, room)| {
                expected.with(sizes).with(room) != Sizes::default()
            }),
        );
        let roomy = places.iter().filter(|(.., room)| *room != Sizes::default()).count();
        let (all, taken) = (optional.iter().count(), (OPTIONAL_CANDIDATES / roomy.max(1)).max(1));
        let in_turn = optional.iter().chain(optional.iter()).skip(turn % all.max(1));
        let passed_over = optional.without(in_turn.take(taken.min(all)).collect());
        for (place, expected, sizes, room) in places {
            let sizes = sizes.with(room.without(passed_over));
            push(
                place,
                if has_new_bits { sizes.with(expected) } else { sizes.without(expected) },
                out,
            );
        }
    }

    /// Each with the sizes that configured UEs expect there.
    fn places(&self) -> impl Iterator<Item = (CceRun, Sizes)> {
        let expected = self.expected_sizes.iter().copied().chain(iter::repeat(Sizes::default()));
        self.places.iter().copied().zip(expected)
    }

    fn usual_sizes(&self, catalogue: &Catalogue, in_use: Sizes, place: CceRun) -> Sizes {
        let is_common = search_space::is_common(place.first(), place.level, self.cces());
        if is_common { in_use.with(catalogue.common_sizes) } else { in_use }
    }
}

fn push(place: CceRun, sizes: Sizes, out: &mut Vec<Candidate>) {
    /// The candidate at CCE 0, by level and size.
    static FIRST: LazyLock<[[Option<Candidate>; Payload::MAX_BITS + 1]; 5]> = LazyLock::new(|| {
        array::from_fn(|level| array::from_fn(|size| candidate(BITS_PER_CCE << level, size)))
    });
    let (first, start) = (&FIRST[place.level.log2()], (place.first() * BITS_PER_CCE) as u32);
    out.extend(sizes.iter().filter_map(|size| Some(Candidate { start, ..first[size]? })));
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

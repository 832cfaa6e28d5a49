//! The candidates of a control region, pass by pass. Each tries only what the ones before have
//! left unexplained.

use std::array;
use std::sync::LazyLock;

use goshawk_engine::Candidate;
use goshawk_lte::{AggregationLevel, BITS_PER_CCE, Payload};

use super::catalogue::Sizes;
use super::mapping::candidate;
use super::occupancy::Occupancy;
use super::pdcch::{Level, PdcchPlan};
use super::place::{CceRun, Place};

/// At most this many candidates in a subframe, or one a place, go to sizes that the cell has not
/// shown. That is all of them unless filler or interference leaves power on many CCEs.
const OPTIONAL_CANDIDATES: usize = 60;
/// A size that is not in use needs this much more evidence than one that is, and one that the cell
/// has not shown belongs to a new RNTI besides.
const RARE_FORMAT_BITS: usize = 6;
const NEWCOMER_BITS: usize = 10;

/// The sizes to try in one subframe.
#[derive(Clone, Copy, Default)]
pub(crate) struct SizePlan {
    pub(crate) in_use: Sizes,
    /// Those of the common search space.
    pub(crate) common: Sizes,
    /// For the third pass: those that are always tried, and those that take turns, from the `turn`-th on.
    pub(crate) due: Sizes,
    pub(crate) optional: Sizes,
    pub(crate) turn: usize,
}

/// The likely DCIs that the passes so far have found.
#[derive(Clone, Default)]
pub(crate) struct Explained {
    /// Their CCEs, as bits.
    cces: u128,
    /// Their first CCEs, and of those the ones that may be at level 1 with empty CCEs after them.
    firsts: u128,
    unsure: u128,
    /// The place and the size of each.
    dcis: Vec<(CceRun, u8)>,
}

impl Explained {
    pub(crate) fn cces(&self) -> u128 {
        self.cces
    }

    pub(crate) fn add(&mut self, place: Place, size: usize, may_be_level_1: bool) {
        self.cces |= place.footprint.cces();
        self.firsts |= 1 << place.cce;
        self.unsure |=
            u128::from(place.level > AggregationLevel::L1 && may_be_level_1) << place.cce;
        self.dcis.push((CceRun::new(place.cce, place.level), size as u8));
    }

    /// The size of the DCI with which `place` begins, if that may as well be at the level of
    /// `place` and is still to be tried there: the start of a code word decodes at any.
    fn rival_sizes(&self, place: CceRun, occupancy: &Occupancy, was_tried: bool) -> Sizes {
        let is_alone = place.bits_of(self.firsts) == 1;
        let found = self.dcis.iter().find(|it| it.0.first() == place.first());
        let Some(&(found, size)) = found.filter(|it| is_alone && it.0.level != place.level) else {
            return Sizes::default();
        };
        let size = Sizes::from_iter([size.into()]);
        let fitting = occupancy.fitting(place, size);
        // That it has decoded at all speaks against the estimate of a part's capacity.
        let due = if place.level < found.level { size } else { fitting };
        if was_tried { due.without(fitting) } else { due }
    }
}

impl PdcchPlan {
    /// All that is expected, and the sizes in use at the places that the powers suggest. That
    /// leaves out most of level 1, which has the most places and the dearest codes.
    pub(crate) fn first_pass(
        &self,
        sizes: &SizePlan,
        occupancy: &Occupancy,
        out: &mut Vec<Candidate>,
    ) {
        for level in &self.levels {
            let suggested = occupancy.suggested(level.level);
            // Broadcasts are read only from this pass, so their sizes are never put off.
            let due = (suggested | level.common) & occupancy.powered(level.level);
            for place in level.places(due | level.expected) {
                let in_use = if place.is_in(suggested) { sizes.in_use } else { Sizes::default() };
                let blind = occupancy.fitting(place, in_use.with(common_at(level, place, sizes)));
                push(place, blind.with(self.expected_sizes(place)), out);
            }
        }
    }

    /// The sizes in use at the other places, or all of the first pass too if it `has_new_bits`; and
    /// what was found, at the levels that were passed over.
    pub(crate) fn second_pass(
        &self,
        sizes: &SizePlan,
        (occupancy, has_new_bits): (&Occupancy, bool),
        explained: &Explained,
        out: &mut Vec<Candidate>,
    ) {
        for level in &self.levels {
            let tried = if has_new_bits { 0 } else { occupancy.suggested(level.level) };
            let (closed, rivals) = match level.level {
                AggregationLevel::L1 => (explained.cces & !explained.unsure, 0),
                higher => (CceRun::meeting(higher, explained.cces), explained.firsts),
            };
            let due = (occupancy.powered(level.level) | level.expected) & !tried & !closed;
            for place in level.places(due | rivals) {
                let due = match place.is_in(closed) {
                    true => explained.rival_sizes(place, occupancy, place.is_in(tried)),
                    false => {
                        let (common, expected) =
                            (common_at(level, place, sizes), self.expected_sizes(place));
                        let fitting = |sizes: Sizes| occupancy.fitting(place, sizes);
                        match has_new_bits {
                            true => fitting(sizes.in_use.with(common)).with(expected),
                            false => fitting(sizes.in_use.without(common).without(expected)),
                        }
                    }
                };
                push(place, due, out);
            }
        }
    }

    /// The other sizes that are due, and as many optional ones as [`OPTIONAL_CANDIDATES`] allows.
    pub(crate) fn third_pass(
        &self,
        &SizePlan { due, optional, turn, .. }: &SizePlan,
        occupancy: &Occupancy,
        explained: &Explained,
        out: &mut Vec<Candidate>,
    ) {
        let closed = explained.cces | occupancy.too_weak(AggregationLevel::L1);
        let open = self.levels.iter().flat_map(|it| it.places(!CceRun::meeting(it.level, closed)));
        let with_room = |place: CceRun| {
            let expected = self.expected_sizes(place);
            let bits = occupancy.most_bits(place).saturating_sub(RARE_FORMAT_BITS);
            let room = optional.up_to(bits.saturating_sub(NEWCOMER_BITS));
            (place, due.up_to(bits).without(expected), room.without(expected))
        };
        let open: Vec<_> = open.map(with_room).collect();
        let roomy = open.iter().filter(|(.., room)| *room != Sizes::default()).count();
        let (all, taken) = (optional.iter().count(), (OPTIONAL_CANDIDATES / roomy.max(1)).max(1));
        let in_turn = optional.iter().chain(optional.iter()).skip(turn % all.max(1));
        let passed_over = optional.without(in_turn.take(taken.min(all)).collect());
        for (place, due, room) in open {
            push(place, due.with(room.without(passed_over)), out);
        }
    }
}

fn common_at(level: &Level, place: CceRun, sizes: &SizePlan) -> Sizes {
    if place.is_in(level.common) { sizes.common } else { Sizes::default() }
}

fn push(place: CceRun, sizes: Sizes, out: &mut Vec<Candidate>) {
    /// The candidate at CCE 0, by level and size.
    static FIRST: LazyLock<[[Option<Candidate>; Payload::MAX_BITS + 1]; 5]> = LazyLock::new(|| {
        array::from_fn(|level| array::from_fn(|size| candidate(BITS_PER_CCE << level, size)))
    });
    let (first, start) = (&FIRST[place.level.log2()], (place.first() * BITS_PER_CCE) as u32);
    out.extend(sizes.iter().filter_map(|size| Some(Candidate { start, ..first[size]? })));
}

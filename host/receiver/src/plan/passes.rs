//! The candidates of a control region, pass by pass. Each tries only what the ones before have
//! left unexplained.

use std::array;
use std::sync::LazyLock;

use goshawk_engine::Candidate;
use goshawk_lte::{AggregationLevel, BITS_PER_CCE, Payload, search_space};

use super::catalogue::Sizes;
use super::mapping::candidate;
use super::occupancy::Occupancy;
use super::pdcch::PdcchPlan;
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

    /// The level and the size of the DCI with which `place` begins, if that may as well be at the
    /// level of `place`: the start of a code word decodes at any.
    fn rival_of(&self, place: CceRun) -> Option<(AggregationLevel, Sizes)> {
        (place.level > AggregationLevel::L1 && place.bits_of(self.firsts) == 1).then_some(())?;
        let &(found, size) = self.dcis.iter().find(|it| it.0.first() == place.first())?;
        (found.level != place.level).then(|| (found.level, Sizes::from_iter([size.into()])))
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
        for (place, expected) in self.places() {
            // Broadcasts are read only from this pass, so their sizes are never put off.
            let in_use = if occupancy.suggests(place) { sizes.in_use } else { Sizes::default() };
            let blind = occupancy.fitting(place, in_use.with(self.common_at(place, sizes)));
            push(place, blind.with(expected), out);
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
        for (place, expected) in self.places() {
            let is_unsure = place.level == AggregationLevel::L1 && place.meets(explained.unsure);
            if place.meets(explained.cces) && !is_unsure {
                if let Some((level, size)) = explained.rival_of(place) {
                    let fitting = occupancy.fitting(place, size);
                    let was_tried = !has_new_bits && occupancy.suggests(place);
                    // That it has decoded at all speaks against the estimate of a part's capacity.
                    let due = if place.level < level { size } else { fitting };
                    push(place, if was_tried { due.without(fitting) } else { due }, out);
                }
                continue;
            }
            let common = self.common_at(place, sizes);
            if has_new_bits {
                push(
                    place,
                    occupancy.fitting(place, sizes.in_use.with(common)).with(expected),
                    out,
                );
            } else if !occupancy.suggests(place) {
                push(
                    place,
                    occupancy.fitting(place, sizes.in_use.without(common).without(expected)),
                    out,
                );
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
        let is_open = |&(place, _): &(CceRun, Sizes)| {
            !place.meets(explained.cces) && !occupancy.is_quiet(place)
        };
        let with_room = |(place, expected): (CceRun, Sizes)| {
            let bits = occupancy.most_bits(place).saturating_sub(RARE_FORMAT_BITS);
            let room = optional.up_to(bits.saturating_sub(NEWCOMER_BITS));
            (place, due.up_to(bits).without(expected), room.without(expected))
        };
        let open: Vec<_> = self.places().filter(is_open).map(with_room).collect();
        let roomy = open.iter().filter(|(.., room)| *room != Sizes::default()).count();
        let (all, taken) = (optional.iter().count(), (OPTIONAL_CANDIDATES / roomy.max(1)).max(1));
        let in_turn = optional.iter().chain(optional.iter()).skip(turn % all.max(1));
        let passed_over = optional.without(in_turn.take(taken.min(all)).collect());
        for (place, due, room) in open {
            push(place, due.with(room.without(passed_over)), out);
        }
    }

    fn common_at(&self, place: CceRun, sizes: &SizePlan) -> Sizes {
        let is_common = search_space::is_common(place.first(), place.level, self.cces());
        if is_common { sizes.common } else { Sizes::default() }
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

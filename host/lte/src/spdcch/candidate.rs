//! The SPDCCH search space (36.213 9.1.6). Neither the RNTI nor the subframe number enters.

use std::array;

use super::{Context, Set, Transmission};
use crate::{AggregationLevel, ShortTti};

/// The SCCEs that may carry one DCI.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Candidate {
    level: AggregationLevel,
    index: u8,
    scces: [u8; 8],
}

impl Candidate {
    /// The number of SCCEs.
    pub const fn level(&self) -> AggregationLevel {
        self.level
    }

    /// `m`, its number within the level.
    pub const fn index(&self) -> usize {
        self.index as usize
    }

    /// SCCE `i = 0`, which need not be the lowest: a candidate can wrap around the set.
    pub const fn first_scce(&self) -> usize {
        self.scces[0] as usize
    }

    /// SCCEs `i = 0` to `L - 1`.
    pub fn scces(&self) -> impl Iterator<Item = usize> + use<> {
        self.scces.into_iter().take(self.level.cces()).map(usize::from)
    }
}

impl Set {
    /// The candidates of a TTI, lowest level first; none if the set does not apply there.
    pub fn candidates(&self, context: &Context) -> Vec<Candidate> {
        let applies = self.config().applies(context.is_mbsfn());
        if applies { self.candidates_in(context.tti()) } else { Vec::new() }
    }

    /// Unconfirmed: a level larger than the set has no candidates, and repeats count once.
    pub(crate) fn candidates_in(&self, tti: ShortTti) -> Vec<Candidate> {
        let (_, counts) = self.config().counts(tti);
        let levels = AggregationLevel::UE_SPECIFIC.into_iter().zip(counts);
        let all = levels
            .filter(|(level, _)| level.cces() <= self.scces())
            .flat_map(|(level, count)| (0..count).map(move |m| self.candidate(level, m, count)));
        let mut distinct: Vec<Candidate> = Vec::new();
        for candidate in all {
            let key = |candidate: &Candidate| (candidate.level, candidate.scces);
            if !distinct.iter().any(|earlier| key(earlier) == key(&candidate)) {
                distinct.push(candidate);
            }
        }
        distinct
    }

    fn candidate(&self, level: AggregationLevel, m: usize, count: usize) -> Candidate {
        let config = self.config();
        let (n, l) = (self.scces(), level.cces());
        let start = config.starting_point_per_al[level.log2()];
        let (places, offset) = (n / l, m * n / (l * count));
        let spread =
            config.is_dmrs_based() && config.transmission_type == Transmission::Distributed;
        let scce = |i: usize| match i {
            _ if i >= l => 0,
            _ if spread => (start + offset) % places + i * places,
            _ => (start + l * (offset % places) + i) % n,
        };
        Candidate { level, index: m as u8, scces: array::from_fn(|i| scce(i) as u8) }
    }
}

//! The workloads that benchmarks name.

use goshawk_lte::{BITS_PER_CCE, Ports};
use rand::Rng;

use super::signal::{Link, Random};
use crate::{Batch, BatchError, Candidate, GridShape, ReMap};

/// The payload sizes of the full search: those of a 20 MHz cell with two ports.
pub const FULL_SEARCH_SIZES: [u8; 6] = [15, 28, 39, 42, 48, 51];

/// CCEs in three symbols of a 20 MHz cell with two ports.
const FULL_CCES: usize = 84;

const LEVELS: [usize; 4] = [1, 2, 4, 8];
const LINK: Link = Link { amplitude: 20, noise: 8 };
const SHIFT: u8 = 6;
const MIN_MATCH: u8 = 240;

/// The CCEs and ports of each cell of [`Workload::ManyCells`].
const MANY_CELLS: [(usize, Ports); 8] = [
    (FULL_CCES, Ports::Two),
    (FULL_CCES, Ports::Two),
    (73, Ports::Four),
    (62, Ports::Two),
    (41, Ports::Two),
    (41, Ports::One),
    (20, Ports::Two),
    (6, Ports::One),
];

/// What an engine is asked in each subframe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Workload {
    /// One UE's common and own search spaces at two sizes each: 44 decodes, from REs.
    OneUe,
    /// All 157 aligned places in 84 CCEs at six sizes: 942 decodes and verdicts, from soft bits.
    FullSearch,
    /// The same from the REs of two ports.
    FullSearchRes,
    /// The full search at a quarter of its places, as a receiver prunes it: from REs, with weak
    /// verdicts dropped and soft bits returned.
    PrunedSearch,
    /// Five subslots of six SPDCCH candidates at two sizes: 60 decodes in 30 short runs.
    Subslots,
    /// The full search in eight cells of 1.4 to 20 MHz, from REs, with weak verdicts dropped.
    ManyCells,
}

impl Workload {
    /// Every workload.
    pub const ALL: &[Self] = &[
        Self::OneUe,
        Self::FullSearch,
        Self::FullSearchRes,
        Self::PrunedSearch,
        Self::Subslots,
        Self::ManyCells,
    ];

    /// The name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::OneUe => "one-ue",
            Self::FullSearch => "full-search",
            Self::FullSearchRes => "full-search-res",
            Self::PrunedSearch => "pruned-search",
            Self::Subslots => "subslots",
            Self::ManyCells => "many-cells",
        }
    }

    /// The cells that each subframe of the workload covers.
    pub const fn cells(self) -> usize {
        if matches!(self, Self::ManyCells) { MANY_CELLS.len() } else { 1 }
    }

    /// One batch of `subframes` milliseconds of this workload.
    ///
    /// # Panics
    /// If that is more than a batch holds, which is over 10,000 subframes.
    pub fn batch(self, seed: u64, subframes: usize) -> Batch {
        let mut builder = Builder::new(seed);
        builder.batch.return_soft_bits(self == Self::PrunedSearch);
        for subframe in 0..subframes {
            if subframe % 10 == 0 {
                builder.used = 0;
            }
            builder.push_subframe(self).expect("the subframes fit a batch");
        }
        builder.batch
    }
}

/// The full search on one, two and four ports and on given soft bits: 1080 decodes.
#[cfg(feature = "gpu")]
pub(crate) fn every_kind_of_run() -> Batch {
    const CCES: usize = 24;
    let mut builder = Builder::new(1);
    builder.batch.return_soft_bits(true);
    let mapped = Ports::ALL.into_iter().try_for_each(|ports| {
        builder.push_region(CCES, ports)?;
        builder.push_candidates(every_place(CCES), &FULL_SEARCH_SIZES, MIN_MATCH)
    });
    mapped.and_then(|()| builder.push_given_search(CCES)).expect("four runs fit a batch");
    builder.batch
}

struct Builder {
    random: Random,
    batch: Batch,
    /// The maps of one frame, which every frame uses again in the same order.
    maps: Vec<ReMap>,
    used: usize,
}

impl Builder {
    fn new(seed: u64) -> Self {
        Self { random: Random(seed), batch: Batch::default(), maps: Vec::new(), used: 0 }
    }

    fn push_subframe(&mut self, workload: Workload) -> Result<(), BatchError> {
        let full = || every_place(FULL_CCES);
        match workload {
            Workload::OneUe => {
                self.push_region(FULL_CCES, Ports::Two)?;
                self.push_candidates(ue_places(&[(4, 4), (8, 2)], 0), &[15, 28], MIN_MATCH)?;
                let own = ue_places(&[(1, 6), (2, 6), (4, 2), (8, 2)], self.random.random());
                self.push_candidates(own, &[28, 51], MIN_MATCH)
            }
            Workload::FullSearch => self.push_given_search(FULL_CCES),
            Workload::FullSearchRes => {
                self.push_region(FULL_CCES, Ports::Two)?;
                self.push_candidates(full(), &FULL_SEARCH_SIZES, 0)
            }
            Workload::PrunedSearch => {
                self.push_region(FULL_CCES, Ports::Two)?;
                let kept: Vec<_> = full().filter(|_| self.random.random_bool(0.25)).collect();
                self.push_candidates(kept, &FULL_SEARCH_SIZES, MIN_MATCH)
            }
            Workload::Subslots => (0..5).try_for_each(|_| self.push_subslot()),
            Workload::ManyCells => MANY_CELLS.into_iter().try_for_each(|(cces, ports)| {
                self.push_region(cces, ports)?;
                self.push_candidates(every_place(cces), &FULL_SEARCH_SIZES, MIN_MATCH)
            }),
        }
    }

    /// What a control region sends: DCIs of all levels and sizes on three quarters of its CCEs.
    fn schedule(&mut self, cces: usize) -> Vec<i8> {
        let mut levels = vec![0; cces * BITS_PER_CCE];
        let mut cce = 0;
        while cce < cces {
            let level = self.random.pick(&LEVELS);
            if cce.is_multiple_of(level) && cce + level <= cces {
                if self.random.random_bool(0.75) {
                    let span = &mut levels[cce * BITS_PER_CCE..][..level * BITS_PER_CCE];
                    let size = self.random.pick(&FULL_SEARCH_SIZES);
                    self.random.send(size, span);
                }
                cce += level;
            }
        }
        levels
    }

    fn push_given_search(&mut self, cces: usize) -> Result<(), BatchError> {
        let levels = self.schedule(cces);
        self.batch.push_soft_bits(&LINK.soft_bits(&levels, &mut self.random))?;
        self.push_candidates(every_place(cces), &FULL_SEARCH_SIZES, 0)
    }

    fn push_region(&mut self, cces: usize, ports: Ports) -> Result<(), BatchError> {
        let levels = self.schedule(cces);
        // Reference signals, PCFICH and PHICH take about a sixth of the region.
        let shape = GridShape { res: levels.len() / 2 * 25 / 21, antennas: 1, ports };
        let map = self.next_map(|random| random.map(shape.res, levels.len() / 2, 0.0));
        let elements = LINK.grid(shape, &map, &levels, &mut self.random);
        let grid = self.batch.push_grid(shape, &elements)?;
        self.batch.push_mapped_run(grid, &map, SHIFT).map(drop)
    }

    /// Six candidates in one set, each with a map of its own. The first holds a DCI.
    fn push_subslot(&mut self) -> Result<(), BatchError> {
        const SIZES: [u8; 2] = [24, 30];
        const RES_PER_SCCE: usize = 40;
        let shape = GridShape { res: 400, antennas: 1, ports: Ports::Two };
        let maps = [2, 1, 1, 2, 4, 4]
            .map(|level| self.next_map(|random| random.map(shape.res, level * RES_PER_SCCE, 0.0)));
        let mut levels = vec![0; 2 * maps[0].entries().len()];
        self.random.send(SIZES[0], &mut levels);
        let elements = LINK.grid(shape, &maps[0], &levels, &mut self.random);
        let grid = self.batch.push_grid(shape, &elements)?;
        maps.iter().try_for_each(|map| {
            let len = self.batch.push_mapped_run(grid, map, SHIFT)?.len();
            self.push_candidates([(0, len)], &SIZES, MIN_MATCH)
        })
    }

    fn next_map(&mut self, make: impl FnOnce(&mut Random) -> ReMap) -> ReMap {
        if self.used == self.maps.len() {
            self.maps.push(make(&mut self.random));
        }
        self.used += 1;
        self.maps[self.used - 1].clone()
    }

    fn push_candidates(
        &mut self,
        places: impl IntoIterator<Item = Place>,
        sizes: &[u8],
        min_match: u8,
    ) -> Result<(), BatchError> {
        for (start, len) in places {
            for &payload_bits in sizes {
                let (start, len) = (start as u32, len as u16);
                self.batch.push_candidate(Candidate { start, len, payload_bits, min_match })?;
            }
        }
        Ok(())
    }
}

/// The first soft bit of a candidate, and its length.
type Place = (usize, usize);

fn place(level: usize, index: usize) -> Place {
    (index * level * BITS_PER_CCE, level * BITS_PER_CCE)
}

fn every_place(cces: usize) -> impl Iterator<Item = Place> {
    LEVELS.into_iter().flat_map(move |level| (0..cces / level).map(move |at| place(level, at)))
}

/// A search space of so many candidates at each level (36.213 9.1.1).
fn ue_places(counts: &[(usize, usize)], hash: u16) -> impl Iterator<Item = Place> {
    counts.iter().flat_map(move |&(level, count)| {
        (0..count).map(move |m| place(level, (usize::from(hash) + m) % (FULL_CCES / level)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference;

    #[test]
    fn subframes_hold_the_stated_decodes() {
        let decodes = |workload: Workload| workload.batch(1, 11).candidates().len();
        assert_eq!(decodes(Workload::OneUe), 11 * 44);
        assert_eq!(decodes(Workload::FullSearch), 11 * 942);
        assert_eq!(decodes(Workload::FullSearchRes), 11 * 942);
        assert_eq!(decodes(Workload::Subslots), 11 * 60);
    }

    #[test]
    fn what_is_sent_on_a_grid_is_received() {
        let decoded = reference::decode(&Workload::Subslots.batch(1, 1));
        for sent in (0..60).step_by(12) {
            assert!(decoded.verdicts.iter().any(|verdict| verdict.candidate == sent), "{sent}");
        }
    }
}

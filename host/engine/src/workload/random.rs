//! Batches that reach every corner of the engines' contract.

use goshawk_lte::{BITS_PER_CCE, Ports};
use rand::Rng;

use super::signal::{Link, Random};
use crate::arithmetic::{MAX_CANDIDATE_LEN, MAX_PAYLOAD_BITS, MAX_SHIFT};
use crate::{Batch, BatchError, Candidate, GridId, GridShape, Iq, ReMap};

/// The most REs in a run, and in the grid that it is drawn from.
const MAX_RES: usize = 1200;

/// A batch of exactly `candidates` candidates, in runs of every kind and quality.
///
/// A run has at most 2400 soft bits and 80 candidates, and a grid at most 1200 REs.
pub fn random_batch(seed: u64, candidates: usize) -> Batch {
    let mut random = Random(seed);
    // A few sizes recur, so that vectors fill up; the others make ragged groups.
    let common_sizes = [(); 3].map(|()| any_size(&mut random));
    let mut builder = Builder { random, common_sizes, batch: Batch::default(), mapped: Vec::new() };
    builder.fill(candidates).expect("every choice is within the limits of a batch");
    builder.batch
}

struct Builder {
    random: Random,
    common_sizes: [u8; 3],
    batch: Batch,
    /// The mapped runs so far, whose grids and maps later runs share.
    mapped: Vec<(GridId, GridShape, ReMap)>,
}

/// What a run receives.
#[derive(Clone, Copy)]
enum Content {
    Signal(Link),
    /// Values drawn from a list, which make ties and overflows likely.
    Values(&'static [i8]),
}

impl Builder {
    fn fill(&mut self, candidates: usize) -> Result<(), BatchError> {
        self.batch.return_soft_bits(self.random.random());
        while self.batch.candidates.len() < candidates || self.random.random_bool(0.3) {
            let most = self.random.pick(&[0, 1, 3, 10, 30, 80, 80]);
            let count = self.random.random_range(most / 2..=most);
            let count = count.min(candidates - self.batch.candidates.len());
            let run = match self.random.random_range(0..5) {
                0 | 1 => self.push_given_run(count)?,
                2 if !self.mapped.is_empty() => self.push_sharing_run(count)?,
                _ => self.push_mapped_run(count)?,
            };
            run.into_iter().try_for_each(|candidate| self.batch.push_candidate(candidate))?;
        }
        Ok(())
    }

    fn push_given_run(&mut self, count: usize) -> Result<Vec<Candidate>, BatchError> {
        let res = self.run_res();
        let (candidates, levels) = self.schedule(count, res);
        let soft_bits = match self.content() {
            Content::Signal(link) => link.soft_bits(&levels, &mut self.random),
            Content::Values(values) => levels.iter().map(|_| self.random.pick(values)).collect(),
        };
        self.batch.push_soft_bits(&soft_bits)?;
        Ok(candidates)
    }

    /// A run on a new grid. Its map may be that of an earlier run.
    fn push_mapped_run(&mut self, count: usize) -> Result<Vec<Candidate>, BatchError> {
        let map = match self.mapped.last() {
            Some((_, _, map)) if self.random.random_bool(0.3) => map.clone(),
            _ => {
                let len = self.run_res();
                let grid_res = self.random.random_range(len..=MAX_RES.min(2 * len));
                self.map(grid_res, len)
            }
        };
        let is_odd = map.entries().len() % 2 == 1;
        let shape = GridShape {
            res: map.grid_len().max(map.entries().len()),
            antennas: self.random.pick(&[1, 1, 2, 2, 3, 4]),
            ports: if is_odd { Ports::One } else { self.random.pick(&Ports::ALL) },
        };
        let (candidates, levels) = self.schedule(count, map.entries().len());
        let elements = match self.content() {
            Content::Signal(link) => link.grid(shape, &map, &levels, &mut self.random),
            Content::Values(values) => (0..shape.elements())
                .map(|_| Iq { re: self.random.pick(values), im: self.random.pick(values) })
                .collect(),
        };
        let grid = self.batch.push_grid(shape, &elements)?;
        let shift = self.shift();
        self.batch.push_mapped_run(grid, &map, shift)?;
        self.mapped.push((grid, shape, map));
        Ok(candidates)
    }

    /// A run on the grid of an earlier one, through the same map or another.
    fn push_sharing_run(&mut self, count: usize) -> Result<Vec<Candidate>, BatchError> {
        let earlier = self.random.random_range(0..self.mapped.len());
        let (grid, shape, mut map) = self.mapped[earlier].clone();
        if self.random.random() {
            let len = self.run_res().next_multiple_of(shape.ports.count().min(2));
            map = self.map(shape.res, len);
        }
        let shift = self.shift();
        self.batch.push_mapped_run(grid, &map, shift)?;
        Ok(self.schedule(count, map.entries().len()).0)
    }

    fn run_res(&mut self) -> usize {
        let most = self.random.pick(&[4, 40, 150, 600, 600, MAX_RES, MAX_RES]);
        let res = self.random.random_range(most / 4..=most);
        if self.random.random_bool(0.7) { res.next_multiple_of(2) } else { res }
    }

    fn map(&mut self, grid_res: usize, len: usize) -> ReMap {
        let erased_share = self.random.pick(&[0.0, 0.0, 0.05, 0.5]);
        self.random.map(grid_res, len, erased_share)
    }

    fn shift(&mut self) -> u8 {
        let shifts = if self.random.random() { 4..=7 } else { 0..=MAX_SHIFT };
        self.random.random_range(shifts)
    }

    fn content(&mut self) -> Content {
        let amplitude = self.random.pick(&[2, 10, 20, 30, 127]);
        match self.random.random_range(0..16) {
            0 => Content::Values(&[0]),
            1 => Content::Values(&[-128]),
            2 => Content::Values(&[127]),
            3 => Content::Values(&[-128, -127, 127]),
            4 => Content::Values(&[-1, 0, 0, 1]),
            5 => Content::Signal(Link { amplitude, noise: 8 * amplitude }),
            6 => Content::Signal(Link { amplitude, noise: 0 }),
            _ => {
                Content::Signal(Link { amplitude, noise: self.random.random_range(1..=amplitude) })
            }
        }
    }

    /// Candidates for a run of `res` REs, and what is sent: a code word wherever one finds room.
    fn schedule(&mut self, count: usize, res: usize) -> (Vec<Candidate>, Vec<i8>) {
        let mut levels = vec![0; 2 * res];
        let candidates: Vec<_> = (0..count).map(|_| self.candidate(2 * res)).collect();
        for candidate in &candidates {
            let span = &mut levels[candidate.soft_bits()];
            if span.iter().all(|&level| level == 0) {
                self.random.send(candidate.payload_bits, span);
            }
        }
        (candidates, levels)
    }

    fn candidate(&mut self, run_len: usize) -> Candidate {
        let random = &mut self.random;
        let payload_bits = match random.random_range(0..8) {
            0..4 => random.pick(&self.common_sizes),
            4 => random.pick(&[1, 15, 16, 17, 48, 49, 127, 128]),
            _ => any_size(random),
        };
        let block_bits = usize::from(payload_bits) + 16;
        let len = match random.random_range(0..8) {
            0..4 => BITS_PER_CCE << random.random_range(0..5),
            // Either side of the lengths at which the wrap changes, or repetition begins.
            4 => {
                (block_bits * random.pick(&[4, 6, 9, 18]) / 3 + random.random_range(0..5) - 2) & !1
            }
            5 => 2 * random.random_range(1..=block_bits),
            _ => 2 * random.random_range(1..=MAX_CANDIDATE_LEN / 2),
        };
        let len = len.min(run_len);
        let start = match random.random_range(0..4) {
            0 => run_len - len,
            1 => len * random.random_range(0..run_len / len),
            _ => 2 * random.random_range(0..=(run_len - len) / 2),
        };
        let any_match = random.random();
        let min_match = random.pick(&[0, 0, 0, 0, 1, 200, 255, any_match]);
        Candidate { start: start as u32, len: len as u16, payload_bits, min_match }
    }
}

fn any_size(random: &mut Random) -> u8 {
    random.random_range(1..=MAX_PAYLOAD_BITS as u8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_seed_gives_the_count_asked_for() {
        for seed in 0..300 {
            let count = seed as usize % 100;
            assert_eq!(random_batch(seed, count).candidates().len(), count);
        }
    }
}

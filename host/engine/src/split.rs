//! Cuts a batch into parts that fit a device, and joins their results.

use std::collections::HashMap;
use std::ops::Range;

use crate::batch::Run;
use crate::{Batch, BatchError, Candidate, Decoded, EngineError, GridId, Verdict};

/// The size of a batch, or the most that a device holds at once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Extent {
    pub(crate) elements: usize,
    /// Entries of all distinct maps together.
    pub(crate) map_entries: usize,
    /// Soft bits of all runs, given ones and padding included.
    pub(crate) soft_bits: usize,
    pub(crate) runs: usize,
    pub(crate) candidates: usize,
}

impl Extent {
    pub(crate) fn of(batch: &Batch) -> Self {
        Self {
            elements: batch.elements.len() + batch.device_elements(),
            map_entries: batch.maps.iter().map(|map| map.entries().len()).sum(),
            soft_bits: batch.soft_len(),
            runs: batch.runs.len(),
            candidates: batch.candidates.len(),
        }
    }

    /// Fails with the first resource of which `self` needs more than `capacity` has.
    pub(crate) fn check_fits(self, capacity: Self) -> Result<(), EngineError> {
        [
            ("grid elements", self.elements, capacity.elements),
            ("map entries", self.map_entries, capacity.map_entries),
            ("soft bits", self.soft_bits, capacity.soft_bits),
            ("runs", self.runs, capacity.runs),
            ("candidates", self.candidates, capacity.candidates),
        ]
        .into_iter()
        .find(|(_, needed, capacity)| needed > capacity)
        .map_or(Ok(()), |(what, needed, capacity)| {
            Err(EngineError::TooLarge { what, needed, capacity })
        })
    }
}

/// Where a part lies in the whole batch.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Origin {
    first_candidate: u32,
    first_soft: usize,
}

impl Origin {
    /// Appends the result of this part to those of the parts before it.
    pub(crate) fn append(self, part: &Decoded, whole: &mut Decoded) {
        whole.verdicts.extend(part.verdicts.iter().map(|verdict| Verdict {
            candidate: verdict.candidate + self.first_candidate,
            ..*verdict
        }));
        // A run whose candidates span several parts is demodulated in each.
        whole.soft_bits.truncate(self.first_soft);
        whole.soft_bits.extend_from_slice(&part.soft_bits);
    }
}

/// Cuts `batch` into parts within `capacity`, in order. A batch without runs has no parts.
pub(crate) fn split(batch: &Batch, capacity: Extent) -> Result<Vec<(Origin, Batch)>, EngineError> {
    let mut parts: Vec<Part> = Vec::new();
    for &run in &batch.runs {
        let mut candidates = run.candidates();
        loop {
            let taken =
                candidates.start..candidates.end.min(candidates.start + capacity.candidates.max(1));
            let fits = |part: &Part| part.extent_with(batch, run, taken.len()).check_fits(capacity);
            let continues_run = taken.start > run.candidates().start;
            let mut part = match parts.pop_if(|part| !continues_run && fits(part).is_ok()) {
                Some(part) => part,
                None => Part::starting_at(batch, run, taken.start),
            };
            fits(&part)?;
            candidates.start = taken.end;
            part.push(batch, run, taken).expect("a part of a valid batch is valid");
            parts.push(part);
            if candidates.is_empty() {
                break;
            }
        }
    }
    Ok(parts.into_iter().map(|part| (part.origin, part.batch)).collect())
}

struct Part {
    origin: Origin,
    batch: Batch,
    /// This part's copy of each grid of the whole batch that it uses.
    grids: HashMap<u32, GridId>,
}

impl Part {
    fn starting_at(whole: &Batch, run: Run, first_candidate: usize) -> Self {
        let mut batch = Batch::default();
        batch.return_soft_bits(whole.returns_soft_bits);
        let origin =
            Origin { first_candidate: first_candidate as u32, first_soft: run.first_soft as usize };
        Self { origin, batch, grids: HashMap::new() }
    }

    fn extent_with(&self, whole: &Batch, run: Run, candidates: usize) -> Extent {
        let mut extent = Extent::of(&self.batch);
        extent.runs += 1;
        extent.candidates += candidates;
        extent.soft_bits += (run.len as usize).next_multiple_of(4);
        if !run.is_given() {
            let map = &whole.maps[run.source as usize];
            if self.batch.maps.iter().all(|held| held.id() != map.id()) {
                extent.map_entries += map.entries().len();
            }
            if !self.grids.contains_key(&run.grid) {
                extent.elements += whole.grids[run.grid as usize].shape().elements();
            }
        }
        extent
    }

    fn push(
        &mut self,
        whole: &Batch,
        run: Run,
        candidates: Range<usize>,
    ) -> Result<(), BatchError> {
        self.batch.push_run_of(whole, run, &mut self.grids)?;
        self.batch.push_candidates_from(&whole.candidates[candidates], run.first_soft)
    }
}

impl Batch {
    /// Pushes a run of `other` without its candidates. `grids` has the copies made so far.
    pub(crate) fn push_run_of(
        &mut self,
        other: &Self,
        run: Run,
        grids: &mut HashMap<u32, GridId>,
    ) -> Result<Range<usize>, BatchError> {
        if run.is_given() {
            return self.push_soft_bits(other.given_soft_bits(run));
        }
        let grid = other.grids[run.grid as usize];
        let copy = match (grids.get(&run.grid), grid.on_device()) {
            (Some(&copy), _) => copy,
            (None, Some(index)) => {
                self.push_device_grid(grid.shape(), other.device_grids[index].0.clone())?
            }
            (None, None) => self.push_grid(grid.shape(), &other.elements[grid.elements()])?,
        };
        grids.insert(run.grid, copy);
        self.push_mapped_run(copy, &other.maps[run.source as usize], run.shift as u8)
    }

    /// Pushes candidates of another batch, in which the latest run starts at `first_soft`.
    pub(crate) fn push_candidates_from(
        &mut self,
        candidates: &[Candidate],
        first_soft: u32,
    ) -> Result<(), BatchError> {
        candidates.iter().try_for_each(|candidate| {
            self.push_candidate(Candidate { start: candidate.start - first_soft, ..*candidate })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference;
    use crate::workload::random_batch;

    const ROOMY: Extent =
        Extent { elements: 30_000, map_entries: 1500, soft_bits: 5000, runs: 5, candidates: 100 };

    #[test]
    fn the_parts_fit_and_give_the_result_of_the_whole() {
        for seed in 0..60 {
            let batch = random_batch(seed, 3 * seed as usize);
            let capacity = Extent { candidates: [1, 7, 100][seed as usize % 3], ..ROOMY };
            let mut joined = Decoded::default();
            for (origin, part) in split(&batch, capacity).unwrap() {
                Extent::of(&part).check_fits(capacity).unwrap();
                origin.append(&reference::decode(&part), &mut joined);
            }
            assert_eq!(joined, reference::decode(&batch), "seed {seed}");
        }
    }

    #[test]
    fn a_run_that_cannot_fit_is_an_error() {
        let mut batch = Batch::default();
        batch.push_soft_bits(&[0; 5002]).unwrap();
        let error = split(&batch, ROOMY).unwrap_err().to_string();
        assert_eq!(error, "a single run needs 5004 soft bits, but the device holds 5000");
    }
}

//! Replaces each run that is too large for the core by windows of it, which `split` can deal out.

use std::collections::HashMap;
use std::ops::Range;

use crate::batch::Run;
use crate::split::Extent;
use crate::{Batch, BatchError, Candidate, GridId, GridShape, MapEntry, ReMap};

/// Four ports take turns over eight soft bits, so a window starts at a multiple of that.
const ALIGNMENT: usize = 8;

/// A batch with the same verdicts as the one it was made from.
pub(super) struct Narrowed {
    pub(super) batch: Batch,
    /// The stretches of its soft bits that together are those of the original.
    pub(super) soft_bits: Vec<Range<usize>>,
    /// The copy of each grid of the original that is used whole.
    grids: HashMap<u32, GridId>,
}

/// `None` if every run of `batch` fits `capacity` as it is.
pub(super) fn narrow(batch: &Batch, capacity: Extent) -> Option<Narrowed> {
    let widest = |&run: &Run| widest_window(batch, run, capacity);
    batch.runs.iter().find_map(widest)?;
    let mut narrowed =
        Narrowed { batch: Batch::default(), soft_bits: Vec::new(), grids: HashMap::new() };
    narrowed.batch.return_soft_bits(batch.returns_soft_bits);
    let pushed = batch.runs.iter().try_for_each(|run| match widest(run) {
        Some(width) => narrowed.push_windows(batch, *run, width),
        None => narrowed.push_whole(batch, *run),
    });
    // Windows that outgrow a batch leave the original, whose run is then reported as too large.
    pushed.ok().map(|()| narrowed)
}

/// The most soft bits in a window of `run`, or `None` if the whole of it fits.
fn widest_window(batch: &Batch, run: Run, capacity: Extent) -> Option<usize> {
    let (mut width, mut fits) = (capacity.soft_bits, run.len as usize <= capacity.soft_bits);
    if !run.is_given() {
        let shape = batch.grids[run.grid as usize].shape();
        width = width.min(2 * (capacity.elements / GridShape { res: 1, ..shape }.elements()));
        fits &= shape.elements() <= capacity.elements;
    }
    (!fits).then_some(width - width % ALIGNMENT)
}

impl Narrowed {
    fn push_whole(&mut self, original: &Batch, run: Run) -> Result<(), BatchError> {
        let place = self.batch.push_run_of(original, run, &mut self.grids)?;
        self.keep(place);
        self.batch.push_candidates_from(&original.candidates[run.candidates()], run.first_soft)
    }

    fn push_windows(&mut self, original: &Batch, run: Run, width: usize) -> Result<(), BatchError> {
        let whole = run.soft_bits();
        if original.returns_soft_bits {
            for start in whole.clone().step_by(width) {
                let place = self.push_window(original, run, start..whole.end.min(start + width))?;
                self.keep(place);
            }
        }
        let window_of = |candidate: &Candidate| {
            let Range { start, end } = candidate.soft_bits();
            let end = whole.start + (end - whole.start).next_multiple_of(ALIGNMENT);
            start - (start - whole.start) % ALIGNMENT..end.min(whole.end)
        };
        let mut left = &original.candidates[run.candidates()];
        while let Some(first) = left.first() {
            // Candidates share a window for as long as each touches it.
            let (mut window, mut count) = (window_of(first), 1);
            for next in left[1..].iter().map(window_of) {
                let union = window.start.min(next.start)..window.end.max(next.end);
                if union.len() > width.min(window.len() + next.len()) {
                    break;
                }
                (window, count) = (union, count + 1);
            }
            self.push_window(original, run, window.clone())?;
            self.batch.push_candidates_from(&left[..count], window.start as u32)?;
            left = &left[count..];
        }
        Ok(())
    }

    /// Pushes some soft bits of `run` as a run of their own, on a grid of just their REs.
    fn push_window(
        &mut self,
        original: &Batch,
        run: Run,
        window: Range<usize>,
    ) -> Result<Range<usize>, BatchError> {
        let [start, end] = [window.start, window.end].map(|at| at - run.first_soft as usize);
        if run.is_given() {
            return self.batch.push_soft_bits(&original.given_soft_bits(run)[start..end]);
        }
        let grid = original.grids[run.grid as usize];
        let entries = &original.maps[run.source as usize].entries()[start / 2..end / 2];
        let elements: Vec<_> = original.elements[grid.elements()]
            .chunks(grid.res as usize)
            .flat_map(|plane| entries.iter().map(|entry| plane[entry.index()]))
            .collect();
        let renumber = |(index, entry): (usize, &MapEntry)| {
            MapEntry(entry.0 - entry.index() as u32 + index as u32)
        };
        let map: ReMap = entries.iter().enumerate().map(renumber).collect();
        let shape = GridShape { res: entries.len(), ..grid.shape() };
        let grid = self.batch.push_grid(shape, &elements)?;
        self.batch.push_mapped_run(grid, &map, run.shift as u8)
    }

    fn keep(&mut self, place: Range<usize>) {
        if self.batch.returns_soft_bits {
            self.soft_bits.push(place.start..place.end.next_multiple_of(4));
        }
    }
}

/// The soft bits of the original, from those of the narrowed batch.
pub(super) fn select(soft_bits: &[i8], stretches: &[Range<usize>]) -> Vec<i8> {
    stretches.iter().flat_map(|stretch| &soft_bits[stretch.clone()]).copied().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference;
    use crate::split::split;
    use crate::workload::random_batch;

    #[test]
    fn windows_fit_and_give_the_result_of_the_whole() {
        let capacity =
            Extent { elements: 11_700, map_entries: 600, soft_bits: 1200, runs: 9, candidates: 99 };
        let mut narrowed_count = 0;
        for seed in 0..40 {
            let batch = random_batch(seed, 100);
            let Some(narrowed) = narrow(&batch, capacity) else { continue };
            assert!(split(&batch, capacity).is_err() && split(&narrowed.batch, capacity).is_ok());
            let mut decoded = reference::decode(&narrowed.batch);
            decoded.soft_bits = select(&decoded.soft_bits, &narrowed.soft_bits);
            assert!(decoded == reference::decode(&batch), "seed {seed}");
            narrowed_count += 1;
        }
        assert!(narrowed_count > 20);
    }
}

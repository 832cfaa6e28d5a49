//! Resource block groups and distributed virtual resource blocks (36.211 6.2.3.2).

use std::ops::Range;

use super::PrbSet;

/// `P`, the PRBs in a resource block group (36.213 Table 7.1.6.1-1).
pub(super) const fn rbg_size(prbs: usize) -> usize {
    match prbs {
        ..=10 => 1,
        11..=26 => 2,
        27..=63 => 3,
        _ => 4,
    }
}

/// The unit of format 1C's allocation (36.213 Table 7.1.6.3-1).
pub(super) const fn compact_step(n_dl: usize) -> usize {
    if n_dl < 50 { 2 } else { 4 }
}

pub(super) const fn has_second_gap(n_dl: usize) -> bool {
    n_dl >= 50
}

/// The map from distributed virtual blocks to PRBs.
pub(super) struct Interleaver {
    gap: usize,
    /// The blocks that are interleaved together.
    unit: usize,
    rows: usize,
    vrbs: usize,
}

impl Interleaver {
    pub(super) fn new(n_dl: usize, second_gap: bool) -> Self {
        // 36.211 Table 6.2.3.2-1.
        let gap = match (n_dl, second_gap) {
            (..=10, _) => n_dl.div_ceil(2),
            (11, _) => 4,
            (12..=19, _) => 8,
            (20..=26, _) => 12,
            (27..=44, _) => 18,
            (50..=63, true) => 9,
            (45..=63, _) => 27,
            (_, true) => 16,
            (64..=79, false) => 32,
            (_, false) => 48,
        };
        let unit = 2 * if second_gap { gap } else { gap.min(n_dl - gap) };
        let vrbs = if second_gap { n_dl / unit * unit } else { unit };
        let rows = unit.div_ceil(4 * rbg_size(n_dl)) * rbg_size(n_dl);
        Self { gap, unit, rows, vrbs }
    }

    /// `N_VRB`.
    pub(super) fn vrbs(&self) -> usize {
        self.vrbs
    }

    /// The PRBs of `vrbs` in each slot; `None` if there are not that many virtual blocks.
    pub(super) fn prbs(&self, vrbs: Range<usize>) -> Option<[PrbSet; 2]> {
        let in_slot = |slot| vrbs.clone().map(|vrb| self.prb(vrb, slot)).collect();
        (vrbs.end <= self.vrbs).then(|| [0, 1].map(in_slot))
    }

    fn prb(&self, vrb: usize, slot: usize) -> usize {
        let Self { gap, unit, rows, .. } = *self;
        let n = vrb % unit;
        // Written by rows into four columns and read by columns; the last rows of the second and
        // fourth columns are empty.
        let nulls = 4 * rows - unit;
        let read = match (n + nulls >= unit, n % 4) {
            (true, 1 | 3) => rows + n / 2,
            (true, _) => n / 2 + nulls / 2 - rows,
            (false, column @ (2 | 3)) => rows * column + n / 4 - nulls / 2,
            (false, column) => rows * column + n / 4,
        };
        let place = (read + slot * unit / 2) % unit + (vrb - n);
        if place < unit / 2 { place } else { place + gap - unit / 2 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Bandwidth;

    /// The clause's description in words, where the code follows its formula.
    fn by_matrix(unit: usize, rows: usize) -> Vec<usize> {
        let null_rows = (4 * rows - unit) / 2;
        let cells = (0..rows).flat_map(|row| (0..4).map(move |column| (column, row)));
        let written: Vec<_> =
            cells.filter(|&(column, row)| column % 2 == 0 || row < rows - null_rows).collect();
        written.iter().map(|cell| written.iter().filter(|other| *other < cell).count()).collect()
    }

    #[test]
    fn the_formula_is_the_block_interleaver() {
        for n_dl in Bandwidth::ALL.map(Bandwidth::prbs) {
            for second_gap in [false, has_second_gap(n_dl)] {
                let map = Interleaver::new(n_dl, second_gap);
                let half = map.unit / 2;
                for (vrb, read) in by_matrix(map.unit, map.rows).into_iter().enumerate() {
                    assert_eq!(map.prb(vrb, 0), read % half + read / half * map.gap);
                    assert_eq!(map.prb(vrb, 0).abs_diff(map.prb(vrb, 1)), map.gap);
                }
                let [first, second] = map.prbs(0..map.vrbs).unwrap();
                assert_eq!((first.len(), first), (map.vrbs, second));
                assert!(first.iter().all(|prb| prb < n_dl));
            }
        }
    }

    #[test]
    fn virtual_blocks_of_each_bandwidth() {
        let first_gap = Bandwidth::ALL.map(|width| Interleaver::new(width.prbs(), false).vrbs());
        assert_eq!(first_gap, [6, 14, 24, 46, 64, 96]);
        assert_eq!([50, 75, 100].map(|n_dl| Interleaver::new(n_dl, true).vrbs()), [36, 64, 96]);
    }
}

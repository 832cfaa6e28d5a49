//! The subframes that are kept for cancellation, and their replicas.

use std::collections::BTreeMap;
use std::sync::Arc;

use goshawk_lte::region::RES_PER_CCE;
use rayon::prelude::*;

use crate::estimate::{Rebuilder, Replica};
use crate::front_end::{CellId, ControlMap, KnownBits, Rebuild};
use crate::signal::Tuning;

/// A subframe's CRS and PCFICH, and what it takes to add its CCEs.
pub(super) struct Kept {
    pub(super) rebuilder: Rebuilder,
    pub(super) control: Arc<ControlMap>,
    pub(super) tuning: Tuning,
}

impl Kept {
    fn rebuild(mut self, known: &[KnownBits]) -> (Tuning, Replica) {
        for KnownBits { first_cce, bits } in known {
            let res = first_cce * RES_PER_CCE..first_cce * RES_PER_CCE + bits.len() / 2;
            let entries = self.control.map.entries()[res.clone()].iter();
            let inversions = entries.flat_map(|entry| [0, 1].map(|bit| entry.is_inverted(bit)));
            let scrambled: Vec<u8> =
                bits.iter().zip(inversions).map(|(bit, flip)| bit ^ u8::from(flip)).collect();
            self.rebuilder.add_bits(&self.control.region.pdcch()[res], &scrambled);
        }
        (self.tuning, self.rebuilder.finish())
    }
}

/// Each by its cell and its first sample.
#[derive(Default)]
pub(super) struct Canceller {
    kept: BTreeMap<(CellId, i64), Kept>,
    replicas: BTreeMap<(CellId, i64), (Tuning, Replica)>,
}

impl Canceller {
    pub(super) fn keep(&mut self, cell: CellId, sample: i64, kept: Kept) {
        self.kept.insert((cell, sample), kept);
    }

    pub(super) fn rebuild(&mut self, rebuilds: &[Rebuild]) {
        let take = |rebuild| {
            let &Rebuild { cell, sample, ref known } = rebuild;
            Some(((cell, sample), self.kept.remove(&(cell, sample))?, known))
        };
        let due: Vec<_> = rebuilds.iter().filter_map(take).collect();
        self.replicas
            .par_extend(due.into_par_iter().map(|(key, kept, known)| (key, kept.rebuild(known))));
    }

    /// The replicas of `cells` that the subframe at `sample` can meet, if it is `period` long.
    pub(super) fn replicas(
        &self,
        cells: &[CellId],
        (sample, period): (i64, f64),
        tuning: Tuning,
    ) -> Vec<&Replica> {
        let (first, last) = (sample - (1.6 * period) as i64, sample + (1.2 * period) as i64);
        let near = cells.iter().flat_map(|&cell| self.replicas.range((cell, first)..(cell, last)));
        near.filter(|(_, (own, _))| *own == tuning).map(|(_, (_, replica))| replica).collect()
    }

    pub(super) fn forget_before(&mut self, sample: i64) {
        self.kept.retain(|&(_, start), _| start >= sample);
        self.replicas.retain(|&(_, start), _| start >= sample);
    }
}

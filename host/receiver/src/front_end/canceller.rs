//! The subframes that are kept for cancellation, and their replicas.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use crate::estimate::{Replica, StoredSymbol, SymbolSet};
use crate::front_end::{CellId, CellStep, KnownBits, Round, StepPlan};
use crate::signal::{Clock, Ofdm};

/// REs in a PHICH mapping unit.
pub(super) const PHICH_UNIT: usize = 12;

/// A cell with this share of another's power counts as the stronger in its PDSCH.
const AS_STRONG: f32 = 0.8;

/// So many subframes before and after the start of one, those of other cells begin that its estimate
/// meets, and those that lie beside it.
const REACH: (f64, f64) = (1.6, 1.2);
const SAME_SUBFRAME: (f64, f64) = (0.5, 0.5);

/// What other cells offer to one subframe.
pub(super) struct Neighbours<'a, S: StoredSymbol> {
    pub(super) replicas: Vec<&'a Replica<S>>,
    /// The same subframe, as a synchronous cell has transformed it.
    pub(super) shared: Option<&'a SymbolSet<S>>,
    /// [`Demodulator::foreign_data`](crate::estimate::Demodulator).
    pub(super) foreign_data: Option<usize>,
}

pub(super) struct Rebuilt<S: StoredSymbol> {
    pub(super) replica: Replica<S>,
    pub(super) control_symbols: usize,
    /// [`CellModel::power`](crate::estimate::CellModel).
    pub(super) power: f32,
}

/// A subframe, by its cell and its first sample.
type Key = (CellId, i64);

/// `K` is what it takes to rebuild a subframe.
pub(super) struct Canceller<K, S: StoredSymbol> {
    kept: BTreeMap<Key, K>,
    /// The bits of those that can be rebuilt. The weakest cell's seldom need to be.
    known: BTreeMap<Key, Arc<[KnownBits]>>,
    pub(super) replicas: BTreeMap<Key, Rebuilt<S>>,
    /// With the subcarriers of its cell.
    received: BTreeMap<Key, (usize, SymbolSet<S>)>,
}

impl<K, S: StoredSymbol> Default for Canceller<K, S> {
    fn default() -> Self {
        Self {
            kept: BTreeMap::new(),
            known: BTreeMap::new(),
            replicas: BTreeMap::new(),
            received: BTreeMap::new(),
        }
    }
}

impl<K, S: StoredSymbol> Canceller<K, S> {
    /// `received` is the subframe as it was transformed, if nothing was taken out.
    pub(super) fn keep(
        &mut self,
        cell: &CellStep,
        sample: i64,
        (kept, received): (K, Option<SymbolSet<S>>),
    ) {
        let subcarriers = cell.model.cell.bandwidth.subcarriers();
        self.received.extend(received.map(|it| ((cell.id, sample), (subcarriers, it))));
        self.kept.insert((cell.id, sample), kept);
    }

    /// Hands out the kept subframes that `plan` cancels for the first time, to be made into `replicas`.
    pub(super) fn take_due(&mut self, plan: &StepPlan) -> Vec<(Key, K, Arc<[KnownBits]>)> {
        let known = plan.rebuilds.iter().map(|it| ((it.cell, it.sample), Arc::clone(&it.known)));
        self.known.extend(known.filter(|(key, _)| self.kept.contains_key(key)));
        let mut due = Vec::new();
        for cell in plan.cells() {
            // Only a synchronous cell is first cancelled in a second round.
            let reach = if cell.round == Round::First { REACH } else { SAME_SUBFRAME };
            for (subframe, &other) in
                cell.subframes.iter().flat_map(|it| cell.cancel.iter().map(move |id| (it, id)))
            {
                let near = near(other, &cell.model.clock, subframe.count, reach);
                while let Some((&key, _)) = self.known.range(near.clone()).next() {
                    let both = self.known.remove(&key).zip(self.kept.remove(&key));
                    due.extend(both.map(|(known, kept)| (key, kept, known)));
                }
            }
        }
        due
    }

    /// For subframe `count` of `cell`, which is transformed by `ofdm`.
    pub(super) fn neighbours(&self, cell: &CellStep, ofdm: &Ofdm, count: i64) -> Neighbours<'_, S> {
        let (clock, tuning) = (ofdm.clock(), ofdm.tuning());
        let rebuilt = |reach: (f64, f64)| {
            let all = cell
                .cancel
                .iter()
                .flat_map(move |&id| self.replicas.range(near(id, clock, count, reach)));
            all.map(|it| it.1).filter(move |it| it.replica.known.ofdm.tuning() == tuning)
        };
        let is_synchronous =
            |it: &Rebuilt<S>| ofdm.is_synchronous_with(&it.replica.known.ofdm, count);
        let (mut all_are_synchronous, mut foreign_data) = (true, None::<usize>);
        for other in rebuilt(SAME_SUBFRAME) {
            if !is_synchronous(other) {
                all_are_synchronous = false;
            } else if other.power > AS_STRONG * cell.model.power() {
                foreign_data = Some(other.control_symbols.min(foreign_data.unwrap_or(usize::MAX)));
            }
        }
        let replicas = rebuilt(REACH).map(|it| &it.replica).collect();
        // A fast channel's frequency is tracked by what leaks in its own transform.
        let can_share = !cell.cancel.is_empty() && !cell.model.is_fast() && all_are_synchronous;
        let sharers = cell.cancel.iter().chain([&cell.id]).filter(|_| can_share);
        let mut received =
            sharers.flat_map(|&id| self.received.range(near(id, clock, count, SAME_SUBFRAME)));
        let shared = received.find_map(|(_, (subcarriers, set))| {
            let fits = *subcarriers >= cell.model.cell.bandwidth.subcarriers();
            (fits && set.ofdm.tuning() == tuning).then_some(set)
        });
        Neighbours { replicas, shared, foreign_data }
    }

    pub(super) fn forget_before(&mut self, sample: i64) {
        self.kept.retain(|&(_, start), _| start >= sample);
        self.known.retain(|&(_, start), _| start >= sample);
        self.replicas.retain(|&(_, start), _| start >= sample);
        self.received.retain(|&(_, start), _| start >= sample);
    }
}

/// The subframes of the cell `id` that begin within `reach` of subframe `count` of `clock`.
fn near(id: CellId, clock: &Clock, count: i64, (before, after): (f64, f64)) -> Range<Key> {
    let key = |subframes: f64| (id, (clock.start(count) + subframes * clock.period) as i64);
    key(-before)..key(after)
}

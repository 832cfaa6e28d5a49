//! The subframes that are kept for cancellation, and their replicas.

use std::collections::BTreeMap;

use crate::estimate::{Replica, StoredSymbol, SymbolSet};
use crate::front_end::{CellId, CellStep, KnownBits, Rebuild};
use crate::signal::Ofdm;

/// REs in a PHICH mapping unit.
pub(super) const PHICH_UNIT: usize = 12;

/// A cell with this share of another's power counts as the stronger in its PDSCH.
const AS_STRONG: f32 = 0.8;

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
    pub(super) replicas: BTreeMap<Key, Rebuilt<S>>,
    /// With the subcarriers of its cell.
    received: BTreeMap<Key, (usize, SymbolSet<S>)>,
}

impl<K, S: StoredSymbol> Default for Canceller<K, S> {
    fn default() -> Self {
        Self { kept: BTreeMap::new(), replicas: BTreeMap::new(), received: BTreeMap::new() }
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

    /// Hands out those of `rebuilds` that were kept here, to be made into `replicas`.
    pub(super) fn take_due<'a>(
        &mut self,
        rebuilds: &'a [Rebuild],
    ) -> Vec<(Key, K, &'a [KnownBits])> {
        let take = |rebuild: &'a Rebuild| {
            let key = (rebuild.cell, rebuild.sample);
            Some((key, self.kept.remove(&key)?, &rebuild.known[..]))
        };
        rebuilds.iter().filter_map(take).collect()
    }

    /// For subframe `count` of `cell`, which is transformed by `ofdm`.
    pub(super) fn neighbours(&self, cell: &CellStep, ofdm: &Ofdm, count: i64) -> Neighbours<'_, S> {
        let (clock, tuning) = (ofdm.clock(), ofdm.tuning());
        let near = |id: CellId, before: f64, after: f64| {
            let key = |subframes: f64| (id, (clock.start(count) + subframes * clock.period) as i64);
            key(-before)..key(after)
        };
        let rebuilt = |before: f64, after: f64| {
            let all = cell
                .cancel
                .iter()
                .flat_map(move |&id| self.replicas.range(near(id, before, after)));
            all.map(|it| it.1).filter(move |it| it.replica.known.ofdm.tuning() == tuning)
        };
        let is_synchronous =
            |it: &Rebuilt<S>| ofdm.is_synchronous_with(&it.replica.known.ofdm, count);
        let (mut all_are_synchronous, mut foreign_data) = (true, None::<usize>);
        for other in rebuilt(0.5, 0.5) {
            if !is_synchronous(other) {
                all_are_synchronous = false;
            } else if other.power > AS_STRONG * cell.model.power() {
                foreign_data = Some(other.control_symbols.min(foreign_data.unwrap_or(usize::MAX)));
            }
        }
        let replicas = rebuilt(1.6, 1.2).map(|it| &it.replica).collect();
        // A fast channel's frequency is tracked by what leaks in its own transform.
        let can_share = !cell.cancel.is_empty() && !cell.model.is_fast() && all_are_synchronous;
        let sharers = cell.cancel.iter().chain([&cell.id]).filter(|_| can_share);
        let mut received = sharers.flat_map(|&id| self.received.range(near(id, 0.5, 0.5)));
        let shared = received.find_map(|(_, (subcarriers, set))| {
            let fits = *subcarriers >= cell.model.cell.bandwidth.subcarriers();
            (fits && set.ofdm.tuning() == tuning).then_some(set)
        });
        Neighbours { replicas, shared, foreign_data }
    }

    pub(super) fn forget_before(&mut self, sample: i64) {
        self.kept.retain(|&(_, start), _| start >= sample);
        self.replicas.retain(|&(_, start), _| start >= sample);
        self.received.retain(|&(_, start), _| start >= sample);
    }
}

//! The subframes that are kept for cancellation, and their replicas.

use std::collections::BTreeMap;
use std::sync::Arc;

use goshawk_engine::arithmetic::MAX_CANDIDATE_LEN;
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::region::RES_PER_CCE;
use goshawk_lte::{BITS_PER_CCE, SubframeTime};
use rayon::prelude::*;

use crate::broadcast::Pcfich;
use crate::estimate::{Rebuilder, Replica, SymbolSet};
use crate::front_end::{CellId, CellStep, ControlMap, KnownBits, Rebuild};
use crate::signal::Ofdm;

/// REs in a PHICH mapping unit.
pub(super) const PHICH_UNIT: usize = 12;

/// A cell with this share of another's power counts as the stronger in its PDSCH.
const AS_STRONG: f32 = 0.8;

/// What it takes to rebuild a subframe once its DCIs are known.
pub(super) struct Kept {
    pub(super) rebuilder: Rebuilder,
    pub(super) control: Arc<ControlMap>,
    pub(super) power: f32,
    /// With the time and the CFI that it signals.
    pub(super) pcfich: (Arc<Pcfich>, SubframeTime, Cfi),
    /// By PHICH mapping unit, like `loads`.
    pub(super) phich_loads: Vec<Option<f32>>,
    /// By CCE, its power over the nominal one, if it is in use.
    pub(super) loads: Vec<Option<f32>>,
    /// As it was transformed, if nothing was taken out.
    pub(super) received: Option<SymbolSet>,
}

impl Kept {
    fn rebuild(mut self, known: &[KnownBits]) -> Rebuilt {
        let (pcfich, time, cfi) = self.pcfich;
        self.rebuilder.begin();
        self.rebuilder.add_bits(&pcfich.res, pcfich.bits(time, cfi));
        let (map, res) = (self.control.map.entries(), self.control.region.pdcch());
        let mut scrambled = [0; MAX_CANDIDATE_LEN];
        for &KnownBits { first_cce, ref bits } in known {
            let first = first_cce * RES_PER_CCE;
            let pairs = scrambled.as_chunks_mut::<2>().0.iter_mut().zip(bits.as_chunks::<2>().0);
            for ((out, bits), entry) in pairs.zip(&map[first..]) {
                *out = [0, 1].map(|bit| bits[bit] ^ u8::from(entry.is_inverted(bit)));
            }
            self.rebuilder.add_bits(&res[first..][..bits.len() / 2], &scrambled[..bits.len()]);
            self.loads[first_cce..][..bits.len() / BITS_PER_CCE].fill(None);
        }
        let phich = self.control.region.phich().chunks(PHICH_UNIT).zip(self.phich_loads);
        for (res, load) in res.chunks(RES_PER_CCE).zip(self.loads).chain(phich) {
            load.into_iter().for_each(|load| self.rebuilder.add_unknown(res, load));
        }
        Rebuilt {
            replica: self.rebuilder.finish(),
            control_symbols: self.control.symbols,
            power: self.power,
        }
    }
}

/// What other cells offer to one subframe.
pub(super) struct Neighbours<'a> {
    pub(super) replicas: Vec<&'a Replica>,
    /// The same subframe, as a synchronous cell has transformed it.
    pub(super) shared: Option<&'a SymbolSet>,
    /// [`Demodulator::foreign_data`](crate::estimate::Demodulator).
    pub(super) foreign_data: Option<usize>,
}

struct Rebuilt {
    replica: Replica,
    control_symbols: usize,
    /// [`CellModel::power`](crate::estimate::CellModel).
    power: f32,
}

/// Each by its cell and its first sample.
#[derive(Default)]
pub(super) struct Canceller {
    kept: BTreeMap<(CellId, i64), Kept>,
    replicas: BTreeMap<(CellId, i64), Rebuilt>,
    /// With the subcarriers of its cell.
    received: BTreeMap<(CellId, i64), (usize, SymbolSet)>,
}

impl Canceller {
    pub(super) fn keep(&mut self, cell: &CellStep, sample: i64, mut kept: Kept) {
        let subcarriers = cell.model.cell.bandwidth.subcarriers();
        self.received.extend(kept.received.take().map(|it| ((cell.id, sample), (subcarriers, it))));
        self.kept.insert((cell.id, sample), kept);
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

    /// For subframe `count` of `cell`, which is transformed by `ofdm`.
    pub(super) fn neighbours(&self, cell: &CellStep, ofdm: &Ofdm, count: i64) -> Neighbours<'_> {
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
            all.map(|it| it.1).filter(move |it| it.replica.known.ofdm().tuning() == tuning)
        };
        let is_synchronous =
            |it: &Rebuilt| ofdm.is_synchronous_with(it.replica.known.ofdm(), count);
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
            (fits && set.ofdm().tuning() == tuning).then_some(set)
        });
        Neighbours { replicas, shared, foreign_data }
    }

    pub(super) fn forget_before(&mut self, sample: i64) {
        self.kept.retain(|&(_, start), _| start >= sample);
        self.replicas.retain(|&(_, start), _| start >= sample);
        self.received.retain(|&(_, start), _| start >= sample);
    }
}

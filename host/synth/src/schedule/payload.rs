//! Random payloads that a base station might send.

use std::ops::RangeInclusive;

use goshawk_lte::dci::{Field, Layout, PrbSet};
use goshawk_lte::{Payload, Rnti, pusch};
use rand::Rng;
use rand::rngs::SmallRng;
use rand::seq::IteratorRandom;

use super::harq::Turn;

/// Fields are drawn afresh until they make a legal whole, but no more often than this.
const ATTEMPTS: usize = 40;

/// The MCS that a UE may be wished.
pub(super) const MCS_RANGE: RangeInclusive<u64> = 1..=27;

/// What the scheduler would like a DCI to say.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wish {
    /// The most PRBs, unless one unit of allocation is larger.
    pub(super) prbs: usize,
    /// The MCS, give or take one.
    pub(super) mcs: u64,
    /// Whether it has no HARQ: system information, paging or a random-access response.
    pub(super) is_broadcast: bool,
}

impl Wish {
    pub(super) const BROADCAST: Self = Self { prbs: 4, mcs: 4, is_broadcast: true };

    pub(super) fn random(most_prbs: usize, rng: &mut SmallRng) -> Self {
        let (prbs, mcs) = (rng.random_range(1..=most_prbs.max(1)), rng.random_range(MCS_RANGE));
        Self { prbs, mcs, is_broadcast: false }
    }
}

/// All that decides one payload.
#[derive(Clone, Copy)]
pub(super) struct Draft<'a> {
    pub(super) layout: &'a Layout,
    pub(super) rnti: Rnti,
    pub(super) carrier_indicator: usize,
    pub(super) wish: Wish,
    /// `None` leaves the HARQ fields to chance.
    pub(super) turn: Option<Turn>,
    /// The PRBs that it may grant.
    pub(super) free: PrbSet,
}

impl Draft<'_> {
    /// `None` if the free PRBs leave no room.
    pub(super) fn compose(&self, rng: &mut SmallRng) -> Option<Payload> {
        (0..ATTEMPTS).find_map(|_| self.attempt(rng))
    }

    fn attempt(&self, rng: &mut SmallRng) -> Option<Payload> {
        let layout = self.layout;
        let grants = layout.width(Field::Allocation) > 0;
        // Now and then any kind of allocation is tried: subsets, distributed blocks, clusters.
        let is_plain = grants && (self.wish.is_broadcast || rng.random_bool(0.95));
        let run = if is_plain { Some(self.free_run(rng)?) } else { None };
        let fields = layout.fields().filter(|&(field, _)| field != Field::FormatFlag);
        let values = fields.map(|(field, width)| {
            let drawn = self.value(field, width, run, rng);
            (field, self.turn.map_or(drawn, |turn| turn.value(field, drawn)))
        });
        let values: Vec<_> = values.collect();
        let payload = layout.pack(&values).ok().filter(|&it| layout.is_legal(it, self.rnti))?;
        if !grants {
            return Some(payload);
        }
        let grant = layout.grant(payload, self.rnti)?;
        let prbs = grant.prbs[0] | grant.prbs[1];
        let is_modest = is_plain || grant.n_prb <= 2 * self.wish.prbs;
        let has_legal_width = !layout.format().is_uplink() || pusch::is_legal_width(grant.n_prb);
        (is_modest && has_legal_width && prbs & self.free == prbs).then_some(payload)
    }

    /// The allocation field for one end of a random free stretch.
    fn free_run(&self, rng: &mut SmallRng) -> Option<u64> {
        let (units, step) = self.layout.allocation_units();
        let stretch = self.free.runs().choose(rng)?;
        let (first, end) = (stretch.start.div_ceil(step), stretch.end.div_ceil(step).min(units));
        let (wanted, room) = ((self.wish.prbs / step).max(1), end.checked_sub(first)?);
        let count = if self.layout.format().is_uplink() {
            let legal = (1..=room).filter(|&count| pusch::is_legal_width(count * step));
            // A tie goes either way, so that the mean stays.
            let lean = usize::from(rng.random::<bool>());
            legal.min_by_key(|&count| (4 * count + 1).abs_diff(4 * wanted + 2 * lean))?
        } else {
            wanted.min(room)
        };
        self.layout.contiguous_allocation(if rng.random() { first } else { end - count }, count)
    }

    fn value(&self, field: Field, width: usize, run: Option<u64>, rng: &mut SmallRng) -> u64 {
        use Field::*;
        let any = rng.random_range(0..1 << width);
        match field {
            CarrierIndicator => self.carrier_indicator as u64,
            Allocation => run.unwrap_or(any),
            AllocationType | Distributed | Gap | Hopping if run.is_some() => 0,
            Mcs | Mcs2 => (self.wish.mcs + any % 3).saturating_sub(1),
            HarqProcess | Ndi | Dai if self.wish.is_broadcast => 0,
            Tpc if self.wish.is_broadcast => any % 2,
            Tpc if rng.random_bool(0.75) => 1,
            // Eight in FDD, and at least four in TDD (36.213 Table 7-1).
            HarqProcess => any % if self.layout.width(Dai) > 0 { 4 } else { 8 },
            Rv | Rv2 | CsiRequest | SrsRequest if rng.random_bool(0.85) => 0,
            _ => any,
        }
    }
}

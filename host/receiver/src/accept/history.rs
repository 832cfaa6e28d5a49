//! What a cell's other subframes say about an RNTI and a format.

use std::sync::Arc;

use goshawk_lte::Rnti;
use rustc_hash::FxHashMap;

use super::finding::{Addressee, Finding, LEVEL_COST};
use crate::plan::{Catalogue, HypothesisId, Sizes};

/// How long, in subframes, an RNTI's activity and the rate of new RNTIs are averaged.
const ACTIVITY_SUBFRAMES: f32 = 400.0;
/// An RNTI is forgotten after this many subframes of silence: twice the usual inactivity timer.
const FORGET_AFTER: i64 = 20_000;
/// Subframes between sweeps of the records.
const SWEEP_SUBFRAMES: f32 = 200.0;
/// The least and the most rate, per subframe, that is assumed for the DCIs of an active RNTI.
const LEAST_RATE: f32 = 0.002;
const MOST_RATE: f32 = 0.2;
/// The rate of new RNTIs is never taken as less than this, and starts as if some had just come.
const LEAST_NEWCOMER_RATE: f32 = 0.0005;
const INITIAL_NEWCOMERS: f32 = 10.0;
/// What it costs to name a new RNTI: 16 bits, and 3 because a ghost UE misleads more than a miss.
const COST_OF_A_NEWCOMER: f32 = 19.0;
/// The RNTIs in use are about those that were new within this many subframes.
const STAY_SUBFRAMES: f32 = 100.0;
/// A rival code word is this much likelier than a new RNTI's, since it may be an active one's.
const RIVAL_ADVANTAGE: f32 = 3.0;
/// The DCI that a rival would be has the rate of an RNTI taken at random, which is about this.
const RIVAL_RATE: f32 = 1.0 / 8192.0;
/// A close call speaks for its RNTI by at most its lead and this, since the same few wrong bits
/// turn a busy RNTI into the same ghost again and again.
const SUPPORT_BEYOND_LEAD: f32 = 8.0;
/// The rates of quiet RNTIs are trusted as if this many of their DCIs had come as predicted.
const PRIOR_RETURNS: f32 = 2.0;
/// What it costs to name the subframe of a sighting.
const COST_OF_A_SIGHTING: f32 = 7.0;
/// Sightings that say less are not worth a record.
const LEAST_SUPPORT: f32 = 2.0;
/// The initial shares of the formats count as this many DCIs, and DCIs fade over this many.
const PRIOR_DCIS: f32 = 20.0;
const REMEMBERED_DCIS: f32 = 2000.0;
/// A size with this share of the DCIs is tried in the first pass.
const IN_USE_SHARE: f32 = 0.02;
/// A single DCI fades to this over some 6,000 others.
const LEAST_SEEN: f32 = 0.05;
/// An RNTI with this many recent DCIs is so likely that no rival code word can outweigh it.
const BUSY_DCIS: f32 = 10.0;

/// One distinct DCI that speaks for an RNTI.
#[derive(Clone, Copy, Default)]
struct Sighting {
    /// Periodic interference decodes to the same ghost again and again, which is one sighting.
    fingerprint: u64,
    support: f32,
    subframe: i64,
}

impl Sighting {
    fn support_at(&self, subframe: i64) -> f32 {
        let age = (subframe - self.subframe).unsigned_abs() / ACTIVITY_SUBFRAMES as u64;
        (self.support - (1 + age).ilog2() as f32).max(0.0)
    }
}

/// A count that fades.
#[derive(Clone, Copy, Default)]
struct Activity {
    count: f32,
    subframe: i64,
}

impl Activity {
    fn at(self, subframe: i64) -> f32 {
        match subframe - self.subframe {
            ..=0 => self.count,
            elapsed => self.count * (-elapsed as f32 / ACTIVITY_SUBFRAMES).exp(),
        }
    }

    fn add(&mut self, subframe: i64) {
        *self = Self { count: self.at(subframe) + 1.0, subframe };
    }
}

#[derive(Clone, Copy, Default)]
struct Record {
    strongest: [Sighting; 4],
    /// Sightings run ahead of decisions.
    sighted: Activity,
    accepted: Activity,
    /// The hypotheses of its DCIs, as bits.
    hypotheses: u128,
    /// How often it had each aggregation level lately.
    levels: [f32; 5],
}

/// RNTIs whose return says more about the cell than about themselves.
#[derive(Clone, Copy)]
enum Quiet {
    SeenOnce,
    Dormant,
}

/// How many DCIs quiet RNTIs had, against how many their rates predicted.
#[derive(Clone, Copy, Default)]
struct Returns {
    observed: f32,
    predicted: f32,
}

impl Record {
    /// The chance of a DCI for this RNTI in any one subframe, by its sightings other than `own`.
    fn rate(&self, own: Option<u64>, subframe: i64, newcomer_cost: f32) -> f32 {
        let cost_of_being_active = newcomer_cost - STAY_SUBFRAMES.log2();
        let support: f32 = self.others(own).map(|sighting| sighting.support_at(subframe)).sum();
        let is_active =
            if support > 0.0 { 1.0 / (1.0 + (cost_of_being_active - support).exp2()) } else { 0.0 };
        is_active * self.activity(subframe)
    }

    fn quiet(&self, own: Option<u64>, subframe: i64) -> Option<Quiet> {
        match self.others(own).count() {
            1 => Some(Quiet::SeenOnce),
            _ => (self.sighted.at(subframe) < 1.5).then_some(Quiet::Dormant),
        }
    }

    fn others(&self, own: Option<u64>) -> impl Iterator<Item = &Sighting> {
        self.strongest.iter().filter(move |it| it.support > 0.0 && Some(it.fingerprint) != own)
    }

    /// That chance if the RNTI is known to be in use.
    fn activity(&self, subframe: i64) -> f32 {
        (self.sighted.at(subframe) / ACTIVITY_SUBFRAMES + LEAST_RATE).min(MOST_RATE)
    }

    /// What the format and the level cost beyond the margin. A UE keeps to some three formats,
    /// whatever the cell's other UEs use, and to the levels that suit its channel.
    fn habit_cost(&self, finding: &Finding, format_cost_in_cell: f32) -> f32 {
        let format_cost = if self.hypotheses & hypothesis_bit(finding) != 0 {
            format_cost_in_cell.min(1.5)
        } else {
            format_cost_in_cell + (1.0 + self.accepted.count).log2().min(4.0)
        };
        let level_share = (self.levels[finding.place.level.log2()] + 1.0)
            / (self.levels.iter().sum::<f32>() + 4.0);
        format_cost - level_share.log2() - LEVEL_COST
    }
}

/// The prior probabilities of one cell's DCIs.
pub(super) struct History {
    records: FxHashMap<Rnti, Record>,
    newcomers: Activity,
    /// By [`Quiet`].
    returns: [Returns; 2],
    /// The subframe of the last sweep.
    aged: i64,
    busy: Arc<[Rnti]>,
    /// By hypothesis.
    counts: Vec<f32>,
    total: f32,
}

impl History {
    pub(super) fn new(catalogue: &Catalogue, subframe: i64) -> Self {
        Self {
            records: FxHashMap::default(),
            newcomers: Activity { count: INITIAL_NEWCOMERS, subframe },
            returns: Default::default(),
            aged: subframe,
            busy: Arc::default(),
            counts: vec![0.0; catalogue.hypotheses.len()],
            total: 0.0,
        }
    }

    /// Notes a finding that no better one overlaps, before it is decided.
    pub(super) fn sight(&mut self, catalogue: &Catalogue, finding: &Finding, subframe: i64) {
        let support = finding.margin - self.format_cost(catalogue, finding) - COST_OF_A_SIGHTING;
        let support = support.min(finding.lead + SUPPORT_BEYOND_LEAD);
        if support < LEAST_SUPPORT || finding.addressee == Addressee::Broadcast {
            return;
        }
        let sighting =
            Sighting { fingerprint: fingerprint(finding), support: support.min(32.0), subframe };
        let record = self.records.entry(finding.rnti).or_default();
        record.sighted.add(subframe);
        let worth = |old: &Sighting| {
            if old.fingerprint == sighting.fingerprint { -1.0 } else { old.support_at(subframe) }
        };
        let weakest = record.strongest.iter_mut().min_by(|a, b| worth(a).total_cmp(&worth(b)));
        if let Some(weakest) =
            weakest.filter(|weakest| weakest.support_at(subframe) <= sighting.support)
        {
            *weakest = sighting;
        }
    }

    /// Notes that a random-access response has given out `rnti`. Its CRC leaves no doubt, and a few
    /// DCIs follow within some tens of subframes.
    pub(super) fn activate(&mut self, rnti: Rnti, subframe: i64) {
        let record = self.records.entry(rnti).or_default();
        for (fingerprint, sighting) in (0..).zip(&mut record.strongest) {
            *sighting = Sighting { fingerprint, support: 32.0, subframe };
            record.sighted.add(subframe);
        }
    }

    /// Gives log2 of the odds that a finding of `subframe` was sent.
    pub(super) fn odds(&self, catalogue: &Catalogue, subframe: i64) -> impl Fn(&Finding) -> f32 {
        let cost_if_new = newcomer_cost(self.newcomers, subframe);
        move |finding| match finding.addressee {
            Addressee::Configured => {
                let record = self.records.get(&finding.rnti).copied().unwrap_or_default();
                let habit_cost = record.habit_cost(finding, self.format_cost(catalogue, finding));
                finding.margin - habit_cost + record.activity(subframe).log2()
            }
            Addressee::Broadcast => finding.broadcast_odds(),
            Addressee::Unknown => {
                let format_cost = self.format_cost(catalogue, finding);
                let as_newcomer = (finding.margin - format_cost - cost_if_new)
                    .min(finding.lead - RIVAL_ADVANTAGE);
                self.records.get(&finding.rnti).map_or(as_newcomer, |record| {
                    let own = Some(fingerprint(finding));
                    let rate = record.rate(own, subframe, cost_if_new)
                        * record.quiet(own, subframe).map_or(1.0, |it| self.return_factor(it));
                    let against_noise =
                        finding.margin - record.habit_cost(finding, format_cost) + rate.log2();
                    as_newcomer.max(against_noise.min(finding.lead + (rate / RIVAL_RATE).log2()))
                })
            }
        }
    }

    /// Notes a DCI.
    pub(super) fn accept(&mut self, finding: &Finding, subframe: i64) {
        let (newcomers, own) = (self.newcomers, Some(fingerprint(finding)));
        let record = self.records.entry(finding.rnti).or_default();
        if finding.addressee == Addressee::Unknown {
            if let Some(quiet) = record.quiet(own, subframe)
                && record.rate(own, subframe, newcomer_cost(newcomers, subframe)) >= 1e-4
            {
                self.returns[quiet as usize].observed += 1.0;
            }
            if record.accepted.count == 0.0 {
                self.newcomers.add(subframe);
            }
            self.counts[finding.hypothesis] += 1.0;
            self.total += 1.0;
        }
        record.accepted.add(subframe);
        record.levels.iter_mut().for_each(|count| *count *= 0.97);
        record.levels[finding.place.level.log2()] += 1.0;
        record.hypotheses |= hypothesis_bit(finding);
    }

    /// Lets old knowledge fade, if a sweep is due.
    pub(super) fn age(&mut self, subframe: i64) {
        let elapsed = (subframe - self.aged).min(FORGET_AFTER) as f32;
        if elapsed < SWEEP_SUBFRAMES {
            return;
        }
        self.aged = subframe;
        let (cost, kept) =
            (newcomer_cost(self.newcomers, subframe), (-elapsed / FORGET_AFTER as f32).exp());
        // In order, so that the sums round alike on every machine.
        let mut in_order: Vec<_> = self.records.iter().collect();
        in_order.sort_unstable_by_key(|&(&rnti, _)| rnti);
        let busy = in_order.iter().filter(|(_, it)| it.accepted.at(subframe) > BUSY_DCIS);
        self.busy = busy.map(|&(&rnti, _)| rnti).collect();
        for (_, record) in in_order {
            if let Some(quiet) = record.quiet(None, subframe) {
                self.returns[quiet as usize].predicted +=
                    record.rate(None, subframe, cost) * elapsed;
            }
        }
        for Returns { observed, predicted } in &mut self.returns {
            (*observed, *predicted) = (*observed * kept, *predicted * kept);
        }
        self.records.retain(|_, record| {
            subframe - record.sighted.subframe.max(record.accepted.subframe) < FORGET_AFTER
        });
        let kept = (REMEMBERED_DCIS / self.total).min(1.0);
        self.counts.iter_mut().for_each(|count| *count *= kept);
        self.total *= kept;
    }

    /// The UE-specific sizes that are common enough to try first.
    pub(super) fn sizes_in_use(&self, catalogue: &Catalogue) -> Sizes {
        sizes_above(catalogue, IN_USE_SHARE + f32::EPSILON, |id| self.share(catalogue, id))
    }

    /// The UE-specific sizes that have had a DCI lately.
    pub(super) fn sizes_seen(&self, catalogue: &Catalogue) -> Sizes {
        sizes_above(catalogue, LEAST_SEEN, |id| self.counts[id])
    }

    /// The RNTIs that were busy at the last sweep, in order.
    pub(super) fn busy_rntis(&self) -> Arc<[Rnti]> {
        Arc::clone(&self.busy)
    }

    /// Where most RNTIs come once and never again, a quiet one is that much less likely to return.
    fn return_factor(&self, quiet: Quiet) -> f32 {
        let Returns { observed, predicted } = self.returns[quiet as usize];
        ((observed + PRIOR_RETURNS) / (predicted + PRIOR_RETURNS)).min(1.0)
    }

    fn format_cost(&self, catalogue: &Catalogue, finding: &Finding) -> f32 {
        match catalogue.hypotheses[finding.hypothesis].ue {
            Some(_) => 1.0,
            None => -self.share(catalogue, finding.hypothesis).max(1e-3).log2(),
        }
    }

    fn share(&self, catalogue: &Catalogue, hypothesis: usize) -> f32 {
        (self.counts[hypothesis] + PRIOR_DCIS * catalogue.hypotheses[hypothesis].initial_share)
            / (self.total + PRIOR_DCIS)
    }
}

fn newcomer_cost(newcomers: Activity, subframe: i64) -> f32 {
    let rate = newcomers.at(subframe) / ACTIVITY_SUBFRAMES + LEAST_NEWCOMER_RATE;
    COST_OF_A_NEWCOMER - rate.log2()
}

/// The UE-specific sizes whose hypotheses add up to more than `least` of `weight`.
fn sizes_above(catalogue: &Catalogue, least: f32, weight: impl Fn(HypothesisId) -> f32) -> Sizes {
    let sum = |size: usize| -> f32 {
        catalogue.blind(size).filter(|(_, it)| !it.is_common_only()).map(|(id, _)| weight(id)).sum()
    };
    catalogue.specific_sizes.iter().filter(|&size| sum(size) > least).collect()
}

fn fingerprint(finding: &Finding) -> u64 {
    let bits = finding.payload.left_aligned();
    (bits >> 64) as u64 ^ (bits as u64).rotate_left(7) ^ finding.place.cce as u64
}

fn hypothesis_bit(finding: &Finding) -> u128 {
    1 << (finding.hypothesis % 128)
}

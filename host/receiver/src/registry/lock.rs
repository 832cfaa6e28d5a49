//! Whether a cell's subframes were in lock, by their CRS, their PCFICH and their PBCH.

use std::collections::VecDeque;

use crate::estimate::Coherence;
use crate::front_end::Observation;

/// The log-likelihood ratio at which a run of poor subframes is not chance.
const COLLAPSE_NATS: f32 = 12.0;
/// Below this share of its usual coherence, a cell is not there.
const ABSENT_SHARE: f32 = 0.15;
/// The usual coherence is taken as at least this many deviations of one subframe's. A cell that
/// fades further cannot be decoded, and must not linger.
const FAINTEST: f32 = 1.2;
/// How far back, in subframes, the absence of a faint cell can be traced.
const MEMORY: i64 = 120;
/// Where no search has seen a cell, it is heard at this many deviations and this share of the usual.
const ONSET: (f32, f32) = (6.0, 0.3);
/// A cell that keeps this share of its usual coherence, and this much at least, is in no fade.
const UNFADED: (f32, f32) = (0.3, 0.25);
/// The step in frequency that is tested for, and what Doppler shifts add to the noise on it.
const STEP_HZ: f32 = 2000.0;
const DOPPLER_HZ: f32 = 400.0;
/// After a doubt that led to nothing, mere doubts are ignored for this many subframes.
const DOUBT_PAUSE: i64 = 60;
/// The share by which each subframe moves the usual values.
const ADAPTATION: f32 = 0.004;

/// Subframes that look out of lock, up to the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Trouble {
    /// The index of the first among those that were checked.
    pub(super) first: usize,
    /// The sample at which it began, which may be earlier.
    pub(super) since: i64,
    pub(super) kind: TroubleKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TroubleKind {
    /// The CRS are missing.
    Absence,
    /// The CRS are clear and yet the PCFICH is not, as 45 kHz off, where the ports change places.
    Impostor,
    /// It counts only if a search finds the cell changed.
    Doubt,
}

/// A value that is about its usual one while a cell is in lock.
struct Indicator {
    read: fn(&Observation) -> Option<f32>,
    deviation: f32,
    usual: Option<f32>,
}

impl Indicator {
    /// The PCFICH's agreement beyond what noise gives. A jump of a multiple of 11.1 us takes that
    /// away, and leaves the CRS coherent.
    const PCFICH: Self = Self { read: |it| Some(it.pcfich? - 0.2), deviation: 0.2, usual: None };
    /// Most steps in frequency turn the channel between one CRS symbol and the next.
    const CONTINUITY: Self =
        Self { read: |it| it.measurement.continuity(), deviation: 0.25, usual: None };

    fn learn(&mut self, run: &[&Observation]) {
        let values = || run.iter().filter_map(|it| (self.read)(it));
        let mean = values().reduce(|a, b| a + b).map(|sum| sum / values().count() as f32);
        let follow =
            |usual: f32| values().fold(usual, |usual, value| usual + ADAPTATION * (value - usual));
        self.usual = self.usual.map(follow).or(mean);
    }

    /// The index from which it has collapsed to the end of `run`.
    fn collapse(&self, run: &[&Observation]) -> Option<usize> {
        let mut closing =
            run.iter().enumerate().rev().filter_map(|(index, it)| Some((index, (self.read)(it)?)));
        let (len, _) = collapse(closing.clone().map(|it| it.1), self.usual?, self.deviation)?;
        Some(closing.nth(len - 1)?.0)
    }
}

pub(super) struct LockMonitor {
    usual_coherence: f32,
    pcfich: Indicator,
    continuity: Indicator,
    /// Whether its CRS have been coherent without it, so that only a search can vouch for it.
    pub(super) has_impostor: bool,
    /// The count, the sample and the coherence of the latest subframes in lock.
    recent: VecDeque<(i64, i64, Coherence)>,
    ignores_doubt_until: i64,
    /// Where another cell jumped, until this one has been checked from there.
    suspected_jump: Option<i64>,
    /// The first subframe after the last whose frame number was borne out.
    unnumbered_from: Option<i64>,
}

impl LockMonitor {
    pub(super) fn new(usual_coherence: f32) -> Self {
        Self {
            usual_coherence,
            pcfich: Indicator::PCFICH,
            continuity: Indicator::CONTINUITY,
            has_impostor: false,
            recent: VecDeque::new(),
            ignores_doubt_until: i64::MIN,
            suspected_jump: None,
            unnumbered_from: None,
        }
    }

    /// The index from which a cell that was not in lock is heard in `run`, if it is. Where a search
    /// vouches for it, it is heard unless it is clearly absent.
    pub(super) fn onset(&self, run: &[&Observation], is_vouched: bool) -> Option<usize> {
        let coherences = run.iter().map(|it| it.measurement.coherence);
        if self.has_impostor {
            return None;
        }
        if is_vouched {
            return Some(self.absent_run(coherences).unwrap_or(0))
                .filter(|&first| first < run.len());
        }
        let deviation = coherences.clone().next()?.deviation();
        let significance = |&(len, sum): &(usize, f32)| sum / (len as f32).sqrt() / deviation;
        let closing = running_sums(coherences.rev().map(|it| it.value()));
        let best = closing.max_by(|a, b| significance(a).total_cmp(&significance(b)))?;
        let is_heard = significance(&best) > ONSET.0
            && best.1 > ONSET.1 * self.usual_coherence * best.0 as f32;
        is_heard.then_some(run.len() - best.0)
    }

    /// Checks `run`, the subframes after those that were accepted.
    pub(super) fn trouble(&mut self, run: &[&Observation]) -> Option<Trouble> {
        let doubt =
            |first: usize| Trouble { first, since: run[first].sample, kind: TroubleKind::Doubt };
        let suspected =
            self.suspected_jump.and_then(|at| run.iter().position(|it| it.sample >= at));
        self.suspected_jump.take_if(|_| suspected.is_some());

        let fresh = run.iter().map(|it| (it.sample, it.measurement.coherence));
        let latest_first =
            self.recent.iter().map(|&(_, sample, it)| (sample, it)).chain(fresh).rev();
        if let Some(len) = self.absent_run(latest_first.clone().map(|(_, coherence)| coherence)) {
            let since = latest_first.clone().nth(len - 1)?.0;
            return Some(Trouble {
                first: run.len().saturating_sub(len),
                since,
                kind: TroubleKind::Absence,
            });
        }
        let misnumbered = run.iter().position(|it| it.contradicts_mib).map(|first| {
            // Whole frames can have gone missing at any time since the last good frame number.
            let numbered = run[..first]
                .iter()
                .rposition(|it| it.measurement.count % 10 == run[first].measurement.count % 10);
            let since = numbered.map(|index| run[index + 1].sample).or(self.unnumbered_from);
            Trouble { since: since.unwrap_or(run[first].sample), ..doubt(first) }
        });
        let garbled = self.pcfich.collapse(run).map(|first| {
            let coherence: Coherence = run[first..].iter().map(|it| it.measurement.coherence).sum();
            let is_unfaded = coherence.value() > UNFADED.1.max(UNFADED.0 * self.usual_coherence);
            Trouble {
                kind: if is_unfaded { TroubleKind::Impostor } else { TroubleKind::Doubt },
                ..doubt(first)
            }
        });
        let detuned = self
            .continuity
            .collapse(run)
            .or(detuned_run(run).map(|len| run.len() - len))
            .map(doubt);
        let is_open = run.last()?.measurement.count > self.ignores_doubt_until;
        garbled.or(detuned).or(misnumbered).filter(|_| is_open).or(suspected.map(doubt))
    }

    /// Notes that a search found nothing wrong where `trouble` was, up to subframe `count`.
    pub(super) fn dismiss(&mut self, trouble: Trouble, count: i64) {
        self.ignores_doubt_until = count + DOUBT_PAUSE;
        if trouble.kind == TroubleKind::Absence {
            self.usual_coherence *= 0.7;
        }
    }

    /// Learns from subframes that were in lock.
    pub(super) fn accept(&mut self, run: &[&Observation], is_first_of_frame: impl Fn(i64) -> bool) {
        self.pcfich.learn(run);
        self.continuity.learn(run);
        for observation in run {
            let (count, coherence) =
                (observation.measurement.count, observation.measurement.coherence);
            self.usual_coherence += ADAPTATION * (coherence.value() - self.usual_coherence);
            if self.recent.back().is_some_and(|&(before, ..)| is_first_of_frame(before)) {
                self.unnumbered_from = Some(observation.sample);
            }
            self.recent.push_back((count, observation.sample, coherence));
            let stale = self.recent.partition_point(|&(old, ..)| old < count - MEMORY);
            self.recent.drain(..stale);
        }
    }

    /// Forgets the subframes so far, since the lock was lost.
    pub(super) fn restart(&mut self) {
        self.recent.clear();
        (self.ignores_doubt_until, self.suspected_jump, self.unnumbered_from) =
            (i64::MIN, None, None);
    }

    /// Has the timing checked from `sample` on.
    pub(super) fn suspect_jump(&mut self, sample: i64) {
        self.suspected_jump = Some(sample);
    }

    /// How many of the first subframes lack the cell's CRS.
    fn absent_run(&self, coherences: impl Iterator<Item = Coherence> + Clone) -> Option<usize> {
        let deviation = coherences.clone().next()?.deviation();
        let usual = self.usual_coherence.max(FAINTEST * deviation);
        let (len, mean) = collapse(coherences.map(|it| it.value()), usual, deviation)?;
        // What another cell's CRS add repeats in every frame, and does not average out.
        (mean < ABSENT_SHARE * usual + 1.5 * deviation / (len.min(10) as f32).sqrt()).then_some(len)
    }
}

/// How many of the last subframes are far off in frequency.
fn detuned_run(run: &[&Observation]) -> Option<usize> {
    let leakages = run.iter().rev().map(|it| it.measurement.leakage);
    let variance: f32 = leakages.clone().map(|it| it.deviation_hz().powi(2)).sum();
    let deviation = (variance / run.len() as f32 + DOPPLER_HZ.powi(2)).sqrt();
    let towards = |sign: f32| {
        let short_of_step = leakages.clone().map(|it| STEP_HZ - sign * it.frequency_error_hz());
        Some(collapse(short_of_step, STEP_HZ, deviation)?.0)
    };
    towards(1.0).or(towards(-1.0))
}

/// The length and mean of the opening run of `values` that are zero rather than `usual`, if that
/// is beyond chance.
fn collapse(values: impl Iterator<Item = f32>, usual: f32, deviation: f32) -> Option<(usize, f32)> {
    let nats = |&(len, sum): &(usize, f32)| {
        (len as f32 * usual / 2.0 - sum) * usual.max(0.0) / deviation.powi(2)
    };
    let best = running_sums(values).max_by(|a, b| nats(a).total_cmp(&nats(b)));
    best.filter(|run| nats(run) > COLLAPSE_NATS).map(|(len, sum)| (len, sum / len as f32))
}

/// The length and the sum of each opening run of `values`.
fn running_sums(values: impl Iterator<Item = f32>) -> impl Iterator<Item = (usize, f32)> {
    (1..).zip(values.scan(0.0, |sum, value| {
        *sum += value;
        Some(*sum)
    }))
}

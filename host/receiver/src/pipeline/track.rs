//! Follows one cell through the recording, and finds it again when samples are lost.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use goshawk_lte::{CyclicPrefix, SubframeKind};

use super::work::Work;
use crate::accept::Notice;
use crate::estimate::{LoopGains, Replica};
use crate::plan::{CellPlan, Sizes};
use crate::search::Acquired;
use crate::signal::{Clock, Window};
use crate::{CellInfo, Gap, GapCause};

/// A cell that is missing for this many subframes is reported as gone. That is within the delay of
/// the reports, which so stay in time order.
const GONE_AFTER: f64 = 150.0;
/// Until then it is still looked for at every step.
const FORGOTTEN_AFTER: f64 = 1500.0;
/// After a doubt that led to nothing, mere doubts are ignored for this many subframes.
const DOUBT_PAUSE: i64 = 60;
/// The log-likelihood ratio at which a run of poor subframes is not chance.
const COLLAPSE_NATS: f32 = 12.0;
/// Below this share of its usual coherence, a cell is not there.
const ABSENT_SHARE: f32 = 0.15;
/// The mean and the standard deviation of the PCFICH's best agreement on noise.
const PCFICH_ON_NOISE: f32 = 0.2;
const PCFICH_DEVIATION: f32 = 0.2;

pub(super) struct Track {
    pub(super) plan: Arc<CellPlan>,
    pub(super) acquired: Acquired,
    pub(super) in_use: Sizes,
    /// Its latest subframes, for the weaker cells on its carrier.
    pub(super) replicas: VecDeque<Replica>,
    /// The count of the next subframe to demodulate.
    next: i64,
    usual_pcfich: f32,
    /// Whether no subframe has confirmed the clock since it was found.
    is_unconfirmed: bool,
    missing_since: Option<f64>,
    is_reported_gone: bool,
    /// False until its first subframe, which can come some steps after it was found.
    was_heard: bool,
    ignores_doubt_until: i64,
    /// Where another cell jumped, until this one has been checked from there.
    suspected_jump: Option<f64>,
    relocked_at: f64,
    /// The end of the last subframe whose frame number was borne out.
    numbered_until: f64,
}

/// What became of a track's latest subframes.
pub(super) struct Review {
    /// Those that were in lock.
    pub(super) kept: Range<usize>,
    /// The gap that ends with the first of them, or the cell if it is back.
    pub(super) notice: Option<Notice>,
    /// Where the cell's timing jumped, if it did.
    pub(super) jumped_at: Option<f64>,
}

/// Why subframes look out of lock.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Trouble {
    Absent,
    Garbled,
    Misnumbered,
}

impl Track {
    pub(super) fn new(plan: Arc<CellPlan>, acquired: Acquired, from: i64) -> Self {
        let next = acquired.front.clock().whole_subframes(&(from..from)).start;
        Self {
            plan,
            acquired,
            in_use: Sizes::default(),
            replicas: VecDeque::new(),
            next,
            usual_pcfich: 0.0,
            is_unconfirmed: true,
            missing_since: None,
            is_reported_gone: false,
            was_heard: false,
            ignores_doubt_until: i64::MIN,
            suspected_jump: None,
            relocked_at: f64::NEG_INFINITY,
            numbered_until: from as f64,
        }
    }

    fn clock(&self) -> &Clock {
        self.acquired.front.clock()
    }

    /// Where its next subframe begins.
    pub(super) fn position(&self) -> i64 {
        self.clock().start(self.next) as i64
    }

    /// Passes over the subframes before `sample`.
    pub(super) fn skip_to(&mut self, sample: i64) {
        self.next = self.next.max(self.clock().first_from(sample as f64));
    }

    /// The samples that its subframes before `sample` will read.
    pub(super) fn needs(&self, sample: i64) -> impl Iterator<Item = Range<i64>> {
        let (front, clock) = (&self.acquired.front, self.clock());
        (self.next..clock.first_from(sample as f64)).map(move |count| {
            let (first, last) = front.reach(&self.plan.symbols_read(clock.time(count)));
            let start = |symbol: i32| clock.symbol_start(front.cell.cp, count, symbol);
            (start(first) - clock.samples(front.cell.cp.prefix_ts(0))) as i64
                ..start(last + 1) as i64
        })
    }

    /// Takes the downlink subframes that begin before `sample` and whose control region is held.
    pub(super) fn take_subframes(
        &mut self,
        window: &Window,
        sample: i64,
    ) -> impl Iterator<Item = i64> {
        let (front, clock) = (&self.acquired.front, *self.acquired.front.clock());
        let counts = self.next..clock.first_from(sample as f64).max(self.next);
        self.next = counts.end;
        let symbol = clock.samples(CyclicPrefix::SYMBOL_TS);
        counts.filter(move |&count| {
            let control = clock.start(count) as i64..(clock.start(count) + 5.0 * symbol) as i64;
            front.kind(count) != SubframeKind::Uplink
                && (window.missing_in(&control) as f64) < symbol / 4.0
        })
    }

    /// Has its timing checked from `sample` on, unless it has just been found there.
    pub(super) fn suspect_jump(&mut self, sample: f64) {
        if self.missing_since.is_none()
            && (self.relocked_at - sample).abs() > DOUBT_PAUSE as f64 * self.clock().period
        {
            self.suspected_jump = Some(sample);
        }
    }

    /// Checks that `works`, its latest subframes, were in lock, and adapts to those that were.
    /// `relock` looks for the cell from a sample on.
    pub(super) fn review(
        &mut self,
        works: &[Work],
        relock: impl FnOnce(&Acquired, i64) -> Option<Clock>,
    ) -> Review {
        let old = *self.clock();
        let (mut kept, mut found) = (0..works.len(), None);
        let trouble = self.trouble(works);
        if let Some((first, trouble)) = trouble {
            let relocked = relock(&self.acquired, old.start(works[first].count()) as i64);
            found = relocked.filter(|new| !agree(&old, new, works[first].count()));
            if found.is_some() || (trouble == Trouble::Absent && relocked.is_none()) {
                kept.end = first;
            } else {
                self.ignores_doubt_until = self.next + DOUBT_PAUSE;
            }
        }
        if self.is_unconfirmed {
            kept.start = self.absent_run(works[kept.clone()].iter()).unwrap_or(0);
        }
        let notice = self.resume(&works[kept.clone()]);

        let lost_at = works.get(kept.end).map(|lost| old.start(lost.count()));
        if let Some(lost_at) = lost_at {
            // Whole frames can have gone missing at any time since the last good frame number.
            let is_misnumbered =
                trouble.is_some_and(|(_, trouble)| trouble == Trouble::Misnumbered);
            self.missing_since.get_or_insert(if is_misnumbered {
                self.numbered_until.max(lost_at - 9.0 * old.period)
            } else {
                lost_at
            });
            self.is_unconfirmed = true;
            if let Some(clock) = found {
                self.acquired.front.ofdm.set_clock(clock);
                self.next = clock.whole_subframes(&(lost_at as i64..lost_at as i64)).start;
                (self.ignores_doubt_until, self.relocked_at) = (i64::MIN, lost_at);
            }
        }
        Review { kept, notice, jumped_at: found.and(lost_at) }
    }

    /// Adapts to subframes that were in lock, and tells of the absence that they end.
    fn resume(&mut self, works: &[Work]) -> Option<Notice> {
        let start = self.clock().start(works.first()?.count());
        if let Some(numbered) =
            works.iter().rfind(|work| work.header.is_some_and(|header| header.time.subframe() == 0))
        {
            self.numbered_until = self.clock().start(numbered.count() + 1);
        }
        self.is_unconfirmed = false;
        let was_heard = std::mem::replace(&mut self.was_heard, true);
        self.adapt(works);
        let since = self.missing_since.take().filter(|_| was_heard)?;
        Some(match std::mem::take(&mut self.is_reported_gone) {
            true => Notice::Cell(CellInfo { sample: start as u64, ..self.plan.info.clone() }),
            false => self.gap(since, start, GapCause::LostLock),
        })
    }

    /// Tells, once, that it has been missing for long; or at all, if the input ends at `end`.
    pub(super) fn departure(&mut self, end: Option<i64>) -> Option<Notice> {
        let since = self.missing_since.filter(|_| self.was_heard && !self.is_reported_gone)?;
        self.is_reported_gone = end.is_some() || self.is_missing_for(GONE_AFTER);
        let until = (self.position().min(end.unwrap_or(i64::MAX)) as f64)
            .min(since + GONE_AFTER * self.clock().period);
        self.is_reported_gone.then(|| self.gap(since, until, GapCause::CellGone))
    }

    pub(super) fn is_forgotten(&self) -> bool {
        self.is_missing_for(FORGOTTEN_AFTER)
    }

    fn is_missing_for(&self, subframes: f64) -> bool {
        self.missing_since
            .is_some_and(|since| self.position() as f64 - since > subframes * self.clock().period)
    }

    fn gap(&self, start: f64, end: f64, cause: GapCause) -> Notice {
        let (sample, samples) = (start.round() as u64, (end - start).round() as u64);
        Notice::Gap(Gap { cell: Some(self.plan.info.clone()), sample, samples, cause })
    }

    /// The first of the closing subframes that look out of lock.
    fn trouble(&mut self, works: &[Work]) -> Option<(usize, Trouble)> {
        let clock = *self.clock();
        let suspected = self
            .suspected_jump
            .and_then(|sample| works.iter().position(|work| clock.start(work.count()) >= sample));
        self.suspected_jump.take_if(|_| suspected.is_some());
        if let Some(len) = self.absent_run(works.iter().rev()) {
            return Some((works.len() - len, Trouble::Absent));
        }
        // A jump of a multiple of 11.1 us leaves the CRS coherent.
        let pcfich = works.iter().rev().map(|work| work.health.pcfich - PCFICH_ON_NOISE);
        let garbled = collapse(pcfich, self.usual_pcfich - PCFICH_ON_NOISE, PCFICH_DEVIATION)
            .map(|(len, _)| (works.len() - len, Trouble::Garbled));
        let misnumbered = works
            .iter()
            .position(|work| work.health.wrong_frame)
            .map(|first| (first, Trouble::Misnumbered));
        let doubt = garbled.or(misnumbered).filter(|_| self.next > self.ignores_doubt_until);
        doubt.or(suspected.map(|first| (first, Trouble::Garbled)))
    }

    /// How many of the first `works` lack the cell's CRS.
    fn absent_run<'a>(&self, works: impl Iterator<Item = &'a Work> + Clone) -> Option<usize> {
        let coherences = works.map(|work| work.buffers.measurement.coherence);
        let (usual, deviation) = (self.acquired.coherence, coherences.clone().next()?.deviation());
        let (len, mean) =
            collapse(coherences.map(|coherence| coherence.value()), usual, deviation)?;
        (mean < ABSENT_SHARE * usual + deviation / (len as f32).sqrt()).then_some(len)
    }

    fn adapt(&mut self, works: &[Work]) {
        // One absurdly large sample can overflow a subframe's sums, and must not spoil the means.
        if !works
            .iter()
            .all(|work| work.buffers.measurement.is_finite() && work.health.pcfich.is_finite())
        {
            return;
        }
        let follow = |usual: &mut f32, value: fn(&Work) -> f32| {
            *usual += 0.004 * works.iter().map(|work| value(work) - *usual).sum::<f32>()
        };
        follow(&mut self.acquired.coherence, |work| work.buffers.measurement.coherence.value());
        if self.usual_pcfich == 0.0 {
            self.usual_pcfich =
                works.iter().map(|work| work.health.pcfich).sum::<f32>() / works.len() as f32;
        }
        follow(&mut self.usual_pcfich, |work| work.health.pcfich);
        self.acquired
            .front
            .adapt(works.iter().map(|work| &work.buffers.measurement), LoopGains::TRACKING);
    }
}

/// The length and mean of the opening run of `values` that are zero rather than `usual`, if that
/// is beyond chance.
fn collapse(values: impl Iterator<Item = f32>, usual: f32, deviation: f32) -> Option<(usize, f32)> {
    let sums = values.scan(0.0, |sum, value| {
        *sum += value;
        Some(*sum)
    });
    let nats = |&(len, sum): &(usize, f32)| {
        (len as f32 * usual / 2.0 - sum) * usual.max(0.0) / deviation.powi(2)
    };
    let best = (1..).zip(sums).max_by(|a, b| nats(a).total_cmp(&nats(b)));
    best.filter(|run| nats(run) > COLLAPSE_NATS).map(|(len, sum)| (len, sum / len as f32))
}

/// Whether two clocks put the same subframe within 1.5 us, around subframe `count` of the first.
fn agree(old: &Clock, new: &Clock, count: i64) -> bool {
    let nearest = new.first_from(old.start(count) - new.period / 2.0);
    old.time(count) == new.time(nearest)
        && (new.start(nearest) - old.start(count)).abs() < 1.5e-3 * old.period
}

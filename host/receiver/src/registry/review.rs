//! What a step's observations change about one cell.

use std::ops::Range;

use goshawk_lte::SubframeKind;

use super::directory::Directory;
use super::lock::{Trouble, TroubleKind};
use super::record::{Record, Role, State};
use crate::estimate::LoopGains;
use crate::front_end::Observation;
use crate::search::Detection;

/// A cell is demodulated again from at most this many subframes back, so that it cannot fall ever
/// further behind.
const MOST_REWIND: f64 = 60.0;
/// How much the TDD evidence of one frame counts a frame later: little while the configuration is
/// watched for a change, and much while it is still to be shown.
const TDD_MEMORY: (f32, f32) = (0.7, 0.97);

#[derive(Default)]
pub(super) struct Review {
    /// The counts of the subframes that were in lock.
    pub(super) kept: Vec<Range<i64>>,
    pub(super) upset: Option<Upset>,
}

/// What happened at a sample, if it bears on other records.
pub(super) enum Upset {
    /// Its timing or its frequency jumped.
    Jumped(i64),
    /// It vanished, and was not found again at once.
    Vanished(i64),
    /// It goes on in a new record, with other settings or with more of them known.
    Succeeded(i64, Box<Detection>),
}

impl Record {
    /// Checks that its latest subframes were in lock, and adapts to those that were. `reacquire`
    /// looks for the cell from a sample on.
    pub(super) fn review(
        &mut self,
        observations: &[&Observation],
        directory: &mut Directory,
        mut reacquire: impl FnMut(&Detection, i64) -> Option<Detection>,
    ) -> Review {
        let is_downlink = |it: &&Observation| self.kind_of(it) != SubframeKind::Uplink;
        // One absurdly large sample can overflow a subframe's sums, and must not spoil the means.
        let is_finite =
            |it: &&Observation| it.measurement.is_finite() && it.pcfich.is_none_or(f32::is_finite);
        let downlink: Vec<_> =
            observations.iter().copied().filter(is_downlink).filter(is_finite).collect();
        let (mut review, mut heard) = (Review::default(), Vec::new());
        for run in downlink.chunk_by(|a, b| a.is_blank == b.is_blank) {
            let last = run[run.len() - 1];
            if last.is_blank {
                // Zeros stand for lost samples one for one, so the timing most likely holds.
                if self.state == State::Tracked || self.is_vouched(run) {
                    let end = last.sample + (20.0 * self.clock().period) as i64;
                    self.detection.samples = self.detection.samples.start.min(last.sample)..end;
                }
                self.lose(run[0].sample);
                continue;
            }
            let (kept, loss) = self.examine(run, &mut reacquire);
            if let (Some(first), Some(last)) = (kept.first(), kept.last()) {
                let counts = first.measurement.count..last.measurement.count + 1;
                if let Some(successor) = self.watch_tdd(observations, &counts) {
                    review.upset = Some(self.hand_over(successor, first.sample, directory));
                    return review;
                }
                self.hear(first.sample, directory);
                let clock = *self.clock();
                self.lock.accept(kept, |count| clock.time(count).subframe() == 0);
                heard.extend(kept.iter().map(|it| &it.measurement));
                review.kept.push(counts);
            }
            let Some((trouble, found)) = loss else { continue };
            let (from, was_tracked) = (run[trouble.first].sample, self.state == State::Tracked);
            self.lose(trouble.since);
            let Some(found) = found else {
                self.lock.has_impostor |= trouble.kind == TroubleKind::Impostor;
                review.upset = was_tracked.then_some(Upset::Vanished(from));
                continue;
            };
            let from = from.max(self.position() - (MOST_REWIND * self.clock().period) as i64);
            review.upset = if found.has_settings_of(&self.detection) {
                self.adopt(found, from);
                was_tracked.then_some(Upset::Jumped(from))
            } else {
                Some(self.hand_over(found, from, directory))
            };
            return review;
        }
        self.detection.model.adapt(&heard, LoopGains::TRACKING);
        review
    }

    /// The subframes of `run` that were in lock, and the trouble after them with what a search
    /// found there.
    fn examine<'a>(
        &mut self,
        run: &'a [&'a Observation],
        reacquire: &mut impl FnMut(&Detection, i64) -> Option<Detection>,
    ) -> (&'a [&'a Observation], Option<(Trouble, Option<Detection>)>) {
        let onset = match self.state {
            State::Tracked => Some(0),
            _ => self.lock.onset(run, self.is_vouched(run)),
        };
        let Some(onset) = onset else {
            let trouble = Trouble { first: 0, since: run[0].sample, kind: TroubleKind::Absence };
            return (&[], Some((trouble, reacquire(&self.detection, trouble.since))));
        };
        let Some(mut trouble) = self.lock.trouble(&run[onset..]) else {
            return (&run[onset..], None);
        };
        trouble.first += onset;
        let first = run[trouble.first];
        let found = reacquire(&self.detection, first.sample);
        if found.as_ref().map_or(trouble.kind == TroubleKind::Doubt, |it| {
            self.agrees_with(it, first.measurement.count)
        }) {
            self.lock.dismiss(trouble, self.next);
            return (&run[onset..], None);
        }
        (&run[onset..trouble.first], Some((trouble, found)))
    }

    /// Whether a search has seen the cell in `run`, with the clock that it has now.
    fn is_vouched(&self, run: &[&Observation]) -> bool {
        run.iter().any(|it| self.detection.samples.contains(&it.sample))
    }

    /// Whether `found` has its settings and its frequency, and puts subframe `count` within 1.5 us.
    fn agrees_with(&self, found: &Detection, count: i64) -> bool {
        let (old, new) = (self.clock(), &found.model.clock);
        let nearest = new.first_from(old.start(count) - new.period / 2.0);
        found.has_settings_of(&self.detection)
            && (new.frequency_hz - old.frequency_hz).abs() < 900.0
            && old.time(count) == new.time(nearest)
            && (new.start(nearest) - old.start(count)).abs() < 1.5e-3 * old.period
    }

    /// Weighs the subframes `counts` for a TDD configuration that the caller has not given. Returns
    /// the cell with another one, or with its own now shown.
    fn watch_tdd(
        &mut self,
        observations: &[&Observation],
        counts: &Range<i64>,
    ) -> Option<Detection> {
        let own = self.detection.model.tdd.filter(|_| self.probes_uplink())?;
        let was_shown = self.detection.is_tdd_shown;
        for measurement in observations.iter().map(|it| &it.measurement) {
            if counts.contains(&measurement.count) && measurement.is_finite() {
                let subframe = self.clock().time(measurement.count).subframe();
                self.tdd.add(
                    subframe,
                    measurement.coherence,
                    if was_shown { TDD_MEMORY.0 } else { TDD_MEMORY.1 },
                );
            }
        }
        let (likeliest, is_tdd_shown) = self.tdd.likeliest()?;
        (self.tdd.refutes(own) || (is_tdd_shown && !was_shown)).then(|| {
            let samples =
                self.clock().start(counts.start) as i64..self.clock().start(counts.end) as i64;
            let mut successor = Detection { is_tdd_shown, samples, ..self.detection.clone() };
            successor.model.tdd = Some(likeliest);
            successor
        })
    }

    /// Ends this record at the sample `from`. Learning what was unknown is no departure.
    pub(super) fn hand_over(
        &mut self,
        successor: Detection,
        from: i64,
        directory: &mut Directory,
    ) -> Upset {
        let was_unknown = successor.cell == self.detection.cell && !self.detection.is_tdd_shown;
        if was_unknown && !matches!(self.state, State::Lost { .. }) {
            self.state = State::Gone;
        } else {
            self.retire(from, directory);
        }
        Upset::Succeeded(from, Box::new(successor))
    }

    /// Whether its uplink subframes are measured too.
    pub(super) fn probes_uplink(&self) -> bool {
        let is_given =
            self.plan.settings.config.tdd_config.is_some() || self.has_flexible_subframes;
        self.role != Role::Monitored && !is_given
    }

    fn kind_of(&self, observation: &Observation) -> SubframeKind {
        self.detection.model.kind(observation.measurement.count)
    }
}

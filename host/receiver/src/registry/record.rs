//! One cell, from its detection until its last subframe is reported.

use std::collections::VecDeque;
use std::sync::Arc;

use super::directory::Directory;
use super::levels::Levels;
use super::lock::LockMonitor;
use crate::accept::{DecisionQueue, Finding, Header};
use crate::estimate::TddEvidence;
use crate::front_end::{CellId, Keep};
use crate::plan::CellPlan;
use crate::search::Detection;
use crate::signal::{Clock, Route};
use crate::system::SystemReader;
use crate::{CellInfo, GapCause, RandomAccess};

/// A cell that is missing for this many subframes is gone.
const GONE_AFTER: f64 = 150.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    /// A search has seen it, perhaps ahead of the step, but none of its subframes has been heard.
    /// It is given up at the sample `until`.
    Candidate {
        until: i64,
    },
    Tracked,
    /// It is looked for at every step. Once a search has found it again, it is expected.
    Lost {
        since: i64,
        is_found: bool,
    },
    /// Only its undecided subframes are left. If it comes back, it gets a new record.
    Gone,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Decoded,
    /// Not asked for, but decoded to be taken out of a cell that is.
    Cancelled,
    /// Not asked for, or too wide: two subframes a frame show that it is still there.
    Monitored,
}

/// The radio between two retunes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Dwell {
    /// How far it is tuned from where it began.
    pub(super) retuned_hz: f64,
    /// The sample at which it is tuned elsewhere, once that is near.
    pub(super) end: Option<i64>,
}

pub(super) struct Record {
    pub(super) id: CellId,
    pub(super) state: State,
    pub(super) role: Role,
    /// With the model as tracked since.
    pub(super) detection: Detection,
    pub(super) dwell: Dwell,
    pub(super) route: Route,
    pub(super) keep: Keep,
    /// `None` until it is announced.
    pub(super) info: Option<CellInfo>,
    pub(super) plan: Arc<CellPlan>,
    pub(super) lock: LockMonitor,
    pub(super) tdd: TddEvidence,
    /// Whether it has CRS in other subframes than its SIB1 says, as with eIMTA.
    pub(super) has_flexible_subframes: bool,
    pub(super) levels: Levels,
    pub(super) system: SystemReader,
    /// The responses of its undecided subframes, each with its sample.
    pub(super) responses: VecDeque<(i64, RandomAccess)>,
    /// The count of the next subframe to demodulate.
    pub(super) next: i64,
    /// Where the subframes begin that are in their first pass, and those beyond it.
    pub(super) in_engine: [VecDeque<i64>; 2],
    /// Whether its subframes are demodulated a second time, once weaker cells can be cancelled.
    pub(super) has_second_round: bool,
    /// Those of `in_engine` that wait for that.
    pub(super) parked: VecDeque<i64>,
    /// The subframes that the next report passes on to `decisions`.
    pub(super) entered: Vec<(Header, Vec<Finding>)>,
    pub(super) decisions: DecisionQueue,
}

impl Record {
    /// A candidate that is demodulated from the sample `from` on.
    pub(super) fn new(
        id: CellId,
        (detection, dwell): (Detection, Dwell),
        (plan, decisions): (CellPlan, DecisionQueue),
        from: i64,
    ) -> Self {
        let clock = detection.model.clock;
        Self {
            id,
            state: State::Candidate {
                until: detection.samples.end + (GONE_AFTER * clock.period) as i64,
            },
            role: Role::Monitored,
            dwell,
            route: Route::Direct,
            keep: Keep::Nothing,
            info: None,
            plan: Arc::new(plan),
            lock: LockMonitor::new(detection.coherence),
            tdd: TddEvidence::default(),
            has_flexible_subframes: false,
            levels: Levels::default(),
            system: SystemReader::new(clock.period * 1e3),
            responses: VecDeque::new(),
            next: clock.whole_subframes(&(from..from)).start,
            in_engine: Default::default(),
            has_second_round: false,
            parked: VecDeque::new(),
            entered: Vec::new(),
            decisions,
            detection,
        }
    }

    pub(super) fn clock(&self) -> &Clock {
        &self.detection.model.clock
    }

    /// Where its next subframe begins.
    pub(super) fn position(&self) -> i64 {
        self.clock().start(self.next) as i64
    }

    /// Whether SIB2 or the config has said which subframes are MBSFN, if any.
    pub(super) fn knows_mbsfn(&self) -> bool {
        self.system.sib2.is_some() || self.plan.settings.config.has_mbsfn()
    }

    pub(super) fn is_live(&self) -> bool {
        self.state != State::Gone
    }

    /// Whether it is in lock or awaited, at the radio's present frequency.
    pub(super) fn is_expected(&self) -> bool {
        let is_there = match self.state {
            State::Candidate { .. } | State::Tracked => true,
            State::Lost { is_found, .. } => is_found,
            State::Gone => false,
        };
        is_there && self.dwell.end.is_none()
    }

    pub(super) fn shares_carrier_with(&self, other: &Self) -> bool {
        self.dwell == other.dwell && self.detection.is_at(other.detection.frequency_hz())
    }

    /// The sample before which all its subframes have had their first pass.
    pub(super) fn decoded_until(&self) -> i64 {
        let undemodulated = if self.is_live() { self.position() } else { i64::MAX };
        self.in_engine[0].front().map_or(undemodulated, |&sample| sample)
    }

    /// The sample before which all its subframes are in its decision queue.
    pub(super) fn entered_until(&self) -> i64 {
        self.in_engine[1].front().map_or(self.decoded_until(), |&sample| sample)
    }

    pub(super) fn announce(&mut self, sample: i64, directory: &mut Directory) {
        self.info.get_or_insert_with(|| {
            directory.announce(&self.detection, self.dwell.retuned_hz, sample)
        });
    }

    /// It is in lock from `sample` on.
    pub(super) fn hear(&mut self, sample: i64, directory: &mut Directory) {
        self.announce(sample, directory);
        if let (State::Lost { since, .. }, Some(info)) = (self.state, &self.info)
            && self.role != Role::Monitored
        {
            self.decisions.add_gap(since..sample);
            directory.add_cell_gap(info, since..sample, GapCause::LostLock);
        }
        self.state = State::Tracked;
    }

    /// It is out of lock from `since` on.
    pub(super) fn lose(&mut self, since: i64) {
        self.state = match self.state {
            State::Tracked => State::Lost { since, is_found: false },
            State::Lost { since, .. } => State::Lost { since, is_found: false },
            other => other,
        };
        self.lock.restart();
        self.tdd = TddEvidence::default();
    }

    /// Goes on from the sample `from` with what a search has found of it.
    pub(super) fn adopt(&mut self, detection: Detection, from: i64) {
        self.next = detection.model.clock.whole_subframes(&(from..from)).start;
        (self.detection, self.lock.has_impostor) = (detection, false);
        if let State::Lost { is_found, .. } = &mut self.state {
            *is_found = true;
        }
    }

    /// It is not seen again before the sample `end`.
    pub(super) fn retire(&mut self, end: i64, directory: &mut Directory) {
        let since = if let State::Lost { since, .. } = self.state { since } else { end };
        let end = end.min(since + (GONE_AFTER * self.clock().period).round() as i64);
        if let Some(info) = &self.info {
            self.decisions.add_gap(since..i64::MAX);
            directory.add_cell_gap(info, since..end, GapCause::CellGone);
        }
        self.state = State::Gone;
    }

    /// The sample at which to retire it, if its time is up.
    pub(super) fn expiry(&self) -> Option<i64> {
        let (position, period) = (self.position(), self.clock().period);
        let is_overdue = match self.state {
            State::Candidate { until } => position > until,
            State::Tracked => false,
            State::Lost { since, .. } => (position - since) as f64 > GONE_AFTER * period,
            State::Gone => return None,
        };
        let retuned = self.dwell.end.filter(|&end| position + period as i64 > end);
        retuned.or(is_overdue.then_some(position))
    }
}

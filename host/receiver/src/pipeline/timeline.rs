//! The retunes that lie ahead, and the wall clock.

use std::collections::VecDeque;
use std::time::{Duration, SystemTime};

use crate::StreamInfo;
use crate::input::{Change, Mark};

/// The tracking loops follow a smaller retune, such as a radio's own correction.
const LEAST_RETUNE_HZ: f64 = 1e3;

pub(super) struct Timeline {
    rate_hz: f64,
    /// Each with its sample, and how far the radio is then tuned from where it began.
    retunes: VecDeque<(i64, f64)>,
    latest_hz: f64,
    /// Samples whose time is known.
    times: VecDeque<(i64, SystemTime)>,
}

impl Timeline {
    pub(super) fn new(info: &StreamInfo) -> Self {
        let times = info.start_time.map(|time| (0, time)).into_iter().collect();
        Self { rate_hz: info.rate_hz, retunes: VecDeque::new(), latest_hz: 0.0, times }
    }

    pub(super) fn add(&mut self, Mark { sample, change }: Mark) {
        match change {
            Change::Retune { offset_hz }
                if (offset_hz - self.latest_hz).abs() < LEAST_RETUNE_HZ => {}
            Change::Retune { offset_hz } => {
                self.latest_hz = offset_hz;
                self.retunes.push_back((sample as i64, offset_hz));
            }
            Change::Time(time) => self.times.push_back((sample as i64, time)),
        }
    }

    /// The sample of the next retune; `i64::MAX` if none is in sight.
    pub(super) fn next_retune(&self) -> i64 {
        self.retunes.front().map_or(i64::MAX, |&(sample, _)| sample)
    }

    /// Takes the next retune, if it comes before `end`.
    pub(super) fn take_retune(&mut self, end: i64) -> Option<(i64, f64)> {
        (self.next_retune() < end).then(|| self.retunes.pop_front())?
    }

    pub(super) fn wall_clock(&self, sample: i64) -> Option<SystemTime> {
        let sample = sample.max(0);
        let known = self.times.partition_point(|&(known, _)| known <= sample).checked_sub(1)?;
        let (known, time) = self.times[known];
        time.checked_add(Duration::try_from_secs_f64((sample - known) as f64 / self.rate_hz).ok()?)
    }

    /// No earlier sample will be asked about.
    pub(super) fn forget_before(&mut self, sample: i64) {
        self.times
            .drain(..self.times.partition_point(|&(known, _)| known <= sample).saturating_sub(1));
    }
}

//! Cuts a trace into intervals of one length, as its rows arrive.

use std::ops::{ControlFlow, Range};

use anyhow::ensure;

use super::tally::{Interval, SUBFRAME_S, Tally};
use crate::trace::{Kind, Row};

/// Times are printed to the microsecond, so one this close to a boundary lies on it.
const ROUNDING_S: f64 = 1e-7;
/// Longer than any trace.
const FOREVER_S: f64 = 1e10;

pub(crate) struct Intervals {
    window_s: Range<f64>,
    length_s: f64,
    /// The number of the open interval, counted from the window's start.
    index: u64,
    /// The time of the latest DCI, subframe or gap in the window.
    latest_s: Option<f64>,
    /// Whether a row has come after the window.
    is_past_window: bool,
    tally: Tally,
}

impl Intervals {
    /// Without a length, all of the window is one interval.
    pub(crate) fn new(window_s: Range<f64>, length_s: Option<f64>) -> Self {
        Self {
            window_s,
            length_s: length_s.unwrap_or(FOREVER_S),
            index: 0,
            latest_s: None,
            is_past_window: false,
            tally: Tally::default(),
        }
    }

    /// Adds a row, after passing to `closed` the intervals that end before it. Breaks after the
    /// window.
    pub(crate) fn add(
        &mut self,
        row: &Row<'_>,
        mut closed: impl FnMut(Interval) -> anyhow::Result<()>,
    ) -> anyhow::Result<ControlFlow<()>> {
        let is_traffic = matches!(row.kind, Kind::Dci | Kind::RandomAccess | Kind::Subframe);
        if row.kind == Kind::Other || (is_traffic && row.time_s < self.window_s.start) {
            return Ok(ControlFlow::Continue(()));
        }
        if let Some(latest_s) = self.latest_s.filter(|_| is_traffic) {
            ensure!(
                row.time_s > latest_s - 2.0 * SUBFRAME_S,
                "time goes back from {latest_s} s to {} s, but rows must be in time order",
                row.time_s
            );
        }
        if row.time_s >= self.window_s.end {
            self.is_past_window = true;
            return Ok(ControlFlow::Break(()));
        }
        if row.time_s >= self.window_s.start && (is_traffic || row.kind == Kind::Gap) {
            if self.latest_s.is_none() {
                self.index = self.index_at(row.time_s);
                self.tally.begin_at(row.time_s);
            }
            self.latest_s = Some(row.time_s);
        }
        if self.latest_s.is_some() {
            self.advance_to(row.time_s, &mut closed)?;
        }
        self.tally.add(row).map(ControlFlow::Continue)
    }

    /// The open interval, as far as it has come.
    pub(crate) fn open(&self) -> Interval {
        self.tally.so_far(self.start_of(self.index))
    }

    /// Passes on the intervals that are left.
    pub(crate) fn finish(
        mut self,
        mut closed: impl FnMut(Interval) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let Some(latest_s) = self.latest_s else { return Ok(()) };
        let end_s = if self.is_past_window { self.window_s.end } else { latest_s + SUBFRAME_S };
        if self.is_past_window {
            self.advance_to(end_s - 10.0 * ROUNDING_S, &mut closed)?;
        }
        closed(self.close(end_s))
    }

    fn advance_to(
        &mut self,
        time_s: f64,
        closed: &mut impl FnMut(Interval) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let target = self.index_at(time_s);
        while self.index < target {
            closed(self.close(f64::INFINITY))?;
            // Intervals in which no cell is decoded have nothing to tell.
            let next = self.tally.next_counted_s().map_or(target, |time_s| self.index_at(time_s));
            self.index = next.clamp(self.index + 1, target);
        }
        Ok(())
    }

    /// Closes the open interval at its end, or at `end_s` if that comes first.
    fn close(&mut self, end_s: f64) -> Interval {
        self.tally.close(self.start_of(self.index), end_s.min(self.start_of(self.index + 1)))
    }

    fn index_at(&self, time_s: f64) -> u64 {
        ((time_s.min(FOREVER_S) - self.window_s.start + ROUNDING_S) / self.length_s) as u64
    }

    fn start_of(&self, index: u64) -> f64 {
        self.window_s.start + index as f64 * self.length_s
    }
}

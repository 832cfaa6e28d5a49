//! Carriers that cannot both be where they seem.

use super::cells::Registry;
use super::record::{Record, State};
use crate::signal::is_same_carrier;

impl Registry<'_> {
    /// Warns once of each two carriers in lock whose subcarriers overlap.
    pub(crate) fn warn_of_overlaps(&mut self) {
        let tracked = || self.records.iter().filter(|it| it.state == State::Tracked);
        let overlap = |(low, high): &(&Record, &Record)| {
            low.dwell == high.dwell
                && !low.shares_carrier_with(high)
                && low.detection.frequency_hz() < high.detection.frequency_hz()
                && high.detection.band_hz().start < low.detection.band_hz().end
        };
        // A carrier is named by its first cell, so that the line stays the same.
        let mhz = |it: &Record| {
            let mut known = self.directory.cells().iter().map(|info| info.offset_hz);
            let offset_hz = it.dwell.retuned_hz + it.detection.frequency_hz();
            known.find(|&hz| is_same_carrier(hz, offset_hz)).unwrap_or(offset_hz) / 1e6
        };
        let pairs =
            tracked().flat_map(|low| tracked().map(move |high| (low, high))).filter(overlap);
        for (low, high) in Vec::from_iter(pairs.map(|(low, high)| (mhz(low), mhz(high)))) {
            self.warn_once(format!(
                "the carriers at {low:+.1} and {high:+.1} MHz from the centre overlap, so one is \
                 most likely an alias that the radio has folded in, and its frequency is wrong"
            ));
        }
    }
}

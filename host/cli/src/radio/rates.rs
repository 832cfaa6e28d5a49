//! Which of a radio's sample rates to use.

use std::ops::RangeInclusive;

use anyhow::ensure;

use super::{describe, megahertz};

/// A symbol is a whole number of samples at these, which saves converting the rate.
const LTE_RATES_HZ: [f64; 11] =
    [1.92e6, 3.84e6, 5.76e6, 7.68e6, 11.52e6, 15.36e6, 19.2e6, 23.04e6, 30.72e6, 46.08e6, 61.44e6];
/// One of those is taken unless it is over this many times the lowest rate that would do.
const MOST_EXCESS: f64 = 1.5;
/// The share of the rate that a radio's filters leave flat and free of aliases.
pub(super) const PASSBAND: f64 = 0.8;
/// The central 6 PRBs, which show any cell, and a cheap radio's error to either side.
pub(super) const SEARCH_WIDTH_HZ: f64 = 1.08e6 + 2.0 * 150e3;
const WIDEST_CELL_HZ: f64 = 18.015e6;

pub(super) struct Rates(Vec<RangeInclusive<f64>>);

impl Rates {
    /// A radio that lists none is taken to have all.
    pub(super) fn new(ranges: Vec<RangeInclusive<f64>>) -> Self {
        Self(if ranges.is_empty() { vec![1e6..=500e6] } else { ranges })
    }

    /// Drivers list some of the rates between their extremes, but take others too.
    pub(super) fn check(&self, rate_hz: f64) -> anyhow::Result<()> {
        let lowest = self.0.iter().map(|range| *range.start()).fold(f64::INFINITY, f64::min);
        ensure!(
            (lowest..=self.highest()).contains(&rate_hz),
            "--rate is {}, but the radio has {}",
            megahertz(rate_hz),
            describe(&[lowest..=self.highest()])
        );
        Ok(())
    }

    pub(super) fn highest(&self) -> f64 {
        self.0.iter().map(|range| *range.end()).fold(0.0, f64::max)
    }

    /// A low rate with `width_hz` in its passband, or failing that within its edges.
    pub(super) fn holding(&self, width_hz: f64) -> Option<f64> {
        let wanted_hz = (width_hz / PASSBAND / 100e3).ceil() * 100e3;
        let reaching = self.0.iter().filter(|range| *range.end() >= wanted_hz);
        let Some(lowest_hz) = reaching.map(|it| it.start().max(wanted_hz)).reduce(f64::min) else {
            return Some(self.highest()).filter(|&hz| hz >= width_hz);
        };
        let fits = |&hz: &f64| (width_hz / PASSBAND..=MOST_EXCESS * lowest_hz).contains(&hz);
        Some(self.lte_rates().find(fits).unwrap_or(lowest_hz))
    }

    pub(super) fn for_search(&self) -> f64 {
        self.holding(SEARCH_WIDTH_HZ).unwrap_or(self.highest())
    }

    /// As near to that as the radio comes. A narrow one is apt to lose samples at its very highest.
    pub(super) fn for_any_cell(&self) -> f64 {
        self.holding(WIDEST_CELL_HZ).or(self.lte_rates().last()).unwrap_or(self.highest())
    }

    /// A rate near `rate_hz` at which a signal that is `distance_hz` away does not fold onto the
    /// centre, if the radio has one.
    pub(super) fn not_folding(&self, distance_hz: f64, rate_hz: f64) -> f64 {
        const CLEARANCE_HZ: f64 = 200e3;
        let is_clear =
            |&hz: &f64| (distance_hz - (distance_hz / hz).round() * hz).abs() > CLEARANCE_HZ;
        let near = [0.0, 400e3, -400e3, 1e6, -1e6].map(|step| rate_hz + step).into_iter();
        near.filter(|&hz| hz >= SEARCH_WIDTH_HZ && self.has(hz)).find(is_clear).unwrap_or(rate_hz)
    }

    fn has(&self, rate_hz: f64) -> bool {
        self.0.iter().any(|range| range.contains(&rate_hz))
    }

    fn lte_rates(&self) -> impl Iterator<Item = f64> {
        LTE_RATES_HZ.into_iter().filter(|&hz| self.has(hz))
    }
}

#[cfg(test)]
mod tests {
    use goshawk_lte::Bandwidth;

    use super::*;

    /// In Msps for each bandwidth, 0 if none holds it; then for the search and for any cell.
    fn choices(ranges: Vec<RangeInclusive<f64>>) -> Vec<f64> {
        let rates = Rates::new(ranges);
        let holding = |it: Bandwidth| rates.holding((it.subcarriers() + 1) as f64 * 15e3 + 20e3);
        let all = Bandwidth::ALL.map(|bandwidth| holding(bandwidth).unwrap_or(0.0)).into_iter();
        all.chain([rates.for_search(), rates.for_any_cell()]).map(|hz| hz / 1e6).collect()
    }

    #[test]
    fn a_radio_with_every_rate_gets_those_of_lte() {
        let expected = [1.92, 3.84, 5.76, 11.52, 19.2, 23.04, 1.92, 23.04];
        assert_eq!(choices(vec![0.2e6..=61.44e6]), expected);
        assert_eq!(choices(Vec::new()), expected);
    }

    #[test]
    fn a_radio_with_whole_megahertz_uses_its_highest_for_the_widest_cell() {
        let ranges = (1..=20).map(|mhz| f64::from(mhz) * 1e6).map(|hz| hz..=hz).collect();
        assert_eq!(choices(ranges), [2.0, 4.0, 6.0, 12.0, 17.0, 20.0, 2.0, 20.0]);
    }

    #[test]
    fn a_narrow_radio_holds_only_narrow_cells() {
        let ranges = vec![225_001.0..=300e3, 900_001.0..=3.2e6];
        assert_eq!(choices(ranges), [1.92, 3.2, 0.0, 0.0, 0.0, 0.0, 1.92, 1.92]);
    }
}

//! Where a cell's subframes lie in the recording.

use std::ops::Range;

use goshawk_lte::{CyclicPrefix, SubframeTime};

/// A cell's timing and frequency. Subframes are counted from an arbitrary one, without wrapping.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    /// The sample, with its fraction, at which subframe count 0 begins.
    pub(crate) origin: f64,
    /// Samples in a subframe.
    pub(crate) period: f64,
    /// The carrier's centre relative to the recording's.
    pub(crate) frequency_hz: f64,
    /// The frame and subframe number at count 0.
    pub(crate) epoch: SubframeTime,
}

impl Clock {
    /// The sample at which subframe `count` begins.
    pub(crate) fn start(&self, count: i64) -> f64 {
        self.origin + count as f64 * self.period
    }

    /// How much faster the sample clock runs than `rate_hz`.
    pub(crate) fn error_ppm(&self, rate_hz: f64) -> f64 {
        (self.period / (rate_hz * 1e-3) - 1.0) * 1e6
    }

    pub(crate) fn time(&self, count: i64) -> SubframeTime {
        self.epoch.after(count)
    }

    /// The sample at which `symbol` of subframe `count` begins, after its prefix. The symbol may
    /// lie in a neighbouring subframe.
    pub(crate) fn symbol_start(&self, cp: CyclicPrefix, count: i64, symbol: i32) -> f64 {
        let (subframes, symbol) = Self::locate(cp, symbol);
        self.start(count + subframes) + self.samples(cp.symbol_start_ts(symbol))
    }

    /// Splits a symbol number into whole subframes and a symbol within one.
    pub(crate) fn locate(cp: CyclicPrefix, symbol: i32) -> (i64, usize) {
        let per_subframe = cp.symbols_per_subframe() as i32;
        (symbol.div_euclid(per_subframe).into(), symbol.rem_euclid(per_subframe) as usize)
    }

    /// A duration in `Ts` as samples.
    pub(crate) fn samples(&self, ts: usize) -> f64 {
        ts as f64 * self.period / CyclicPrefix::SUBFRAME_TS as f64
    }

    /// The count of the first subframe that begins at or after `sample`.
    pub(crate) fn first_from(&self, sample: f64) -> i64 {
        ((sample - self.origin) / self.period).ceil() as i64
    }

    /// The subframes that lie within `samples`, give or take part of a cyclic prefix.
    pub(crate) fn whole_subframes(&self, samples: &Range<i64>) -> Range<i64> {
        let slack = self.samples(CyclicPrefix::Normal.prefix_ts(0));
        self.first_from(samples.start as f64 - slack)
            ..self.first_from(samples.end as f64 + slack) - 1
    }

    /// The subframes that have any part in `samples`.
    pub(crate) fn touched_subframes(&self, samples: &Range<i64>) -> Range<i64> {
        self.first_from(samples.start as f64) - 1..self.first_from(samples.end as f64)
    }

    /// Moves subframe `pivot` later by `shift` samples, and lengthens every subframe by `stretch`.
    pub(crate) fn correct(&mut self, pivot: f64, shift: f64, stretch: f64) {
        self.origin += shift - pivot * stretch;
        self.period += stretch;
    }
}

//! The loops that keep a cell's model current.

use std::f64::consts::TAU;
use std::sync::Arc;

use goshawk_lte::CyclicPrefix;
use num_complex::Complex32;

use super::coherence::{Coherence, DELAY_PER_RADIAN_S};
use super::measurement::{Leakage, Measurement};
use super::model::{CellModel, second_crs_symbol};
use super::profile::{BINS, Statistics};
use super::wiener::Filters;

/// Beyond this frequency error, the rotation of the CRS may point the wrong way.
const AMBIGUOUS_HZ: f32 = 1400.0;

/// A channel counts as slow once its memory's gain is under the first, until that exceeds the second.
const SLOW_GAIN: (f32, f32) = (0.45, 0.55);

/// The filters are designed anew once the gains on the statistics add up to this.
const MOST_FILTER_AGE: f32 = 0.85;

/// How much of a measured error one update corrects.
#[derive(Clone, Copy)]
pub(crate) struct LoopGains {
    timing: f64,
    /// On the slope of the timing error within the measured subframes.
    slope: f64,
    /// On the timing error itself, spread over the measured subframes.
    integral: f64,
    frequency: f64,
    statistics: f32,
    /// The errors in timing and in frequency that are to be expected. A measurement that is less
    /// certain than that counts for less.
    expected: (f64, f64),
}

impl LoopGains {
    /// Takes everything from one long stretch.
    pub(crate) const TRAINING: Self = Self {
        timing: 1.0,
        slope: 1.0,
        integral: 0.0,
        frequency: 1.0,
        statistics: 1.0,
        expected: (2e-6, 1000.0),
    };
    /// The same beside a known cell: all cells share the radio's errors.
    pub(crate) const TRAINING_AT_KNOWN_RATE: Self =
        Self { slope: 0.0, expected: (0.25e-6, 150.0), ..Self::TRAINING };
    /// Follows a cell from one short stretch to the next.
    pub(crate) const TRACKING: Self = Self {
        timing: 0.6,
        slope: 0.0,
        integral: 0.1,
        frequency: 0.6,
        statistics: 0.3,
        expected: (0.6e-6, 200.0),
    };
}

impl CellModel {
    /// Corrects timing, frequency and filters by what some subframes showed.
    pub(crate) fn adapt(&mut self, measurements: &[&Measurement], gains: LoopGains) {
        if measurements.is_empty() {
            return;
        }
        let was = (self.averaging().0, self.is_slow, self.is_fast());
        let blend = |mean: &mut f32, value: f32| *mean += gains.statistics * (value - *mean);
        let mean = |value: &dyn Fn(&Measurement) -> f32| {
            measurements.iter().map(|it| value(it)).sum::<f32>() / measurements.len() as f32
        };
        let mut delays = [0.0; BINS];
        for measurement in measurements {
            delays.iter_mut().zip(&measurement.delays).for_each(|(sum, power)| *sum += power);
        }
        for (mean, sum) in self.delays.iter_mut().zip(delays) {
            blend(mean, sum / measurements.len() as f32);
        }
        blend(&mut self.signal, mean(&|it| it.signal));
        blend(&mut self.noise, mean(&|it| it.noise));
        self.memory_gain = self.memory_gain.midpoint(mean(&|it| it.memory_gain));
        self.steady_share = self.steady_share.midpoint(mean(&|it| f32::from(it.is_steady)));
        self.is_slow = self.memory_gain < if self.is_slow { SLOW_GAIN.1 } else { SLOW_GAIN.0 };

        let rotation: Complex32 = measurements.iter().map(|it| it.progress.rotation).sum();
        let (energy, noise) = (mean(&|it| it.progress.energy), mean(&|it| it.progress.noise));
        if energy > 2.0 * noise {
            // What the channel loses of its correlation, beyond all that noise and filters explain.
            let kept = rotation.norm() / measurements.len() as f32;
            let lost = (energy - kept - 1.5 * noise) / (energy - noise) - 0.02;
            let spread_hz =
                (1.0 - lost.clamp(0.0, 1.0)).acos() / (TAU * self.crs_spacing_s()) as f32;
            blend(&mut self.doppler_hz, spread_hz);
        } else {
            blend(&mut self.doppler_hz, 0.0);
        }

        self.adapt_timing(measurements, gains);
        let leakage =
            measurements.iter().map(|it| it.leakage).fold(Leakage::default(), Leakage::plus);
        let repetition = repetition(measurements.len());
        let deviation_hz = repetition * leakage.deviation_hz();
        let coarse_hz = leakage.frequency_error_hz();
        self.clock.frequency_hz += if coarse_hz.abs() > AMBIGUOUS_HZ.max(4.0 * deviation_hz) {
            f64::from(coarse_hz.clamp(-7500.0, 7500.0))
        } else if self.is_fast() {
            // The rotation would lock to one side of the Doppler spectrum, or to nothing.
            f64::from(gains.statistics * coarse_hz.clamp(-AMBIGUOUS_HZ, AMBIGUOUS_HZ))
        } else {
            let in_hz = |angle: f32| f64::from(angle) / (TAU * self.crs_spacing_s());
            let across = |it: &&Measurement| {
                (it.progress.rotation * Complex32::cis(-rotation.arg())).im.powi(2)
            };
            let scatter = measurements.iter().map(across).sum::<f32>().sqrt()
                / rotation.norm().max(f32::MIN_POSITIVE);
            gains.frequency
                * trust(in_hz(repetition * scatter), gains.expected.1)
                * in_hz(rotation.arg())
        };
        // The means move slowly, and a design costs as much as a subframe.
        self.filter_age += gains.statistics;
        if self.filter_age >= MOST_FILTER_AGE
            || was != (self.averaging().0, self.is_slow, self.is_fast())
        {
            let statistics = Statistics::of(&self.delays);
            self.filters =
                Arc::new(Filters::new(statistics, &self.cell, self.averaging(), self.doppler_hz));
            self.filter_age = 0.0;
        }
    }

    fn adapt_timing(&mut self, measurements: &[&Measurement], gains: LoopGains) {
        let Some(whole) = TimingError::of(measurements) else { return };
        let (early, late) = measurements.split_at(measurements.len().div_ceil(2));
        let slope = TimingError::of(early).zip(TimingError::of(late));
        let slope = slope.map_or(0.0, |(early, late)| early.slope_to(late));
        let lever = TimingError::SHORTEST_LEVER.max(measurements.len() as f64);
        let late_s = whole.late_s * trust(whole.deviation_s, gains.expected.0);
        let stretch = gains.slope * slope + gains.integral * late_s / lever;
        let rate_hz = self.clock.period * 1e3;
        self.clock.correct(whole.count, gains.timing * late_s * rate_hz, stretch * rate_hz);
    }

    /// From a slot's first CRS symbol to its second.
    fn crs_spacing_s(&self) -> f64 {
        let (cp, second) = (self.cell.cp, second_crs_symbol(&self.cell) as usize);
        let spacing_ts = cp.symbol_start_ts(second) - cp.symbol_start_ts(0);
        1e-3 * spacing_ts as f64 / CyclicPrefix::SUBFRAME_TS as f64
    }
}

/// What other cells add repeats in every frame, so that a mean over more is no better: the factor on
/// the deviation of one over `subframes`.
fn repetition(subframes: usize) -> f32 {
    (subframes as f32 / 10.0).max(1.0).sqrt()
}

/// The Wiener weight of a measurement.
fn trust(deviation: f64, expected: f64) -> f64 {
    1.0 / (1.0 + (deviation / expected).powi(2))
}

/// How late the centroid of the echoes was, around which subframe.
#[derive(Clone, Copy)]
struct TimingError {
    count: f64,
    late_s: f64,
    deviation_s: f64,
}

impl TimingError {
    /// Over fewer subframes than this, fading moves the centroid as much as any clock error does.
    const SHORTEST_LEVER: f64 = 20.0;

    fn of(measurements: &[&Measurement]) -> Option<Self> {
        let coherence: Coherence = measurements.iter().map(|it| it.coherence).sum();
        let significance = coherence.lag.norm() / coherence.energy / coherence.deviation();
        let counts: f64 = measurements.iter().map(|it| it.count as f64).sum();
        (significance > 3.0).then(|| Self {
            count: counts / measurements.len() as f64,
            late_s: coherence.delay_s(),
            deviation_s: f64::from(repetition(measurements.len()) / significance)
                * DELAY_PER_RADIAN_S,
        })
    }

    fn slope_to(self, later: Self) -> f64 {
        (later.late_s - self.late_s) / (later.count - self.count).max(Self::SHORTEST_LEVER / 2.0)
    }
}

//! The power delay profile of a cell, and the frequency correlation that follows from it.

use std::f32::consts::{PI, TAU};

use goshawk_lte::SUBCARRIER_HZ;
use num_complex::Complex32;

use crate::signal::{COMB_OFFSETS, Fft, FftBuffers, wrapped};

/// Delay bins over the 11.1 us that one row of CRS tells apart.
pub(super) const BINS: usize = 256;
/// Bins from here on are early arrivals. Echoes reach further behind the centroid than before it.
const FIRST_EARLY_BIN: usize = BINS * 5 / 8;
/// A bin is an echo if it is this far above the median, which is the noise.
const ECHO_THRESHOLD: f32 = 1.7;
/// How far echoes may move before the profile notices.
const WANDER_S: f32 = 0.1e-6;
/// The share of the power that is assumed anywhere within the cyclic prefix.
const UNSEEN_SHARE: f32 = 0.003;
const HALF_PREFIX_S: f32 = 2.35e-6;

/// The most pilots under one frequency filter.
pub(super) const MOST_TAPS: usize = 24;

/// Power by delay, in the units of one pilot's power.
pub(super) type Delays = [f32; BINS];

/// Turns rows of pilots into [`Delays`].
#[derive(Clone)]
pub(super) struct DelayMeter {
    /// A Hann window of unit energy.
    taper: Vec<f32>,
    inverse: Fft,
}

impl DelayMeter {
    pub(super) fn new(pilots: usize) -> Self {
        let scale = (8.0 / (3 * (pilots + 1)) as f32).sqrt();
        let taper = (1..=pilots)
            .map(|index| scale * (PI * index as f32 / (pilots + 1) as f32).sin().powi(2));
        Self { taper: taper.collect(), inverse: Fft::inverse(BINS) }
    }

    pub(super) fn measure(&self, pilots: &[Complex32], buffers: &mut FftBuffers, out: &mut Delays) {
        let delays = self.inverse.run(buffers, |bins| {
            let (used, padding) = bins.split_at_mut(pilots.len());
            used.iter_mut()
                .zip(pilots)
                .zip(&self.taper)
                .for_each(|((bin, pilot), gain)| *bin = pilot * gain);
            padding.fill(Complex32::ZERO);
        });
        out.iter_mut().zip(delays).for_each(|(out, delay)| *out = delay.norm_sqr());
    }
}

/// The channel's correlation across subcarriers, and how much noise lies on its pilots.
#[derive(Clone)]
pub(super) struct Statistics {
    /// `E[h(k + lag) * conj(h(k))]` for lags from 0, normalised to 1 at 0.
    correlation: Vec<Complex32>,
    /// Noise power over channel power.
    pub(super) noise_ratio: f32,
}

impl Statistics {
    const LAGS: usize = (MOST_TAPS + 1) * COMB_OFFSETS;

    /// What to assume before anything is measured: echoes anywhere in the prefix, at 0 dB.
    pub(super) fn unknown() -> Self {
        Self {
            correlation: (0..Self::LAGS).map(|lag| anywhere_in_prefix(lag).into()).collect(),
            noise_ratio: 1.0,
        }
    }

    /// The statistics behind a mean of many [`Delays`].
    pub(super) fn of(delays: &Delays) -> Self {
        let mut sorted = *delays;
        let noise = *sorted.select_nth_unstable_by(BINS * 2 / 5, f32::total_cmp).1;
        // A cell that is far under the noise still shows as the peak of a long mean.
        let peak = delays.iter().copied().fold(noise, f32::max);
        let threshold = (ECHO_THRESHOLD * noise).min(noise.midpoint(peak));
        let mut buffers = FftBuffers::default();
        let by_lag = Fft::forward(COMB_OFFSETS * BINS).run(&mut buffers, |echoes| {
            for (bin, &power) in delays.iter().enumerate().filter(|&(_, &power)| power > threshold)
            {
                let delay = bin as i64 - if bin < FIRST_EARLY_BIN { 0 } else { BINS as i64 };
                echoes[wrapped(delay, echoes.len())] = (power - noise).into();
            }
        });
        let total = by_lag[0].re;
        if !total.is_normal() {
            return Self::unknown();
        }
        let correlation = (0..Self::LAGS).map(|lag| {
            let blur = (-0.5 * (TAU * lag_hz(lag) * WANDER_S).powi(2)).exp();
            by_lag[lag] * ((1.0 - UNSEEN_SHARE) * blur / total)
                + UNSEEN_SHARE * anywhere_in_prefix(lag)
        });
        Self {
            correlation: correlation.collect(),
            noise_ratio: (noise * BINS as f32 / total).clamp(1e-3, 30.0),
        }
    }

    /// `E[h(k + lag) * conj(h(k))]`.
    pub(super) fn at(&self, lag: i32) -> Complex32 {
        let value = self.correlation[lag.unsigned_abs() as usize];
        if lag < 0 { value.conj() } else { value }
    }
}

fn lag_hz(lag: usize) -> f32 {
    lag as f32 * SUBCARRIER_HZ as f32
}

fn anywhere_in_prefix(lag: usize) -> f32 {
    sinc(TAU * lag_hz(lag) * HALF_PREFIX_S)
}

/// The correlation that goes with a flat spectrum.
pub(super) fn sinc(angle: f32) -> f32 {
    if angle == 0.0 { 1.0 } else { angle.sin() / angle }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_echo_just_above_the_noise_is_a_weak_cell_and_not_an_unknown_one() {
        let mut delays: Delays = std::array::from_fn(|bin| 1.0 + 0.02 * (bin % 5) as f32);
        delays[..3].fill(1.5);
        let statistics = Statistics::of(&delays);
        assert!(statistics.noise_ratio > 10.0, "{}", statistics.noise_ratio);
        assert!(statistics.at(24).norm() > 0.95, "{}", statistics.at(24));
    }
}

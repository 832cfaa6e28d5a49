//! What one subframe tells about a cell's timing, frequency and channel.

use std::iter::Sum;
use std::ops::AddAssign;

use num_complex::Complex32;

use super::profile::{BINS, Delays};
use crate::signal::vector;

/// How alike neighbouring pilots are, which needs no channel estimate.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Coherence {
    /// The sum of each pilot times the conjugate of the one below it. Its angle is the delay.
    pub(crate) lag: Complex32,
    pub(crate) energy: f32,
    pub(crate) pilots: usize,
}

impl Coherence {
    pub(crate) fn of(pilots: &[Complex32]) -> Self {
        Self {
            lag: vector::correlate(&pilots[1..], pilots),
            energy: vector::energy(pilots),
            pilots: pilots.len(),
        }
    }

    /// About signal / (signal + noise) at the right timing, and about zero for anything else.
    pub(crate) fn value(&self) -> f32 {
        self.lag.re / self.energy.max(f32::MIN_POSITIVE)
    }

    /// The standard deviation of [`Self::value`] on noise.
    pub(crate) fn deviation(&self) -> f32 {
        (2.0 * self.pilots.max(1) as f32).sqrt().recip()
    }

    /// [`Self::value`] in standard deviations.
    pub(crate) fn significance(&self) -> f32 {
        self.value() / self.deviation()
    }
}

impl AddAssign for Coherence {
    fn add_assign(&mut self, other: Self) {
        self.lag += other.lag;
        self.energy += other.energy;
        self.pilots += other.pilots;
    }
}

impl Sum for Coherence {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut total = Self::default();
        parts.for_each(|part| total += part);
        total
    }
}

/// The measurements of one subframe.
#[derive(Clone, Debug)]
pub(crate) struct Measurement {
    /// The subframe's count on the cell's clock.
    pub(crate) count: i64,
    /// Of ports 0 and 1 in the first symbol.
    pub(crate) coherence: Coherence,
    /// The channel in the slot's second CRS symbol times the conjugate of that in its first.
    pub(super) rotation: Complex32,
    pub(super) delays: Delays,
    /// Mean power of a CRS and of the noise on it.
    pub(crate) signal: f32,
    pub(crate) noise: f32,
}

impl Default for Measurement {
    fn default() -> Self {
        Self {
            count: 0,
            coherence: Coherence::default(),
            rotation: Complex32::ZERO,
            delays: [0.0; BINS],
            signal: 0.0,
            noise: 0.0,
        }
    }
}

impl Measurement {
    pub(crate) fn is_finite(&self) -> bool {
        (self.signal + self.noise + self.coherence.energy + self.rotation.norm_sqr()).is_finite()
    }

    pub(crate) fn snr_db(&self) -> f32 {
        snr_db(self.signal, self.noise)
    }
}

/// Kept finite, so that silence can be printed.
pub(super) fn snr_db(signal: f32, noise: f32) -> f32 {
    let ratio = signal / noise.max(f32::MIN_POSITIVE);
    10.0 * if ratio.is_nan() { 1e-4 } else { ratio.clamp(1e-4, 1e6) }.log10()
}

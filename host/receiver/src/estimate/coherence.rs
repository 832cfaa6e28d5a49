//! How alike neighbouring pilots are, which shows a cell without any channel estimate.

use std::f64::consts::TAU;
use std::iter::Sum;
use std::ops::AddAssign;

use goshawk_lte::SUBCARRIER_HZ;
use num_complex::Complex32;

use crate::signal::{COMB_OFFSETS, vector};

pub(super) const DELAY_PER_RADIAN_S: f64 = 1.0 / (TAU * COMB_OFFSETS as f64 * SUBCARRIER_HZ);

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Coherence {
    /// The sum of each pilot times the conjugate of the one below it. Its angle is the delay.
    pub(crate) lag: Complex32,
    pub(crate) energy: f32,
    pub(crate) pilots: f32,
}

impl Coherence {
    pub(crate) fn of(pilots: &[Complex32]) -> Self {
        Self {
            lag: vector::correlate(&pilots[1..], pilots),
            energy: vector::energy(pilots),
            pilots: pilots.len() as f32,
        }
    }

    /// The same, counting for `weight` times as much in a sum.
    pub(crate) fn scaled(self, weight: f32) -> Self {
        Self { lag: self.lag * weight, energy: self.energy * weight, pilots: self.pilots * weight }
    }

    /// How late the centroid of the echoes is, within 5.6 us either way.
    pub(crate) fn delay_s(&self) -> f64 {
        -f64::from(self.lag.arg()) * DELAY_PER_RADIAN_S
    }

    /// About signal / (signal + noise) at the right timing, and about zero for anything else.
    pub(crate) fn value(&self) -> f32 {
        self.lag.re / self.energy.max(f32::MIN_POSITIVE)
    }

    /// The standard deviation of [`Self::value`] on noise.
    pub(crate) fn deviation(&self) -> f32 {
        (2.0 * self.pilots.max(1.0)).sqrt().recip()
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

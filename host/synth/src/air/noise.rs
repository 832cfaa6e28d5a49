//! White Gaussian noise, by the Box-Muller method with both of its factors in tables.

use num_complex::Complex32;
use rand::RngCore;
use rand::rngs::SmallRng;

use super::ofdm::phasor;

const RADII: usize = 1 << 14;
const ANGLES: usize = 1 << 10;

/// A source of complex noise of unit power.
pub(crate) struct Noise {
    radii: Vec<f32>,
    angles: Vec<Complex32>,
    rng: SmallRng,
}

impl Noise {
    pub(crate) fn new(rng: SmallRng) -> Self {
        let radius = |index| (-((index as f32 + 0.5) / RADII as f32).ln()).sqrt();
        Self {
            radii: (0..RADII).map(radius).collect(),
            angles: (0..ANGLES).map(|index| phasor(index as f64 / ANGLES as f64)).collect(),
            rng,
        }
    }

    /// Adds noise of the r.m.s. value `amplitude`, and the constant `bias`, to `samples`.
    pub(crate) fn add(&mut self, amplitude: f32, bias: f32, samples: &mut [Complex32]) {
        let (radii, angles) = (&self.radii[..RADII], &self.angles[..ANGLES]);
        for sample in samples {
            let bits = self.rng.next_u32() as usize;
            *sample += angles[bits % ANGLES] * (radii[bits / ANGLES % RADII] * amplitude) + bias;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn has_the_moments_of_a_complex_gaussian() {
        let mut samples = vec![Complex32::ZERO; 400_000];
        Noise::new(SmallRng::seed_from_u64(1)).add(1.0, 0.0, &mut samples);
        let moment = |order| {
            let sum: f64 = samples.iter().map(|x| f64::from(x.norm_sqr()).powi(order)).sum();
            sum / samples.len() as f64
        };
        for (order, factorial) in [(1, 1.0), (2, 2.0), (3, 6.0)] {
            assert!((moment(order) / factorial - 1.0).abs() < 0.02, "order {order}");
        }
        let lagged: Complex32 = samples.windows(2).map(|pair| pair[0] * pair[1].conj()).sum();
        assert!(lagged.norm() < 0.005 * samples.len() as f32);
    }
}

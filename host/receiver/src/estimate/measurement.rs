//! What one subframe tells about a cell's timing, frequency and channel.

use goshawk_lte::SUBCARRIER_HZ;
use num_complex::Complex32;

use super::coherence::Coherence;
use super::profile::{BINS, Delays};

/// How the channel changes from a slot's first CRS symbol to its second.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Progress {
    /// The second estimate times the conjugate of the first.
    pub(crate) rotation: Complex32,
    /// The mean energy of the two estimates, and the part of it that is noise.
    pub(crate) energy: f32,
    pub(crate) noise: f32,
}

/// What the pilots leak into the subcarriers beside them. That shows a frequency error of up to
/// half a subcarrier, where their rotation is ambiguous beyond 1.75 kHz.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Leakage {
    /// Half of their correlation with the subcarrier below, less that with the one above.
    pub(crate) imbalance: f32,
    pub(crate) variance: f32,
    pub(crate) energy: f32,
}

impl Leakage {
    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            imbalance: self.imbalance + other.imbalance,
            variance: self.variance + other.variance,
            energy: self.energy + other.energy,
        }
    }

    /// How far the cell lies above the frequency at which it was demodulated.
    pub(crate) fn frequency_error_hz(&self) -> f32 {
        self.in_hz(self.imbalance)
    }

    /// The standard deviation of that, which the data beside the pilots causes.
    pub(crate) fn deviation_hz(&self) -> f32 {
        self.in_hz(self.variance.sqrt()).max(1.0)
    }

    fn in_hz(&self, imbalance: f32) -> f32 {
        imbalance / self.energy.max(f32::MIN_POSITIVE) * SUBCARRIER_HZ as f32
    }
}

/// The measurements of one subframe.
#[derive(Clone, Debug)]
pub(crate) struct Measurement {
    /// The subframe's count on the cell's clock.
    pub(crate) count: i64,
    /// Of ports 0 and 1 in the first symbol.
    pub(crate) coherence: Coherence,
    pub(crate) leakage: Leakage,
    pub(crate) progress: Progress,
    pub(crate) delays: Delays,
    /// Mean power of a CRS and of the noise on it.
    pub(crate) signal: f32,
    pub(crate) noise: f32,
    /// The noise on all its CRS symbols, also those that meet the neighbours' PDSCH.
    pub(crate) overall_noise: f32,
    /// Its own share in the channel estimate, beside the subframes before it.
    pub(crate) memory_gain: f32,
    /// Whether that estimate served the whole control region.
    pub(crate) is_steady: bool,
}

impl Default for Measurement {
    fn default() -> Self {
        Self {
            count: 0,
            coherence: Coherence::default(),
            leakage: Leakage::default(),
            progress: Progress::default(),
            delays: [0.0; BINS],
            signal: 0.0,
            noise: 0.0,
            overall_noise: 0.0,
            memory_gain: 1.0,
            is_steady: false,
        }
    }
}

impl Measurement {
    pub(crate) fn is_finite(&self) -> bool {
        let powers = self.signal + self.noise + self.coherence.energy + self.progress.energy;
        (powers + self.leakage.variance + self.progress.rotation.norm_sqr()).is_finite()
    }

    /// How much of the channel in the first CRS symbol is still there in the second, up to 1.
    pub(crate) fn continuity(&self) -> Option<f32> {
        let Progress { rotation, energy, .. } = self.progress;
        (energy > 0.0).then(|| rotation.re / energy)
    }
}

/// Kept finite, so that silence can be printed.
pub(crate) fn snr_db(signal: f32, noise: f32) -> f32 {
    let ratio = signal / noise.max(f32::MIN_POSITIVE);
    10.0 * if ratio.is_nan() { 1e-4 } else { ratio.clamp(1e-4, 1e6) }.log10()
}

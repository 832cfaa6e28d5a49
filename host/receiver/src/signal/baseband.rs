//! Samples that can be read in any order, and how they relate to the recording.

use num_complex::Complex32;

/// Samples of one carrier that can be read in any order.
pub(crate) trait Baseband: Sync {
    /// Copies the samples from index `start` on. Those that are not held read as zero.
    fn fill(&self, start: i64, antenna: usize, out: &mut [Complex32]);
}

/// A stretch of one antenna's samples in memory.
#[derive(Clone)]
pub(crate) struct Excerpt {
    /// The index of the first.
    pub(crate) first: i64,
    pub(crate) samples: Vec<Complex32>,
}

impl Baseband for Excerpt {
    fn fill(&self, start: i64, _antenna: usize, out: &mut [Complex32]) {
        let skipped = (self.first - start).clamp(0, out.len() as i64) as usize;
        let held = self.samples.get((start - self.first).max(0) as usize..).unwrap_or_default();
        let (before, rest) = out.split_at_mut(skipped);
        let (within, after) = rest.split_at_mut(held.len().min(rest.len()));
        before.fill(Complex32::ZERO);
        within.copy_from_slice(&held[..within.len()]);
        after.fill(Complex32::ZERO);
    }
}

/// How a [`Baseband`] relates to the recording.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tuning {
    /// The recording's sample rate.
    pub(crate) rate_hz: f64,
    /// Baseband samples for each sample of the recording.
    pub(crate) ratio: f64,
    /// The frequency in the recording that lies at 0 Hz.
    pub(crate) centre_hz: f64,
    /// Baseband samples in an OFDM symbol without its prefix.
    pub(crate) fft_size: usize,
}

//! Fourier transforms, and the arithmetic of their bins.

use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use num_complex::Complex32;
use rustfft::{FftDirection, FftPlanner};

use super::vector;

/// An unnormalised FFT of one length and direction.
#[derive(Clone)]
pub(crate) struct Fft(Arc<dyn rustfft::Fft<f32>>);

impl Fft {
    pub(crate) fn forward(len: usize) -> Self {
        Self::plan(len, FftDirection::Forward)
    }

    pub(crate) fn inverse(len: usize) -> Self {
        Self::plan(len, FftDirection::Inverse)
    }

    fn plan(len: usize, direction: FftDirection) -> Self {
        static PLANNER: LazyLock<Mutex<FftPlanner<f32>>> =
            LazyLock::new(|| Mutex::new(FftPlanner::new()));
        Self(PLANNER.lock().unwrap_or_else(PoisonError::into_inner).plan_fft(len, direction))
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// Transforms what `fill` writes, and returns the result, which lives in `buffers`.
    pub(crate) fn run<'a>(
        &self,
        buffers: &'a mut FftBuffers,
        fill: impl FnOnce(&mut [Complex32]),
    ) -> &'a mut [Complex32] {
        let len = self.len();
        let needed = 2 * len + self.0.get_outofplace_scratch_len();
        if buffers.0.len() < needed {
            buffers.0.resize(needed, Complex32::ZERO);
        }
        let (input, rest) = buffers.0[..needed].split_at_mut(len);
        let (output, scratch) = rest.split_at_mut(len);
        fill(input);
        self.0.process_outofplace_with_scratch(input, output, scratch);
        output
    }
}

/// Memory for [`Fft::run`], which grows to the largest length that it has served.
#[derive(Default)]
pub(crate) struct FftBuffers(Vec<Complex32>);

/// The index of a signed frequency or lag among the `len` bins of an FFT.
pub(crate) fn wrapped(bin: i64, len: usize) -> usize {
    bin.rem_euclid(len as i64) as usize
}

/// Fills `out` from `spectrum`, starting at the signed bin `first` and wrapping round.
pub(crate) fn copy_bins(spectrum: &[Complex32], first: i64, mut out: &mut [Complex32]) {
    let mut from = wrapped(first, spectrum.len());
    while !out.is_empty() {
        let (piece, rest) = out.split_at_mut(out.len().min(spectrum.len() - from));
        piece.copy_from_slice(&spectrum[from..from + piece.len()]);
        (out, from) = (rest, 0);
    }
}

/// Like [`copy_bins`], each times one of `factors`.
pub(crate) fn multiply_bins(
    spectrum: &[Complex32],
    first: i64,
    factors: &[Complex32],
    out: &mut [Complex32],
) {
    let (mut from, mut done) = (wrapped(first, spectrum.len()), 0);
    while done < out.len() {
        vector::product(&mut out[done..], &spectrum[from..], &factors[done..]);
        (done, from) = (done + spectrum.len() - from, 0);
    }
}

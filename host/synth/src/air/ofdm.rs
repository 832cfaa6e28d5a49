//! OFDM signal generation (36.211 6.12) at any sample rate.
//!
//! A chirp-z transform evaluates the standard's sum of subcarriers at the radio's own sampling
//! instants. So there is no resampler, and a clock error disturbs the subcarriers as a real one
//! does. With `mn = (m^2 + n^2 - (n - m)^2) / 2` the sum becomes a convolution with a chirp.

use std::f64::consts::TAU;
use std::iter;
use std::sync::Arc;

use goshawk_lte::{Cell, CyclicPrefix};
use num_complex::{Complex32, Complex64};
use rustfft::{Fft, FftPlanner};

/// The point at `turns` round the unit circle.
pub(super) fn phasor(turns: f64) -> Complex32 {
    narrow(Complex64::cis(TAU * turns.fract()))
}

pub(super) fn narrow(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

/// Frequencies in turns a sample.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tuning {
    /// From one subcarrier to the next.
    pub(super) spacing: f64,
    /// Of the carrier's centre.
    pub(super) carrier: f64,
}

/// Turns the subcarriers of one symbol into samples.
pub(super) struct Modulator {
    cell: Cell,
    tuning: Tuning,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    /// One factor for each subcarrier and the centre; zero outside the recording's band.
    input_chirp: Vec<Complex32>,
    kernel_spectrum: Vec<Complex32>,
    /// One factor for each sample, with the shift to the carrier.
    output_chirp: Vec<Complex32>,
    work: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Modulator {
    pub(super) fn new(cell: &Cell, tuning: Tuning) -> Self {
        let Tuning { spacing, carrier } = tuning;
        let inputs = cell.bandwidth.subcarriers() + 1;
        let longest = 1.0 + cell.cp.prefix_ts(0) as f64 / CyclicPrefix::SYMBOL_TS as f64;
        let outputs = (longest / spacing) as usize + 3;
        let len = smooth_len(inputs + outputs - 1);
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(len), planner.plan_fft_inverse(len));

        let chirp = |index: f64| 0.5 * spacing * index * index;
        let lowest = carrier - spacing * (inputs / 2) as f64;
        let input = |m: f64| match (lowest + spacing * m).abs() < 0.5 {
            true => phasor(chirp(m)),
            false => Complex32::ZERO,
        };
        let lag = |index: usize| if index < outputs { index } else { len - index };
        let mut kernel: Vec<_> =
            (0..len).map(|index| phasor(-chirp(lag(index) as f64)) / len as f32).collect();
        forward.process(&mut kernel);
        let scratch_len = forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len());
        Self {
            cell: *cell,
            tuning,
            forward,
            inverse,
            input_chirp: (0..inputs).map(|m| input(m as f64)).collect(),
            kernel_spectrum: kernel,
            output_chirp: (0..outputs)
                .map(|n| phasor(chirp(n as f64) + lowest * n as f64))
                .collect(),
            work: vec![Complex32::ZERO; len],
            scratch: vec![Complex32::ZERO; scratch_len],
        }
    }

    /// Follows a drift, once it has moved a subcarrier by a noticeable part of the spacing.
    pub(super) fn retune(&mut self, tuning: Tuning) {
        const TOLERANCE: f64 = 2e-4;
        let outermost = (self.input_chirp.len() / 2) as f64;
        let moved = (tuning.carrier - self.tuning.carrier).abs()
            + (tuning.spacing - self.tuning.spacing).abs() * outermost;
        if moved > TOLERANCE * tuning.spacing {
            *self = Self::new(&self.cell, tuning);
        }
    }

    /// Adds the symbol to `samples`, leaving out its first `skipped`. The very first lies `lead`
    /// samples after the end of the prefix, and has the carrier's phase and amplitude `carrier`.
    pub(super) fn add(
        &mut self,
        spectrum: &[Complex32],
        lead: f64,
        carrier: Complex32,
        skipped: usize,
        samples: &mut [Complex32],
    ) {
        let half = spectrum.len() / 2;
        self.work.fill(Complex32::ZERO);
        self.work[..half].copy_from_slice(&spectrum[..half]);
        self.work[half + 1..][..half].copy_from_slice(&spectrum[half..]);
        let inputs = &mut self.work[..self.input_chirp.len()];
        let step = self.tuning.spacing * lead;
        rotate(inputs, carrier * phasor(-step * half as f64), step);
        multiply(inputs, &self.input_chirp);

        self.forward.process_with_scratch(&mut self.work, &mut self.scratch);
        multiply(&mut self.work, &self.kernel_spectrum);
        self.inverse.process_with_scratch(&mut self.work, &mut self.scratch);

        let outputs = iter::zip(&self.work[skipped..], &self.output_chirp[skipped..]);
        for (sample, (value, chirp)) in iter::zip(samples, outputs) {
            *sample += value * chirp;
        }
    }
}

fn multiply(values: &mut [Complex32], factors: &[Complex32]) {
    iter::zip(values, factors).for_each(|(value, factor)| *value *= factor);
}

/// Multiplies the first value by `start`, and each further one by `step` turns more.
fn rotate(values: &mut [Complex32], start: Complex32, step: f64) {
    const RUN: usize = 32;
    let step = Complex64::cis(TAU * step);
    let mut stride = Complex64::ONE;
    let run: [Complex32; RUN] = std::array::from_fn(|_| {
        let factor = narrow(stride) * start;
        stride *= step;
        factor
    });
    let mut base = Complex64::ONE;
    for chunk in values.chunks_mut(RUN) {
        let common = narrow(base);
        iter::zip(chunk, &run).for_each(|(value, factor)| *value *= factor * common);
        base *= stride;
    }
}

/// The first length from `least` that the FFT is quick at.
fn smooth_len(least: usize) -> usize {
    let with = |odd: usize| odd * least.div_ceil(odd).next_power_of_two();
    [3, 9].into_iter().map(with).fold(with(1), usize::min)
}

#[cfg(test)]
mod tests {
    use goshawk_lte::{Bandwidth, Pci, Ports};

    use super::*;

    #[test]
    fn equals_the_sum_of_clause_6_12_at_an_odd_rate() {
        let cell = Cell::fdd(Pci::new(0).unwrap(), Bandwidth::Prb25, Ports::One);
        let tuning = Tuning { spacing: 15e3 / 10_000_300.0, carrier: 0.123 };
        let spectrum: Vec<_> = (0..300).map(|k| phasor(0.377 * f64::from(k * k))).collect();
        let (lead, carrier) = (-51.3, phasor(0.2));
        let mut samples = vec![Complex32::ZERO; 710];
        Modulator::new(&cell, tuning).add(&spectrum, lead, carrier, 8, &mut samples);
        for (n, sample) in (8..).map(f64::from).zip(samples) {
            let tone = |k: i32| phasor(f64::from(k) * tuning.spacing * (n + lead));
            let tones = (-150..=150).filter(|&k| k != 0).map(tone);
            let sum: Complex32 = tones.zip(&spectrum).map(|(tone, value)| tone * value).sum();
            assert!((sample - sum * carrier * phasor(tuning.carrier * n)).norm() < 1e-3);
        }
    }
}

//! Cuts carriers out of a wide recording by fast convolution.
//!
//! Overlapping blocks are transformed once for all carriers. Each carrier takes its own bins and
//! transforms them back at a multiple of 15 kHz, which also converts any sample rate.

use std::f32::consts::PI;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use goshawk_lte::{Bandwidth, SUBCARRIER_HZ};
use num_complex::Complex32;
use rayon::prelude::*;

use super::cover::TICKS_PER_SYMBOL;
use super::{Baseband, Excerpt, Fft, FftBuffers, Tuning, copy_bins, phasor, vector, wrapped};

/// What is dropped at each end of a block: 8.3 us, in which the filter's response falls by more
/// than 40 dB.
const MARGIN_TICKS: usize = 1;
/// Room beside the outermost subcarriers for frequency drift.
const PASSBAND_SLACK_HZ: f64 = 30e3;
pub(super) const TRANSITION_HZ: f64 = 330e3;

/// Enough for a quick scan.
const MOST_SPARE_BLOCKS: usize = 190;

/// The block structure for one sample rate.
pub(crate) struct Channeliser {
    rate_hz: f64,
    /// A block's length in symbol lengths, and so the bins per subcarrier.
    block_symbols: usize,
    forward: Fft,
    /// The memory of earlier [`Spectra`]. Fresh pages cost as much as the transforms that fill them.
    spare: Mutex<Vec<Vec<Complex32>>>,
}

/// One carrier's filter.
#[derive(Clone)]
pub(crate) struct Band {
    tuning: Tuning,
    pub(crate) centre_bin: i64,
    /// The response from the lowest bin to the highest, with the FFT's normalisation.
    pub(crate) taper: Arc<[f32]>,
    pub(crate) inverse: Fft,
    /// Output samples for each block, from the middle of its inverse transform.
    pub(crate) hop: usize,
}

impl Band {
    pub(crate) fn tuning(&self) -> Tuning {
        self.tuning
    }

    /// Its own samples for those of the recording.
    pub(crate) fn samples_of(&self, samples: &Range<i64>) -> Range<i64> {
        let own = |sample: i64| (sample as f64 * self.tuning.ratio).floor() as i64;
        own(samples.start)..own(samples.end)
    }

    /// Its samples in a tick, the unit of a block's position.
    pub(crate) fn tick(&self) -> i64 {
        (self.tuning.fft_size / TICKS_PER_SYMBOL) as i64
    }
}

impl Channeliser {
    /// For a recording whose samples are `clock_ppm` closer together than `rate_hz` says.
    ///
    /// Takes the shortest block of at least two symbols that is a whole number of samples to
    /// within 5 ppm, or 20 where the clock is off. The rest is no error: only the subcarrier
    /// spacing is off by that much.
    pub(crate) fn new(rate_hz: f64, clock_ppm: f64) -> Self {
        let symbol = rate_hz * (1.0 + clock_ppm * 1e-6) / SUBCARRIER_HZ;
        let samples = |symbols: usize| symbols as f64 * symbol;
        let tolerance = if clock_ppm == 0.0 { 5e-6 } else { 20e-6 };
        let misfit = |symbols: usize| {
            (samples(symbols).round() / samples(symbols) - 1.0).abs().max(tolerance)
        };
        let block_symbols = (2..=48).min_by(|&a, &b| misfit(a).total_cmp(&misfit(b))).unwrap_or(2);
        Self {
            rate_hz,
            block_symbols,
            forward: Fft::forward(samples(block_symbols).round() as usize),
            spare: Mutex::default(),
        }
    }

    /// The filter for a carrier of `bandwidth` near `offset_hz`.
    pub(crate) fn band(&self, offset_hz: f64, bandwidth: Bandwidth) -> Band {
        let fft_size = [128, 256, 384, 768, 1024, 1280][bandwidth as usize];
        let (input_len, output_len) = (self.forward.len(), self.block_symbols * fft_size);
        let bin_hz = self.rate_hz / input_len as f64;
        let centre_bin = (offset_hz / bin_hz).round();
        let edge_hz = bandwidth.subcarriers() as f64 / 2.0 * SUBCARRIER_HZ + PASSBAND_SLACK_HZ;
        let bins = (((edge_hz + TRANSITION_HZ) / bin_hz) as usize).min(input_len / 2);
        let response = |bin: i64| {
            let beyond = ((bin.abs() as f64 * bin_hz - edge_hz) / TRANSITION_HZ).max(0.0) as f32;
            (1.0 + (PI * beyond).cos()) / (2 * input_len) as f32
        };
        Band {
            tuning: Tuning {
                rate_hz: self.rate_hz,
                ratio: output_len as f64 / input_len as f64,
                centre_hz: centre_bin * bin_hz,
                fft_size,
            },
            centre_bin: centre_bin as i64,
            taper: (1 - bins as i64..bins as i64).map(response).collect(),
            inverse: Fft::inverse(output_len),
            hop: self.hop_ticks() * fft_size / TICKS_PER_SYMBOL,
        }
    }

    /// The positions of the adjoining blocks that hold `samples`.
    pub(crate) fn blocks(&self, samples: &Range<i64>) -> Vec<i64> {
        let hop = self.hop_ticks() as i64;
        let block_of = |sample: i64| (sample as f64 / (hop as f64 * self.tick())).floor() as i64;
        (block_of(samples.start)..=block_of(samples.end)).map(|block| block * hop).collect()
    }

    /// The samples of the recording that a block transforms.
    pub(crate) fn block(&self, position: i64) -> Range<i64> {
        let first = self.block_start(position).round() as i64;
        first..first + self.forward.len() as i64
    }

    /// The turns by which a block's bins are turned at the centre of `band`, and from bin to bin: it
    /// begins between two samples, and the carrier's phase runs on from block to block.
    pub(crate) fn phases(&self, band: &Band, position: i64) -> (f64, f64) {
        let (start, len) = (self.block_start(position), self.forward.len());
        let mixed = wrapped(band.centre_bin * wrapped(start.round() as i64, len) as i64, len);
        (-(mixed as f64) / len as f64, (start - start.round()) / len as f64)
    }

    fn spare(&self) -> MutexGuard<'_, Vec<Vec<Complex32>>> {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// In samples of the recording.
    fn tick(&self) -> f64 {
        self.forward.len() as f64 / (self.block_symbols * TICKS_PER_SYMBOL) as f64
    }

    fn hop_ticks(&self) -> usize {
        self.block_symbols * TICKS_PER_SYMBOL - 2 * MARGIN_TICKS
    }

    fn block_start(&self, position: i64) -> f64 {
        (position - MARGIN_TICKS as i64) as f64 * self.tick()
    }

    pub(super) fn analyse<'a>(
        &self,
        input: &dyn Baseband,
        position: i64,
        antenna: usize,
        buffers: &'a mut FftBuffers,
    ) -> &'a [Complex32] {
        self.forward
            .run(buffers, |samples| input.fill(self.block(position).start, antenna, samples))
    }

    /// The band's `hop` samples of one block.
    pub(super) fn extract<'a>(
        &self,
        band: &Band,
        position: i64,
        spectrum: &[Complex32],
        buffers: &'a mut FftBuffers,
    ) -> &'a [Complex32] {
        let (carrier_turns, ramp) = self.phases(band, position);
        let samples = band.inverse.run(buffers, |bins| {
            let (below, above) = band.taper.split_at(band.taper.len() / 2);
            let (upper, rest) = bins.split_at_mut(above.len());
            let (stopband, lower) = rest.split_at_mut(rest.len() - below.len());
            stopband.fill(Complex32::ZERO);
            for (side, taper, first_bin) in
                [(upper, above, 0), (lower, below, -(below.len() as i64))]
            {
                copy_bins(spectrum, band.centre_bin + first_bin, side);
                vector::shape(side, taper, phasor(carrier_turns + ramp * first_bin as f64));
                if ramp != 0.0 {
                    vector::rotate(side, Complex32::ONE, ramp);
                }
            }
        });
        &samples[(samples.len() - band.hop) / 2..][..band.hop]
    }
}

thread_local! {
    pub(super) static BUFFERS: std::cell::RefCell<(FftBuffers, FftBuffers)> = std::cell::RefCell::default();
}

/// The transformed blocks of the first antenna, kept so that a search can try many bands.
pub(crate) struct Spectra<'a> {
    channeliser: &'a Channeliser,
    positions: Vec<i64>,
    spectra: Vec<Vec<Complex32>>,
}

impl<'a> Spectra<'a> {
    pub(crate) fn new(
        channeliser: &'a Channeliser,
        input: &dyn Baseband,
        samples: &Range<i64>,
    ) -> Self {
        let positions = channeliser.blocks(samples);
        let analyse = |&position| {
            let mut spectrum = channeliser.spare().pop().unwrap_or_default();
            BUFFERS.with_borrow_mut(|(wide, _)| {
                channeliser.analyse(input, position, 0, wide).clone_into(&mut spectrum)
            });
            spectrum
        };
        let spectra = positions.par_iter().map(analyse).collect();
        Self { channeliser, positions, spectra }
    }

    /// The samples of one band.
    pub(crate) fn extract(&self, band: &Band) -> Excerpt {
        let mut out = Excerpt {
            first: self.positions.first().map_or(0, |position| position * band.tick()),
            samples: vec![Complex32::ZERO; self.spectra.len() * band.hop],
        };
        out.samples.par_chunks_mut(band.hop).zip(&self.spectra).zip(&self.positions).for_each(
            |((row, spectrum), &position)| {
                BUFFERS.with_borrow_mut(|(_, narrow)| {
                    row.copy_from_slice(self.channeliser.extract(band, position, spectrum, narrow))
                });
            },
        );
        out
    }
}

impl Drop for Spectra<'_> {
    fn drop(&mut self) {
        let mut spare = self.channeliser.spare();
        spare.append(&mut self.spectra);
        spare.truncate(MOST_SPARE_BLOCKS);
    }
}

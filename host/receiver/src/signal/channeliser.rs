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

use super::{Baseband, Excerpt, Fft, FftBuffers, Tuning, copy_bins, phasor, vector, wrapped};

/// What is dropped at each end of a block, in symbol lengths: 8.3 us, in which the filter's
/// response falls by more than 40 dB.
const MARGIN: f64 = 0.125;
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
}

/// A band, and the stretches of the recording that will be read from it. The rest is left stale.
pub(crate) struct Request<'a> {
    pub(crate) band: &'a Band,
    pub(crate) needed: Vec<Range<i64>>,
}

impl Request<'_> {
    /// For each of `blocks`, the samples of its output from the first that is needed to the last.
    fn parts(&self, blocks: &Range<i64>) -> Vec<Range<usize>> {
        let (hop, ratio) = (self.band.hop as f64, self.band.tuning.ratio);
        let mut parts = vec![0..0; blocks.clone().count()];
        for needed in &self.needed {
            let [start, end] = [needed.start, needed.end].map(|sample| sample as f64 * ratio);
            let [first, last] = [start, end].map(|sample| (sample / hop).floor() as i64);
            for block in first.max(blocks.start)..(last + 1).min(blocks.end) {
                let within = |sample: f64| (sample - block as f64 * hop).clamp(0.0, hop) as usize;
                let (part, own) =
                    (&mut parts[(block - blocks.start) as usize], within(start)..within(end));
                match (Range::is_empty(part), own.is_empty()) {
                    (_, true) => {}
                    (true, _) => *part = own,
                    _ => *part = part.start.min(own.start)..part.end.max(own.end),
                }
            }
        }
        parts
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
            hop: output_len - 2 * (MARGIN * fft_size as f64) as usize,
        }
    }

    /// Replaces `out` with `samples` of every antenna through each of `requests`.
    pub(crate) fn run(
        &self,
        (input, antennas): (&dyn Baseband, usize),
        samples: &Range<i64>,
        requests: &[Request<'_>],
        out: &mut Channelised,
    ) {
        let blocks = self.blocks(samples);
        let parts: Vec<_> = requests.iter().map(|request| request.parts(&blocks)).collect();
        let is_needed = |index: &usize| parts.iter().any(|parts| !parts[*index].is_empty());
        let needed: Vec<usize> = (0..blocks.clone().count()).filter(is_needed).collect();
        out.reshape(&blocks, &needed, requests.iter().map(|request| request.band), antennas);
        out.samples.par_chunks_mut(out.stride.max(1)).zip(needed).for_each(|(row, index)| {
            let block = blocks.start + index as i64;
            BUFFERS.with_borrow_mut(|(wide, narrow)| {
                for (antenna, mut row) in row.chunks_mut(row.len() / antennas).enumerate() {
                    let spectrum = self.analyse(input, block, antenna, wide);
                    for (request, parts) in requests.iter().zip(&parts) {
                        let (part, (own, rest)) =
                            (parts[index].clone(), row.split_at_mut(request.band.hop));
                        if !part.is_empty() {
                            own[part.clone()].copy_from_slice(
                                &self.extract(request.band, block, spectrum, narrow)[part],
                            );
                        }
                        row = rest;
                    }
                }
            });
        });
    }

    /// The numbers of the blocks that hold `samples`.
    pub(crate) fn blocks(&self, samples: &Range<i64>) -> Range<i64> {
        let block_of = |sample: i64| (sample as f64 / self.hop()).floor() as i64;
        block_of(samples.start)..block_of(samples.end) + 1
    }

    /// The samples of the recording that a block transforms.
    pub(crate) fn block(&self, block: i64) -> Range<i64> {
        let first = self.block_start(block).round() as i64;
        first..first + self.forward.len() as i64
    }

    /// The turns by which a block's bins are turned at the centre of `band`, and from bin to bin: it
    /// begins between two samples, and the carrier's phase runs on from block to block.
    pub(crate) fn phases(&self, band: &Band, block: i64) -> (f64, f64) {
        let (start, len) = (self.block_start(block), self.forward.len());
        let mixed = wrapped(band.centre_bin * wrapped(start.round() as i64, len) as i64, len);
        (-(mixed as f64) / len as f64, (start - start.round()) / len as f64)
    }

    fn spare(&self) -> MutexGuard<'_, Vec<Vec<Complex32>>> {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn symbol_len(&self) -> f64 {
        self.forward.len() as f64 / self.block_symbols as f64
    }

    fn hop(&self) -> f64 {
        self.forward.len() as f64 - 2.0 * MARGIN * self.symbol_len()
    }

    fn block_start(&self, block: i64) -> f64 {
        block as f64 * self.hop() - MARGIN * self.symbol_len()
    }

    fn analyse<'a>(
        &self,
        input: &dyn Baseband,
        block: i64,
        antenna: usize,
        buffers: &'a mut FftBuffers,
    ) -> &'a [Complex32] {
        self.forward.run(buffers, |samples| input.fill(self.block(block).start, antenna, samples))
    }

    /// The band's `hop` samples of one block.
    fn extract<'a>(
        &self,
        band: &Band,
        block: i64,
        spectrum: &[Complex32],
        buffers: &'a mut FftBuffers,
    ) -> &'a [Complex32] {
        let (carrier_turns, ramp) = self.phases(band, block);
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
    static BUFFERS: std::cell::RefCell<(FftBuffers, FftBuffers)> = std::cell::RefCell::default();
}

/// The transformed blocks of the first antenna, kept so that a search can try many bands.
pub(crate) struct Spectra<'a> {
    channeliser: &'a Channeliser,
    blocks: Range<i64>,
    spectra: Vec<Vec<Complex32>>,
}

impl<'a> Spectra<'a> {
    pub(crate) fn new(
        channeliser: &'a Channeliser,
        input: &dyn Baseband,
        samples: &Range<i64>,
    ) -> Self {
        let blocks = channeliser.blocks(samples);
        let analyse = |block| {
            let mut spectrum = channeliser.spare().pop().unwrap_or_default();
            BUFFERS.with_borrow_mut(|(wide, _)| {
                channeliser.analyse(input, block, 0, wide).clone_into(&mut spectrum)
            });
            spectrum
        };
        let spectra = blocks.clone().into_par_iter().map(analyse).collect();
        Self { channeliser, blocks, spectra }
    }

    /// The samples of one band.
    pub(crate) fn extract(&self, band: &Band) -> Excerpt {
        let mut out = Excerpt {
            first: self.blocks.start * band.hop as i64,
            samples: vec![Complex32::ZERO; self.spectra.len() * band.hop],
        };
        out.samples.par_chunks_mut(band.hop).zip(&self.spectra).enumerate().for_each(
            |(index, (row, spectrum))| {
                let block = self.blocks.start + index as i64;
                BUFFERS.with_borrow_mut(|(_, narrow)| {
                    row.copy_from_slice(self.channeliser.extract(band, block, spectrum, narrow))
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

/// The output of a [`Channeliser`], stored by needed block, then antenna, then band.
#[derive(Default)]
pub(crate) struct Channelised {
    first_block: i64,
    /// For each block from the first on, its place among the needed ones.
    rows: Vec<Option<usize>>,
    hops: Vec<usize>,
    antennas: usize,
    stride: usize,
    samples: Vec<Complex32>,
}

impl Channelised {
    /// Those that are `needed` count from the first of `blocks`.
    fn reshape<'a>(
        &mut self,
        blocks: &Range<i64>,
        needed: &[usize],
        bands: impl Iterator<Item = &'a Band>,
        antennas: usize,
    ) {
        (self.first_block, self.rows) = (blocks.start, vec![None; blocks.clone().count()]);
        needed.iter().enumerate().for_each(|(row, &block)| self.rows[block] = Some(row));
        self.hops = bands.map(|band| band.hop).collect();
        self.antennas = antennas;
        self.stride = antennas * self.hops.iter().sum::<usize>();
        self.samples.resize(self.samples.len().max(needed.len() * self.stride), Complex32::ZERO);
    }

    pub(crate) fn band(&self, index: usize) -> impl Baseband {
        BandView { all: self, offset: self.hops[..index].iter().sum(), hop: self.hops[index] }
    }
}

struct BandView<'a> {
    all: &'a Channelised,
    offset: usize,
    hop: usize,
}

impl Baseband for BandView<'_> {
    fn fill(&self, mut start: i64, antenna: usize, mut out: &mut [Complex32]) {
        let Channelised { first_block, rows, antennas, stride, samples, .. } = self.all;
        while !out.is_empty() {
            let within = wrapped(start, self.hop);
            let (piece, rest) = out.split_at_mut(out.len().min(self.hop - within));
            let block = usize::try_from(start.div_euclid(self.hop as i64) - first_block).ok();
            let row = block.and_then(|block| *rows.get(block)?);
            let first =
                row.map(|row| row * stride + antenna * (stride / antennas) + self.offset + within);
            match first.and_then(|first| samples.get(first..first + piece.len())) {
                Some(held) => piece.copy_from_slice(held),
                None => piece.fill(Complex32::ZERO),
            }
            start += piece.len() as i64;
            out = rest;
        }
    }
}

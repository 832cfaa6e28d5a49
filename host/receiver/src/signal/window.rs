//! The stretch of the recording that is in memory. Samples stay as they were stored, and are
//! converted only when a symbol needs them.

use std::collections::VecDeque;
use std::ops::Range;

use goshawk_lte::SUBCARRIER_HZ;
use num_complex::Complex32;

use super::vector::{self, vectorised};
use super::{Baseband, Tuning};
use crate::input::{Piece, SampleFormat};
use crate::{Gap, InputError, Source};

/// The length of one read.
const BLOCK_S: f64 = 2e-3;

struct Block {
    samples: Range<i64>,
    bytes: Vec<u8>,
}

/// Reads ahead of a [`Window`], while other threads use that.
pub(crate) struct Intake<'a> {
    pub(crate) source: &'a mut Source,
    blocks: Vec<Block>,
    gaps: Vec<Gap>,
    spare: Vec<Vec<u8>>,
    position: i64,
    is_finished: bool,
}

impl<'a> Intake<'a> {
    pub(crate) fn new(source: &'a mut Source, first_sample: i64) -> Result<Self, InputError> {
        let mut intake = Self {
            source,
            blocks: Vec::new(),
            gaps: Vec::new(),
            spare: Vec::new(),
            position: 0,
            is_finished: false,
        };
        intake.skip_to(first_sample)?;
        Ok(intake)
    }

    pub(crate) fn skip_to(&mut self, sample: i64) -> Result<(), InputError> {
        self.source.skip_to(sample as u64)?;
        self.position = self.source.monitor().position() as i64;
        Ok(())
    }

    /// Reads up to `sample`, or to the end of the input.
    pub(crate) fn read_to(&mut self, sample: i64) -> Result<(), InputError> {
        let block_len = (self.source.info().rate_hz * BLOCK_S) as usize;
        while self.position < sample && !self.is_finished {
            let mut bytes = self.spare.pop().unwrap_or_default();
            match self.source.read(block_len, &mut bytes)? {
                Piece::Samples { first, count } => {
                    self.position = first as i64 + count as i64;
                    self.blocks.push(Block { samples: first as i64..self.position, bytes });
                }
                Piece::Gap { first, count, cause } => {
                    self.position = first.saturating_add(count).min(1 << 62) as i64;
                    self.gaps.push(Gap { cell: None, sample: first, samples: count, cause });
                }
                Piece::End => self.is_finished = true,
            }
        }
        Ok(())
    }

    /// Moves what was read into `window`, and returns the gaps in it.
    pub(crate) fn deliver(&mut self, window: &mut Window) -> Vec<Gap> {
        for mut block in self.blocks.drain(..) {
            // A read that a gap cut short must not hold on to a whole block's memory.
            if block.bytes.len() < block.bytes.capacity() / 2 {
                block.bytes.shrink_to_fit();
            }
            window.blocks.push_back(block);
        }
        (window.end, window.is_final) = (self.position, self.is_finished);
        std::mem::take(&mut self.gaps)
    }

    /// Takes back the memory of the blocks that end before `sample`.
    pub(crate) fn reclaim(&mut self, window: &mut Window, sample: i64) {
        const MOST_SPARE: usize = 16;
        let stale = window.blocks.partition_point(|block| block.samples.end <= sample);
        self.spare.extend(window.blocks.drain(..stale).map(|block| block.bytes));
        self.spare.truncate(MOST_SPARE);
    }
}

/// The samples in memory. Gaps read as zero.
pub(crate) struct Window {
    format: SampleFormat,
    rate_hz: f64,
    antennas: usize,
    blocks: VecDeque<Block>,
    end: i64,
    is_final: bool,
    /// A power of two that brings the samples to about 1, whatever their unit.
    gain: f64,
    /// The spike at 0 Hz of a direct-conversion radio, for each antenna.
    dc: [Complex32; 4],
    /// Whether the spectrum is mirrored, to undo swapped I and Q.
    pub(crate) is_mirrored: bool,
}

impl Window {
    pub(crate) fn new(source: &Source) -> Self {
        Self {
            format: source.format(),
            rate_hz: source.info().rate_hz,
            antennas: source.info().channels.min(4),
            blocks: VecDeque::new(),
            end: 0,
            is_final: false,
            gain: 1.0,
            dc: [Complex32::ZERO; 4],
            is_mirrored: false,
        }
    }

    pub(crate) fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    pub(crate) fn format(&self) -> SampleFormat {
        self.format
    }

    pub(crate) fn antennas(&self) -> usize {
        self.antennas
    }

    /// A duration as samples.
    pub(crate) fn samples(&self, seconds: f64) -> i64 {
        (seconds * self.rate_hz).round() as i64
    }

    /// The sample after the last one read.
    pub(crate) fn end(&self) -> i64 {
        self.end
    }

    /// Whether the input ends where this window does.
    pub(crate) fn is_final(&self) -> bool {
        self.is_final
    }

    /// The recording as a baseband. Its FFT size is 0 unless a symbol is a whole number of samples.
    pub(crate) fn tuning(&self) -> Tuning {
        let symbol = self.rate_hz / SUBCARRIER_HZ;
        let fft_size =
            if (symbol.round() / symbol - 1.0).abs() < 1e-5 { symbol.round() as usize } else { 0 };
        Tuning { rate_hz: self.rate_hz, ratio: 1.0, centre_hz: 0.0, fft_size }
    }

    /// The first sample at or after `sample` that is in no gap.
    pub(crate) fn next_held(&self, sample: i64) -> i64 {
        let block = self.blocks_in(&(sample..i64::MAX)).next();
        block.map_or(self.end, |block| block.samples.start).max(sample)
    }

    /// How many of `samples` are not in memory.
    pub(crate) fn missing_in(&self, samples: &Range<i64>) -> i64 {
        let held = |block: &Block| {
            block.samples.end.min(samples.end) - block.samples.start.max(samples.start)
        };
        samples.end - samples.start - self.blocks_in(samples).map(held).sum::<i64>()
    }

    /// The stored bytes of the blocks that `samples` touch.
    pub(crate) fn bytes(&self, samples: &Range<i64>) -> Vec<u8> {
        self.blocks_in(samples).map(|block| block.bytes.as_slice()).collect::<Vec<_>>().concat()
    }

    /// Sets the gain by `samples`. This changes the unit of every power measured afterwards.
    pub(crate) fn set_gain(&mut self, samples: &Range<i64>) {
        let peaks = self.blocks_in(samples).map(|block| self.format.peak(&block.bytes));
        let mut peaks: Vec<f64> = peaks.filter(|peak| peak.is_normal()).collect();
        peaks.sort_by(f64::total_cmp);
        self.gain = peaks.get(peaks.len() / 2).map_or(1.0, |peak| (-peak.log2().ceil()).exp2());
        self.dc = [Complex32::ZERO; 4];
    }

    /// From now on removes the mean of `samples`, where that is more than chance.
    pub(crate) fn remove_dc(&mut self, samples: &Range<i64>) {
        let mut buffer = [Complex32::ZERO; 2048];
        let ones = [Complex32::ONE; 2048];
        for antenna in 0..self.antennas {
            let (mut sum, mut energy, mut count) = (Complex32::ZERO, 0.0, 0);
            for block in self.blocks_in(samples) {
                for bytes in block.bytes.chunks(buffer.len() * self.format.bytes_per_sample()) {
                    let buffer = &mut buffer[..bytes.len() / self.format.bytes_per_sample()];
                    self.format.convert(bytes, antenna, self.gain, buffer);
                    sum += vector::correlate(buffer, &ones);
                    energy += vector::energy(buffer);
                    count += buffer.len();
                }
            }
            self.dc[antenna] =
                if sum.norm_sqr() > 30.0 * energy { sum / count as f32 } else { Complex32::ZERO };
        }
    }

    fn blocks_in(&self, samples: &Range<i64>) -> impl Iterator<Item = &Block> + use<'_> {
        let (first, end) =
            (self.blocks.partition_point(|block| block.samples.end <= samples.start), samples.end);
        self.blocks.range(first..).take_while(move |block| block.samples.start < end)
    }
}

impl Baseband for Window {
    fn fill(&self, start: i64, antenna: usize, out: &mut [Complex32]) {
        let (end, dc) = (start + out.len() as i64, self.dc[antenna]);
        let mut filled = 0;
        for block in self.blocks_in(&(start..end)) {
            let first = block.samples.start.max(start);
            let held = (first - start) as usize..(block.samples.end.min(end) - start) as usize;
            out[filled..held.start].fill(Complex32::ZERO);
            filled = held.end;
            let (bytes, out) = (
                &block.bytes
                    [(first - block.samples.start) as usize * self.format.bytes_per_sample()..],
                &mut out[held],
            );
            self.format.convert(bytes, antenna, self.gain, out);
            if dc != Complex32::ZERO {
                vectorised(
                    #[inline(always)]
                    || out.iter_mut().for_each(|sample| *sample -= dc),
                );
            }
            if self.is_mirrored {
                out.iter_mut().for_each(|sample| *sample = sample.conj());
            }
        }
        out[filled..].fill(Complex32::ZERO);
    }
}

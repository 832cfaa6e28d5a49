//! The stretch of the recording that is in memory. Samples stay as they were stored, and are
//! converted only when a symbol needs them.

use std::collections::VecDeque;
use std::ops::Range;

use num_complex::Complex32;

use super::Baseband;
use crate::input::SampleFormat;

pub(super) struct Block {
    pub(super) samples: Range<i64>,
    pub(super) bytes: Vec<u8>,
}

/// The samples in memory. Gaps read as zero.
pub(crate) struct Window {
    format: SampleFormat,
    rate_hz: f64,
    antennas: usize,
    pub(super) blocks: VecDeque<Block>,
    pub(super) end: i64,
    pub(super) is_final: bool,
    /// A power of two that brings the samples to about 1, whatever their unit.
    gain: f64,
}

impl Window {
    pub(super) fn new(format: SampleFormat, rate_hz: f64, antennas: usize) -> Self {
        Self {
            format,
            rate_hz,
            antennas,
            blocks: VecDeque::new(),
            end: 0,
            is_final: false,
            gain: 1.0,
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

    /// The first sample at or after `sample` that is in no gap.
    pub(crate) fn next_held(&self, sample: i64) -> i64 {
        let block = self.blocks_in(&(sample..i64::MAX)).next();
        block.map_or(self.end, |block| block.samples.start).max(sample)
    }

    /// How many of `samples` are not in memory.
    pub(crate) fn missing_in(&self, samples: &Range<i64>) -> i64 {
        samples.end
            - samples.start
            - self.parts(samples).map(|(part, _)| part.end - part.start).sum::<i64>()
    }

    /// Whether all of `samples` are the same, as where a driver fills an overflow with zeros.
    pub(crate) fn is_constant(&self, samples: &Range<i64>) -> bool {
        let size = self.format.bytes_per_sample();
        self.parts(samples).all(|(_, bytes)| bytes[size..] == bytes[..bytes.len() - size])
    }

    /// The stored bytes of `samples`.
    pub(crate) fn bytes(&self, samples: &Range<i64>) -> Vec<u8> {
        self.parts(samples).map(|(_, bytes)| bytes).collect::<Vec<_>>().concat()
    }

    /// Sets the gain by `samples` if it is off by more than `octaves`, and tells whether it was.
    /// That changes the unit of every power measured afterwards.
    pub(crate) fn adjust_gain(&mut self, samples: &Range<i64>, octaves: f64) -> bool {
        let peaks = self.parts(samples).map(|(_, bytes)| self.format.peak(bytes));
        let mut peaks: Vec<f64> = peaks.filter(|peak| peak.is_normal()).collect();
        peaks.sort_by(f64::total_cmp);
        let gain = peaks.get(peaks.len() / 2).map(|peak| (-peak.log2().ceil()).exp2());
        let gain = gain.filter(|gain| (gain / self.gain).log2().abs() > octaves);
        self.gain = gain.unwrap_or(self.gain);
        gain.is_some()
    }

    /// Like [`Baseband::fill`], and then lets `finish` change each stretch that is in no gap.
    pub(super) fn fill_with(
        &self,
        start: i64,
        antenna: usize,
        out: &mut [Complex32],
        finish: impl Fn(&mut [Complex32]),
    ) {
        let mut filled = 0;
        for (part, bytes) in self.parts(&(start..start + out.len() as i64)) {
            let held = (part.start - start) as usize..(part.end - start) as usize;
            out[filled..held.start].fill(Complex32::ZERO);
            filled = held.end;
            self.format.convert(bytes, antenna, self.gain, &mut out[held.clone()]);
            finish(&mut out[held]);
        }
        out[filled..].fill(Complex32::ZERO);
    }

    /// The stretches of `samples` that are held, each with its bytes.
    fn parts(&self, samples: &Range<i64>) -> impl Iterator<Item = (Range<i64>, &[u8])> + use<'_> {
        let (Range { start, end }, size) = (samples.clone(), self.format.bytes_per_sample());
        self.blocks_in(samples).filter(move |_| start < end).map(move |block| {
            let part = block.samples.start.max(start)..block.samples.end.min(end);
            let byte = |sample: i64| (sample - block.samples.start) as usize * size;
            (part.clone(), &block.bytes[byte(part.start)..byte(part.end)])
        })
    }

    fn blocks_in(&self, samples: &Range<i64>) -> impl Iterator<Item = &Block> + use<'_> {
        let (first, end) =
            (self.blocks.partition_point(|block| block.samples.end <= samples.start), samples.end);
        self.blocks.range(first..).take_while(move |block| block.samples.start < end)
    }
}

impl Baseband for Window {
    fn fill(&self, start: i64, antenna: usize, out: &mut [Complex32]) {
        self.fill_with(start, antenna, out, |_| ());
    }
}

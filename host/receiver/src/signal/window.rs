//! The stretch of the recording that can be read. Samples stay as they were stored, and where they
//! were if that is a file, until a symbol needs them.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::Range;

use num_complex::Complex32;

use super::Baseband;
use crate::input::{InPlace, SampleFormat};

pub(super) struct Block {
    pub(super) samples: Range<i64>,
    pub(super) storage: Storage,
}

pub(super) enum Storage {
    Memory(Vec<u8>),
    File(InPlace),
}

impl Block {
    pub(super) fn into_memory(self) -> Option<Vec<u8>> {
        match self.storage {
            Storage::Memory(bytes) => Some(bytes),
            Storage::File(_) => None,
        }
    }
}

/// Some samples of one block.
struct Part<'a> {
    samples: Range<i64>,
    storage: &'a Storage,
    /// Within the block.
    bytes: Range<usize>,
}

impl Part<'_> {
    fn with_bytes<T>(&self, look: impl FnOnce(&[u8]) -> T) -> T {
        thread_local! {
            static BUFFER: RefCell<Vec<u8>> = RefCell::default();
        }
        match self.storage {
            Storage::Memory(bytes) => look(&bytes[self.bytes.clone()]),
            Storage::File(place) => BUFFER.with_borrow_mut(|buffer| {
                buffer.resize(buffer.len().max(self.bytes.len()), 0);
                let bytes = &mut buffer[..self.bytes.len()];
                place.read(self.bytes.start, bytes);
                look(bytes)
            }),
        }
    }
}

/// Gaps read as zero.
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

    /// A power that was measured on its samples, over that of a complex tone at full scale.
    pub(crate) fn share_of_full_scale(&self, power: f32) -> f64 {
        f64::from(power) / (self.gain * self.format.full_scale()).powi(2)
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

    /// How many of `samples` are not held.
    pub(crate) fn missing_in(&self, samples: &Range<i64>) -> i64 {
        samples.end
            - samples.start
            - self.parts(samples).map(|part| part.samples.end - part.samples.start).sum::<i64>()
    }

    /// Whether all of `samples` are the same, as where a driver fills an overflow with zeros.
    pub(crate) fn is_constant(&self, samples: &Range<i64>) -> bool {
        let size = self.format.bytes_per_sample();
        let is_constant = |bytes: &[u8]| bytes[size..] == bytes[..bytes.len() - size];
        // The first few nearly always settle it.
        [samples.start..samples.end.min(samples.start + 16), samples.clone()]
            .iter()
            .all(|samples| self.parts(samples).all(|part| part.with_bytes(is_constant)))
    }

    /// The stored bytes of `samples`.
    pub(crate) fn bytes(&self, samples: &Range<i64>) -> Vec<u8> {
        self.parts(samples).flat_map(|part| part.with_bytes(<[u8]>::to_vec)).collect()
    }

    /// What the stored values are multiplied by.
    #[cfg(feature = "gpu")]
    pub(crate) fn gain(&self) -> f64 {
        self.gain
    }

    /// The stretches of `samples` that are in no gap, in order. They may adjoin.
    #[cfg(feature = "gpu")]
    pub(crate) fn held(&self, samples: &Range<i64>) -> impl Iterator<Item = Range<i64>> {
        self.parts(samples).map(|part| part.samples)
    }

    /// Shows `look` the stored bytes of `samples`, which are in no gap, piece by piece.
    #[cfg(feature = "gpu")]
    pub(crate) fn visit(&self, samples: &Range<i64>, look: &mut dyn FnMut(&[u8])) {
        self.parts(samples).for_each(|part| part.with_bytes(&mut *look));
    }

    /// Sets the gain by `samples` if it is off by more than `octaves`, and tells whether it was.
    /// That changes the unit of every power measured afterwards.
    pub(crate) fn adjust_gain(&mut self, samples: &Range<i64>, octaves: f64) -> bool {
        let peaks = self.parts(samples).map(|part| part.with_bytes(|it| self.format.peak(it)));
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
        for part in self.parts(&(start..start + out.len() as i64)) {
            let held = (part.samples.start - start) as usize..(part.samples.end - start) as usize;
            out[filled..held.start].fill(Complex32::ZERO);
            filled = held.end;
            let out = &mut out[held];
            part.with_bytes(|bytes| self.format.convert(bytes, antenna, self.gain, out));
            finish(out);
        }
        out[filled..].fill(Complex32::ZERO);
    }

    /// The stretches of `samples` that are held.
    fn parts(&self, samples: &Range<i64>) -> impl Iterator<Item = Part<'_>> + use<'_> {
        let (Range { start, end }, size) = (samples.clone(), self.format.bytes_per_sample());
        self.blocks_in(samples).filter(move |_| start < end).map(move |block| {
            let part = block.samples.start.max(start)..block.samples.end.min(end);
            let byte = |sample: i64| (sample - block.samples.start) as usize * size;
            Part { bytes: byte(part.start)..byte(part.end), samples: part, storage: &block.storage }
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

//! Which samples are on the device. They go up in pages, each when it is first needed.

use std::iter;
use std::ops::Range;

use bytemuck::cast_slice;
use goshawk_engine::compute::Program;
use num_complex::Complex32;

use crate::Datatype;
use crate::signal::{Baseband, Window};

const PAGE_LEN: i64 = 512;
/// From the quick searches back to the weakest cell of a carrier.
const HELD_S: f64 = 0.5;
/// Floats that need a larger gain than this may be subnormal, which a GPU can take for zero.
const MOST_GAIN_OCTAVES: f64 = 80.0;

/// The types that `convert.wgsl` reads, by their number there.
const DATATYPES: [Datatype; 4] = [Datatype::CI8, Datatype::CU8, Datatype::CI16, Datatype::CF32];

pub(super) struct Ring {
    /// That of the window when this was made.
    window_gain: f64,
    /// Other types are converted on the host, to the last of [`DATATYPES`].
    is_as_stored: bool,
    pub(super) datatype: u32,
    pub(super) swaps_iq: bool,
    pub(super) gain: f32,
    pub(super) bytes_per_sample: usize,
    /// The page in each slot, if it is there whole.
    pages: Vec<Option<i64>>,
}

impl Ring {
    pub(super) fn new(window: &Window) -> Self {
        let ((datatype, swaps_iq), gain) = (window.format().coding(), window.gain());
        let known = DATATYPES.iter().position(|&it| it == datatype);
        let known = known.filter(|_| gain.log2().abs() < MOST_GAIN_OCTAVES);
        let bytes_per_sample = match known {
            Some(_) => window.format().bytes_per_sample(),
            None => window.antennas() * size_of::<Complex32>(),
        };
        let wanted = (window.samples(HELD_S) as usize * bytes_per_sample).next_power_of_two();
        Self {
            window_gain: gain,
            is_as_stored: known.is_some(),
            datatype: known.unwrap_or(DATATYPES.len() - 1) as u32,
            swaps_iq: swaps_iq && known.is_some(),
            gain: known.map_or(1.0, |_| gain as f32),
            bytes_per_sample,
            pages: vec![
                None;
                wanted.min(Program::MOST_BYTES) / bytes_per_sample / PAGE_LEN as usize
            ],
        }
    }

    /// Whether it still reads `window` as the host does.
    pub(super) fn fits(&self, window: &Window) -> bool {
        self.window_gain == window.gain()
    }

    pub(super) fn bytes(&self) -> usize {
        self.len() as usize * self.bytes_per_sample
    }

    /// So many adjoining samples can be there at once, wherever they begin.
    pub(super) fn reach(&self) -> i64 {
        self.len() - 2 * PAGE_LEN
    }

    /// The parts of `samples` that do not wrap round, each with its first byte.
    pub(super) fn locate(
        &self,
        samples: Range<i64>,
    ) -> impl Iterator<Item = (Range<i64>, usize)> + use<> {
        let (len, size) = (self.len(), self.bytes_per_sample);
        let wrap = ((samples.start / len + 1) * len).min(samples.end);
        let parts =
            [samples.start..wrap, wrap..samples.end].into_iter().filter(|it| !it.is_empty());
        parts.map(move |part| (part.clone(), (part.start % len) as usize * size))
    }

    /// Whether a page of `samples` that is in no gap has yet to go up.
    pub(super) fn lacks(&self, window: &Window, samples: &Range<i64>) -> bool {
        let is_missing = |page: i64| self.pages[page as usize % self.pages.len()] != Some(page);
        window.held(samples).any(|held| pages_of(&held).any(is_missing))
    }

    /// Adds the pages of `samples` that are not there to `missing`, and counts them as there.
    pub(super) fn claim(
        &mut self,
        window: &Window,
        samples: &Range<i64>,
        missing: &mut Vec<Range<i64>>,
    ) {
        for page in pages_of(samples) {
            let (slot, own) =
                (page as usize % self.pages.len(), page * PAGE_LEN..(page + 1) * PAGE_LEN);
            if self.pages[slot] != Some(page) {
                self.pages[slot] = Some(page).filter(|_| own.end <= window.end());
                match missing
                    .last_mut()
                    .filter(|last| last.start <= own.start && own.start <= last.end)
                {
                    Some(last) => last.end = last.end.max(own.end),
                    None => missing.push(own),
                }
            }
        }
    }

    /// Passes on the bytes that are to be there for `samples`. Those of a gap are never read.
    pub(super) fn read(
        &self,
        window: &Window,
        samples: &Range<i64>,
        append: &mut dyn FnMut(&[u8]),
    ) {
        if !self.is_as_stored {
            return read_converted(window, samples, append);
        }
        let mut next = samples.start;
        for held in window.held(samples).chain(iter::once(samples.end..samples.end)) {
            append(&vec![0; (held.start - next) as usize * self.bytes_per_sample]);
            window.visit(&held, append);
            next = held.end;
        }
    }

    fn len(&self) -> i64 {
        self.pages.len() as i64 * PAGE_LEN
    }
}

fn pages_of(samples: &Range<i64>) -> Range<i64> {
    samples.start / PAGE_LEN..(samples.end - 1) / PAGE_LEN + 1
}

fn read_converted(window: &Window, pages: &Range<i64>, append: &mut dyn FnMut(&[u8])) {
    let antennas = window.antennas();
    let (mut one, mut all) =
        ([Complex32::ZERO; PAGE_LEN as usize], vec![Complex32::ZERO; antennas * PAGE_LEN as usize]);
    for first in pages.clone().step_by(PAGE_LEN as usize) {
        for antenna in 0..antennas {
            window.fill(first, antenna, &mut one);
            all[antenna..].iter_mut().step_by(antennas).zip(one).for_each(|(out, it)| *out = it);
        }
        append(cast_slice(&all));
    }
}

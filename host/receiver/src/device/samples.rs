//! The twin of [`Wideband`](crate::signal::Wideband): samples as floats, without their spike at 0 Hz
//! and their tones.

use std::iter;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use goshawk_kernels::front_end::{CONVERT, NOTCH, PART_LEN};

use super::{Ramp, Recording};

/// The `datatype` of samples that are missing.
const GAP: u32 = 4;

/// Samples of one antenna, and the address in `signal` at which they are wanted.
#[derive(Clone)]
pub(crate) struct Stretch {
    pub(crate) samples: Range<i64>,
    pub(crate) antenna: usize,
    pub(crate) destination: u32,
}

impl Stretch {
    pub(super) fn address_of(&self, sample: i64) -> u32 {
        self.destination + (sample - self.samples.start) as u32
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Convert {
    datatype: u32,
    source: u32,
    stride: u32,
    destination: u32,
    len: u32,
    swaps_iq: u32,
    gain: f32,
    dc: [f32; 2],
    sign: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Notch {
    samples: u32,
    len: u32,
    tones: u32,
    tone_count: u32,
}

impl Recording<'_> {
    /// Fills `stretches` from the recording.
    pub(crate) fn fill(&mut self, stretches: &mut [Stretch]) {
        stretches.sort_by_key(|it| it.samples.start);
        let mut rest = &*stretches;
        while let Some(first) = rest.first() {
            let end = first.samples.start + self.ring.reach();
            let together = rest.iter().take_while(|it| it.samples.end <= end).count().max(1);
            self.convert(&rest[..together]);
            rest = &rest[together..];
        }
        let notches: Vec<_> = stretches.iter().flat_map(|it| self.notches(it)).collect();
        self.program.dispatch(NOTCH, &notches, 1);
    }

    /// Has the ring hold `ranges`, which must fit it at once.
    pub(super) fn upload(&mut self, ranges: impl IntoIterator<Item = Range<i64>>) {
        let (window, ring, mut missing) = (self.input.window, &mut *self.ring, Vec::new());
        for samples in ranges {
            window.held(&samples).for_each(|held| ring.claim(window, &held, &mut missing));
        }
        for (samples, byte) in missing.into_iter().flat_map(|pages| ring.locate(pages)) {
            let len = (samples.end - samples.start) as usize * ring.bytes_per_sample;
            self.program.write_samples(byte, len);
            self.uploads.push(samples);
        }
    }

    /// The ring must hold `stretches` at once.
    fn convert(&mut self, stretches: &[Stretch]) {
        self.upload(stretches.iter().map(|it| it.samples.clone()));
        let (input, ring, mut tasks) = (self.input, &*self.ring, Vec::new());
        for stretch in stretches {
            let Range { start: mut next, end } = stretch.samples;
            let dc = input.dc(next, stretch.antenna);
            let own = stretch.antenna * ring.bytes_per_sample / input.window.antennas();
            for held in input.window.held(&stretch.samples).chain(iter::once(end..end)) {
                let over = |samples: &Range<i64>| Convert {
                    datatype: GAP,
                    destination: stretch.address_of(samples.start),
                    len: (samples.end - samples.start) as u32,
                    sign: input.mirror(1.0) as f32,
                    ..Zeroable::zeroed()
                };
                tasks.extend((next < held.start).then(|| over(&(next..held.start))));
                next = held.end;
                for (part, byte) in ring.locate(held) {
                    tasks.push(Convert {
                        datatype: ring.datatype,
                        source: (byte + own) as u32,
                        stride: ring.bytes_per_sample as u32,
                        swaps_iq: ring.swaps_iq.into(),
                        gain: ring.gain,
                        dc: [dc.re, dc.im],
                        ..over(&part)
                    });
                }
            }
        }
        let longest = tasks.iter().map(|it| it.len as usize).max().unwrap_or(0);
        self.program.dispatch(CONVERT, &tasks, longest.div_ceil(PART_LEN));
    }

    fn notches(&mut self, stretch: &Stretch) -> Vec<Notch> {
        let (input, Range { start, end }) = (self.input, stretch.samples.clone());
        let Some(first) = input.tones(start).next() else { return Vec::new() };
        let steps: Vec<_> =
            input.tones(start).map(|it| Ramp::new(0.0, input.mirror(it.turns)).step).collect();
        let (tones, len) = (self.tables.push(&steps), first.piece_len((end - start) as usize));
        let piece = |first: i64| Notch {
            samples: stretch.address_of(first),
            len: (end - first).min(len as i64) as u32,
            tones,
            tone_count: steps.len() as u32,
        };
        (start..end).step_by(len).map(piece).collect()
    }
}

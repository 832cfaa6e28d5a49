//! From resource elements to soft bits, in loops that the compiler vectorises.
//!
//! REs are taken in pairs, whether or not they are a diversity pair, and first gathered into short
//! arrays. All arithmetic is then on the same index of each array, and needs no shuffle.

use std::mem;

use bytemuck::{Zeroable, cast, cast_slice};
use goshawk_lte::Ports;
use goshawk_lte::modulation::diversity_ports;

use crate::arithmetic::soft_bit;
use crate::batch::Run;
use crate::{Batch, GridShape, Iq, MapEntry};

/// Pairs that are gathered at once. They stay in the first-level cache.
const CHUNK: usize = 128;

/// Loops run over a multiple of this many pairs, so that they need no scalar tail.
const STRIDE: usize = 16;

/// The values on two REs as the bytes of one word.
type Pair = u32;

#[derive(Zeroable)]
#[repr(C, align(64))]
pub(super) struct Demodulator {
    entries: [[MapEntry; 2]; CHUNK],
    received: [Pair; CHUNK],
    /// From the first and the second port of each pair.
    channels: [[Pair; CHUNK]; 2],
    /// Each of a pair's four soft bits, summed over the antennas. They are zero between chunks.
    sums: [[i32; CHUNK]; 4],
    soft_bits: [u32; CHUNK],
}

impl Demodulator {
    pub(super) fn new() -> Self {
        Self::zeroed()
    }

    #[inline(always)]
    pub(super) fn demodulate(&mut self, batch: &Batch, run: Run, soft_bits: &mut [i8]) {
        if run.is_given() {
            soft_bits.copy_from_slice(&batch.given[run.source as usize..][..soft_bits.len()]);
            return;
        }
        let grid = batch.grids[run.grid as usize];
        let (shape, elements) = (grid.shape(), &batch.elements[grid.elements()]);
        let map = batch.maps[run.source as usize].entries();
        for (entries, soft_bits) in map.chunks(2 * CHUNK).zip(soft_bits.chunks_mut(4 * CHUNK)) {
            let pairs = self.take(entries);
            let padded = pairs.next_multiple_of(STRIDE).min(CHUNK);
            for planes in elements.chunks_exact(shape.res * (1 + grid.ports as usize)) {
                match shape.ports {
                    Ports::One => self.gather::<1>(shape, planes, pairs),
                    Ports::Two => self.gather::<2>(shape, planes, pairs),
                    Ports::Four => self.gather::<4>(shape, planes, pairs),
                }
                match shape.ports {
                    Ports::One => self.combine::<false>(padded),
                    Ports::Two | Ports::Four => self.combine::<true>(padded),
                }
            }
            self.descramble(run.shift as u8, padded);
            soft_bits.copy_from_slice(cast_slice(&self.soft_bits[..pairs]));
        }
    }

    /// Copies `entries` and counts their pairs. An erasure, whose soft bits are the zeros that pad
    /// a run, completes an odd one.
    #[inline(always)]
    fn take(&mut self, entries: &[MapEntry]) -> usize {
        let own = self.entries.as_flattened_mut();
        own[..entries.len()].copy_from_slice(entries);
        if entries.len() % 2 == 1 {
            own[entries.len()] = entries[0].erased();
        }
        entries.len().div_ceil(2)
    }

    #[inline(always)]
    fn gather<const PORTS: usize>(&mut self, shape: GridShape, planes: &[Iq], pairs: usize) {
        let plane = |index: usize| &planes[index.min(PORTS) * shape.res..][..shape.res];
        let (values, ports) = (plane(0), [plane(1), plane(2), plane(3), plane(4)]);
        for pair in 0..pairs.min(CHUNK) {
            let used = diversity_ports(Ports::ALL[PORTS.ilog2() as usize], pair);
            let [first_port, second_port] = used.unwrap_or([0, 0]);
            let [even, odd] = self.entries[pair].map(MapEntry::index);
            let both = |plane: &[Iq]| cast([plane[even], plane[odd]]);
            self.received[pair] = both(values);
            self.channels[0][pair] = both(ports[first_port]);
            if used.is_some() {
                self.channels[1][pair] = both(ports[second_port]);
            }
        }
    }

    /// Adds one antenna's share to the sums (36.211 6.3.4.3).
    #[inline(always)]
    fn combine<const DIVERSITY: bool>(&mut self, pairs: usize) {
        for pair in 0..pairs {
            let [even, odd] = self.entries[pair];
            let present =
                |entry: MapEntry, half: Pair| if entry.is_erased() { 0 } else { half.to_le() };
            let received =
                self.received[pair] & (present(even, 0xFFFF) | present(odd, 0xFFFF << 16));
            let (y0, y1) = values(received);
            let (g0, g1) = values(self.channels[0][pair]);
            let ((a, b), (c, d)) = (times_conjugate(y0, g0), times_conjugate(y1, g1));
            let mut shares = [a, b, c, d];
            if DIVERSITY {
                let (h0, h1) = values(self.channels[1][pair]);
                let ((e, f), (g, h)) = (times_conjugate(h1, y1), times_conjugate(h0, y0));
                shares = [a + e, b + f, c - g, d - h];
            }
            for (sums, share) in self.sums.iter_mut().zip(shares) {
                sums[pair] = sums[pair].wrapping_add(share);
            }
        }
    }

    #[inline(always)]
    fn descramble(&mut self, shift: u8, pairs: usize) {
        for pair in 0..pairs {
            let mut word = 0;
            for (bit, sums) in self.sums.iter_mut().enumerate() {
                let soft = soft_bit(mem::take(&mut sums[pair]), shift);
                let is_inverted = self.entries[pair][bit / 2].is_inverted(bit % 2);
                let soft = if is_inverted { soft.wrapping_neg() } else { soft };
                word |= u32::from(soft as u8) << (8 * bit);
            }
            self.soft_bits[pair] = word.to_le();
        }
    }
}

/// A real and an imaginary part. An array would be packed into 64 bits, and multiplied as such.
type Value = (i32, i32);

#[inline(always)]
fn values(pair: Pair) -> (Value, Value) {
    let part = |index: u32| (u32::from_le(pair) << (24 - 8 * index)) as i32 >> 24;
    ((part(0), part(1)), (part(2), part(3)))
}

/// `a * conj(b)`.
#[inline(always)]
fn times_conjugate(a: Value, b: Value) -> Value {
    (a.0 * b.0 + a.1 * b.1, a.1 * b.0 - a.0 * b.1)
}

//! From decoded bits to verdicts. Each bit is a mask, so one XOR serves every lane.

use std::hint::select_unpredictable;

use bytemuck::{Zeroable, cast_slice};
use goshawk_lte::coding::{CRC_BITS, CRC_POLYNOMIAL, GENERATORS};

use super::dematch::{Dematcher, SUMS_PER_WORD, buffer_order};
use super::lanes::{BLOCK, Lanes, Totals, transpose};
use super::vector::Vector;
use crate::Verdict;
use crate::arithmetic::{MAX_BLOCK_BITS, is_reported};

/// Stands for the candidate in a verdict that falls short of its `min_match`.
pub(super) const UNREPORTED: u32 = u32::MAX;

/// Bits in the encoder's register.
const CONSTRAINT: usize = 7;

/// Working memory, which would be cleared for every vector if it were on the stack.
pub(super) struct Judge<L: Lanes> {
    remainder: [L::Mask; MAX_BLOCK_BITS],
    coded: [[L::Mask; 3]; MAX_BLOCK_BITS],
}

impl<L: Lanes> Judge<L> {
    pub(super) fn new() -> Self {
        Self { remainder: [Zeroable::zeroed(); _], coded: [Zeroable::zeroed(); _] }
    }

    #[inline(always)]
    pub(super) fn judge(
        &mut self,
        lanes: L,
        block: &[L::Mask],
        dematcher: &Dematcher<L>,
        vector: &mut Vector,
    ) {
        let payload_bits = block.len() - CRC_BITS;
        let payloads = payloads(lanes, &block[..payload_bits]);
        let payloads: &[[u32; 4]] = cast_slice(&payloads);
        let masks = crc_masks(lanes, block, &mut self.remainder[..block.len()]);
        let (high_bytes, low_bytes) = cast_slice::<_, u8>(&masks).split_at(L::COUNT);
        convolve(lanes, block, &mut self.coded);
        let correlations =
            correlate(lanes, self.coded[..block.len()].as_flattened(), dematcher.sums());

        let count = vector.members.len().min(L::COUNT);
        let (members, verdicts) = (&vector.members[..count], &mut vector.verdicts[..count]);
        for lane in 0..count {
            let (correlation, energy) = (correlations.0[lane], dematcher.energies().0[lane] as u32);
            let is_reported = is_reported(correlation, energy, members[lane].candidate.min_match);
            verdicts[lane] = Verdict {
                payload: payloads[lane % BLOCK * (L::COUNT / BLOCK) + lane / BLOCK],
                candidate: select_unpredictable(is_reported, members[lane].index, UNREPORTED),
                mask: u16::from_be_bytes([high_bytes[lane], low_bytes[lane]]),
                payload_bits: payload_bits as u16,
                correlation,
                energy,
            };
        }
    }
}

/// The words of [`Verdict::payload`]: block `i` of row `j` holds those of lane `16 * i + j`.
#[inline(always)]
fn payloads<L: Lanes>(lanes: L, bits: &[L::Mask]) -> [L::Bytes; BLOCK] {
    let mut rows = [L::Bytes::zeroed(); BLOCK];
    for (index, byte) in bits.chunks(8).enumerate() {
        rows[if cfg!(target_endian = "little") { index ^ 3 } else { index }] = pack(lanes, byte);
    }
    transpose(lanes, rows)
}

/// Up to eight bits as a byte in each lane, the first at the top.
#[inline(always)]
fn pack<L: Lanes>(lanes: L, bits: &[L::Mask]) -> L::Bytes {
    let mut byte = L::Bytes::zeroed();
    for (&bit, weight) in bits.iter().zip([i8::MIN, 64, 32, 16, 8, 4, 2, 1]) {
        byte = lanes.add(byte, lanes.keep(bit, lanes.splat(weight)));
    }
    byte
}

/// The high and the low byte of the mask: what dividing the block by the CRC polynomial leaves.
#[inline(always)]
fn crc_masks<L: Lanes>(lanes: L, block: &[L::Mask], rest: &mut [L::Mask]) -> [L::Bytes; 2] {
    rest.copy_from_slice(block);
    for first in 0..block.len() - CRC_BITS {
        let window = &mut rest[first..=first + CRC_BITS];
        for power in 0..CRC_BITS {
            if CRC_POLYNOMIAL >> power & 1 == 1 {
                window[CRC_BITS - power] = lanes.xor(window[CRC_BITS - power], window[0]);
            }
        }
    }
    let (high, low) = rest[block.len() - CRC_BITS..].split_at(8);
    [pack(lanes, high), pack(lanes, low)]
}

/// The circular buffer's `sums` added up, each negated where the re-encoded block has a 1.
#[inline(always)]
fn correlate<L: Lanes>(lanes: L, coded: &[L::Mask], sums: &[L::Words]) -> Totals {
    let mut totals = Totals::zeroed();
    let order = buffer_order(coded.len() / 3);
    for (sums, places) in sums.chunks(SUMS_PER_WORD).zip(order.chunks(SUMS_PER_WORD)) {
        let mut total = L::Words::zeroed();
        for (&sum, &place) in sums.iter().zip(places) {
            let twice_bit = lanes.keep(coded[usize::from(place)], lanes.splat(2));
            let sign = lanes.widen(lanes.sub(lanes.splat(1), twice_bit));
            total = lanes.add_words(total, lanes.mul_words(sum, sign));
        }
        totals.add::<L>(total);
    }
    totals
}

#[inline(always)]
fn convolve<L: Lanes>(lanes: L, block: &[L::Mask], coded: &mut [[L::Mask; 3]]) {
    let mut register = [L::Mask::zeroed(); CONSTRAINT];
    register.copy_from_slice(&block[block.len() - CONSTRAINT..]);
    for (&bit, streams) in block.iter().zip(coded) {
        let [_, a, b, c, d, e, f] = register;
        register = [a, b, c, d, e, f, bit];
        for (stream, generator) in streams.iter_mut().zip(GENERATORS) {
            *stream = Zeroable::zeroed();
            for (tap, &held) in register.iter().enumerate() {
                if generator >> tap & 1 == 1 {
                    *stream = lanes.xor(*stream, held);
                }
            }
        }
    }
}

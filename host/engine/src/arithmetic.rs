//! The constants and roundings that every engine shares. `docs/batch.md` gives the reasons.

use goshawk_lte::coding::CRC_BITS;

/// The most soft bits in a candidate: 16 CCEs.
pub const MAX_CANDIDATE_LEN: usize = 1152;

/// The most payload bits in a candidate.
pub const MAX_PAYLOAD_BITS: usize = 128;

/// The most trellis steps in one turn: the payload and its CRC.
pub const MAX_BLOCK_BITS: usize = MAX_PAYLOAD_BITS + CRC_BITS;

/// The largest value of [`Code::wrap`].
pub const MAX_WRAP: usize = 72;

/// The largest right shift from a combined symbol to its soft bits.
pub const MAX_SHIFT: u8 = 15;

/// Rounds one component of a combined symbol to a soft bit, halves upwards.
#[inline]
pub fn soft_bit(sum: i32, shift: u8) -> i8 {
    ((sum + (1 << shift >> 1)) >> shift).clamp(-127, 127) as i8
}

/// How a candidate is decoded, which follows from its two sizes alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code {
    /// `D`: payload and CRC bits.
    pub block_bits: usize,
    /// `E`: soft bits.
    pub len: usize,
}

impl Code {
    /// Whether puncturing removes all of stream 2: the code rate is 1/2 or more.
    #[inline]
    pub const fn has_two_streams(self) -> bool {
        self.len <= 2 * self.block_bits
    }

    /// Trellis steps run before the block, and again after it. Punctured codes converge slowly.
    #[inline]
    pub const fn wrap(self) -> usize {
        if !self.has_two_streams() {
            32
        } else if 4 * self.block_bits <= 3 * self.len {
            48
        } else {
            MAX_WRAP
        }
    }

    /// The largest magnitude of a Viterbi input.
    ///
    /// Any state is within 12 coded bits of any other, or within 8 on two streams. So path costs
    /// differ by at most 96, a branch adds at most 24, and 8-bit lanes hold them exactly.
    #[inline]
    pub const fn limit(self) -> i16 {
        if self.has_two_streams() { 12 } else { 8 }
    }

    /// The factor, in units of 2^-15, that brings sums whose magnitudes add up to `total` to a
    /// mean magnitude of 8 on two streams and 4.5 on three. It never amplifies.
    #[inline]
    pub fn gain(self, total: u32) -> i16 {
        let target_halves = if self.has_two_streams() { 16 } else { 9 };
        let filled = self.len.min(3 * self.block_bits) as u32;
        (((target_halves * filled) << 14) / total.max(1)).min(32_767) as i16
    }

    /// The Viterbi input for one sum of the circular buffer.
    #[inline]
    pub fn quantise(self, sum: i16, gain: i16) -> i8 {
        let scaled = (i32::from(sum) * i32::from(gain) + (1 << 14)) >> 15;
        (scaled as i16).clamp(-self.limit(), self.limit()) as i8
    }
}

/// Whether a verdict is reported: its correlation is at least `min_match / 256` of its energy.
/// A `min_match` of zero lets every verdict pass.
#[inline]
pub const fn is_reported(correlation: i32, energy: u32, min_match: u8) -> bool {
    // Without branches, since noise passes as often as not.
    (min_match == 0) | ((energy > 0) & (256 * correlation >= energy as i32 * min_match as i32))
}

#[cfg(test)]
mod tests {
    use goshawk_lte::coding::{STATES, trellis_output};

    use super::*;

    #[test]
    fn path_costs_fit_eight_bits() {
        for (len, streams) in [(72, 2), (576, 3)] {
            let mut distance = [u32::MAX / 2; STATES];
            distance[0] = 0;
            for register in (0..2 * STATES).cycle().take(2 * STATES * STATES) {
                let weight = (trellis_output(register) % (1 << streams)).count_ones();
                let through = distance[register % STATES] + weight;
                distance[register >> 1] = distance[register >> 1].min(through);
            }
            let limit = Code { block_bits: 44, len }.limit() as u32;
            assert_eq!((distance.iter().max().unwrap() + streams) * limit, 120);
        }
    }
}

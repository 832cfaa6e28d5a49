//! A verdict's code word, and how near its closest rival comes.

use std::sync::OnceLock;

use goshawk_engine::Verdict;
use goshawk_engine::arithmetic::MAX_BLOCK_BITS;
use goshawk_lte::coding::{self, CRC_BITS, GENERATORS, STATES};

use crate::signal::vector::vectorised;

/// One turn of the circular buffer, as 1 and -1. Unlike `coding::encode`, it allocates nothing.
pub(super) struct Word {
    signs: [i8; 3 * MAX_BLOCK_BITS],
    /// The trellis step of each place in a stream.
    steps: &'static [u8],
}

impl Word {
    pub(super) fn of(verdict: &Verdict) -> Self {
        static STEPS: [OnceLock<Vec<u8>>; MAX_BLOCK_BITS + 1] =
            [const { OnceLock::new() }; MAX_BLOCK_BITS + 1];
        let payload = verdict.payload();
        let len = payload.len() + CRC_BITS;
        let steps = STEPS[len]
            .get_or_init(|| coding::sub_block_order(len).map(|step| step as u8).collect());

        // The block, after its own last six bits, which are the encoder's first state.
        let mut block = [0; 6 + MAX_BLOCK_BITS];
        let mut put = |first: usize, bytes: &[u8]| {
            for (bits, byte) in block[first..].as_chunks_mut::<8>().0.iter_mut().zip(bytes) {
                *bits = [7, 6, 5, 4, 3, 2, 1, 0].map(|bit| byte >> bit & 1);
            }
        };
        put(6, &payload.left_aligned().to_be_bytes()[..payload.len().div_ceil(8)]);
        put(6 + payload.len(), &(coding::crc16(payload) ^ verdict.mask).to_be_bytes());
        block.copy_within(len..len + 6, 0);

        let mut outputs = [0_u8; 256];
        for tap in 0..7 {
            let streams = (0..3)
                .fold(0, |streams, stream| streams | (GENERATORS[stream] >> tap & 1) << stream);
            outputs
                .iter_mut()
                .zip(&block[tap..tap + len])
                .for_each(|(output, bit)| *output ^= bit.wrapping_neg() & streams);
        }
        let mut interleaved = [0; MAX_BLOCK_BITS];
        interleaved
            .iter_mut()
            .zip(steps)
            .for_each(|(output, &step)| *output = outputs[usize::from(step)]);
        let mut signs = [0; 3 * MAX_BLOCK_BITS];
        for (stream, signs) in signs.chunks_exact_mut(len).take(3).enumerate() {
            signs
                .iter_mut()
                .zip(&interleaved)
                .for_each(|(sign, output)| *sign = if output & 1 << stream == 0 { 1 } else { -1 });
        }
        Self { signs, steps }
    }

    pub(super) fn signs(&self) -> &[i8] {
        &self.signs[..3 * self.steps.len()]
    }

    /// By how much, in soft-bit units, this word fits `soft_bits` better than any other.
    ///
    /// The code is linear, so the closest rival is the cheapest detour from the all-zero path on a
    /// trellis whose branches cost the agreement of the bits that they flip.
    pub(super) fn lead(&self, soft_bits: &[i8]) -> i16 {
        const HALF: usize = STATES / 2;
        const UNREACHED: i16 = i16::MAX / 2;
        /// Detours that begin at the end of the block wrap round for about this long.
        const OVERRUN: usize = 24;
        let len = self.steps.len();
        let mut agreements = [[0_i16; 3]; MAX_BLOCK_BITS];
        for (turn, (soft_bits, signs)) in
            soft_bits.chunks(len).zip(self.signs().chunks(len).cycle()).enumerate()
        {
            for ((&soft, &sign), &step) in soft_bits.iter().zip(signs).zip(self.steps) {
                agreements[usize::from(step)][turn % 3] += i16::from(soft) * i16::from(sign);
            }
        }
        // Every generator has its first and last tap, so a butterfly's branches are one output
        // and its complement.
        let flips: [[i16; HALF]; 3] = [0, 1, 2].map(|stream| {
            std::array::from_fn(|pair| -i16::from(coding::trellis_output(2 * pair) >> stream & 1))
        });
        vectorised(
            #[inline(always)]
            || {
                let (mut costs, mut lead) = ([UNREACHED; STATES], UNREACHED);
                for &[a, b, c] in agreements[..len].iter().cycle().take(len + OVERRUN) {
                    lead = lead.min(costs[1] + a + b + c);
                    costs[0] = 0;
                    let previous = costs;
                    for pair in 0..HALF {
                        let direct =
                            (flips[0][pair] & a) + (flips[1][pair] & b) + (flips[2][pair] & c);
                        let (crossed, even, odd) =
                            (a + b + c - direct, previous[2 * pair], previous[2 * pair + 1]);
                        costs[pair] =
                            (even + direct).min(odd + crossed).clamp(-UNREACHED, UNREACHED);
                        costs[HALF + pair] =
                            (even + crossed).min(odd + direct).clamp(-UNREACHED, UNREACHED);
                    }
                }
                lead
            },
        )
    }
}

#[cfg(test)]
pub(super) mod tests {
    use goshawk_engine::{Batch, Candidate, reference};
    use goshawk_lte::Payload;

    use super::*;

    pub(crate) fn soft_bits(bits: impl IntoIterator<Item = u8>) -> Vec<i8> {
        bits.into_iter().map(|bit| 30 - 60 * bit as i8).collect()
    }

    /// A word with 27 payload bits.
    pub(crate) fn clean_word(len: usize) -> Vec<i8> {
        soft_bits(coding::encode(
            Payload::from_binary("100101101110010100011010010").unwrap(),
            0x4A7C,
            len,
        ))
    }

    pub(crate) fn verdict(soft_bits: &[i8]) -> Verdict {
        let mut batch = Batch::default();
        batch.push_soft_bits(soft_bits).unwrap();
        batch
            .push_candidate(Candidate {
                start: 0,
                len: soft_bits.len() as u16,
                payload_bits: 27,
                min_match: 0,
            })
            .unwrap();
        reference::decode(&batch).verdicts[0]
    }

    #[test]
    fn the_word_is_that_of_the_standard_encoder() {
        for len in [1, 8, 27, 121, 128] {
            let verdict = Verdict {
                payload: [0xDEAD_BEEF, 0x0123_4567, 0x89AB_CDEF, 0x1357_9BDF],
                mask: 0x4A7C,
                payload_bits: len,
                ..Verdict::default()
            };
            let word = Word::of(&verdict);
            let bits: Vec<u8> = word.signs().iter().map(|&sign| u8::from(sign < 0)).collect();
            assert_eq!(bits, coding::encode(verdict.payload(), 0x4A7C, bits.len()));
        }
    }

    #[test]
    fn a_clean_word_leads_by_the_free_distance() {
        for (streams, free_distance) in [(2, 10), (3, 15), (6, 30)] {
            let word = clean_word(streams * 43);
            assert_eq!(Word::of(&verdict(&clean_word(288))).lead(&word), 30 * free_distance);
        }
    }
}

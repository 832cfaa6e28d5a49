//! A verdict's code word.

use std::sync::OnceLock;

use goshawk_engine::Verdict;
use goshawk_engine::arithmetic::MAX_BLOCK_BITS;
use goshawk_lte::Payload;
use goshawk_lte::coding::{self, CRC_BITS, GENERATORS};

/// One turn of the circular buffer, as 1 and -1. Unlike `coding::encode`, it allocates nothing.
pub(super) struct Word {
    signs: [i8; 3 * MAX_BLOCK_BITS],
    /// The trellis step of each place in a stream.
    steps: &'static [u8],
}

impl Word {
    pub(super) fn of(verdict: &Verdict) -> Self {
        Self::new(verdict.payload(), verdict.mask)
    }

    pub(super) fn new(payload: Payload, mask: u16) -> Self {
        static STEPS: [OnceLock<Vec<u8>>; MAX_BLOCK_BITS + 1] =
            [const { OnceLock::new() }; MAX_BLOCK_BITS + 1];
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
        put(6 + payload.len(), &(coding::crc16(payload) ^ mask).to_be_bytes());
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

    /// Its first `len` bits, round and round the buffer.
    pub(super) fn bits(&self, len: usize) -> Vec<u8> {
        let mut bits = vec![0; len];
        for turn in bits.chunks_mut(self.signs().len()) {
            turn.iter_mut().zip(self.signs()).for_each(|(bit, &sign)| *bit = u8::from(sign < 0));
        }
        bits
    }

    pub(super) fn signs(&self) -> &[i8] {
        &self.signs[..3 * self.steps.len()]
    }

    /// The number of trellis steps, and for each step and stream the sum of its `soft_bits`, signed
    /// by whether they agree with this word.
    pub(super) fn agreements(&self, soft_bits: &[i8]) -> (usize, [[i16; 3]; MAX_BLOCK_BITS]) {
        let len = self.steps.len();
        let mut agreements = [[0; 3]; MAX_BLOCK_BITS];
        for (turn, (soft_bits, signs)) in
            soft_bits.chunks(len).zip(self.signs().chunks(len).cycle()).enumerate()
        {
            for ((&soft, &sign), &step) in soft_bits.iter().zip(signs).zip(self.steps) {
                agreements[usize::from(step)][turn % 3] += i16::from(soft) * i16::from(sign);
            }
        }
        (len, agreements)
    }
}

#[cfg(test)]
pub(super) mod tests {
    use goshawk_engine::{Batch, Candidate, reference};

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
            assert_eq!(
                Word::of(&verdict).bits(576),
                coding::encode(verdict.payload(), 0x4A7C, 576)
            );
        }
    }
}

//! What an engine returns.

use bytemuck::{Pod, Zeroable};
use goshawk_lte::Payload;

/// The result of decoding one candidate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Verdict {
    /// The payload: `a0` is the top bit of word 0, and the bits past its end are zero.
    pub payload: [u32; 4],
    /// The candidate's index in its batch.
    pub candidate: u32,
    /// The decoded CRC XOR the payload's own: the RNTI, if this is a DCI.
    pub mask: u16,
    /// The candidate's payload size.
    pub payload_bits: u16,
    /// The sum of the soft bits, each negated where the re-encoded word has a 1.
    pub correlation: i32,
    /// The sum of the soft bits' magnitudes, which the correlation equals if no bit disagrees.
    pub energy: u32,
}

impl Verdict {
    /// The payload as a string of bits.
    #[inline]
    pub fn payload(&self) -> Payload {
        let bits = self.payload.iter().fold(0, |bits, &word| bits << 32 | u128::from(word));
        Payload::from_left_aligned(bits, self.payload_bits.into())
    }

    /// The words of [`Self::payload`](field@Self::payload) for a string of bits.
    #[inline]
    pub(crate) fn words(payload: Payload) -> [u32; 4] {
        [96, 64, 32, 0].map(|shift| (payload.left_aligned() >> shift) as u32)
    }
}

/// The result of one batch. Pass the same one again to reuse its memory.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The verdicts that reach their candidate's `min_match`, in the order of the candidates.
    pub verdicts: Vec<Verdict>,
    /// The soft bits of all runs, if the batch asks for them; else empty. Each run starts at a
    /// multiple of four, and the padding is zero.
    pub soft_bits: Vec<i8>,
}

#[cfg(feature = "gpu")]
impl Decoded {
    pub(crate) fn clear(&mut self) {
        self.verdicts.clear();
        self.soft_bits.clear();
    }
}

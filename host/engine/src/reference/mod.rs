//! The definition of what an engine computes: plain, slow, and in unbounded integers.

mod demodulate;
mod viterbi;

use std::collections::VecDeque;

use goshawk_lte::Payload;
use goshawk_lte::coding::{self, CRC_BITS};

use crate::arithmetic::{Code, is_reported};
use crate::{Backend, Batch, Decoded, Engine, EngineError, Verdict};

pub(crate) use demodulate::demodulate;

/// The engine that the others are tested against.
#[derive(Debug, Default)]
pub(crate) struct ReferenceEngine {
    results: VecDeque<Decoded>,
}

impl Engine for ReferenceEngine {
    fn backend(&self) -> Backend {
        Backend::Reference
    }

    fn description(&self) -> String {
        "scalar definition".to_owned()
    }

    fn submit(&mut self, batch: &Batch) -> Result<(), EngineError> {
        self.results.push_back(decode(batch));
        Ok(())
    }

    fn collect(&mut self, decoded: &mut Decoded) -> Result<(), EngineError> {
        *decoded = self.results.pop_front().ok_or(EngineError::NothingSubmitted)?;
        Ok(())
    }
}

/// The result that every engine must give for `batch`.
pub fn decode(batch: &Batch) -> Decoded {
    let soft_bits = demodulate(batch);
    let mut decoded = Decoded::default();
    for (index, candidate) in (0..).zip(&batch.candidates) {
        let verdict = Stages::of(&soft_bits[candidate.soft_bits()], candidate.code()).verdict;
        if is_reported(verdict.correlation, verdict.energy, candidate.min_match) {
            decoded.verdicts.push(Verdict { candidate: index, ..verdict });
        }
    }
    if batch.returns_soft_bits {
        decoded.soft_bits = soft_bits;
    }
    decoded
}

/// The values after each stage of decoding one candidate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Stages {
    /// The circular buffer after rate matching is undone: stream 0, then 1, then 2.
    pub(crate) sums: Vec<i16>,
    /// The Viterbi inputs: stream `i` of step `t` is at `3 * t + i`.
    pub(crate) inputs: Vec<i8>,
    /// The decoded payload and CRC bits.
    pub(crate) block: Vec<u8>,
    /// The verdict, with a candidate index of zero.
    pub(crate) verdict: Verdict,
}

impl Stages {
    pub(crate) fn of(soft_bits: &[i8], code: Code) -> Self {
        let sums = undo_rate_matching(soft_bits, code);
        let inputs = viterbi_inputs(&sums, code);
        let block = viterbi::decode(&inputs, code.wrap());
        let verdict = judge(&block, soft_bits);
        Self { sums, inputs, block, verdict }
    }
}

/// Adds up repeated bits. Punctured ones stay zero.
fn undo_rate_matching(soft_bits: &[i8], code: Code) -> Vec<i16> {
    let buffer_len = 3 * code.block_bits;
    let mut sums = vec![0; buffer_len];
    for (index, &soft) in soft_bits.iter().enumerate() {
        sums[index % buffer_len] += i16::from(soft);
    }
    sums
}

/// Scales the sums to a few bits each, and puts them in the order of the trellis.
fn viterbi_inputs(sums: &[i16], code: Code) -> Vec<i8> {
    let gain = code.gain(sums.iter().map(|sum| u32::from(sum.unsigned_abs())).sum());
    let mut inputs = vec![0; sums.len()];
    for (&sum, place) in sums.iter().zip(coding::circular_buffer_order(code.block_bits)) {
        inputs[usize::from(place)] = code.quantise(sum, gain);
    }
    inputs
}

/// Recovers the CRC mask, encodes the block again and correlates it with the soft bits.
fn judge(block: &[u8], soft_bits: &[i8]) -> Verdict {
    let (payload_bits, parity_bits) = block.split_at(block.len() - CRC_BITS);
    let mut payload = Payload::default();
    for &bit in payload_bits {
        payload.push(bit.into(), 1);
    }
    let parity = parity_bits.iter().fold(0, |word, &bit| word << 1 | u16::from(bit));
    let mask = parity ^ coding::crc16(payload);

    let word = coding::encode(payload, mask, soft_bits.len());
    let agreement = |(&soft, bit): (&i8, u8)| i32::from(soft) * (1 - 2 * i32::from(bit));
    Verdict {
        payload: Verdict::words(payload),
        candidate: 0,
        mask,
        payload_bits: payload.len() as u16,
        correlation: soft_bits.iter().zip(word).map(agreement).sum(),
        energy: soft_bits.iter().map(|soft| u32::from(soft.unsigned_abs())).sum(),
    }
}

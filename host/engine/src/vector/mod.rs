//! Test vectors: a batch with the values expected after each stage, its file format, and the
//! comparison of an engine with the reference.

mod check;
mod file;

pub use check::{Mismatch, check_batches};
pub use file::VectorError;

use crate::arithmetic::is_reported;
use crate::reference::{Stages, demodulate};
use crate::{Batch, Decoded, Verdict};

/// A batch, and what each stage makes of it.
#[derive(Clone, Debug)]
pub struct TestVector {
    description: String,
    batch: Batch,
    expected: Expected,
}

impl TestVector {
    /// Takes the expected values from the reference.
    pub fn new(description: impl Into<String>, batch: Batch) -> Self {
        Self { description: description.into(), expected: Expected::of(&batch), batch }
    }

    /// What the batch holds, for people.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The engine's input.
    pub fn batch(&self) -> &Batch {
        &self.batch
    }

    /// The verdict of every candidate, whether or not it reaches its `min_match`.
    pub fn verdicts(&self) -> &[Verdict] {
        &self.expected.verdicts
    }
}

/// The soft bits of a batch, and the [`Stages`] of its candidates one after another.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Expected {
    soft_bits: Vec<i8>,
    sums: Vec<i16>,
    inputs: Vec<i8>,
    blocks: Vec<u8>,
    verdicts: Vec<Verdict>,
    /// 1 for each verdict that reaches its candidate's `min_match`, else 0.
    reported: Vec<u8>,
}

impl Expected {
    fn of(batch: &Batch) -> Self {
        let mut all = Self { soft_bits: demodulate(batch), ..Self::default() };
        for (index, candidate) in (0..).zip(&batch.candidates) {
            let Stages { sums, inputs, block, verdict } =
                Stages::of(&all.soft_bits[candidate.soft_bits()], candidate.code());
            all.sums.extend(sums);
            all.inputs.extend(inputs);
            all.blocks.extend(block);
            all.verdicts.push(Verdict { candidate: index, ..verdict });
            all.reported
                .push(is_reported(verdict.correlation, verdict.energy, candidate.min_match).into());
        }
        all
    }

    /// What an engine returns.
    fn decoded(&self, with_soft_bits: bool) -> Decoded {
        let verdicts = self.verdicts.iter().zip(&self.reported);
        Decoded {
            verdicts: verdicts.filter(|(_, reported)| **reported != 0).map(|(v, _)| *v).collect(),
            soft_bits: if with_soft_bits { self.soft_bits.clone() } else { Vec::new() },
        }
    }
}

#[cfg(test)]
mod tests;

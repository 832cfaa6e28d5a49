//! Finds the first value in which an engine, or a file, departs from what is expected.

use std::fmt::{self, Display};

use super::{Expected, TestVector};
use crate::{Batch, Decoded, Engine, EngineError, Verdict, reference};

/// The first wrong value. It prints as one line with the candidate, the field and the stage.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    /// The candidate and its sizes, or the run if no candidate is concerned.
    place: String,
    stage: &'static str,
    /// The field and its two values.
    difference: String,
}

impl Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, stage {}: {}", self.place, self.stage, self.difference)
    }
}

impl TestVector {
    /// Holds the stored values to the reference, then `engine` to the stored values, both with
    /// its soft bits returned and without.
    pub fn check(&self, engine: &mut dyn Engine) -> Result<Option<Mismatch>, EngineError> {
        if let Some(mismatch) = self.check_file() {
            return Ok(Some(mismatch));
        }
        let (mut batch, mut decoded) = (self.batch.clone(), Decoded::default());
        for with_soft_bits in [true, false] {
            batch.return_soft_bits(with_soft_bits);
            engine.decode(&batch, &mut decoded)?;
            let expected = self.expected.decoded(with_soft_bits);
            if let Some(mismatch) = Comparison::of_engine(&batch).decoded(&decoded, &expected) {
                return locate(engine, &batch, mismatch).map(Some);
            }
        }
        Ok(None)
    }

    pub(super) fn check_file(&self) -> Option<Mismatch> {
        let comparison = Comparison { batch: &self.batch, suspect: "the file" };
        comparison.stages(&self.expected, &Expected::of(&self.batch))
    }
}

/// Holds `engine` to the reference, with all of `batches` in flight at once. A mismatch comes
/// with the index of its batch.
pub fn check_batches(
    engine: &mut dyn Engine,
    batches: &[Batch],
) -> Result<Option<(usize, Mismatch)>, EngineError> {
    batches.iter().try_for_each(|batch| engine.submit(batch))?;
    let (mut first, mut decoded) = (None, Decoded::default());
    for (index, batch) in batches.iter().enumerate() {
        let expected = reference::decode(batch);
        engine.collect(&mut decoded)?;
        let mismatch = || Some((index, Comparison::of_engine(batch).decoded(&decoded, &expected)?));
        first = first.or_else(mismatch);
    }
    first.map(|(index, found)| Ok((index, locate(engine, &batches[index], found)?))).transpose()
}

/// Looks for an earlier stage of the fault, by asking for the soft bits and for every verdict.
fn locate(engine: &mut dyn Engine, batch: &Batch, seen: Mismatch) -> Result<Mismatch, EngineError> {
    let (mut exposed, mut decoded) = (batch.clone(), Decoded::default());
    exposed.return_soft_bits(true);
    exposed.candidates.iter_mut().for_each(|candidate| candidate.min_match = 0);
    engine.decode(&exposed, &mut decoded)?;
    let earlier = Comparison::of_engine(batch).decoded(&decoded, &reference::decode(&exposed));
    Ok(earlier.unwrap_or(seen))
}

/// Compares two results for one batch. Each method takes the suspect's values first.
struct Comparison<'a> {
    batch: &'a Batch,
    suspect: &'static str,
}

impl<'a> Comparison<'a> {
    fn of_engine(batch: &'a Batch) -> Self {
        Self { batch, suspect: "the engine" }
    }

    fn decoded(&self, found: &Decoded, expected: &Decoded) -> Option<Mismatch> {
        self.soft_bits(&found.soft_bits, &expected.soft_bits)
            .or_else(|| self.verdicts(&found.verdicts, &expected.verdicts))
    }

    fn stages(&self, found: &Expected, expected: &Expected) -> Option<Mismatch> {
        self.soft_bits(&found.soft_bits, &expected.soft_bits)
            .or_else(|| self.steps("de-rate-matching", "sum", 3, &found.sums, &expected.sums))
            .or_else(|| self.steps("scaling", "input", 3, &found.inputs, &expected.inputs))
            .or_else(|| self.steps("Viterbi", "bit", 1, &found.blocks, &expected.blocks))
            .or_else(|| self.verdicts(&found.verdicts, &expected.verdicts))
            .or_else(|| {
                let (index, values) = first_difference(&found.reported, &expected.reported)?;
                Some(self.mismatch(self.candidate(index), "threshold", "reported", values))
            })
    }

    fn soft_bits(&self, found: &[i8], expected: &[i8]) -> Option<Mismatch> {
        if found.len() != expected.len() {
            let counts = [found.len(), expected.len()];
            return Some(self.mismatch("the batch".into(), "output", "soft bit count", counts));
        }
        let (at, values) = first_difference(found, expected)?;
        let Batch { runs, candidates, .. } = self.batch;
        let run = runs.partition_point(|run| run.first_soft as usize <= at) - 1;
        let field = format!("soft bit {} of run {run}", at - runs[run].first_soft as usize);
        let user = candidates.iter().position(|candidate| candidate.soft_bits().contains(&at));
        let place = user.map_or("outside any candidate".into(), |index| self.candidate(index));
        Some(self.mismatch(place, "demodulation", &field, values))
    }

    /// Compares arrays that hold `per_step` values for each trellis step of each candidate.
    fn steps<T: PartialEq + Display>(
        &self,
        stage: &'static str,
        field: &str,
        per_step: usize,
        mut found: &[T],
        mut expected: &[T],
    ) -> Option<Mismatch> {
        self.batch.candidates.iter().enumerate().find_map(|(index, candidate)| {
            let own = ..per_step * candidate.code().block_bits;
            let (at, values) = first_difference(found.split_off(own)?, expected.split_off(own)?)?;
            Some(self.mismatch(self.candidate(index), stage, &format!("{field} {at}"), values))
        })
    }

    fn verdicts(&self, found: &[Verdict], expected: &[Verdict]) -> Option<Mismatch> {
        let at = (0..found.len().max(expected.len())).find(|&i| found.get(i) != expected.get(i))?;
        let [found, expected] = [found.get(at), expected.get(at)];
        let indices = [found, expected].map(|verdict| verdict.map(|v| v.candidate as usize));
        let index = indices.into_iter().flatten().min()?;
        let place = self.candidate(index);
        Some(match found.zip(expected).filter(|(a, b)| a.candidate == b.candidate) {
            Some((found, expected)) => self.verdict(place, [found, expected]),
            None => {
                let presence =
                    indices.map(|own| if own == Some(index) { "given" } else { "absent" });
                self.mismatch(place, "threshold", "verdict", presence)
            }
        })
    }

    /// Names the field of the earliest stage among those that differ.
    fn verdict(&self, place: String, both: [&Verdict; 2]) -> Mismatch {
        let [found, expected] = both;
        // A wrong bit among the decoded parity bits changes the mask and the re-encoded word.
        let decoding = "de-rate-matching or Viterbi";
        let mask_stage = if found.correlation == expected.correlation { "CRC" } else { decoding };
        let payload = |v: &Verdict| v.payload.map(|word| format!("{word:08x}")).join("_");
        let fields = [
            ("output", "payload_bits", both.map(|v| v.payload_bits.to_string())),
            (decoding, "payload", both.map(payload)),
            (mask_stage, "mask", both.map(|v| format!("{:#06x}", v.mask))),
            ("correlation", "energy", both.map(|v| v.energy.to_string())),
        ];
        let last = ("correlation", "correlation", both.map(|v| v.correlation.to_string()));
        let (stage, field, values) = fields.into_iter().find(|(.., [a, b])| a != b).unwrap_or(last);
        self.mismatch(place, stage, field, values)
    }

    fn candidate(&self, index: usize) -> String {
        let sizes = self.batch.candidates.get(index).map_or("not in the batch".into(), |own| {
            format!("{} payload bits in {} soft bits", own.payload_bits, own.len)
        });
        format!("candidate {index} ({sizes})")
    }

    fn mismatch(
        &self,
        place: String,
        stage: &'static str,
        field: &str,
        [found, expected]: [impl Display; 2],
    ) -> Mismatch {
        let suspect = self.suspect;
        let difference = format!("{field} is {found} in {suspect} and {expected} in the reference");
        Mismatch { place, stage, difference }
    }
}

fn first_difference<'a, T: PartialEq>(a: &'a [T], b: &'a [T]) -> Option<(usize, [&'a T; 2])> {
    let at = a.iter().zip(b).position(|(a, b)| a != b)?;
    Some((at, [&a[at], &b[at]]))
}

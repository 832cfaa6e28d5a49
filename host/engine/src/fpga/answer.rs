//! Checks that what came back can be the answer to a part.

use std::io;

use super::control::ALL_ONES;
use crate::{Batch, Decoded, Verdict};

pub(super) const HINT: &str = "check the path from core to host";

/// Puts `verdicts` in order, and fails unless they belong to `part`. Their values are left to
/// `goshawk verify`, which names the stage at fault.
pub(super) fn accept(
    part: &Batch,
    verdicts: &[Verdict],
    soft_bits: Vec<i8>,
) -> io::Result<Decoded> {
    ensure!(
        verdicts.iter().all(|verdict| verdict.energy != u32::MAX),
        "verdicts read all ones, {ALL_ONES}"
    );
    let mut verdicts = verdicts.to_vec();
    verdicts.sort_unstable_by_key(|verdict| verdict.candidate);
    let mut left = verdicts.iter().peekable();
    for (index, candidate) in (0..).zip(&part.candidates) {
        let belongs = match left.next_if(|verdict| verdict.candidate == index) {
            Some(verdict) => verdict.payload_bits == u16::from(candidate.payload_bits),
            None => candidate.min_match > 0,
        };
        ensure!(belongs, "the verdict of candidate {index} is missing or another's; {HINT}");
    }
    ensure!(left.peek().is_none(), "a verdict is repeated or has no candidate; {HINT}");
    Ok(Decoded { verdicts, soft_bits })
}

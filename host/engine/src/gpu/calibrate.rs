//! Picks the Viterbi kernel that is faster on an adapter.

use std::time::{Duration, Instant};

use super::GpuEngine;
use crate::{Batch, BatchError, Candidate, Decoded, Engine, EngineError, GpuKernel};

/// Candidates in each trial. The last is what the receiver sends for a busy cell.
const TRIALS: [usize; 4] = [64, 256, 1024, 4096];

/// The least of this many timings counts. The first also compiles, and allocates.
const REPEATS: usize = 3;

/// A kernel that is this much slower than the other, and takes this long, has lost. So trials end
/// early on a slow adapter, whose small batches are already bound by arithmetic and not by latency.
const CLEAR_RATIO: u32 = 3;
const CLEAR_TIME: Duration = Duration::from_millis(3);

pub(super) fn faster_kernel(engine: &mut GpuEngine) -> Result<GpuKernel, EngineError> {
    let mut decoded = Decoded::default();
    race(|kernel, batch| {
        engine.kernel = kernel;
        let start = Instant::now();
        engine.decode(batch, &mut decoded).map(|()| start.elapsed())
    })
}

fn race(
    mut time: impl FnMut(GpuKernel, &Batch) -> Result<Duration, EngineError>,
) -> Result<GpuKernel, EngineError> {
    let mut winner = GpuKernel::Invocation;
    for candidates in TRIALS {
        let batch = trial_batch(candidates).expect("a trial is within the limits of a batch");
        let mut ranking =
            [GpuKernel::Invocation, GpuKernel::Workgroup].map(|kernel| (Duration::MAX, kernel));
        for _ in 0..REPEATS {
            for (least, kernel) in &mut ranking {
                *least = time(*kernel, &batch)?.min(*least);
            }
        }
        ranking.sort_by_key(|&(least, _)| least);
        let [(fast, faster), (slow, _)] = ranking;
        winner = faster;
        if slow >= CLEAR_TIME.max(CLEAR_RATIO * fast) {
            break;
        }
    }
    Ok(winner)
}

/// The kernels' time depends on the sizes alone, so silence will do.
fn trial_batch(candidates: usize) -> Result<Batch, BatchError> {
    let mut batch = Batch::default();
    batch.push_soft_bits(&[0; 144])?;
    for len in [72, 144].into_iter().cycle().take(candidates) {
        batch.push_candidate(Candidate { start: 0, len, payload_bits: 39, min_match: 1 })?;
    }
    Ok(batch)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The winner, and the largest trial, where a batch takes so many microseconds of latency and
    /// nanoseconds a candidate.
    fn outcome(invocation: [u64; 2], workgroup: [u64; 2]) -> (GpuKernel, usize) {
        let mut largest = 0;
        let winner = race(|kernel, batch| {
            let [latency, each] =
                if kernel == GpuKernel::Invocation { invocation } else { workgroup };
            largest = batch.candidates().len();
            Ok(Duration::from_nanos(1000 * latency + each * largest as u64))
        });
        (winner.unwrap(), largest)
    }

    #[test]
    fn a_fast_adapter_is_judged_on_a_full_batch() {
        assert_eq!(outcome([300, 2], [100, 10]), (GpuKernel::Workgroup, 4096));
        assert_eq!(outcome([300, 20], [100, 100]), (GpuKernel::Invocation, 4096));
    }

    #[test]
    fn a_slow_adapter_is_spared_the_large_trials() {
        assert_eq!(outcome([300, 3000], [300, 80_000]), (GpuKernel::Invocation, 64));
    }
}

//! Holds an engine to the reference before it is used, since a driver may miscompile a shader.

use super::GpuEngine;
use crate::vector::check_batches;
use crate::workload::{every_kind_of_run, random_batch};
use crate::{Batch, EngineError};

/// Fails the device at the first value that differs, and names it.
pub(super) fn check(engine: &mut GpuEngine) -> Result<(), EngineError> {
    let Some((_, mismatch)) = check_batches(engine, &known_batches())? else { return Ok(()) };
    let (adapter, kernel) = (engine.device.wgpu.adapter_info().name, engine.kernel.name());
    let reason = format!("{adapter} decodes wrongly with the {kernel} kernel: {mismatch}");
    Err(engine.device.fail(&reason))
}

/// Signals as cells send them, and then the corners of the contract.
fn known_batches() -> [Batch; 2] {
    [every_kind_of_run(), random_batch(1, 150)]
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use goshawk_kernels::TALLY_GROUP;

    use super::*;
    use crate::reference;

    #[test]
    fn every_kind_of_run_carries_dcis() {
        let [batch, _] = known_batches();
        let verdicts = reference::decode(&batch).verdicts;
        let mut ports = Vec::new();
        for run in &batch.runs {
            let own = run.first_candidate..run.first_candidate + run.candidate_count;
            // From level 2 on, noise never matches a code word this well.
            let has_dci = verdicts.iter().any(|verdict| {
                own.contains(&verdict.candidate)
                    && batch.candidates[verdict.candidate as usize].len >= 144
                    && 100 * verdict.correlation > 97 * verdict.energy as i32
            });
            assert!(has_dci, "{run:?}");
            ports.push(batch.grids.get(run.grid as usize).map(|grid| grid.ports));
        }
        assert_eq!(ports, [Some(1), Some(2), Some(4), None]);
        assert!(batch.returns_soft_bits && verdicts.len() < batch.candidates.len());
        assert!(verdicts.last().unwrap().candidate as usize > TALLY_GROUP);
    }

    #[test]
    fn the_corners_include_every_wrap_and_several_antennas() {
        let [_, batch] = known_batches();
        let codes = batch.candidates.iter().map(|candidate| candidate.code());
        let kinds: BTreeSet<_> = codes.map(|code| (code.wrap(), code.block_bits % 2)).collect();
        assert_eq!(kinds.len(), 3 * 2, "{kinds:?}");
        assert!(batch.candidates.iter().any(|candidate| candidate.payload_bits == 128));
        assert!(batch.grids.iter().any(|grid| grid.antennas > 1));
    }
}

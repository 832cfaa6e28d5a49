//! Holds an engine to the reference before it is used, since a driver may miscompile a shader.

use super::GpuEngine;
use crate::vector::check_batches;
use crate::workload::{every_kind_of_run, random_batch};
use crate::{Backend, Batch, Decoded, Engine, EngineError, EngineOptions};

/// Fails the device at the first value that differs, and names it.
pub(super) fn check(engine: &mut GpuEngine) -> Result<(), EngineError> {
    let batches = known_batches();
    // The reference is slow. The tests hold `cpu` to it on these batches.
    if decode(engine, &batches)? == decode_on_cpu(&batches)? {
        return Ok(());
    }
    let mismatch = check_batches(engine, &batches)?
        .map_or("its results differ from one run to the next".into(), |(_, it)| it.to_string());
    let (adapter, kernel) = (engine.device.wgpu.adapter_info().name, engine.kernel.name());
    let reason = format!("{adapter} decodes wrongly with the {kernel} kernel: {mismatch}");
    Err(engine.device.fail(&reason))
}

fn decode_on_cpu(batches: &[Batch]) -> Result<Vec<Decoded>, EngineError> {
    decode(&mut *Backend::Cpu.open(&EngineOptions::default())?, batches)
}

/// With all of `batches` in flight at once.
fn decode(engine: &mut dyn Engine, batches: &[Batch]) -> Result<Vec<Decoded>, EngineError> {
    batches.iter().try_for_each(|batch| engine.submit(batch))?;
    let mut results = vec![Decoded::default(); batches.len()];
    results.iter_mut().try_for_each(|decoded| engine.collect(decoded)).map(|()| results)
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
    fn cpu_gives_the_known_batches_as_the_reference_does() {
        let batches = known_batches();
        assert_eq!(decode_on_cpu(&batches).unwrap(), batches.each_ref().map(reference::decode));
    }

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

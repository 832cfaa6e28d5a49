//! Runs one stage of the engine at a time, for benchmarks.

use super::decoder::Step;
use super::engine::CpuEngine;
use super::instruction_set::InstructionSet;
use crate::{Batch, Decoded, Engine, EngineError};

/// A stage of the `cpu` engine.
#[derive(Clone, Copy, Debug)]
pub struct Stage {
    /// What the stage does.
    pub name: &'static str,
    work: Work,
}

#[derive(Clone, Copy, Debug)]
enum Work {
    Demodulate,
    Sort,
    Vectors(Step),
    Report,
}

impl Stage {
    /// Every stage, in order.
    pub const ALL: &[Self] = &[
        Self { name: "demodulate", work: Work::Demodulate },
        Self { name: "sort", work: Work::Sort },
        Self { name: "dematch", work: Work::Vectors(Step::Dematch) },
        Self { name: "add-compare-select", work: Work::Vectors(Step::AddCompareSelect) },
        Self { name: "trace-back", work: Work::Vectors(Step::TraceBack) },
        Self { name: "crc-and-correlate", work: Work::Vectors(Step::Judge) },
        Self { name: "report", work: Work::Report },
    ];
}

/// An engine that has decoded a batch, and repeats any one stage of it on the caller's thread.
pub struct StageRunner {
    engine: CpuEngine,
    batch: Batch,
    decoded: Decoded,
}

impl StageRunner {
    /// Fails if this processor lacks the instructions.
    pub fn new(instruction_set: InstructionSet, batch: Batch) -> Result<Self, EngineError> {
        let mut engine = CpuEngine::open(Some(instruction_set))?;
        let mut decoded = Decoded::default();
        engine.decode(&batch, &mut decoded)?;
        engine.demodulate(&batch, 1);
        engine.groups.sort(&batch.candidates, 0);
        Ok(Self { engine, batch, decoded })
    }

    /// Does the work of `stage` for the whole batch. Its inputs are stale, so its results are not
    /// kept; its time does not depend on them.
    pub fn run(&mut self, stage: Stage) {
        let engine = &mut self.engine;
        match stage.work {
            Work::Demodulate => engine.demodulate(&self.batch, 1),
            Work::Sort => engine.groups.sort(&self.batch.candidates, 0),
            Work::Vectors(step) => {
                let kernel = &mut engine.workers[0].wide;
                for mut vector in engine.groups.vectors(kernel.lanes(), &engine.soft_bits) {
                    kernel.run(step, &mut vector);
                }
            }
            Work::Report => {
                self.decoded.verdicts.clear();
                engine.groups.report(&mut self.decoded.verdicts);
            }
        }
    }
}

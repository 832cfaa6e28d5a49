//! The full search, from soft bits to verdicts, on one core.

use goshawk_engine::workload::Workload;
use goshawk_engine::{Backend, Batch, Decoded, Engine, EngineOptions, InstructionSet, reference};

/// Runs `work` in a pool of one thread, which the `cpu` engine then stays on.
pub fn on_one_core<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    pool.expect("a thread starts").install(work)
}

/// The batch that every contender decodes.
pub fn batch(subframes: usize) -> Batch {
    Workload::FullSearch.batch(1, subframes)
}

/// An engine with a batch that it is known to decode as the reference does.
pub struct FullSearch {
    engine: Box<dyn Engine>,
    batch: Batch,
    decoded: Decoded,
}

impl FullSearch {
    /// # Panics
    /// If the processor lacks the instructions, or a verdict is wrong.
    pub fn new(instruction_set: InstructionSet, subframes: usize) -> Self {
        let mut options = EngineOptions::default();
        options.instruction_set = Some(instruction_set);
        Self::on(Backend::Cpu.open(&options).expect("the instruction set is available"), subframes)
    }

    /// The search on any engine.
    ///
    /// # Panics
    /// If a verdict is wrong.
    pub fn on(engine: Box<dyn Engine>, subframes: usize) -> Self {
        let mut search = Self { engine, batch: batch(subframes), decoded: Decoded::default() };
        search.run();
        assert!(search.decoded == reference::decode(&search.batch), "a verdict is wrong");
        search
    }

    /// The decodes in one run.
    pub fn decodes(&self) -> usize {
        self.batch.candidates().len()
    }

    /// Decodes the batch once.
    pub fn run(&mut self) {
        self.engine.decode(&self.batch, &mut self.decoded).expect("the engine works");
    }
}

//! Takes batches from a run of the receiver.

use goshawk_engine::{Backend, Batch, Decoded, Engine, EngineError, EngineOptions};
use goshawk_receiver::Monitor;

/// An engine that keeps the first batches it is given, and then stops the input.
pub(crate) struct Recorder {
    engine: Box<dyn Engine>,
    wanted: usize,
    input: Monitor,
    pub(crate) batches: Vec<Batch>,
}

impl Recorder {
    pub(crate) fn new(wanted: usize, input: Monitor) -> Result<Self, EngineError> {
        let engine = Backend::Cpu.open(&EngineOptions::default())?;
        Ok(Self { engine, wanted, input, batches: Vec::new() })
    }
}

impl Engine for Recorder {
    fn backend(&self) -> Backend {
        self.engine.backend()
    }

    fn description(&self) -> String {
        self.engine.description()
    }

    fn submit(&mut self, batch: &Batch) -> Result<(), EngineError> {
        if self.batches.len() < self.wanted {
            self.batches.push(batch.clone());
        }
        if self.batches.len() == self.wanted {
            self.input.stop();
        }
        self.engine.submit(batch)
    }

    fn collect(&mut self, decoded: &mut Decoded) -> Result<(), EngineError> {
        self.engine.collect(decoded)
    }
}

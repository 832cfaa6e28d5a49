//! The FPGA core of `hdl/`, on a board or under Verilator. `docs/fpga.md` describes both.

/// Returns an error with this message unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(std::io::Error::other(format!($($message)+)));
        }
    };
}

mod answer;
#[cfg(unix)]
mod board;
mod control;
mod driver;
mod image;
mod map_store;
mod narrow;
mod ring;
mod simulator;
#[cfg(all(test, unix))]
mod tests;
mod transport;
mod verilator;
mod worker;

use std::io;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};

use self::driver::Driver;
use self::simulator::Simulator;
use self::verilator::Recipe;
use self::worker::Outcome;
use crate::{Backend, Batch, Decoded, Engine, EngineError, EngineOptions, Profile};

const DEFAULT_DEVICE: &str = "/dev/xdma0";

/// Opens the core on the board that `options` names.
pub(crate) fn open_board(options: &EngineOptions) -> Result<Box<dyn Engine>, EngineError> {
    let backend = Backend::Fpga;
    let device = options.device.as_deref().unwrap_or(Path::new(DEFAULT_DEVICE));
    #[cfg(unix)]
    let transport = board::open(device);
    #[cfg(not(unix))]
    let transport = Err(io::Error::other("its device nodes exist on Unix only"));
    let transport = transport.map_err(|error| backend.unavailable(error.to_string()))?;
    let mut driver = Driver::open(transport).map_err(|error| failure(backend, error))?;
    let description = format!("{}, {}", device.display(), driver.describe());
    Ok(Box::new(FpgaEngine::new(backend, description, move || Ok(driver))))
}

/// Opens the core under Verilator. The simulator is built when the first batch comes.
pub(crate) fn open_simulated(options: &EngineOptions) -> Result<Box<dyn Engine>, EngineError> {
    let backend = Backend::FpgaSim;
    let lanes = options.lanes.unwrap_or(1);
    if !(1..=16).contains(&lanes) {
        return Err(backend.unavailable(format!("the core has 1 to 16 lanes, not {lanes}")));
    }
    let recipe = Recipe::new(lanes)
        .and_then(|recipe| recipe.check_tools().map(|()| recipe))
        .map_err(|error| backend.unavailable(error.to_string()))?;
    let description = format!("simulation of the RTL under Verilator, {}", lanes_in_words(lanes));
    Ok(Box::new(FpgaEngine::new(backend, description, move || simulate(&recipe))))
}

fn simulate(recipe: &Recipe) -> io::Result<Driver> {
    Driver::open(Box::new(Simulator::start(&recipe.build()?, verilator::MEMORY, None)?))
}

fn lanes_in_words(lanes: usize) -> String {
    format!("{lanes} lane{}", if lanes == 1 { "" } else { "s" })
}

fn failure(backend: Backend, reason: impl ToString) -> EngineError {
    EngineError::Device { backend: backend.name(), reason: reason.to_string() }
}

/// Hands batches to a thread that drives the core, so that the caller's work overlaps the core's.
struct FpgaEngine {
    backend: Backend,
    description: String,
    /// Dropping this ends the thread.
    batches: Option<Sender<Batch>>,
    outcomes: Receiver<Outcome>,
    worker: Option<JoinHandle<io::Result<()>>>,
    /// Why the thread ended. A device that has failed once is not trusted again.
    fault: String,
    uncollected: usize,
    profile: Option<Profile>,
}

impl FpgaEngine {
    fn new(
        backend: Backend,
        description: String,
        connect: impl FnOnce() -> io::Result<Driver> + Send + 'static,
    ) -> Self {
        let (batches, submitted) = mpsc::channel();
        let (finished, outcomes) = mpsc::channel();
        let worker = thread::spawn(move || match submitted.recv() {
            Ok(first) => worker::serve(connect()?, first, &submitted, &finished),
            Err(_) => Ok(()),
        });
        Self {
            backend,
            description,
            batches: Some(batches),
            outcomes,
            worker: Some(worker),
            fault: "its driver stopped".to_owned(),
            uncollected: 0,
            profile: None,
        }
    }

    fn stop(&mut self) {
        self.batches = None;
        if let Some(Ok(Err(error))) = self.worker.take().map(JoinHandle::join) {
            self.fault = error.to_string();
        }
    }

    fn fail(&mut self) -> EngineError {
        self.stop();
        failure(self.backend, &self.fault)
    }
}

impl Engine for FpgaEngine {
    fn backend(&self) -> Backend {
        self.backend
    }

    fn description(&self) -> String {
        self.description.clone()
    }

    fn submit(&mut self, batch: &Batch) -> Result<(), EngineError> {
        let sent = self.batches.as_ref().and_then(|batches| batches.send(batch.clone()).ok());
        sent.ok_or_else(|| self.fail())?;
        self.uncollected += 1;
        Ok(())
    }

    fn collect(&mut self, decoded: &mut Decoded) -> Result<(), EngineError> {
        self.uncollected = self.uncollected.checked_sub(1).ok_or(EngineError::NothingSubmitted)?;
        let (result, profile) = self.outcomes.recv().map_err(|_| self.fail())??;
        (*decoded, self.profile) = (result, Some(profile));
        Ok(())
    }

    fn profile(&self) -> Option<Profile> {
        self.profile.clone()
    }
}

impl Drop for FpgaEngine {
    fn drop(&mut self) {
        self.stop();
    }
}

//! The choice between a GPU and `cpu`, with its reason.

use std::time::{Duration, Instant};

use super::{GpuEngine, adapter};
use crate::workload::Workload;
use crate::{Backend, Batch, Decoded, Engine, EngineError, EngineOptions, Profile};

/// A step of the receiver on one busy cell: some 4,800 candidates.
const RACE_SUBFRAMES: usize = 20;

/// The least of this many timings counts. The first allocates, and wakes the GPU.
const RACE_ROUNDS: usize = 5;

/// A hardware adapter if it opens, passes its check and beats `cpu`; else `cpu`. It fails only if
/// `options` name an adapter that is not there.
pub(crate) fn gpu_or(
    mut cpu: Box<dyn Engine>,
    options: &EngineOptions,
) -> Result<Box<dyn Engine>, EngineError> {
    if options.adapter.is_none() && !adapter::may_have_hardware() {
        return Ok(cpu);
    }
    let chosen = match adapter::choose(options.adapter.as_deref()) {
        Err(error @ EngineError::Unavailable { .. }) if options.adapter.is_some() => {
            return Err(error);
        }
        Err(EngineError::Unavailable { .. }) => Chosen::because(cpu, "no GPU driver was found"),
        Err(error) => Chosen::after_failure(cpu, &error),
        Ok(adapter) if adapter::is_software(&adapter.get_info()) => {
            Chosen::because(cpu, format!("{} is no real GPU", adapter.get_info().name))
        }
        Ok(adapter) => {
            let raced = GpuEngine::checked(&adapter, options).and_then(|mut gpu| {
                let times = race([&mut gpu, &mut *cpu])?;
                gpu.profile = None;
                Ok((gpu, times))
            });
            match raced {
                Ok((gpu, times)) => {
                    Chosen::faster([Box::new(gpu), cpu], times, &adapter.get_info().name)
                }
                Err(error) => Chosen::after_failure(cpu, &error),
            }
        }
    };
    Ok(Box::new(chosen))
}

/// The time that each engine takes for a batch, from its submission to its verdicts.
fn race(mut engines: [&mut dyn Engine; 2]) -> Result<[Duration; 2], EngineError> {
    let batch = Workload::PrunedSearch.batch(1, RACE_SUBFRAMES);
    let (mut times, mut decoded) = ([Duration::MAX; 2], Decoded::default());
    for _ in 0..RACE_ROUNDS {
        for (engine, least) in engines.iter_mut().zip(&mut times) {
            let start = Instant::now();
            engine.decode(&batch, &mut decoded)?;
            *least = start.elapsed().min(*least);
        }
    }
    Ok(times)
}

/// An engine that says why it was taken.
struct Chosen {
    engine: Box<dyn Engine>,
    reason: String,
    warning: Option<String>,
}

impl Chosen {
    fn because(engine: Box<dyn Engine>, reason: impl Into<String>) -> Self {
        Self { engine, reason: reason.into(), warning: None }
    }

    fn after_failure(cpu: Box<dyn Engine>, error: &EngineError) -> Self {
        let warning = Some(format!("decoding on cpu, because {error}"));
        Self { warning, ..Self::because(cpu, error.to_string()) }
    }

    fn faster([gpu, cpu]: [Box<dyn Engine>; 2], times: [Duration; 2], gpu_name: &str) -> Self {
        let [gpu_ms, cpu_ms] = times.map(|time| 1e3 * time.as_secs_f64());
        let (winner, winner_ms, loser, loser_ms) = if gpu_ms < cpu_ms {
            (gpu, gpu_ms, "cpu", cpu_ms)
        } else {
            (cpu, cpu_ms, gpu_name, gpu_ms)
        };
        let reason = format!("{winner_ms:.2} ms a trial batch, against {loser_ms:.2} on {loser}");
        Self::because(winner, reason)
    }
}

impl Engine for Chosen {
    fn backend(&self) -> Backend {
        self.engine.backend()
    }

    fn description(&self) -> String {
        format!("{}; {}", self.engine.description(), self.reason)
    }

    fn warning(&self) -> Option<String> {
        self.warning.clone()
    }

    fn submit(&mut self, batch: &Batch) -> Result<(), EngineError> {
        self.engine.submit(batch)
    }

    fn collect(&mut self, decoded: &mut Decoded) -> Result<(), EngineError> {
        self.engine.collect(decoded)
    }

    fn decode(&mut self, batch: &Batch, decoded: &mut Decoded) -> Result<(), EngineError> {
        self.engine.decode(batch, decoded)
    }

    fn profile(&self) -> Option<Profile> {
        self.engine.profile()
    }

    fn gpu(&self) -> Option<super::compute::Gpu> {
        self.engine.gpu()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_faster_engine_is_taken_and_gives_both_times() {
        // The reference stands in for the GPU.
        let backends = [Backend::Reference, Backend::Cpu];
        for (micros, winner, reason) in [
            ([400, 1500], backends[0], "; 0.40 ms a trial batch, against 1.50 on cpu"),
            ([9000, 1500], backends[1], "; 1.50 ms a trial batch, against 9.00 on UHD 620"),
        ] {
            let engines = backends.map(|backend| backend.open(&Default::default()).unwrap());
            let chosen = Chosen::faster(engines, micros.map(Duration::from_micros), "UHD 620");
            assert_eq!((chosen.backend(), chosen.warning()), (winner, None));
            assert!(chosen.description().ends_with(reason), "{}", chosen.description());
        }
    }
}

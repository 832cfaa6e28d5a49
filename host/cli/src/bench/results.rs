//! What a run found. The fields are the keys of its JSON, which `docs/benchmarks.md` lists.

use std::env::consts::{ARCH, OS};
use std::fs;

use goshawk_engine::workload::Workload;
use serde::Serialize;

const FORMAT_VERSION: u32 = 1;

#[derive(Serialize)]
pub(crate) struct Results {
    version: u32,
    goshawk: &'static str,
    pub(super) machine: String,
    threads: usize,
    seed: u64,
    pub(super) engines: Vec<EngineResults>,
}

impl Results {
    pub(super) fn new(seed: u64, engines: Vec<EngineResults>) -> Self {
        let processor = processor_name().map_or(String::new(), |name| name + ", ");
        Self {
            version: FORMAT_VERSION,
            goshawk: env!("CARGO_PKG_VERSION"),
            machine: format!("{processor}{ARCH} {OS}"),
            threads: rayon::current_num_threads(),
            seed,
            engines,
        }
    }

    /// Whether every engine gave the reference's verdicts.
    pub(crate) fn all_agree(&self) -> bool {
        self.engines.iter().all(|engine| engine.mismatch.is_none())
    }

    /// Each workload that was measured, in the order of the list of workloads.
    pub(super) fn workloads(&self) -> impl Iterator<Item = &'static str> {
        let names = Workload::ALL.iter().map(|one| one.name());
        names.filter(|name| self.engines.iter().any(|engine| engine.on(name).next().is_some()))
    }
}

#[derive(Serialize)]
pub(super) struct EngineResults {
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) description: String,
    /// The batch on which the engine was wrong. It then has no measurements.
    pub(super) mismatch: Option<Point>,
    pub(super) measurements: Vec<Measurement>,
    pub(super) skipped: Vec<Point>,
    pub(super) samples_to_dcis: Vec<WholeDecoder>,
}

/// The whole decoder on one engine and one front end.
#[derive(Serialize)]
pub(super) struct WholeDecoder {
    pub(super) front_end: &'static str,
    pub(super) carriers: u16,
    pub(super) signal_s: f64,
    pub(super) cells_in_real_time: f64,
    pub(super) start_s: f64,
    pub(super) found: f64,
    pub(super) false_dcis: usize,
}

impl EngineResults {
    /// The name, with a warning if the figures are not those of the hardware that it suggests.
    pub(super) fn label(&self) -> String {
        let warning = match self.kind {
            Kind::Hardware => "",
            Kind::Software => " (software)",
            Kind::Simulation => " (simulation)",
        };
        format!("{}{warning}", self.name)
    }

    pub(super) fn on(&self, workload: &str) -> impl Iterator<Item = &Measurement> {
        self.measurements.iter().filter(move |one| one.point.workload == workload)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Kind {
    Hardware,
    /// A GPU adapter that runs on the processor.
    Software,
    Simulation,
}

/// One batch of the sweep.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Point {
    pub(super) workload: &'static str,
    pub(super) subframes: usize,
    pub(super) decodes: usize,
}

#[derive(Serialize)]
pub(super) struct Measurement {
    #[serde(flatten)]
    pub(super) point: Point,
    pub(super) decodes_per_s: f64,
    pub(super) mbit_per_s: f64,
    pub(super) cells_in_real_time: f64,
    pub(super) latency_samples: usize,
    pub(super) latency_median_us: f64,
    pub(super) latency_p99_us: f64,
    pub(super) device: Option<DeviceCost>,
}

/// What a subframe costs on a device.
#[derive(Serialize)]
pub(super) struct DeviceCost {
    pub(super) host_us: f64,
    pub(super) bytes_up: f64,
    pub(super) bytes_down: f64,
    pub(super) dispatches: f64,
    pub(super) stages: Vec<StageTime>,
    pub(super) cycles_per_decode: Option<f64>,
}

#[derive(Serialize)]
pub(super) struct StageTime {
    pub(super) name: &'static str,
    pub(super) us: f64,
}

/// Where Linux tells it.
fn processor_name() -> Option<String> {
    let info = fs::read_to_string("/proc/cpuinfo").ok()?;
    let line = info.lines().find(|line| line.starts_with("model name"))?;
    Some(line.split_once(':')?.1.trim().to_owned())
}

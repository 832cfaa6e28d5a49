//! `goshawk bench`

use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use goshawk_engine::workload::Workload;
use goshawk_engine::{Backend, EngineError, InstructionSet};

use crate::bench::{Contender, Results, Sweep, plot, table, whole_decoder};
use crate::console;
use crate::engine_args::{DeviceArgs, ThreadArgs, one_of};
use crate::status::Status;

/// Measure the throughput and latency of each engine, after checking its verdicts
#[derive(clap::Args)]
#[command(after_help = "Examples:
  goshawk bench --plot bench.svg
  goshawk bench --workload samples-to-dcis
  goshawk bench --backend gpu --adapter 0 --subframes 1,16,256 --format json > gpu.json
  goshawk bench --backend cpu --threads 1 --workload full-search --seconds 2")]
pub(crate) struct Args {
    /// The engines to measure [default: all that are available]
    #[arg(long, value_delimiter = ',', value_parser = one_of(Backend::NAMED, Backend::name))]
    backend: Vec<Backend>,
    /// The workloads to run [default: all]
    #[arg(long, value_delimiter = ',', value_parser = one_of(Work::all(), Work::name))]
    workload: Vec<Work>,
    /// Subframes in a batch [default: 1,4,16,64, up to 65536 decodes]
    #[arg(long, value_name = "N", value_delimiter = ',')]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=4096))]
    subframes: Vec<u16>,
    /// Time for each measurement; a batch that would take five times as long is skipped, unless
    /// its engine, workload and subframes are all named
    #[arg(long, value_name = "S", default_value = "0.1", value_parser = seconds)]
    seconds: Duration,
    /// Chooses the signals of the workloads
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// What to print
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
    /// Also draw throughput and latency against batch size, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    threads: ThreadArgs,
    #[command(flatten, next_help_heading = "Engine")]
    device: DeviceArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Json,
}

/// A workload of the engines alone, or that of the whole decoder.
#[derive(Clone, Copy, PartialEq)]
enum Work {
    Batches(Workload),
    FromSamples,
}

impl Work {
    fn all() -> Vec<Self> {
        Workload::ALL.iter().copied().map(Self::Batches).chain([Self::FromSamples]).collect()
    }

    fn name(self) -> &'static str {
        match self {
            Self::Batches(workload) => workload.name(),
            Self::FromSamples => whole_decoder::NAME,
        }
    }
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        let mut contenders = self.open()?;
        // Created first, so that a bad path does not cost the whole run.
        let plot_file = self.plot.as_ref().map(|path| {
            File::create(path).with_context(|| format!("cannot write {}", path.display()))
        });
        let plot_file = plot_file.transpose()?;
        let work: Vec<_> = chosen(&Work::all(), &self.workload).collect();
        let is_chosen = |workload: &Workload| work.contains(&Work::Batches(*workload));
        let sweep = Sweep {
            workloads: Workload::ALL.iter().copied().filter(is_chosen).collect(),
            from_samples: work.contains(&Work::FromSamples),
            from_samples_on_all: !self.backend.is_empty() && !self.workload.is_empty(),
            subframes: self.subframes.iter().copied().map(usize::from).collect(),
            duration: self.seconds,
            may_skip: self.backend.is_empty()
                || self.workload.is_empty()
                || self.subframes.is_empty(),
            seed: self.seed,
        };
        let results: Results = self.threads.pool()?.install(|| sweep.run(&mut contenders))?;

        if let Some(mut file) = plot_file {
            file.write_all(plot(&results).as_bytes()).context("cannot write the plot")?;
        }
        let text = match self.format {
            Format::Table => table(&results),
            Format::Json => serde_json::to_string_pretty(&results)? + "\n",
        };
        io::stdout().write_all(text.as_bytes())?;
        Ok(if results.all_agree() { Status::Done } else { Status::Negative })
    }

    /// Opens the engines, `cpu` once for each instruction set. One that is missing is an error
    /// only if the user named it or its device.
    fn open(&self) -> Result<Vec<Contender>, EngineError> {
        let mut options = self.device.options();
        options.time_stages = true;
        let mut contenders = Vec::new();
        for backend in chosen(Backend::NAMED, &self.backend) {
            if backend == Backend::Cpu && options.instruction_set.is_none() {
                for set in InstructionSet::available() {
                    let mut options = options.clone();
                    options.instruction_set = Some(set);
                    contenders.push(Contender::open(backend, &options)?);
                }
                continue;
            }
            let is_optional = self.backend.is_empty() && !self.device.names_device_of(backend);
            match Contender::open(backend, &options) {
                Err(error) if is_optional => console::say(error),
                opened => contenders.push(opened?),
            }
        }
        Ok(contenders)
    }
}

/// Those of `all` that are `named`, each once; all of them if none is.
fn chosen<T: Copy + PartialEq>(all: &[T], named: &[T]) -> impl Iterator<Item = T> {
    all.iter().copied().filter(move |item| named.is_empty() || named.contains(item))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.001..=3600.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("expected 0.001 to 3600 seconds")
}

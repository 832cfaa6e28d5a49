//! The flags that choose an engine.

use std::path::PathBuf;

use anyhow::Context;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use goshawk_engine::{Backend, Engine, EngineError, EngineOptions, GpuKernel, InstructionSet};
use goshawk_receiver::{FrontEndKind, Options};
use rayon::{ThreadPool, ThreadPoolBuilder};

/// A back end and its device.
#[derive(clap::Args)]
#[command(next_help_heading = "Engine")]
pub(crate) struct EngineArgs {
    /// The engine; one asked for by name never falls back to another
    #[arg(long, default_value = "auto", value_parser = backend_parser())]
    pub(crate) backend: Backend,
    /// Where channelising, OFDM and estimation run; with gpu, the engine auto is gpu too
    #[arg(long, default_value = "cpu", value_parser = one_of(FrontEndKind::ALL, FrontEndKind::name))]
    front_end: FrontEndKind,
    #[command(flatten)]
    pub(crate) device: DeviceArgs,
}

impl EngineArgs {
    pub(crate) fn open(&self) -> Result<Box<dyn Engine>, EngineError> {
        match (self.backend, self.front_end) {
            (Backend::Auto, FrontEndKind::Gpu) => Backend::Gpu,
            (backend, _) => backend,
        }
        .open(&self.device.options())
    }

    pub(crate) fn choose_front_end(&self, options: &mut Options) {
        options.front_end = self.front_end;
        options.adapter.clone_from(&self.device.adapter);
    }
}

/// Which device each back end opens.
#[derive(clap::Args)]
pub(crate) struct DeviceArgs {
    /// cpu: the vector instructions [default: the fastest here]
    #[arg(long, value_name = "SET", value_parser = one_of(InstructionSet::ALL, InstructionSet::name))]
    instructions: Option<InstructionSet>,
    /// gpu: the adapter's index in `goshawk devices`, or a part of its name
    #[arg(long)]
    adapter: Option<String>,
    /// gpu: the Viterbi kernel, in place of the one that a short calibration picks
    #[arg(long, value_parser = one_of(GpuKernel::ALL, GpuKernel::name))]
    kernel: Option<GpuKernel>,
    /// fpga: the stem of the XDMA nodes, such as /dev/xdma0, a UIO device such as /dev/uio0,
    /// or a mappable window
    #[arg(long, value_name = "PATH")]
    device: Option<PathBuf>,
    /// fpga-sim: decoder lanes in the simulated core
    #[arg(long, value_name = "N")]
    lanes: Option<usize>,
}

impl DeviceArgs {
    pub(crate) fn options(&self) -> EngineOptions {
        let mut options = EngineOptions::default();
        options.instruction_set = self.instructions;
        options.adapter.clone_from(&self.adapter);
        options.kernel = self.kernel;
        options.device.clone_from(&self.device);
        options.lanes = self.lanes;
        options
    }

    /// Whether a flag says how to open `backend`.
    pub(crate) fn names_device_of(&self, backend: Backend) -> bool {
        match backend {
            Backend::Cpu => self.instructions.is_some(),
            Backend::Gpu => self.adapter.is_some() || self.kernel.is_some(),
            Backend::FpgaSim => self.lanes.is_some(),
            Backend::Fpga => self.device.is_some(),
            _ => false,
        }
    }
}

/// The size of the pool that the receiver and the `cpu` engine work in.
#[derive(clap::Args)]
pub(crate) struct ThreadArgs {
    /// Worker threads; the verdicts are the same for any number [default: one a core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl ThreadArgs {
    pub(crate) fn pool(&self) -> anyhow::Result<ThreadPool> {
        let threads = self.threads.map_or(0, usize::from);
        ThreadPoolBuilder::new().num_threads(threads).build().context("cannot start the threads")
    }
}

/// Accepts the name of any back end.
pub(crate) fn backend_parser() -> impl TypedValueParser<Value = Backend> {
    one_of([&[Backend::Auto], Backend::NAMED].concat(), Backend::name)
}

/// Accepts the `name` of any of `all`.
pub(crate) fn one_of<T: Copy + Send + Sync + 'static>(
    all: impl Into<Vec<T>>,
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let all = all.into();
    PossibleValuesParser::new(all.iter().copied().map(name)).try_map(move |given| {
        all.iter().copied().find(|&value| name(value) == given).ok_or("no such value")
    })
}

//! One module for each subcommand.

mod bench;
mod completions;
pub(crate) mod decode;
mod devices;
mod info;
mod monitor;
mod plan;
mod report;
pub(crate) mod scan;
mod stats;
mod synth;
mod vectors;
mod verify;

pub(crate) use synth::samples::SampleType;

use crate::status::Status;

#[derive(clap::Subcommand)]
#[allow(clippy::large_enum_variant, reason = "a run makes only one")]
pub(crate) enum Command {
    Scan(scan::Args),
    Decode(decode::Args),
    Monitor(monitor::Args),
    Stats(stats::Args),
    Report(report::Args),
    Info(info::Args),
    Synth(Box<synth::Args>),
    Plan(plan::Args),
    Verify(verify::Args),
    Vectors(vectors::Args),
    Bench(bench::Args),
    Devices(devices::Args),
    Completions(completions::Args),
}

impl Command {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        match self {
            Self::Scan(args) => args.run(),
            Self::Decode(args) => args.run(),
            Self::Monitor(args) => args.run(),
            Self::Stats(args) => args.run(),
            Self::Report(args) => args.run(),
            Self::Info(args) => args.run(),
            Self::Synth(args) => args.run(),
            Self::Plan(args) => args.run(),
            Self::Verify(args) => args.run(),
            Self::Vectors(args) => args.run(),
            Self::Bench(args) => args.run(),
            Self::Devices(args) => args.run(),
            Self::Completions(args) => args.run(),
        }
    }
}

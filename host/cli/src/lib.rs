//! The goshawk command. It is a library so that the Python package can share its flags and rows;
//! programs in Rust want `goshawk-receiver`.

mod bench;
mod commands;
mod console;
mod decoder;
#[doc(hidden)]
pub mod embed;
mod engine_args;
mod input_args;
mod monitor;
mod output;
mod plan;
mod radio;
mod report;
mod search_args;
mod stats;
mod status;
mod trace;
mod trace_file;
mod vectors;
mod watch;
mod window_args;

use std::process::ExitCode;

use clap::Parser;

use crate::status::Status;

const EXAMPLES: &str = "\
Examples:
  goshawk scan capture.sigmf-meta
  goshawk decode capture.sigmf-meta
  goshawk decode capture.cs16 --rate 30.72M --format jsonl > trace.jsonl
  goshawk monitor capture.sigmf-meta
  goshawk stats trace.jsonl --interval 1
  goshawk report trace.jsonl -o report.html

Data goes to standard output, and everything else to standard error.
Exit status: 0 done, 1 no cell found or a failed verification, 2 bad input or usage,
3 device failure.";

/// A blind decoder for LTE's downlink control channels.
#[derive(Parser)]
#[command(name = "goshawk", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

/// Runs the command that this process's arguments name.
#[doc(hidden)]
pub fn main() -> ExitCode {
    let status = Cli::parse().command.run().unwrap_or_else(|error| {
        let status = Status::of(&error);
        if status != Status::Done {
            console::error(format_args!("{error:#}"));
        }
        status
    });
    status.into()
}

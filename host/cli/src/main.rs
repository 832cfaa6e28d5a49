//! The goshawk command.

mod commands;
mod engine_args;
mod status;
mod vectors;

use std::process::ExitCode;

use clap::Parser;

/// A blind decoder for LTE's downlink control channels.
#[derive(Parser)]
#[command(name = "goshawk", version)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    match Cli::parse().command.run() {
        Ok(status) => status.into(),
        Err(error) => {
            eprintln!("goshawk: {error:#}");
            status::Status::of(&error).into()
        }
    }
}

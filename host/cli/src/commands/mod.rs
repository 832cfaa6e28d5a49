//! One module for each subcommand.

mod devices;
mod vectors;
mod verify;

use crate::status::Status;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Verify(verify::Args),
    Vectors(vectors::Args),
    Devices(devices::Args),
}

impl Command {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        match self {
            Self::Verify(args) => args.run(),
            Self::Vectors(args) => args.run(),
            Self::Devices(args) => args.run(),
        }
    }
}

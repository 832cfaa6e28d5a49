//! One module for each subcommand.

mod devices;

use crate::status::Status;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Devices(devices::Args),
}

impl Command {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        match self {
            Self::Devices(args) => args.run(),
        }
    }
}

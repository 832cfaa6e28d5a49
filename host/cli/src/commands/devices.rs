//! `goshawk devices`

use std::io::{self, Write};

use goshawk_engine::Backend;

use crate::engine_args::DeviceArgs;
use crate::status::Status;

/// List the engines available here, and why the others are not
#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    device: DeviceArgs,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        let mut out = io::stdout().lock();
        for backend in Backend::NAMED {
            match backend.open(&self.device.options()) {
                Ok(engine) => writeln!(out, "{:10} {}", backend.name(), engine.description())?,
                Err(error) => writeln!(out, "{:10} {error}", backend.name())?,
            }
        }
        Ok(Status::Done)
    }
}

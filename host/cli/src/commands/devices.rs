//! `goshawk devices`

use std::io::{self, Write};

use goshawk_engine::{Backend, EngineError};

use crate::engine_args::DeviceArgs;
use crate::radio;
use crate::status::Status;

/// List the engines and radios available here, and why the others are not
#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    device: DeviceArgs,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        let mut out = io::stdout().lock();
        for backend in Backend::NAMED {
            let lines =
                backend.devices(&self.device.options()).unwrap_or_else(|error| match error {
                    EngineError::Unavailable { reason, .. } => {
                        vec![format!("not available: {reason}")]
                    }
                    error => vec![format!("not available: {error}")],
                });
            for line in lines {
                writeln!(out, "{:10} {line}", backend.name())?;
            }
        }
        for line in radio::list().unwrap_or_else(|reason| vec![format!("not available: {reason}")])
        {
            writeln!(out, "{:10} {line}", "radio")?;
        }
        Ok(Status::Done)
    }
}

//! `goshawk scan`

use std::io::{self, Write};

use goshawk_engine::Backend;
use goshawk_receiver::{Source, Summary};

use crate::console;
use crate::engine_args::backend_parser;
use crate::input_args::InputArgs;
use crate::output::{self, CellFormat};
use crate::search_args::SearchArgs;
use crate::status::Status;

const EXAMPLES: &str = "\
Examples:
  goshawk scan capture.sigmf-meta
  goshawk scan capture.cs16 --rate 30.72M --frequency 1842.5M --format jsonl
  goshawk scan drive.sigmf --start 600";

/// List the cells in a recording
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// How to print the cells
    #[arg(long, value_enum, default_value_t)]
    format: CellFormat,
    /// Print no warnings
    #[arg(short, long)]
    quiet: bool,
    /// The search uses no engine, but a script may give `scan` and `decode` the same flags
    #[arg(long = "backend", hide = true, value_parser = backend_parser())]
    _backend: Option<Backend>,
    #[command(flatten)]
    pub(crate) input: InputArgs,
    #[command(flatten)]
    search: SearchArgs,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        let mut source = self.input.open()?;
        let found = self.find(&mut source, |line| {
            if !self.quiet {
                console::warn(line);
            }
        })?;
        if found.cells.is_empty() {
            return Ok(no_cell(found.no_cell_reason.as_deref()));
        }
        io::stdout().write_all(&output::list_cells(&found.cells, source.info(), self.format))?;
        Ok(Status::Done)
    }

    pub(crate) fn find(
        &self,
        source: &mut Source,
        warn: impl FnMut(&str) + Send,
    ) -> anyhow::Result<Summary> {
        let options = self.search.options(source.info())?;
        Ok(self.search.pool()?.install(|| goshawk_receiver::scan_with(source, &options, warn))?)
    }
}

/// Says that no cell was found, and why if that is known.
pub(super) fn no_cell(reason: Option<&str>) -> Status {
    console::error(no_cell_message(reason));
    Status::Negative
}

pub(crate) fn no_cell_message(reason: Option<&str>) -> String {
    reason.map_or("no cell found".into(), |reason| format!("no cell found: {reason}"))
}

//! `goshawk vectors`

use std::fs;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use anyhow::Context;
use goshawk_engine::vector::TestVector;
use goshawk_receiver::{Event, Source, decode};

use super::scan::no_cell;
use crate::console;
use crate::input_args::InputArgs;
use crate::search_args::SearchArgs;
use crate::status::Status;
use crate::vectors::{self, EXTENSION, Recorder};

/// Write test vectors with the values after each stage: built-in ones, or from a recording
#[derive(clap::Args)]
#[command(after_help = "Examples:
  goshawk vectors -o testvectors
  goshawk vectors -o sim --readmemh
  goshawk vectors -o mine capture.sigmf-meta --batches 2")]
#[command(mut_args(recording_is_optional))]
pub(crate) struct Args {
    /// The directory to write to
    #[arg(short, long, value_name = "DIR", default_value = "testvectors")]
    output: PathBuf,
    /// Also write each array as NAME/ARRAY.hex, for Verilog's $readmemh
    #[arg(long)]
    readmemh: bool,
    /// The most batches to take from a recording
    #[arg(long, value_name = "N", default_value = "4")]
    batches: NonZeroUsize,
    #[command(flatten)]
    input: Option<InputArgs>,
    #[command(flatten)]
    search: SearchArgs,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        if let Some(input) = &self.input {
            return self.record(input.open()?);
        }
        for (name, vector) in vectors::built_in()? {
            self.save(&name, &vector)?;
        }
        Ok(Status::Done)
    }

    fn record(&self, mut source: Source) -> anyhow::Result<Status> {
        let options = self.search.options(source.info())?;
        let mut recorder = Recorder::new(self.batches.get(), source.monitor())?;
        let sink = |event: Event<'_>| {
            if let Event::Warning(warning) = event {
                console::warn(warning);
            }
            ControlFlow::Continue(())
        };
        let pool = self.search.pool()?;
        let summary = pool.install(|| decode(&mut source, &mut recorder, &options, sink))?;
        if summary.cells.is_empty() {
            return Ok(no_cell(summary.no_cell_reason.as_deref()));
        }
        if recorder.batches.is_empty() {
            console::error("a cell was found, but none of its subframes could be decoded");
            return Ok(Status::Negative);
        }
        for (index, batch) in recorder.batches.into_iter().enumerate() {
            let vector = TestVector::new(format!("Batch {index} of a recording"), batch);
            self.save(&format!("recorded-{index:03}"), &vector)?;
        }
        Ok(Status::Done)
    }

    fn save(&self, name: &str, vector: &TestVector) -> anyhow::Result<()> {
        let file = format!("{name}.{EXTENSION}");
        write(&self.output, &file, &vector.to_bytes())?;
        if self.readmemh {
            for (array, text) in vector.to_readmemh() {
                write(&self.output.join(name), &format!("{array}.hex"), text.as_bytes())?;
            }
        }
        console::say(format_args!("wrote {}", self.output.join(file).display()));
        Ok(())
    }
}

/// Without a recording, the flags that describe one are an error.
fn recording_is_optional(arg: clap::Arg) -> clap::Arg {
    match arg.get_id().as_str() {
        "input" => arg.required(false),
        "output" | "readmemh" => arg,
        _ => arg.requires("input"),
    }
}

fn write(directory: &Path, name: &str, content: &[u8]) -> anyhow::Result<()> {
    let path = directory.join(name);
    fs::create_dir_all(directory)
        .and_then(|()| fs::write(&path, content))
        .with_context(|| format!("cannot write {}", path.display()))
}

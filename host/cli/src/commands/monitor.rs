//! `goshawk monitor`

use std::path::PathBuf;
use std::sync::Mutex;
use std::{panic, thread};

use anyhow::Context;

use super::scan::no_cell;
use crate::console;
use crate::decoder::Decoder;
use crate::engine_args::EngineArgs;
use crate::input_args::InputArgs;
use crate::monitor::{Board, Feeder, Input, Progress, Screen};
use crate::output::{Format, Printer, Selection};
use crate::search_args::SearchArgs;
use crate::status::Status;

const EXAMPLES: &str = "\
Examples:
  goshawk monitor capture.sigmf-meta
  goshawk monitor soapy:driver=hackrf --frequency 1815M --trace today.jsonl
  hackrf_transfer -r - -f 1815000000 -s 19200000 2>/dev/null |
      goshawk monitor - --rate 19.2M --datatype ci8";

/// Watch the cells of a radio, a pipe or a file in the terminal; a file plays at its own speed
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Write a new file meanwhile, as `decode --format jsonl --subframes` would
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        Screen::check()?;
        let selection = Selection { rntis: Vec::new(), min_confidence: 0.0, subframes: true };
        let mut decoder = Decoder::new(self.input.open()?, &self.search, &self.engine, &selection)?;
        let (input, info) = (Input::of(&decoder), decoder.source.info().clone());
        let board = Mutex::new(Board::new(decoder.options.start_s));
        let printer = Printer::new(Format::Jsonl, selection, &info);
        let mut feeder = Feeder::new(&input, printer, &board, self.trace.as_deref())?;
        let screen = Screen::open()?;

        let progress = Mutex::new(Progress::Running);
        let (shown, was_cut_short, decoded) = thread::scope(|scope| {
            let decoding = scope.spawn(|| feeder.run(&mut decoder, &progress));
            let shown = screen.show(&input, &board, &progress);
            let was_cut_short = !input.is_live && !decoding.is_finished();
            input.monitor.stop();
            let decoded = decoding.join().unwrap_or_else(|cause| panic::resume_unwind(cause));
            (shown, was_cut_short, decoded)
        });
        feeder.warnings().iter().for_each(console::warn);
        let decoded = decoded?;
        shown.context("the terminal failed")?;
        if decoded.cells.is_empty() {
            return Ok(no_cell(decoded.no_cell_reason.as_deref()));
        }
        let signal_s = decoded.samples as f64 / info.rate_hz;
        let rest = if was_cut_short { "; the rest of the file was not decoded" } else { "" };
        console::say(format_args!("{}{signal_s:.3} s of signal{rest}", feeder.summary()));
        Ok(Status::Done)
    }
}

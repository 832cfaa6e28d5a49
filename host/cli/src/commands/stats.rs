//! `goshawk stats`

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use anyhow::Context;

use crate::console;
use crate::output::CellFormat;
use crate::stats::{By, Intervals, StatsPrinter};
use crate::status::Status;
use crate::trace_file::TraceFile;
use crate::window_args::WindowArgs;

const EXAMPLES: &str = "\
Examples:
  goshawk decode cell.sigmf-meta --format jsonl --subframes > trace.jsonl
  goshawk stats trace.jsonl
  goshawk stats trace.jsonl --by rnti --start 60 --duration 10
  zcat day.jsonl.gz | goshawk stats - --interval 60 --format csv > load.csv";

/// Sum up a trace: load, throughput and UEs, by cell or RNTI and by interval
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The output of `goshawk decode --format jsonl`, or - for standard input
    trace: PathBuf,
    /// What a row sums up
    #[arg(long, value_enum, default_value_t)]
    by: By,
    /// Rows for each stretch of this many seconds [default: for the whole trace]
    #[arg(long, value_name = "S", value_parser = interval, allow_negative_numbers = true)]
    interval: Option<f64>,
    /// How to print the rows
    #[arg(long, value_enum, default_value_t)]
    format: CellFormat,
    #[command(flatten)]
    window: WindowArgs,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        let mut intervals = Intervals::new(self.window.seconds(), self.interval);
        let mut printer = StatsPrinter::new(self.by, self.format);
        let mut print = |interval| {
            io::stdout().write_all(&printer.print(&interval)).context("cannot write the output")
        };
        let mut trace = TraceFile::open(&self.trace)?;
        // Rows that come meanwhile would run into the bar.
        if self.interval.is_none() || !io::stdout().is_terminal() {
            trace = trace.with_progress();
        }
        let name = trace.name().to_owned();
        let bad_lines = trace.for_each_row(|row, _| intervals.add(row, &mut print))?;
        intervals.finish(print)?;
        for message in bad_lines.messages("sums") {
            console::warn(format_args!("{name}: {message}"));
        }
        if !printer.has_printed() {
            console::warn("there are no DCI or subframe rows to sum up");
        }
        Ok(Status::Done)
    }
}

fn interval(text: &str) -> Result<f64, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.001..1e9).contains(seconds));
    seconds.ok_or("expected seconds, from 0.001 up to 1e9")
}

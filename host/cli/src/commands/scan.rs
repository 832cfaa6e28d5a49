//! `goshawk scan`

use std::io::{self, Write};
use std::ops::Range;

use anyhow::ensure;
use goshawk_engine::Backend;
use goshawk_lte::band;
use goshawk_receiver::{Source, StreamInfo, Summary};
use indicatif::{ProgressBar, ProgressFinish};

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
  goshawk scan drive.sigmf --start 600
  goshawk scan soapy:driver=hackrf --band 3";

/// A radio has no end, so without --duration it is listened to for this long.
const RADIO_S: f64 = 0.2;

/// List the cells in a recording, or in a band through a radio, and whose they are
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// How to print the cells
    #[arg(long, value_enum, default_value_t)]
    format: CellFormat,
    /// Sweep the downlink of this band with a radio
    #[arg(long = "band", id = "band", value_name = "N", value_parser = downlink_of_band)]
    #[arg(conflicts_with_all = ["frequency", "earfcn", "carrier", "record"])]
    band_hz: Option<Range<f64>>,
    /// Print no warnings or progress bar
    #[arg(short, long)]
    quiet: bool,
    /// It always decodes on the CPU, but a script may give `scan` and `decode` the same flags
    #[arg(long = "backend", hide = true, value_parser = backend_parser())]
    _backend: Option<Backend>,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    search: SearchArgs,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        let (found, input) = self.find(InputArgs::open, |line| {
            if !self.quiet {
                console::warn(line);
            }
        })?;
        if found.cells.is_empty() {
            return Ok(no_cell(found.no_cell_reason.as_deref()));
        }
        io::stdout().write_all(&output::list_cells(&found.cells, &input, self.format))?;
        Ok(Status::Done)
    }

    /// Sweeps the band, or searches the source that `open` makes of the input.
    pub(crate) fn find(
        &self,
        open: impl FnOnce(&InputArgs) -> anyhow::Result<Source>,
        mut warn: impl FnMut(&str) + Send,
    ) -> anyhow::Result<(Summary, StreamInfo)> {
        let (found, input) = match &self.band_hz {
            Some(band_hz) => self.sweep(band_hz)?,
            None => self.search(open(&self.input)?, &mut warn)?,
        };
        let warnings = found.cells.iter().filter_map(|cell| output::band_warning(cell, &input));
        warnings.for_each(|line| warn(&line));
        Ok((found, input))
    }

    fn search(
        &self,
        mut source: Source,
        warn: impl FnMut(&str) + Send,
    ) -> anyhow::Result<(Summary, StreamInfo)> {
        let mut options = self.search.options(source.info())?;
        options.duration_s = options.duration_s.or(self.input.is_radio().then_some(RADIO_S));
        let scan = || goshawk_receiver::scan_with(&mut source, &options, warn);
        Ok((self.search.pool()?.install(scan)?, source.info().clone()))
    }

    fn sweep(&self, band_hz: &Range<f64>) -> anyhow::Result<(Summary, StreamInfo)> {
        ensure!(self.input.is_radio(), "--band needs a radio, such as soapy:driver=hackrf");
        let radio = self.input.open_radio()?;
        let bar = if self.quiet { ProgressBar::hidden() } else { console::progress_bar(Some(1)) };
        let bar = bar.with_finish(ProgressFinish::AndClear);
        let options = |input: &StreamInfo| self.search.options(input);
        self.search.pool()?.install(|| radio.sweep(band_hz, options, &bar))
    }
}

fn downlink_of_band(text: &str) -> Result<Range<f64>, &'static str> {
    text.parse()
        .ok()
        .and_then(band::downlink_hz)
        .ok_or("no LTE band with a downlink has this number")
}

/// Says that no cell was found, and why if that is known.
pub(super) fn no_cell(reason: Option<&str>) -> Status {
    console::error(no_cell_message(reason));
    Status::Negative
}

pub(crate) fn no_cell_message(reason: Option<&str>) -> String {
    reason.map_or("no cell found".into(), |reason| format!("no cell found: {reason}"))
}

//! `goshawk report`

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};

use crate::console;
use crate::report::Report;
use crate::status::Status;
use crate::trace_file::TraceFile;
use crate::window_args::WindowArgs;

const EXAMPLES: &str = "\
Examples:
  goshawk decode cell.sigmf-meta --format jsonl --subframes > trace.jsonl
  goshawk report trace.jsonl -o report.html
  goshawk report hour.jsonl --start 1800 --duration 2 -o close-up.html
  zcat trace.jsonl.gz | goshawk report - -o report.html";

/// Draw a trace as one offline HTML page
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The output of `goshawk decode --format jsonl`, or - for standard input
    trace: PathBuf,
    /// The page to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The page's heading [default: the trace's file name]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    #[command(flatten)]
    window: WindowArgs,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        ensure!(
            !is_same_file(&self.trace, &self.output),
            "{}: the page would overwrite its own trace",
            self.output.display()
        );
        let trace = TraceFile::open(&self.trace)?.with_progress();
        let name = PathBuf::from(trace.name());
        let file_name = || name.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let title = self.title.unwrap_or_else(file_name);
        let report = Report::read(trace, title, &self.window.seconds())?;
        for problem in &report.problems {
            console::warn(format_args!("{}: {problem}", name.display()));
        }
        if !report.has_subframes() {
            console::warn("there are no DCI or subframe rows to draw; the page shows only cells");
        }
        if is_dash(&self.output) {
            report.write_html(&mut io::stdout().lock())?;
        } else {
            let written =
                File::create(&self.output).and_then(|mut out| report.write_html(&mut out));
            written.with_context(|| format!("cannot write {}", self.output.display()))?;
        }
        Ok(Status::Done)
    }
}

fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    matches!((fs::canonicalize(a), fs::canonicalize(b)), (Ok(a), Ok(b)) if a == b)
}

//! `scan`, `decode` and the trace reader, for the Python package. This may change with any release.

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use clap::{Args, FromArgMatches};
use goshawk_receiver::{Event, Monitor, Source, Summary};

use crate::commands::{decode, scan};
use crate::input_args::InputArgs;
use crate::output::{CellFormat, Format, Printer, list_cells};
pub use crate::output::{Type, schema};
use crate::status::Status;
use crate::trace_file::TraceFile;

/// Raw samples in memory, which the flags describe.
pub type Samples = Box<dyn AsRef<[u8]> + Send>;

/// Work that gives rows.
#[allow(missing_docs, reason = "the flags are those of the command; samples replace its input")]
pub enum Command {
    Scan { flags: Vec<OsString>, samples: Option<Samples> },
    Decode { flags: Vec<OsString>, samples: Option<Samples> },
    ReadTrace { path: PathBuf },
}

/// Where rows and warnings go.
pub trait Output: Send {
    /// Takes a row as a line of JSON; a break ends the command.
    fn row(&mut self, json: &[u8]) -> ControlFlow<()>;
    /// Takes a line that the command would print on standard error.
    fn warn(&mut self, text: &str);
}

/// Why a command failed.
pub struct Failure {
    /// What stands for the exit status.
    pub cause: Cause,
    /// One line.
    pub message: String,
}

/// The exit statuses 2, 3 and 1.
#[allow(missing_docs)]
pub enum Cause {
    Input,
    Device,
    NoCell,
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        let is_device = Status::of(&error) == Status::DeviceFailure;
        let cause = if is_device { Cause::Device } else { Cause::Input };
        Self { cause, message: format!("{error:#}") }
    }
}

/// Ends a command's input from another thread.
#[derive(Clone, Default)]
pub struct Stopper(Arc<Mutex<(bool, Option<Monitor>)>>);

impl Stopper {
    /// Returns whether a source is open, so that the command is sure to end soon.
    pub fn stop(&self) -> bool {
        let (is_stopped, monitor) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        *is_stopped = true;
        monitor.as_ref().map(Monitor::stop).is_some()
    }

    fn watch(&self, source: &Source) {
        let (is_stopped, monitor) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if *is_stopped {
            source.monitor().stop();
        }
        *monitor = Some(source.monitor());
    }
}

impl Command {
    /// Runs it to its end.
    pub fn run(self, stopper: &Stopper, output: &mut dyn Output) -> Result<(), Failure> {
        let open = |input: &InputArgs, samples| {
            let source = match samples {
                Some(samples) => input.open_memory(Memory(samples))?,
                None => input.open()?,
            };
            stopper.watch(&source);
            anyhow::Ok(source)
        };
        let summary = match self {
            Self::Scan { flags, samples } => {
                let args: scan::Args = parse(flags)?;
                let (found, input) = args.find(|it| open(it, samples), |line| output.warn(line))?;
                let _ = pass_on(&list_cells(&found.cells, &input, CellFormat::Jsonl), output);
                found
            }
            Self::Decode { flags, samples } => {
                let args: decode::Args = parse(flags)?;
                decode(&args, open(&args.input, samples)?, output)?
            }
            Self::ReadTrace { path } => return Ok(read_trace(&path, output)?),
        };
        if summary.cells.is_empty() {
            let message = scan::no_cell_message(summary.no_cell_reason.as_deref());
            return Err(Failure { cause: Cause::NoCell, message });
        }
        Ok(())
    }
}

struct Memory(Samples);

impl AsRef<[u8]> for Memory {
    fn as_ref(&self) -> &[u8] {
        (*self.0).as_ref()
    }
}

fn parse<A: Args + FromArgMatches>(flags: Vec<OsString>) -> anyhow::Result<A> {
    let command = A::augment_args(clap::Command::new("goshawk"));
    let matches = command.no_binary_name(true).disable_help_flag(true).try_get_matches_from(flags);
    matches.and_then(|matches| A::from_arg_matches(&matches)).map_err(|error| {
        // The rest is advice on the usage of the command.
        let text = error.to_string();
        let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        let lines = lines.take_while(|it| {
            !["Usage", "For more", "tip: to"].iter().any(|end| it.starts_with(end))
        });
        anyhow::Error::msg(lines.collect::<Vec<_>>().join("; ").replacen("error: ", "", 1))
    })
}

fn decode(args: &decode::Args, source: Source, output: &mut dyn Output) -> anyhow::Result<Summary> {
    let input = source.info().clone();
    let (mut decoder, selection) = args.prepare(source)?;
    let mut printer = Printer::new(Format::Jsonl, selection, &input);
    let mut lines = Vec::new();
    Ok(decoder.run(|event: Event<'_>| {
        lines.clear();
        printer.print(event, &mut lines);
        printer.take_warnings().iter().for_each(|warning| output.warn(warning));
        pass_on(&lines, output)
    })?)
}

fn pass_on(lines: &[u8], output: &mut dyn Output) -> ControlFlow<()> {
    lines.split_inclusive(|&byte| byte == b'\n').try_for_each(|line| output.row(line))
}

fn read_trace(path: &Path, output: &mut dyn Output) -> anyhow::Result<()> {
    let trace = TraceFile::open(path)?;
    let name = trace.name().to_owned();
    let bad_lines = trace.for_each_row(|_, line| Ok(output.row(line)))?;
    bad_lines.messages("tables").iter().for_each(|it| output.warn(&format!("{name}: {it}")));
    Ok(())
}

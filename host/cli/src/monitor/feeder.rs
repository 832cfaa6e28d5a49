//! Takes the decoder's events to the board, and to the trace file.

use std::fs::File;
use std::io::Write;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, anyhow, ensure};
use goshawk_receiver::{Event, Monitor, Summary};

use super::Board;
use super::pace::Player;
use crate::decoder::Decoder;
use crate::output::Printer;
use crate::trace::Row;

/// Further warnings are shown, but not repeated once the dashboard has gone.
const KEPT_WARNINGS: usize = 20;

/// The input, as far as the dashboard needs to know it.
pub(crate) struct Input {
    pub(crate) monitor: Monitor,
    pub(crate) is_live: bool,
    pub(super) title: String,
    pub(super) rate_hz: f64,
    pub(super) samples: Option<u64>,
    pub(super) length_s: Option<f64>,
}

impl Input {
    pub(crate) fn of(Decoder { source, options, .. }: &Decoder) -> Self {
        let rate_hz = source.info().rate_hz;
        let held_s = source.info().samples.map(|count| count as f64 / rate_hz - options.start_s);
        let name = Path::new(source.name());
        let name = if name.is_file() { name.file_name().map_or(name, Path::new) } else { name };
        let name = name.to_string_lossy().replace(char::is_control, "\u{fffd}");
        Self {
            monitor: source.monitor(),
            is_live: source.is_live(),
            title: format!("{name} at {} Msps", rate_hz.round() / 1e6),
            rate_hz,
            samples: source.info().samples,
            length_s: held_s.into_iter().chain(options.duration_s).reduce(f64::min),
        }
    }
}

/// How far the decoder has come.
#[derive(Clone, Copy)]
pub(crate) enum Progress {
    Running,
    /// The last picture stays until the user quits.
    Ended,
    /// There is a message to read, and no picture worth keeping.
    Failed,
}

pub(crate) struct Feeder<'a> {
    input: &'a Input,
    printer: Printer<'a>,
    board: &'a Mutex<Board>,
    trace: Option<(&'a Path, File)>,
    player: Player,
    lines: Vec<u8>,
    warnings: Vec<String>,
}

impl<'a> Feeder<'a> {
    /// The `printer` must write JSON Lines with subframe rows.
    pub(crate) fn new(
        input: &'a Input,
        printer: Printer<'a>,
        board: &'a Mutex<Board>,
        trace: Option<&'a Path>,
    ) -> anyhow::Result<Self> {
        let trace = trace.map(|path| anyhow::Ok((path, create(path)?))).transpose()?;
        let (player, lines, warnings) = Default::default();
        Ok(Self { input, printer, board, trace, player, lines, warnings })
    }

    /// Runs the decoder, and then sets `progress`.
    pub(crate) fn run(
        &mut self,
        decoder: &mut Decoder,
        progress: &Mutex<Progress>,
    ) -> anyhow::Result<Summary> {
        // The screen must be given back after a panic too.
        let mut outcome = SetOnDrop(progress, Progress::Failed);
        let mut failure = None;
        let decoded = decoder.run(|event| {
            failure = self.take(event).err();
            if failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let decoded = failure.map_or(Ok(decoded?), Err)?;
        if !decoded.cells.is_empty() {
            outcome.1 = Progress::Ended;
        }
        Ok(decoded)
    }

    pub(crate) fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn summary(&self) -> String {
        self.printer.summary()
    }

    fn take(&mut self, event: Event<'_>) -> anyhow::Result<()> {
        let Input { monitor, is_live, rate_hz, .. } = self.input;
        if let Event::Subframe(subframe) = event
            && !is_live
            && !monitor.is_stopped()
        {
            self.player.wait_for(subframe.sample as f64 / rate_hz);
        }
        self.lines.clear();
        self.printer.print(event, &mut self.lines);
        if let Some((path, file)) = &mut self.trace {
            // Not an I/O error as such, or a closed pipe would pass for a reader that has enough.
            let refusal = |error| anyhow!("cannot write {}: {error}", path.display());
            file.write_all(&self.lines).map_err(refusal)?;
        }
        let mut board = lock(self.board);
        for line in self.lines.split_inclusive(|&byte| byte == b'\n') {
            board.add(&Row::parse(line).map_err(anyhow::Error::msg)?)?;
        }
        for warning in self.printer.take_warnings() {
            board.warn(&warning);
            self.warnings.extend((self.warnings.len() < KEPT_WARNINGS).then_some(warning));
        }
        Ok(())
    }
}

/// What a radio heard cannot be had again, so no file with anything in it is overwritten.
fn create(path: &Path) -> anyhow::Result<File> {
    let name = path.display();
    let holds_data = path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0);
    ensure!(!holds_data, "{name} exists already; give --trace a new name");
    ensure!(path.as_os_str() != "-", "the dashboard takes standard output; give --trace a file");
    File::create(path).with_context(|| format!("cannot write {name}"))
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct SetOnDrop<'a>(&'a Mutex<Progress>, Progress);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        *lock(self.0) = self.1;
    }
}

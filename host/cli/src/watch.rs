//! What goes on beside a decode: writing its rows, the progress bar, and Ctrl-C.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};
use std::{process, thread};

use anyhow::Context;
use goshawk_receiver::{Monitor, Options, Source};
use indicatif::ProgressBar;

use crate::console;
use crate::status::Status;

/// No row waits longer than this to be written.
const TICK: Duration = Duration::from_millis(50);
/// With no bar and no live input to watch, the ticks pause until a row comes, or for this long.
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
const FLUSH_BYTES: usize = 1 << 16;
/// A short run shows no progress bar.
const PROGRESS_AFTER: Duration = Duration::from_millis(400);
/// Wrappers such as `timeout` deliver one interrupt twice.
const SAME_INTERRUPT: Duration = Duration::from_millis(300);
const BACKLOG_WARNING_EVERY: Duration = Duration::from_secs(30);

pub(crate) struct Watch {
    monitor: Monitor,
    rate_hz: f64,
    first_sample: u64,
    is_live: bool,
    quiet: bool,
    bar: ProgressBar,
    stdout_is_terminal: bool,
    began: Instant,
    pending: Mutex<Pending>,
    /// Ends a pause of the ticks.
    alarm: OnceLock<SyncSender<()>>,
}

#[derive(Default)]
struct Pending {
    /// Whole lines that are not yet written.
    lines: Vec<u8>,
    failure: Option<io::Error>,
}

impl Watch {
    /// From here on the first Ctrl-C ends the input, and a second one the process.
    pub(crate) fn new(source: &Source, options: &Options, quiet: bool) -> anyhow::Result<Self> {
        let monitor = source.monitor();
        let mut first = None;
        let on_signal = move || {
            if first.get_or_insert_with(Instant::now).elapsed() > SAME_INTERRUPT {
                process::exit(Status::Interrupted as i32);
            }
            monitor.stop();
        };
        ctrlc::set_handler(on_signal).context("cannot catch Ctrl-C")?;

        let input = source.info();
        let first_sample = (options.start_s * input.rate_hz) as u64;
        let wanted = options.duration_s.map(|seconds| (seconds * input.rate_hz) as u64);
        let held = input.samples.map(|count| count.saturating_sub(first_sample));
        let length = wanted.into_iter().chain(held).min();
        Ok(Self {
            monitor: source.monitor(),
            rate_hz: input.rate_hz,
            first_sample,
            is_live: source.is_live(),
            quiet,
            bar: if quiet { ProgressBar::hidden() } else { console::progress_bar(length) },
            stdout_is_terminal: io::stdout().is_terminal(),
            began: Instant::now(),
            pending: Mutex::default(),
            alarm: OnceLock::new(),
        })
    }

    /// Runs `work` while another thread flushes rows and shows the progress.
    pub(crate) fn during<T>(&self, work: impl FnOnce() -> T) -> T {
        thread::scope(|scope| {
            let (running, ended) = mpsc::channel::<()>();
            let (alarm, rings) = mpsc::sync_channel(1);
            self.alarm.set(alarm).ok();
            scope.spawn(move || {
                let mut warned = None;
                while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    // A slow reader blocks the writer, and the warning is due all the more.
                    if let Ok(mut pending) = self.pending.try_lock() {
                        self.flush(&mut pending);
                    }
                    self.show_progress();
                    self.warn_of_backlog(&mut warned);
                    if self.bar.is_hidden() && !self.is_live {
                        rings.recv_timeout(LONGEST_PAUSE).ok();
                    }
                }
            });
            let result = work();
            drop(running);
            self.resume_ticks();
            result
        })
    }

    /// Lets `write` append whole lines to the output. Breaks once the output has failed.
    pub(crate) fn print(&self, write: impl FnOnce(&mut Vec<u8>)) -> ControlFlow<()> {
        let mut pending = self.pending();
        write(&mut pending.lines);
        if pending.lines.len() >= FLUSH_BYTES {
            self.flush(&mut pending);
        }
        self.resume_ticks();
        if pending.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub(crate) fn warn(&self, text: impl Display) {
        if !self.quiet {
            self.above_the_bar(|| console::warn(text));
        }
    }

    /// Writes the last rows, and tells whether all of them were written.
    pub(crate) fn finish(self) -> io::Result<()> {
        if self.shows_progress() {
            self.bar.finish_and_clear();
        }
        let mut pending = self.pending();
        self.flush(&mut pending);
        pending.failure.take().map_or(Ok(()), Err)
    }

    fn resume_ticks(&self) {
        self.alarm.get().and_then(|alarm| alarm.try_send(()).ok());
    }

    fn pending(&self) -> MutexGuard<'_, Pending> {
        self.pending.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn flush(&self, pending: &mut Pending) {
        if pending.failure.is_none() && !pending.lines.is_empty() {
            // A pcap does not end in a line feed, up to which alone standard output is written.
            let write =
                || io::stdout().write_all(&pending.lines).and_then(|()| io::stdout().flush()).err();
            pending.failure =
                if self.stdout_is_terminal { self.above_the_bar(write) } else { write() };
        }
        if pending.failure.is_some() {
            self.monitor.stop();
        }
        pending.lines.clear();
    }

    fn shows_progress(&self) -> bool {
        self.began.elapsed() >= PROGRESS_AFTER
    }

    fn above_the_bar<T>(&self, write: impl FnOnce() -> T) -> T {
        if self.shows_progress() { self.bar.suspend(write) } else { write() }
    }

    fn show_progress(&self) {
        if self.shows_progress() {
            let position = self.monitor.position();
            let done = position.saturating_sub(self.first_sample);
            let speed = done as f64 / self.rate_hz / self.began.elapsed().as_secs_f64();
            let at_s = position as f64 / self.rate_hz;
            self.bar.set_position(done);
            self.bar.set_message(format!("at {at_s:.1} s, {speed:.2} times real time"));
        }
    }

    fn warn_of_backlog(&self, warned: &mut Option<Instant>) {
        if self.monitor.is_backing_up()
            && warned.is_none_or(|at| at.elapsed() >= BACKLOG_WARNING_EVERY)
        {
            *warned = Some(Instant::now());
            self.warn(
                "cannot keep up with the input, so a radio would be losing samples; narrow the \
                 search with --carrier or --pci, or record to a file first",
            );
        }
    }
}

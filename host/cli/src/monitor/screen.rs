//! The terminal: takes it over, draws, reads keys, and gives it back.

use std::io::{self, IsTerminal};
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use crossterm::event::{self, Event, KeyEventKind};
use ratatui::DefaultTerminal;

use super::Board;
use super::controls::{Controls, Request};
use super::feeder::{Input, Progress, lock};
use super::pace::{Pace, Speedometer};
use super::view::View;

const FRAME: Duration = Duration::from_millis(100);

pub(crate) struct Screen {
    /// Its own `drop` would panic once the terminal has hung up.
    terminal: ManuallyDrop<DefaultTerminal>,
    signals: Signals,
}

#[derive(Default)]
struct Signals {
    has_come: Arc<AtomicBool>,
    /// Once the terminal is restored, Ctrl-C ends the process as usual.
    are_fatal: Arc<AtomicBool>,
}

#[cfg(unix)]
impl Signals {
    fn catch(&self) -> io::Result<()> {
        use signal_hook::consts::{SIGHUP, TERM_SIGNALS};
        use signal_hook::flag;

        for &signal in TERM_SIGNALS {
            flag::register_conditional_default(signal, self.are_fatal.clone())?;
            flag::register(signal, self.has_come.clone())?;
        }
        flag::register(SIGHUP, self.has_come.clone()).map(drop)
    }
}

impl Screen {
    pub(crate) fn check() -> anyhow::Result<()> {
        ensure!(
            io::stdout().is_terminal(),
            "the dashboard needs a terminal on standard output; for rows, use `goshawk decode`"
        );
        Ok(())
    }

    /// The terminal is restored on drop, on a panic, and after a signal to end.
    pub(crate) fn open() -> anyhow::Result<Self> {
        let signals = Signals::default();
        #[cfg(unix)]
        signals.catch().context("cannot catch signals")?;
        let terminal = ratatui::try_init()
            .inspect_err(|_| drop(ratatui::try_restore()))
            .context("cannot take over the terminal")?;
        Ok(Self { terminal: ManuallyDrop::new(terminal), signals })
    }

    /// Shows the board until the user quits or the decoder fails.
    pub(crate) fn show(
        mut self,
        input: &Input,
        board: &Mutex<Board>,
        progress: &Mutex<Progress>,
    ) -> io::Result<()> {
        let mut controls = Controls::new(input.length_s);
        let mut speedometer = Speedometer::new(input.is_live);
        let mut pace = Pace::Starting;
        while !self.signals.has_come.load(Relaxed) {
            let position = input.monitor.position();
            pace = match *lock(progress) {
                // A file is read to its end some time before its last rows are shown.
                Progress::Running if input.samples.is_some_and(|end| position >= end) => pace,
                Progress::Running => {
                    let position_s = position as f64 / input.rate_hz;
                    speedometer.pace(Instant::now(), position_s, input.monitor.is_backing_up())
                }
                Progress::Ended => Pace::Ended,
                Progress::Failed => break,
            };
            // The board is free again before the write, so a slow terminal never holds up rows.
            self.terminal.draw(|frame| {
                let title = &input.title;
                View { title, snapshot: lock(board).snapshot(), controls: &controls, pace }
                    .draw(frame);
            })?;
            if event::poll(FRAME)?
                && let Event::Key(key) = event::read()?
                && key.kind == KeyEventKind::Press
            {
                let request = controls.press(key, &lock(board).snapshot().cells);
                match request {
                    Request::Nothing => {}
                    Request::Repaint => self.terminal.clear()?,
                    Request::Quit => break,
                }
            }
        }
        Ok(())
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        let _ = self.terminal.show_cursor();
        let _ = ratatui::try_restore();
        self.signals.are_fatal.store(true, Relaxed);
    }
}

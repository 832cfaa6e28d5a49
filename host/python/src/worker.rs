//! The thread that runs a command. It waits whenever Python has yet to take what it made.

use std::ops::ControlFlow;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::Duration;
use std::{io, mem};

use goshawk::embed::{Cause, Command, Failure, Output, Stopper};

use crate::members::Members;
use crate::tables::Tables;

pub(crate) enum Message {
    /// Nothing has come yet.
    Pending,
    Warning(String),
    Piece(Tables),
    Ended(Result<(), Failure>),
}

pub(crate) struct Worker {
    messages: Option<Receiver<Message>>,
    stopper: Stopper,
    thread: Option<JoinHandle<()>>,
}

impl Worker {
    /// Without `piece_s`, the whole trace is one piece.
    pub(crate) fn spawn(command: Command, piece_s: Option<f64>) -> io::Result<Self> {
        let (sender, messages) = mpsc::sync_channel(1);
        let stopper = Stopper::default();
        let pieces = Pieces { piece_s, index: 0, tables: Tables::new(), sender, fault: None };
        let work = {
            let stopper = stopper.clone();
            move || pieces.fill(command, &stopper)
        };
        let thread = thread::Builder::new().name("goshawk".into()).spawn(work)?;
        Ok(Self { messages: Some(messages), stopper, thread: Some(thread) })
    }

    /// `None` if the thread has gone.
    pub(crate) fn receive(&self, patience: Duration) -> Option<Message> {
        match self.messages.as_ref()?.recv_timeout(patience) {
            Err(RecvTimeoutError::Timeout) => Some(Message::Pending),
            received => received.ok(),
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.messages = None;
        // Waiting frees a radio for its next user. But a pipe may never finish opening.
        if self.stopper.stop() {
            self.thread.take().map(JoinHandle::join);
        }
    }
}

/// Cuts the rows into pieces at multiples of `piece_s`.
struct Pieces {
    piece_s: Option<f64>,
    /// That of the piece in `tables`.
    index: u64,
    tables: Tables,
    sender: SyncSender<Message>,
    fault: Option<String>,
}

impl Pieces {
    fn fill(mut self, command: Command, stopper: &Stopper) {
        let result = command.run(stopper, &mut self);
        let fault = self.fault.take().map(|message| Failure { cause: Cause::Input, message });
        let is_sound = fault.is_none();
        let result = fault.map_or(result, Err);
        // An iterator gets the rows that came before a failure, such as an unplugged radio.
        let is_due = if self.piece_s.is_some() { !self.tables.is_empty() } else { result.is_ok() };
        if is_sound && is_due {
            let _ = self.send_piece();
        }
        let _ = self.send(Message::Ended(result));
    }

    fn add(&mut self, json: &[u8]) -> Result<ControlFlow<()>, String> {
        let row = Members::parse(json)?;
        // Times are printed to the microsecond, so a nanosecond only undoes rounding.
        let index = |piece_s| ((row.time_s().unwrap_or(0.0) + 1e-9) / piece_s) as u64;
        let index = self.piece_s.map_or(0, index);
        if index > self.index {
            self.index = index;
            if !self.tables.is_empty() && self.send_piece().is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        self.tables.add(row).map(ControlFlow::Continue)
    }

    fn send_piece(&mut self) -> ControlFlow<()> {
        let tables = mem::replace(&mut self.tables, Tables::new());
        self.send(Message::Piece(tables))
    }

    fn send(&self, message: Message) -> ControlFlow<()> {
        self.sender.send(message).map_or(ControlFlow::Break(()), ControlFlow::Continue)
    }
}

impl Output for Pieces {
    fn row(&mut self, json: &[u8]) -> ControlFlow<()> {
        self.add(json).unwrap_or_else(|fault| {
            self.fault = Some(format!("{fault}, in the row {:.60}", String::from_utf8_lossy(json)));
            ControlFlow::Break(())
        })
    }

    fn warn(&mut self, text: &str) {
        let _ = self.send(Message::Warning(text.into()));
    }
}

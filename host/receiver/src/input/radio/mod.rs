//! A radio as a [`Stream`]. A [`Feed`] takes blocks from the driver and tells what was lost before
//! each; they wait in the same queue as the bytes of a pipe.

mod feed;
mod losses;

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, UNIX_EPOCH};
use std::{io, mem};

use super::bytes::Bytes;
use super::pipe::Pipe;
use super::stream::{Change, GapCause, Mark, Piece, Stream, read_past};
use super::{InputError, Monitor, SampleFormat};
use feed::{Feed, Header};

/// How long a driver may take to stop. It should have, before the radio is tuned anew or its
/// library is unloaded.
const CLOSING: Duration = Duration::from_secs(2);

/// The receive stream of a radio, for [`Source::from_radio`](super::Source::from_radio).
pub trait RadioDriver: Send + 'static {
    /// Appends the next whole samples to `bytes`, with any channels interleaved. It should wait
    /// no longer than about 0.1 s. The first call starts the stream, and an error ends it.
    fn receive(&mut self, bytes: &mut Vec<u8>) -> io::Result<Reception>;
}

/// What one call of [`RadioDriver::receive`] brought.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reception {
    /// Samples.
    Samples {
        /// When the first was taken by the radio's own clock, if it tells.
        time_ns: Option<i64>,
    },
    /// None, and some were lost.
    Overflow,
    /// None yet.
    Timeout,
}

pub(super) struct RadioStream {
    rate_hz: f64,
    sample_bytes: usize,
    monitor: Monitor,
    /// It starts with the first read, so that nothing is lost while the caller prepares.
    unstarted: Option<Feed>,
    queue: Option<Bytes>,
    /// The feed ends when the first is dropped, and drops the other's sender when it has.
    link: Option<(Sender<()>, Receiver<()>)>,
    /// What comes before the next sample.
    ahead: VecDeque<Result<Piece, InputError>>,
    /// The samples of the latest block that are not yet read.
    left: usize,
    position: u64,
    has_estimated: bool,
    warnings: Vec<String>,
}

impl RadioStream {
    pub(super) fn new(
        driver: Box<dyn RadioDriver>,
        (rate_hz, format): (f64, SampleFormat),
        monitor: Monitor,
        warnings: Vec<String>,
    ) -> Self {
        let ((is_wanted, wanted), (is_running, running)) = (mpsc::channel(), mpsc::channel());
        Self {
            rate_hz,
            sample_bytes: format.bytes_per_sample(),
            monitor,
            unstarted: Some(Feed::new(driver, (rate_hz, format), (wanted, is_running))),
            queue: None,
            link: Some((is_wanted, running)),
            ahead: VecDeque::new(),
            left: 0,
            position: 0,
            has_estimated: false,
            warnings,
        }
    }

    fn fill(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(feed) = self.unstarted.take() {
            let bytes_per_second = self.rate_hz * self.sample_bytes as f64;
            let pipe = Pipe::spawn(feed, bytes_per_second, self.monitor.clone())?;
            self.queue = Some(Bytes::sequential(pipe));
        }
        self.queue.as_mut().map_or(Ok(0), |queue| queue.fill(buffer))
    }

    /// Reads up to `most` samples of one block, or else notes what comes before the next.
    fn read_block(&mut self, most: usize, buffer: &mut Vec<u8>) -> io::Result<()> {
        let (start, count) = (buffer.len(), self.left.min(most));
        let sample = self.position + (start / self.sample_bytes) as u64;
        if count == 0 {
            let mut header = Header::default();
            if self.fill(bytemuck::bytes_of_mut(&mut header))? < size_of::<Header>() {
                self.ahead.push_back(Ok(Piece::End));
            } else {
                self.begin_block(header, sample);
            }
            return Ok(());
        }
        buffer.resize(start + count * self.sample_bytes, 0);
        let filled = self.fill(&mut buffer[start..]);
        let whole = filled.as_ref().map_or(0, |len| len / self.sample_bytes);
        buffer.truncate(start + whole * self.sample_bytes);
        self.left = if whole < count { 0 } else { self.left - count };
        filled.map(drop)
    }

    fn begin_block(&mut self, header: Header, sample: u64) {
        self.left = header.samples as usize;
        if sample == 0 {
            let change = Change::Time(UNIX_EPOCH + Duration::from_nanos(header.unix_time_ns));
            self.ahead.push_back(Ok(Piece::Mark(Mark { sample, change })));
        }
        if header.lost > 0 {
            let cause = GapCause::LostSamples;
            self.ahead.push_back(Ok(Piece::Gap { first: sample, count: header.lost, cause }));
        }
        if header.is_estimate != 0 && !mem::replace(&mut self.has_estimated, true) {
            self.warnings.push(
                "it lost samples and has no usable timestamps, so the lengths of its gaps are \
                 estimates by the computer's clock"
                    .into(),
            );
        }
    }
}

impl Stream for RadioStream {
    fn read(&mut self, max_samples: usize, buffer: &mut Vec<u8>) -> Result<Piece, InputError> {
        buffer.clear();
        while self.ahead.is_empty()
            && let room @ 1.. = max_samples.max(1) - buffer.len() / self.sample_bytes
        {
            if let Err(error) = self.read_block(room, buffer) {
                self.ahead.push_back(Err(InputError::of_radio(error)));
            }
        }
        let piece = match buffer.len() / self.sample_bytes {
            0 => self.ahead.pop_front().unwrap_or(Ok(Piece::End))?,
            count => Piece::Samples { first: self.position, count },
        };
        self.position = piece.end().unwrap_or(self.position);
        self.monitor.set_position(self.position);
        Ok(piece)
    }

    fn skip_to(&mut self, sample: u64) -> Result<u64, InputError> {
        let (position, mut marks) = (self.position, Vec::new());
        let position = read_past(self, position..sample, &mut marks)?;
        marks.into_iter().rev().for_each(|mark| self.ahead.push_front(Ok(Piece::Mark(mark))));
        Ok(position)
    }

    fn take_warnings(&mut self) -> Vec<String> {
        mem::take(&mut self.warnings)
    }
}

impl Drop for RadioStream {
    fn drop(&mut self) {
        (self.unstarted, self.queue) = (None, None);
        if let Some((is_wanted, running)) = self.link.take() {
            drop(is_wanted);
            let _ = running.recv_timeout(CLOSING);
        }
    }
}

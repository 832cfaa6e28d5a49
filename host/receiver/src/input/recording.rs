//! The bytes of a file or a pipe as a [`Stream`].

use std::collections::VecDeque;
use std::ops::Range;
use std::{io, mem};

use super::bytes::Bytes;
use super::container::Container;
use super::diagnose::misread_floats;
use super::error::refuse;
use super::pipe::Pipe;
use super::segments::Segments;
use super::stream::{GapCause, Mark, Piece, Stream};
use super::{InPlace, InputError, Monitor, SampleFormat, StreamInfo};

pub(super) struct Recording {
    rate_hz: f64,
    format: SampleFormat,
    segments: Segments,
    marks: VecDeque<Mark>,
    /// Samples from `held_start` on were read but not delivered, since an invalid one came first.
    held: Vec<u8>,
    held_start: usize,
    is_first_read: bool,
    position: u64,
    monitor: Monitor,
    warnings: Vec<String>,
}

impl Stream for Recording {
    fn read(&mut self, max_samples: usize, buffer: &mut Vec<u8>) -> Result<Piece, InputError> {
        let piece = self.next_piece(max_samples.max(1), buffer)?;
        match piece {
            Piece::Samples { count, .. } => self.advance(count as u64),
            Piece::Gap { count, .. } => self.advance(count),
            Piece::Mark(_) | Piece::End => {}
        }
        Ok(piece)
    }

    /// Floats are read at once, since any of them may be a gap.
    fn leave_in_place(
        &mut self,
        max_samples: usize,
    ) -> Result<Option<(Range<u64>, InPlace)>, InputError> {
        let (first, format) = (self.position, self.format);
        if format.datatype.scalar.is_float()
            || format != format.of_used_channels()
            || self.monitor.is_stopped()
        {
            return Ok(None);
        }
        let unmarked = self.marks.front().map_or(u64::MAX, |it| it.sample.saturating_sub(first));
        let taken = self.segments.take_in_place(unmarked.min(max_samples as u64))?;
        Ok(taken.map(|(count, place)| {
            self.advance(count);
            (first..first + count, place)
        }))
    }

    fn check(&self) -> Result<(), InputError> {
        Ok(self.segments.check()?)
    }

    /// A seek in a file, and discarding in a pipe.
    fn skip_to(&mut self, sample: u64) -> Result<u64, InputError> {
        let size = self.format.bytes_per_sample();
        let held = sample.saturating_sub(self.position).min((self.held().len() / size) as u64);
        self.held_start += held as usize * size;
        self.advance(held);
        let can_seek = self.samples_left().is_some();
        while self.position < sample && !self.monitor.is_stopped() {
            // Short steps keep the position fresh while a pipe is discarded.
            let left = sample - self.position;
            let skipped = match self.segments.take_lost(left) {
                0 => self.segments.skip(if can_seek { left } else { left.min(1 << 20) })?,
                lost => lost,
            };
            if skipped == 0 {
                break;
            }
            self.advance(skipped);
        }
        Ok(self.position)
    }

    fn take_warnings(&mut self) -> Vec<String> {
        mem::take(&mut self.warnings)
    }
}

impl Recording {
    pub(super) fn new(
        mut from: Container,
        (info, format): (&StreamInfo, SampleFormat),
        monitor: Monitor,
    ) -> io::Result<Self> {
        let size = format.bytes_per_sample();
        if from.is_live {
            let pipe = Pipe::spawn(from.bytes, info.rate_hz * size as f64, monitor.clone())?;
            from.bytes = Bytes::sequential(pipe);
        }
        Ok(Self {
            rate_hz: info.rate_hz,
            format,
            segments: Segments::new(from.bytes, from.segments, size, from.data_bytes),
            marks: from.marks.into(),
            held: Vec::new(),
            held_start: 0,
            is_first_read: true,
            position: 0,
            monitor,
            warnings: from.warnings,
        })
    }

    /// Lost samples included; `None` for a pipe.
    pub(super) fn samples_left(&self) -> Option<u64> {
        self.segments.remaining()
    }

    fn next_piece(&mut self, samples: usize, buffer: &mut Vec<u8>) -> Result<Piece, InputError> {
        let first = self.position;
        if self.monitor.is_stopped() {
            return Ok(Piece::End);
        }
        if let Some(mark) = self.marks.front().copied().filter(|mark| mark.sample <= first) {
            self.marks.pop_front();
            return Ok(Piece::Mark(mark));
        }
        let unmarked = self.marks.front().map_or(u64::MAX, |mark| mark.sample - first);
        let count = self.read_valid(unmarked.min(samples as u64) as usize, buffer)?;
        if count > 0 {
            Ok(Piece::Samples { first, count })
        } else if !self.held().is_empty() {
            Ok(Piece::Gap { first, count: self.skip_invalid()?, cause: GapCause::InvalidSamples })
        } else if let count @ 1.. = self.segments.take_lost(u64::MAX) {
            Ok(Piece::Gap { first, count, cause: GapCause::LostSamples })
        } else {
            self.end()
        }
    }

    /// Fills `buffer` up to the first invalid or lost sample, and returns the sample count.
    fn read_valid(&mut self, samples: usize, buffer: &mut Vec<u8>) -> io::Result<usize> {
        let size = self.format.bytes_per_sample();
        let wanted = samples * size;
        let held = &self.held[self.held_start..];
        let held = &held[..held.len().min(wanted)];
        let invalid = self.format.first_invalid(held);
        let mut len = invalid.map_or(held.len(), |index| index * size);
        buffer.resize(if invalid.is_some() { len } else { wanted }, 0);
        buffer[..len].copy_from_slice(&held[..len]);
        self.held_start += len;

        let filled = self.segments.fill(&mut buffer[len..])?;
        let fresh = &buffer[len..len + filled];
        let is_first_read = mem::take(&mut self.is_first_read);
        if let Some(index) = self.format.first_invalid(fresh) {
            if is_first_read && let Some(cause) = misread_floats(self.format, self.rate_hz, fresh) {
                return Err(io::Error::other(cause));
            }
            fresh[index * size..].clone_into(&mut self.held);
            self.held_start = 0;
            len += index * size;
        } else {
            len += filled;
        }
        buffer.truncate(len);
        Ok(len / size)
    }

    /// Passes over the run of invalid samples that the held ones begin with.
    fn skip_invalid(&mut self) -> io::Result<u64> {
        const STEP_SAMPLES: usize = 4096;
        let size = self.format.bytes_per_sample();
        let mut count = 0;
        loop {
            let run = self.format.leading_invalid(self.held());
            self.held_start += run * size;
            count += run as u64;
            if run == 0 || !self.held().is_empty() || self.monitor.is_stopped() {
                return Ok(count);
            }
            self.held.resize(STEP_SAMPLES * size, 0);
            self.held_start = 0;
            let filled = self.segments.fill(&mut self.held)?;
            self.held.truncate(filled);
        }
    }

    fn end(&mut self) -> Result<Piece, InputError> {
        if self.monitor.is_stopped() {
            return Ok(Piece::End);
        }
        if self.position == 0 {
            refuse!("it holds no samples");
        }
        if mem::take(&mut self.segments.ends_within_sample) {
            self.warnings.push("it ends with a part of a sample, which is ignored".into());
        }
        Ok(Piece::End)
    }

    fn held(&self) -> &[u8] {
        &self.held[self.held_start..]
    }

    fn advance(&mut self, samples: u64) {
        self.position += samples;
        self.monitor.set_position(self.position);
    }
}

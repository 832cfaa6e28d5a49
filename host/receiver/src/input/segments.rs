//! The samples of a stream, without the headers between them.

use std::collections::VecDeque;
use std::io;
use std::mem;

use super::bytes::Bytes;
use super::in_place::InPlace;

/// A stretch of samples that are stored side by side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Segment {
    /// Samples that the radio lost just before it.
    pub(super) lost: u64,
    /// Bytes before it that are no samples.
    pub(super) header_bytes: u64,
    /// Its length; the last segment may run to the end of the data.
    pub(super) samples: Option<u64>,
}

/// Reads whole samples from one segment after another, and halts wherever some were lost.
pub(super) struct Segments {
    bytes: Bytes,
    /// The front one shrinks as it is read; none are left at the end of the input.
    segments: VecDeque<Segment>,
    sample_bytes: usize,
    /// The bytes left before whatever follows the samples.
    data_bytes: u64,
    pub(super) ends_within_sample: bool,
}

impl Segments {
    pub(super) fn new(
        bytes: Bytes,
        segments: Vec<Segment>,
        sample_bytes: usize,
        data_bytes: Option<u64>,
    ) -> Self {
        let data_bytes = data_bytes.unwrap_or(u64::MAX);
        Self {
            bytes,
            segments: segments.into(),
            sample_bytes,
            data_bytes,
            ends_within_sample: false,
        }
    }

    /// The samples that are left, lost ones included, unless this is a pipe.
    pub(super) fn remaining(&self) -> Option<u64> {
        let mut bytes = self.bytes.remaining()?.min(self.data_bytes);
        let mut total = 0u64;
        for segment in &self.segments {
            bytes = bytes.saturating_sub(segment.header_bytes);
            let room = bytes / self.sample_bytes as u64;
            let samples = segment.samples.map_or(room, |samples| samples.min(room));
            bytes -= samples * self.sample_bytes as u64;
            total = total.saturating_add(segment.lost).saturating_add(samples);
            if segment.samples != Some(samples) {
                break;
            }
        }
        Some(total)
    }

    /// Reads until `buffer` is full, samples are lost or the input ends. Returns a byte count.
    pub(super) fn fill(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        let filled = self.advance(buffer.len() as u64, |bytes, len| {
            let count = bytes.fill(&mut buffer[filled..][..len as usize])?;
            filled += count;
            Ok(count as u64)
        })?;
        Ok(filled as usize)
    }

    /// Like [`Self::fill`] without the copy, and counted in samples.
    pub(super) fn skip(&mut self, samples: u64) -> io::Result<u64> {
        let size = self.sample_bytes as u64;
        Ok(self.advance(samples.min(u64::MAX / size) * size, Bytes::skip)? / size)
    }

    /// Passes over at most `limit` samples that lie side by side in a file, and returns their
    /// number and their place.
    pub(super) fn take_in_place(&mut self, limit: u64) -> io::Result<Option<(u64, InPlace)>> {
        let size = self.sample_bytes as u64;
        let room = self.bytes.remaining().unwrap_or(0).min(self.data_bytes) / size;
        let count = match self.segments.front() {
            Some(&Segment { lost: 0, header_bytes: 0, samples }) => samples.unwrap_or(room),
            _ => 0,
        };
        let count @ 1.. = count.min(room).min(limit) else { return Ok(None) };
        let Some(place) = self.bytes.in_place(count * size)? else { return Ok(None) };
        Ok(Some((self.skip(count)?, place)))
    }

    /// Fails if samples that were left in place could not be read.
    pub(super) fn check(&self) -> io::Result<()> {
        self.bytes.check()
    }

    /// Passes over at most `limit` lost samples at this place, and returns their number.
    pub(super) fn take_lost(&mut self, limit: u64) -> u64 {
        self.segments.front_mut().map_or(0, |segment| {
            let taken = segment.lost.min(limit);
            segment.lost -= taken;
            taken
        })
    }

    fn advance(
        &mut self,
        len: u64,
        mut consume: impl FnMut(&mut Bytes, u64) -> io::Result<u64>,
    ) -> io::Result<u64> {
        let size = self.sample_bytes as u64;
        let mut done = 0;
        while let Some(segment) = self.segments.front_mut().filter(|s| s.lost == 0 && done < len) {
            if segment.header_bytes > 0 {
                let header = mem::take(&mut segment.header_bytes).min(self.data_bytes);
                self.data_bytes -= self.bytes.skip(header)?;
            }
            let held = segment.samples.map_or(u64::MAX, |samples| samples.saturating_mul(size));
            let wanted = held.min(len - done);
            let count = consume(&mut self.bytes, wanted.min(self.data_bytes))?;
            self.data_bytes -= count;
            done += count - count % size;
            segment.samples = segment.samples.map(|samples| samples - count / size);
            if count < wanted {
                self.ends_within_sample = !count.is_multiple_of(size);
                self.segments.clear();
            } else if segment.samples == Some(0) {
                self.segments.pop_front();
            }
        }
        Ok(done)
    }
}

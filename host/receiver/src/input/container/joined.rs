//! One stream of bytes made from several, and several from one file.

use std::collections::VecDeque;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use crate::input::bytes::{Bytes, Stored};

/// Interleaves planes of equal length, an element of `element_bytes` from each in turn.
pub(super) fn interleaved(mut planes: Vec<Bytes>, element_bytes: usize) -> Bytes {
    if planes.len() == 1 {
        return planes.remove(0);
    }
    let len = total_len(&planes);
    into_bytes(
        Interleaved { planes, element_bytes, joined: VecDeque::new(), is_ragged: false },
        len,
    )
}

/// One part after another.
pub(super) fn chained(parts: Vec<Bytes>) -> Bytes {
    let len = total_len(&parts);
    into_bytes(Chained(parts.into()), len)
}

/// Gives a length to bytes that can only be read in order.
pub(super) fn with_len(bytes: Bytes, len: u64) -> Bytes {
    into_bytes(Chained([bytes].into()), Some(len))
}

/// A file that is read at several places at once.
pub(super) struct FileParts {
    reader: Arc<Mutex<Box<dyn Stored>>>,
    start: u64,
    len: u64,
}

impl FileParts {
    /// The rest of `bytes`; `None` if they come from a pipe.
    pub(super) fn new(bytes: Bytes) -> io::Result<Option<Self>> {
        let len = bytes.remaining().unwrap_or(0);
        let Some(mut reader) = bytes.into_stored(len)? else { return Ok(None) };
        let start = reader.stream_position()?;
        Ok(Some(Self { reader: Arc::new(Mutex::new(reader)), start, len }))
    }

    pub(super) fn len(&self) -> u64 {
        self.len
    }

    /// As much of `range` as the file has.
    pub(super) fn part(&self, range: Range<u64>) -> Bytes {
        let [start, end] = [range.start, range.end].map(|offset| offset.min(self.len));
        let part = Part { reader: Arc::clone(&self.reader), position: self.start + start };
        into_bytes(part, Some(end - start))
    }
}

/// A reader that can pass over bytes faster than it reads them.
trait Skip: Read + Send + 'static {
    fn skip(&mut self, len: u64) -> io::Result<()>;
}

fn total_len(parts: &[Bytes]) -> Option<u64> {
    parts.iter().map(Bytes::remaining).sum()
}

fn into_bytes(reader: impl Skip, len: Option<u64>) -> Bytes {
    match len {
        Some(len) => Bytes::stored(Forward { reader, position: 0 }, len),
        None => Bytes::sequential(reader),
    }
}

/// Seeks only forward, which is all that reading samples takes.
struct Forward<R> {
    reader: R,
    position: u64,
}

impl<R: Skip> Read for Forward<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer).inspect(|&count| self.position += count as u64)
    }
}

impl<R: Skip> Seek for Forward<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let SeekFrom::Current(step @ 0..) = to else {
            return Err(io::ErrorKind::Unsupported.into());
        };
        self.reader.skip(step as u64)?;
        self.position += step as u64;
        Ok(self.position)
    }
}

struct Part {
    reader: Arc<Mutex<Box<dyn Stored>>>,
    position: u64,
}

impl Read for Part {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut reader = self.reader.lock().unwrap_or_else(PoisonError::into_inner);
        reader.seek(SeekFrom::Start(self.position))?;
        reader.read(buffer).inspect(|&count| self.position += count as u64)
    }
}

impl Skip for Part {
    fn skip(&mut self, len: u64) -> io::Result<()> {
        self.position += len;
        Ok(())
    }
}

struct Chained(VecDeque<Bytes>);

impl Read for Chained {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(part) = self.0.front_mut() {
            match part.read(buffer)? {
                0 if !buffer.is_empty() => self.0.pop_front(),
                count => return Ok(count),
            };
        }
        Ok(0)
    }
}

impl Skip for Chained {
    fn skip(&mut self, len: u64) -> io::Result<()> {
        self.0.iter_mut().try_fold(len, |left, part| Ok(left - part.skip(left)?)).map(drop)
    }
}

struct Interleaved {
    planes: Vec<Bytes>,
    element_bytes: usize,
    joined: VecDeque<u8>,
    /// Whether a plane has ended before another.
    is_ragged: bool,
}

impl Interleaved {
    fn row_bytes(&self) -> usize {
        self.planes.len() * self.element_bytes
    }

    fn refill(&mut self) -> io::Result<()> {
        const ROWS: usize = 4096;
        if self.is_ragged {
            return Err(io::Error::other("its rows differ in length"));
        }
        let (size, row_bytes) = (self.element_bytes, self.row_bytes());
        let (mut elements, mut joined) = (vec![0; ROWS * size], vec![0; ROWS * row_bytes]);
        let (mut fewest, mut most) = (ROWS, 0);
        for (index, plane) in self.planes.iter_mut().enumerate() {
            let count = plane.fill(&mut elements)? / size;
            (fewest, most) = (fewest.min(count), most.max(count));
            for (row, element) in joined.chunks_mut(row_bytes).zip(elements.chunks(size)) {
                row[index * size..][..size].copy_from_slice(element);
            }
        }
        joined.truncate(fewest * row_bytes);
        (self.joined, self.is_ragged) = (joined.into(), fewest < most);
        if self.is_ragged && fewest == 0 { self.refill() } else { Ok(()) }
    }
}

impl Read for Interleaved {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.joined.is_empty() {
            self.refill()?;
        }
        self.joined.read(buffer)
    }
}

impl Skip for Interleaved {
    fn skip(&mut self, len: u64) -> io::Result<()> {
        let held = len.min(self.joined.len() as u64);
        self.joined.drain(..held as usize);
        let row_bytes = self.row_bytes() as u64;
        let (rows, rest) = ((len - held) / row_bytes, (len - held) % row_bytes);
        for plane in &mut self.planes {
            plane.skip(rows * self.element_bytes as u64)?;
        }
        io::copy(&mut self.take(rest), &mut io::sink()).map(drop)
    }
}

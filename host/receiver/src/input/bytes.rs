//! One interface to the bytes of files, pipes and memory.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

use super::in_place::{InPlace, SHRUNK, SharedFile};

/// Bytes that can be read in any order.
pub(super) trait Stored: Read + Seek + Send {}

impl<T: Read + Seek + Send> Stored for T {}

enum Origin {
    Stored { reader: Box<dyn Stored>, unread: u64 },
    Sequential(Box<dyn Read + Send>),
}

/// A stream that can look ahead and skip.
pub(super) struct Bytes {
    peeked: VecDeque<u8>,
    origin: Origin,
    /// The file that `origin` reads, if it reads one as it is.
    file: Option<Arc<SharedFile>>,
}

impl Bytes {
    /// A file, or a named pipe or device that is read like a pipe.
    pub(super) fn open(path: &Path) -> io::Result<Self> {
        Self::from_file(File::open(path)?)
    }

    pub(super) fn from_file(mut file: File) -> io::Result<Self> {
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(io::Error::other("this is a directory, not a recording"));
        }
        if !metadata.is_file() {
            return Ok(Self::sequential(file));
        }
        let unread = metadata.len().saturating_sub(file.stream_position()?);
        Ok(Self::of_file(file, unread))
    }

    /// The next `len` bytes of a regular file.
    pub(super) fn of_file(file: File, len: u64) -> Self {
        let file = Arc::new(file);
        Self { file: SharedFile::new(Arc::clone(&file)), ..Self::stored(file, len) }
    }

    /// The next `len` bytes of `reader`.
    pub(super) fn stored(reader: impl Stored + 'static, len: u64) -> Self {
        let origin = Origin::Stored { reader: Box::new(reader), unread: len };
        Self { peeked: VecDeque::new(), origin, file: None }
    }

    pub(super) fn sequential(reader: impl Read + Send + 'static) -> Self {
        Self { peeked: VecDeque::new(), origin: Origin::Sequential(Box::new(reader)), file: None }
    }

    /// The bytes that are left, unless this is a pipe.
    pub(super) fn remaining(&self) -> Option<u64> {
        match self.origin {
            Origin::Stored { unread, .. } => Some(unread + self.peeked.len() as u64),
            Origin::Sequential(_) => None,
        }
    }

    /// The next `len` bytes, or all that are left, without consuming them.
    pub(super) fn peek(&mut self, len: usize) -> io::Result<Vec<u8>> {
        let mut head = vec![0; len];
        let filled = self.fill(&mut head)?;
        head.truncate(filled);
        head.iter().rev().for_each(|&byte| self.peeked.push_front(byte));
        Ok(head)
    }

    /// Exactly `N` bytes.
    pub(super) fn array<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut array = [0; N];
        self.read_exact(&mut array).map(|()| array)
    }

    /// The reader at this place, if it can seek and has `len` bytes left.
    pub(super) fn into_stored(self, len: u64) -> io::Result<Option<Box<dyn Stored>>> {
        let has_enough = self.remaining() >= Some(len);
        let Origin::Stored { mut reader, .. } = self.origin else { return Ok(None) };
        reader.seek(SeekFrom::Current(-(self.peeked.len() as i64)))?;
        Ok(has_enough.then_some(reader))
    }

    /// The next `len` bytes as they lie in their file, without consuming them.
    pub(super) fn in_place(&mut self, len: u64) -> io::Result<Option<InPlace>> {
        let (Some(file), Origin::Stored { reader, .. }) = (&self.file, &mut self.origin) else {
            return Ok(None);
        };
        Ok(Some(file.part(reader.stream_position()? - self.peeked.len() as u64, len)))
    }

    /// Fails if bytes that were left in place could not be read.
    pub(super) fn check(&self) -> io::Result<()> {
        self.file.as_ref().map_or(Ok(()), |file| file.check())
    }

    /// Reads until `buffer` is full or the stream ends, and returns the count.
    pub(super) fn fill(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match self.read(&mut buffer[filled..]) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(filled)
    }

    /// Passes over `len` bytes, or all that are left, and returns the count.
    pub(super) fn skip(&mut self, len: u64) -> io::Result<u64> {
        let peeked = len.min(self.peeked.len() as u64);
        self.peeked.drain(..peeked as usize);
        let skipped = match &mut self.origin {
            Origin::Stored { reader, unread } => {
                let step = (len - peeked).min(*unread);
                reader.seek(SeekFrom::Current(step as i64))?;
                *unread -= step;
                step
            }
            Origin::Sequential(reader) => {
                io::copy(&mut reader.take(len - peeked), &mut io::sink())?
            }
        };
        Ok(peeked + skipped)
    }
}

impl Read for Bytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.peeked.is_empty() {
            return self.peeked.read(buffer);
        }
        match &mut self.origin {
            Origin::Stored { reader, unread } => {
                let count = reader.take(*unread).read(buffer)?;
                if count == 0 && *unread > 0 && !buffer.is_empty() && self.file.is_some() {
                    return Err(io::Error::other(SHRUNK));
                }
                *unread -= count as u64;
                Ok(count)
            }
            Origin::Sequential(reader) => reader.read(buffer),
        }
    }
}

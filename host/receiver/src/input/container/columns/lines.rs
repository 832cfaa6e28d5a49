//! The lines of a long text, in any encoding and with any line ends.

use std::{fmt, io, mem};

use crate::input::bytes::Bytes;
use crate::input::error::excerpt;
use crate::text::{Encoding, utf16_units};

const MAX_LINE_BYTES: usize = 4096;
const CHUNK_BYTES: usize = 1 << 16;

/// A line that is neither blank nor a comment.
pub(super) struct Line {
    /// Counted from 1.
    number: u64,
    pub(super) text: String,
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {} ({})", self.number, excerpt(format!("{:?}", self.text)))
    }
}

pub(super) struct Lines {
    bytes: Bytes,
    encoding: Encoding,
    /// The latest chunk as UTF-8, which is used up to `start`.
    chunk: Vec<u8>,
    start: usize,
    number: u64,
    follows_return: bool,
}

impl Lines {
    pub(super) fn new(mut bytes: Bytes) -> io::Result<Self> {
        let (encoding, mark) = Encoding::detect(&bytes.peek(4)?);
        bytes.skip(mark as u64)?;
        Ok(Self { bytes, encoding, chunk: Vec::new(), start: 0, number: 0, follows_return: false })
    }

    /// The next line of any kind, without its end.
    fn next_raw(&mut self) -> io::Result<Option<Vec<u8>>> {
        self.number += 1;
        let mut line = Vec::new();
        while self.start < self.chunk.len() || self.refill()? {
            let rest = &self.chunk[self.start..];
            if mem::take(&mut self.follows_return) && rest[0] == b'\n' {
                self.start += 1;
                continue;
            }
            let len = rest.iter().take_while(|byte| !matches!(byte, b'\n' | b'\r')).count();
            line.extend_from_slice(&rest[..len]);
            self.start += len + 1;
            if line.len() > MAX_LINE_BYTES {
                return Err(io::Error::other(format!(
                    "this is not IQ data: it is text, but line {} is too long for one sample",
                    self.number
                )));
            }
            if let Some(&end) = rest.get(len) {
                self.follows_return = end == b'\r';
                return Ok(Some(line));
            }
        }
        Ok((!line.is_empty()).then_some(line))
    }

    fn refill(&mut self) -> io::Result<bool> {
        self.chunk.resize(CHUNK_BYTES, 0);
        let filled = self.bytes.fill(&mut self.chunk)?;
        self.chunk.truncate(filled);
        if let Encoding::Utf16 { big_endian } = self.encoding {
            let units: Vec<u16> = utf16_units(&self.chunk, big_endian).collect();
            self.chunk = String::from_utf16_lossy(&units).into_bytes();
        }
        self.start = 0;
        Ok(!self.chunk.is_empty())
    }
}

impl Iterator for Lines {
    type Item = io::Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let raw = match self.next_raw().transpose()? {
                Ok(raw) => raw,
                Err(error) => return Some(Err(error)),
            };
            let mut text = String::from_utf8_lossy(&raw).into_owned();
            if !text.is_ascii() {
                text = text.replace('\u{2212}', "-").replace(['\u{feff}', '\u{200b}'], "");
            }
            // Spreadsheets save an empty row as its separators, and DOS ends a file with Ctrl-Z.
            let content =
                text.trim_start_matches(|c: char| c.is_whitespace() || ",;|\"\x1a".contains(c));
            if !content.is_empty() && !content.starts_with(['#', '%']) {
                return Some(Ok(Line { number: self.number, text }));
            }
        }
    }
}

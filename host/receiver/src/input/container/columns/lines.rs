//! The lines of a long text, in any encoding and with any line ends.

use std::io::{self, BufRead};
use std::{fmt, mem};

use crate::input::bytes::Bytes;
use crate::input::error::excerpt;
use crate::text::Utf8Reader;

/// A longer line comes in pieces of about this length.
pub(super) const PIECE_BYTES: usize = 4096;

/// A line that is neither blank nor a comment, without the syntax of an array around its numbers.
pub(super) struct Line {
    /// Counted from 1.
    pub(super) number: u64,
    pub(super) text: String,
    /// Whether it began with `name = [`.
    pub(super) begins_array: bool,
    /// Whether `text` is only the first piece; [`Lines::extend`] adds the next.
    pub(super) goes_on: bool,
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {} ({})", self.number, excerpt(format!("{:?}", self.text)))
    }
}

pub(super) struct Lines {
    reader: Utf8Reader<Bytes>,
    number: u64,
    follows_return: bool,
    is_within_line: bool,
}

impl Lines {
    pub(super) fn new(bytes: Bytes) -> Self {
        let reader = Utf8Reader::new(bytes);
        Self { reader, number: 0, follows_return: false, is_within_line: false }
    }

    /// Adds the next piece to the latest `line`.
    pub(super) fn extend(&mut self, line: &mut Line) -> io::Result<()> {
        let piece = self.piece()?;
        let piece = String::from_utf8_lossy(&piece);
        match piece.is_ascii() {
            true => line.text += &piece,
            false => {
                line.text += &piece.replace('\u{2212}', "-").replace(['\u{feff}', '\u{200b}'], "")
            }
        }
        line.goes_on = self.is_within_line;
        if !line.goes_on {
            line.text.truncate(without_closing(&line.text).len());
        }
        Ok(())
    }

    fn next_line(&mut self) -> io::Result<Option<Line>> {
        loop {
            while self.is_within_line {
                self.piece()?;
            }
            if self.reader.fill_buf()?.is_empty() {
                return Ok(None);
            }
            self.number += 1;
            let mut line = Line {
                number: self.number,
                text: String::new(),
                begins_array: false,
                goes_on: false,
            };
            self.extend(&mut line)?;
            if let Some(len) = opening_len(&line.text) {
                line.text.drain(..len);
                line.begins_array = true;
            }
            // Spreadsheets save an empty row as its separators.
            let content =
                line.text.trim_start_matches(|c: char| c.is_whitespace() || ",;|\"[".contains(c));
            if line.begins_array || (!content.is_empty() && !content.starts_with(['#', '%'])) {
                return Ok(Some(line));
            }
        }
    }

    /// The bytes up to the end of the line, or up to the limit and the end of a character.
    fn piece(&mut self) -> io::Result<Vec<u8>> {
        let mut piece = Vec::new();
        loop {
            let rest = self.reader.fill_buf()?;
            if mem::take(&mut self.follows_return) && rest.first() == Some(&b'\n') {
                self.reader.consume(1);
                continue;
            }
            let belongs = |&(index, byte): &(usize, &u8)| {
                let limit = PIECE_BYTES + if byte & 0xC0 == 0x80 { 3 } else { 0 };
                !matches!(byte, b'\n' | b'\r') && piece.len() + index < limit
            };
            let len = rest.iter().enumerate().take_while(belongs).count();
            piece.extend_from_slice(&rest[..len]);
            let (next, has_ended) = (rest.get(len).copied(), rest.is_empty());
            let ends_line = matches!(next, Some(b'\n' | b'\r'));
            self.reader.consume(len + usize::from(ends_line));
            if next.is_some() || has_ended {
                self.follows_return = next == Some(b'\r');
                self.is_within_line = !ends_line && !has_ended;
                return Ok(piece);
            }
        }
    }
}

impl Iterator for Lines {
    type Item = io::Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_line().transpose()
    }
}

/// The length of MATLAB's `name = [` or NumPy's `array([` at the start.
fn opening_len(text: &str) -> Option<usize> {
    let (before, _) = text.split_once('[')?;
    let is_opening = before.trim_start().starts_with(char::is_alphabetic)
        && before.trim_end().ends_with(['=', '('])
        && before.chars().all(|c| c.is_alphanumeric() || "_. =(".contains(c));
    is_opening.then_some(before.len() + 1)
}

/// Without MATLAB's `];`, `].';` or `...` at the end, or the Ctrl-Z with which DOS ends a file.
fn without_closing(text: &str) -> &str {
    let text = text.trim_end_matches(|c: char| c.is_whitespace() || matches!(c, ';' | '\x1a'));
    let text = text.strip_suffix("...").unwrap_or(text);
    text.trim_end_matches(['.', '\'', ')']).strip_suffix(']').unwrap_or(text)
}

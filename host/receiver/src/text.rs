//! Text as editors save it: UTF-8 or UTF-16, with or without a byte-order mark.

use std::io::{self, BufRead, Read};

use thiserror::Error;

/// Bytes that are no text in the encoding that they seem to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Error)]
#[error("line {line} is not valid {encoding} text; save the file as UTF-8")]
pub(crate) struct TextError {
    line: usize,
    encoding: &'static str,
}

/// How characters are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Utf8,
    Utf16 { big_endian: bool },
}

impl Encoding {
    /// The encoding of a text that begins with `head`, and the length of its byte-order mark.
    /// Without a mark, UTF-16 shows in the zero bytes of the first two characters.
    pub(crate) fn detect(head: &[u8]) -> (Self, usize) {
        match head {
            [0xef, 0xbb, 0xbf, ..] => (Self::Utf8, 3),
            [0xff, 0xfe, ..] => (Self::Utf16 { big_endian: false }, 2),
            [0xfe, 0xff, ..] => (Self::Utf16 { big_endian: true }, 2),
            [1..=255, 0, 1..=255, 0, ..] => (Self::Utf16 { big_endian: false }, 0),
            [0, 1..=255, 0, 1..=255, ..] => (Self::Utf16 { big_endian: true }, 0),
            _ => (Self::Utf8, 0),
        }
    }
}

/// The UTF-16 code units in `bytes`.
pub(crate) fn utf16_units(bytes: &[u8], big_endian: bool) -> impl Iterator<Item = u16> {
    let unit = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
    bytes.as_chunks().0.iter().map(move |&pair| unit(pair))
}

/// The text of a whole file, without its byte-order mark and with every line ending as `\n`.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, TextError> {
    let (encoding, mark) = Encoding::detect(bytes);
    let bytes = &bytes[mark..];
    let error_after = |text: &str, encoding| TextError { line: text.split('\n').count(), encoding };
    let mut text = String::new();
    match encoding {
        Encoding::Utf8 => {
            for chunk in bytes.utf8_chunks() {
                text += chunk.valid();
                if !chunk.invalid().is_empty() {
                    return Err(error_after(&text, "UTF-8"));
                }
            }
        }
        Encoding::Utf16 { big_endian } => {
            for character in char::decode_utf16(utf16_units(bytes, big_endian)) {
                let character = character.map_err(|_| error_after(&text, "UTF-16"))?;
                text.push(character);
            }
            if !bytes.len().is_multiple_of(2) {
                return Err(error_after(&text, "UTF-16"));
            }
        }
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// A text of any length as UTF-8, without its byte-order mark. Bad UTF-16 reads as U+FFFD.
#[derive(Debug)]
pub struct Utf8Reader<R> {
    reader: R,
    /// `None` until the first read.
    encoding: Option<Encoding>,
    /// Bytes that were read, but are only a part of a character so far.
    undecoded: Vec<u8>,
    /// The latest chunk, which is used up to `start`.
    chunk: Vec<u8>,
    start: usize,
}

impl<R: Read> Utf8Reader<R> {
    const CHUNK_BYTES: usize = 1 << 16;

    /// Reads nothing yet.
    pub fn new(reader: R) -> Self {
        Self { reader, encoding: None, undecoded: Vec::new(), chunk: Vec::new(), start: 0 }
    }

    fn encoding(&mut self) -> io::Result<Encoding> {
        if let Some(encoding) = self.encoding {
            return Ok(encoding);
        }
        self.reader.by_ref().take(4).read_to_end(&mut self.undecoded)?;
        let (encoding, mark) = Encoding::detect(&self.undecoded);
        self.undecoded.drain(..mark);
        Ok(*self.encoding.insert(encoding))
    }

    /// Decodes what one read gives, and tells whether the text has ended.
    fn refill(&mut self) -> io::Result<bool> {
        let encoding = self.encoding()?;
        let held = self.undecoded.len();
        self.undecoded.resize(held + Self::CHUNK_BYTES, 0);
        let read = self.reader.read(&mut self.undecoded[held..]);
        self.undecoded.truncate(held + read.as_ref().map_or(0, |&count| count));
        let has_ended = read? == 0;
        self.chunk.clear();
        self.start = 0;
        match encoding {
            Encoding::Utf8 => self.chunk.append(&mut self.undecoded),
            Encoding::Utf16 { big_endian } => {
                let mut units: Vec<u16> = utf16_units(&self.undecoded, big_endian).collect();
                // The second half of a surrogate pair is yet to come.
                units.pop_if(|unit| !has_ended && (0xd800..0xdc00).contains(unit));
                self.undecoded.drain(..2 * units.len());
                self.chunk = String::from_utf16_lossy(&units).into_bytes();
            }
        }
        Ok(has_ended)
    }
}

impl<R: Read> BufRead for Utf8Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.start == self.chunk.len() && !self.refill()? {}
        Ok(&self.chunk[self.start..])
    }

    fn consume(&mut self, count: usize) {
        self.start += count;
    }
}

impl<R: Read> Read for Utf8Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        for text in ["a = 'µ'\r\nb", "\u{feff}a = 'µ'\rb"] {
            let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &little, &big] {
                assert_eq!(decode(bytes).unwrap(), "a = 'µ'\nb");
            }
        }
    }

    #[test]
    fn a_stream_may_break_within_any_character() {
        let text = "{\"a\": \"µ📡\"}\r\n";
        let units = || "\u{feff}".encode_utf16().chain(text.encode_utf16());
        let marked: Vec<u8> = units().flat_map(u16::to_le_bytes).collect();
        let bare: Vec<u8> = units().skip(1).flat_map(u16::to_be_bytes).collect();
        for bytes in [text.as_bytes(), &marked, &bare] {
            for (first, rest) in (0..bytes.len()).map(|at| bytes.split_at(at)) {
                assert_eq!(io::read_to_string(Utf8Reader::new(first.chain(rest))).unwrap(), text);
            }
        }
    }

    #[test]
    fn a_code_page_is_refused_with_its_line() {
        assert_eq!(decode(b"a\n\xb5s"), Err(TextError { line: 2, encoding: "UTF-8" }));
    }
}

//! The data elements of a MAT-file: a tag with a type and a length, and then the data.

use std::io::{self, BufReader, Read};
use std::ops::Range;

use flate2::bufread::ZlibDecoder;

use crate::input::bytes::Bytes;
use crate::input::container::converted;
use crate::input::container::joined::FileParts;

pub(super) const HEADER_BYTES: u64 = 128;
pub(super) const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
/// No name or list of dimensions is near this long.
const MAX_SMALL_BYTES: u64 = 1 << 16;

#[derive(Clone, Copy)]
pub(super) struct Tag {
    pub(super) kind: u32,
    pub(super) len: u64,
}

/// Where one variable is stored.
#[derive(Clone)]
pub(super) struct Variable {
    bytes: Range<u64>,
    is_compressed: bool,
    big_endian: bool,
}

impl Variable {
    /// The variable at `offset`, and the offset of the next.
    pub(super) fn at(file: &FileParts, offset: u64, big_endian: bool) -> io::Result<(Self, u64)> {
        let mut elements = Elements { bytes: file.part(offset..u64::MAX), position: 0, big_endian };
        let Tag { kind, len } = elements.tag()?;
        let (start, is_compressed) = (offset + elements.position, kind == COMPRESSED);
        if start + len > file.len() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let bytes = if is_compressed { start } else { offset }..start + len;
        let next = if is_compressed {
            bytes.end
        } else {
            offset + (bytes.end - offset).next_multiple_of(8)
        };
        Ok((Self { bytes, is_compressed, big_endian }, next))
    }

    pub(super) fn elements(&self, file: &FileParts) -> Elements {
        let mut bytes = file.part(self.bytes.clone());
        if self.is_compressed {
            bytes = Bytes::sequential(ZlibDecoder::new(BufReader::new(bytes)));
        }
        Elements { bytes, position: 0, big_endian: self.big_endian }
    }
}

/// Reads through a variable, after any decompression.
pub(super) struct Elements {
    bytes: Bytes,
    pub(super) position: u64,
    big_endian: bool,
}

impl Elements {
    /// The next tag, after any padding.
    pub(super) fn tag(&mut self) -> io::Result<Tag> {
        self.skip_to(self.position.next_multiple_of(8))?;
        let first = self.word()?;
        // Up to 4 bytes of data share 8 with a short tag.
        Ok(match first >> 16 {
            0 => Tag { kind: first, len: self.word()?.into() },
            len => Tag { kind: first & 0xFFFF, len: len.into() },
        })
    }

    pub(super) fn skip_to(&mut self, position: u64) -> io::Result<()> {
        let len = position.checked_sub(self.position).ok_or_else(damaged)?;
        self.position += self.bytes.skip(len)?;
        if self.position < position { Err(io::ErrorKind::UnexpectedEof.into()) } else { Ok(()) }
    }

    /// The data of the next element, which is short.
    pub(super) fn data(&mut self) -> io::Result<Vec<u8>> {
        let tag = self.tag()?;
        self.take(tag.len)
    }

    /// The same as numbers.
    pub(super) fn numbers(&mut self) -> io::Result<Vec<f64>> {
        let tag = self.tag()?;
        let number = Number::new(tag, self.big_endian)?;
        Ok(self.take(tag.len)?.chunks_exact(number.bytes).map(|it| number.value(it)).collect())
    }

    /// The values at `wanted` of the next element, less `zero`. It must have `count` in all.
    pub(super) fn into_values(
        mut self,
        count: u64,
        wanted: Range<u64>,
        zero: f64,
    ) -> io::Result<Bytes> {
        const STEP: u64 = 4096;
        let tag = self.tag()?;
        let number = Number::new(tag, self.big_endian)?;
        let size = number.bytes as u64;
        if count.checked_mul(size) != Some(tag.len) {
            return Err(damaged());
        }
        self.skip_to(self.position + wanted.start * size)?;
        let mut left = wanted.end - wanted.start;
        Ok(converted::bytes(move |values| {
            let step = left.min(STEP);
            let data = self.take(step * size).map_err(explain)?;
            values.extend(data.chunks_exact(number.bytes).map(|it| number.value(it) - zero));
            left -= step;
            Ok(step > 0)
        }))
    }

    fn word(&mut self) -> io::Result<u32> {
        let bytes = self.bytes.array()?;
        self.position += 4;
        Ok(if self.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    fn take(&mut self, len: u64) -> io::Result<Vec<u8>> {
        if len > MAX_SMALL_BYTES {
            return Err(damaged());
        }
        let mut data = vec![0; len as usize];
        self.bytes.read_exact(&mut data)?;
        self.position += len;
        Ok(data)
    }
}

/// How an element stores its numbers. MATLAB picks the smallest type that holds them, whatever the
/// array's class, and for the real and the imaginary part apart.
#[derive(Clone, Copy)]
struct Number {
    bytes: usize,
    from_bits: fn(u64) -> f64,
    big_endian: bool,
}

impl Number {
    fn new(tag: Tag, big_endian: bool) -> io::Result<Self> {
        let (bytes, from_bits): (usize, fn(u64) -> f64) = match tag.kind {
            1 => (1, |bits| (bits as i8).into()),
            2 => (1, |bits| bits as f64),
            3 => (2, |bits| (bits as i16).into()),
            4 => (2, |bits| bits as f64),
            5 => (4, |bits| (bits as i32).into()),
            6 => (4, |bits| bits as f64),
            7 => (4, |bits| f32::from_bits(bits as u32).into()),
            9 => (8, f64::from_bits),
            12 => (8, |bits| bits as i64 as f64),
            13 => (8, |bits| bits as f64),
            _ => return Err(damaged()),
        };
        Ok(Self { bytes, from_bits, big_endian })
    }

    fn value(self, bytes: &[u8]) -> f64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        (self.from_bits)(match self.big_endian {
            true => bytes.iter().fold(0, append),
            false => bytes.iter().rfold(0, append),
        })
    }
}

pub(super) fn damaged() -> io::Error {
    io::ErrorKind::InvalidData.into()
}

/// Puts the faults of the format and of zlib in the user's terms.
pub(super) fn explain(error: io::Error) -> io::Error {
    use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
    match error.kind() {
        UnexpectedEof => io::Error::other("the MAT-file is cut short"),
        InvalidData | InvalidInput => io::Error::other("the MAT-file is damaged"),
        _ => error,
    }
}

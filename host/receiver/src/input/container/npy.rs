//! NumPy's `.npy` files: complex arrays, or real ones with I and Q side by side.

use std::io::{self, Read, Seek, SeekFrom};

use super::{Container, MAX_CHANNELS};
use crate::input::bytes::{Bytes, Stored};
use crate::input::datatype::Scalar;
use crate::input::error::{excerpt, refuse};
use crate::input::{Datatype, InputError};

const MAX_HEADER_BYTES: usize = 1 << 16;

pub(super) fn open(mut bytes: Bytes) -> Result<Container, InputError> {
    let header = read_header(&mut bytes)?;
    let (datatype, is_complex) = element_type(&header)?;
    let element_bytes = if is_complex { datatype.bytes() } else { datatype.scalar.bytes() };

    // The dimensions in the order stored, slowest first. Time is the longest of them.
    let mut shape = shape(&header)?;
    shape.retain(|&len| len != 1);
    if entry(&header, "fortran_order").starts_with("True") {
        shape.reverse();
    }
    let (len, width, is_planar) = match shape[..] {
        [] => (1, 1, false),
        [len] => (len, 1, false),
        [len, width] if len >= width => (len, width, false),
        [width, len] => (len, width, true),
        [len, channels, 2] if !is_complex => (len, channels.saturating_mul(2), false),
        _ => refuse!("the array's shape is not (samples,) or (samples, channels)"),
    };
    if width == 0 {
        refuse!("it holds no samples");
    }
    if width > 2 * MAX_CHANNELS as u64 || (!is_complex && width > 1 && !width.is_multiple_of(2)) {
        refuse!("the array has {width} values a sample, which are not I and Q of a few channels");
    }
    let data_len = len.saturating_mul(width * element_bytes as u64);
    if is_planar {
        let Some(reader) = bytes.into_stored(data_len)? else {
            refuse!("the array is stored channel by channel, so it must be a whole file");
        };
        bytes = Bytes::stored(Planes::new(reader, len, width as usize, element_bytes)?, data_len);
    }
    let channels = (width > 1).then_some(width as usize / if is_complex { 1 } else { 2 });
    let mut container = Container { datatype: Some(datatype), channels, ..Container::new(bytes) };
    if !is_complex && width == 1 {
        container.warnings.push("the array is real, and is read as I and Q in turn".into());
    }
    container.set_declared_len(data_len);
    Ok(container)
}

/// The Python dictionary that describes the array.
fn read_header(bytes: &mut Bytes) -> Result<String, InputError> {
    let len = match bytes.array::<8>()? {
        [.., 1, _] => u16::from_le_bytes(bytes.array()?).into(),
        [.., 2 | 3, _] => u32::from_le_bytes(bytes.array()?) as usize,
        [.., major, minor] => refuse!("version {major}.{minor} of the .npy format is unknown"),
    };
    if len > MAX_HEADER_BYTES {
        refuse!("the header has {len} bytes, more than the limit of {MAX_HEADER_BYTES}");
    }
    let mut header = vec![0; len];
    bytes.read_exact(&mut header)?;
    Ok(String::from_utf8_lossy(&header).replace('"', "'").replace(' ', ""))
}

/// The header from the value of `key` on.
fn entry<'a>(header: &'a str, key: &str) -> &'a str {
    header.split_once(&format!("'{key}':")).map_or("", |(_, rest)| rest)
}

/// The sample type, and whether an element is a whole sample.
fn element_type(header: &str) -> Result<(Datatype, bool), InputError> {
    let descr = entry(header, "descr");
    let name = descr.strip_prefix('\'').and_then(|rest| rest.split('\'').next()).unwrap_or(descr);
    let code = name.trim_start_matches(['<', '>', '|', '=']);
    let scalar = match code {
        "c16" | "f8" => Scalar::F64,
        "c8" | "f4" => Scalar::F32,
        "i4" => Scalar::I32,
        "u4" => Scalar::U32,
        "i2" => Scalar::I16,
        "u2" => Scalar::U16,
        "i1" => Scalar::I8,
        "u1" => Scalar::U8,
        _ => refuse!("the dtype {} is not supported; use astype(np.complex64)", excerpt(name)),
    };
    Ok((Datatype::new(scalar, name.starts_with('>')), code.starts_with('c')))
}

fn shape(header: &str) -> Result<Vec<u64>, InputError> {
    let tuple = entry(header, "shape").strip_prefix('(').and_then(|rest| rest.split_once(')'));
    let lengths = |(tuple, _): (&str, _)| {
        tuple.split_terminator(',').map(|len| len.trim_end_matches('L').parse().ok()).collect()
    };
    tuple.and_then(lengths).ok_or_else(|| InputError::new("the header has no valid shape"))
}

/// Interleaves planes of equal length that are stored one after another.
struct Planes {
    reader: Box<dyn Stored>,
    start: u64,
    len: u64,
    planes: usize,
    element_bytes: usize,
    /// The offset in the interleaved stream.
    position: u64,
}

impl Planes {
    fn new(
        mut reader: Box<dyn Stored>,
        len: u64,
        planes: usize,
        element_bytes: usize,
    ) -> io::Result<Self> {
        let start = reader.stream_position()?;
        Ok(Self { reader, start, len, planes, element_bytes, position: 0 })
    }
}

impl Read for Planes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = self.element_bytes;
        let row_bytes = self.planes * size;
        let first = self.position / row_bytes as u64;
        let skipped = (self.position % row_bytes as u64) as usize;
        let rows = (skipped + buffer.len().min(1 << 18)).div_ceil(row_bytes);
        let rows = self.len.saturating_sub(first).min(rows as u64) as usize;
        let (mut plane, mut joined) = (vec![0; rows * size], vec![0; rows * row_bytes]);
        for index in 0..self.planes {
            let offset = (index as u64 * self.len + first) * size as u64;
            self.reader.seek(SeekFrom::Start(self.start + offset))?;
            self.reader.read_exact(&mut plane)?;
            for (row, element) in joined.chunks_mut(row_bytes).zip(plane.chunks(size)) {
                row[index * size..][..size].copy_from_slice(element);
            }
        }
        let count = joined.get(skipped..).unwrap_or_default().read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Planes {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let SeekFrom::Current(step) = to else { return Err(io::ErrorKind::Unsupported.into()) };
        self.position = self.position.saturating_add_signed(step);
        Ok(self.position)
    }
}

//! NumPy's `.npy` files: complex arrays, or real ones with I and Q side by side.

use std::io::Read;

use super::Container;
use super::joined::{FileParts, interleaved};
use super::shape::{IN_TURN, Shape};
use crate::input::bytes::Bytes;
use crate::input::datatype::Scalar;
use crate::input::error::{excerpt, refuse};
use crate::input::{Datatype, InputError};

const MAX_HEADER_BYTES: usize = 1 << 16;

pub(super) fn open(mut bytes: Bytes) -> Result<Container, InputError> {
    let header = read_header(&mut bytes)?;
    let (datatype, is_complex) = element_type(&header)?;
    let element_bytes = if is_complex { datatype.bytes() } else { datatype.scalar.bytes() };

    let mut dimensions = dimensions(&header)?;
    if entry(&header, "fortran_order").starts_with("True") {
        dimensions.reverse();
    }
    let shape = Shape::new(dimensions, is_complex)?;
    let data_len = shape.elements().saturating_mul(element_bytes as u64);
    if shape.is_planar {
        let Some(file) = FileParts::new(bytes)?.filter(|file| file.len() >= data_len) else {
            refuse!("the array is stored channel by channel, so it must be a whole file");
        };
        let plane_len = data_len / shape.width;
        let plane = |index| file.part(index * plane_len..(index + 1) * plane_len);
        bytes = interleaved((0..shape.width).map(plane).collect(), element_bytes);
    }
    let (datatype, channels) = (Some(datatype), shape.channels());
    let mut container = Container { datatype, channels, ..Container::new(bytes) };
    container.warnings.extend(shape.is_real_vector().then(|| IN_TURN.into()));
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

fn dimensions(header: &str) -> Result<Vec<u64>, InputError> {
    let tuple = entry(header, "shape").strip_prefix('(').and_then(|rest| rest.split_once(')'));
    let lengths = |(tuple, _): (&str, _)| {
        tuple.split_terminator(',').map(|len| len.trim_end_matches('L').parse().ok()).collect()
    };
    tuple.and_then(lengths).ok_or_else(|| InputError::new("the header has no valid shape"))
}

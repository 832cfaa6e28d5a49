//! The numeric arrays of a MAT-file, those in structures included.

use std::io;

use super::elements::{Elements, HEADER_BYTES, MATRIX, Variable, damaged};
use crate::input::bytes::Bytes;
use crate::input::container::joined::FileParts;
use crate::input::container::shape::Shape;

const MAX_ARRAYS: usize = 10_000;
const MAX_DEPTH: usize = 8;

const STRUCTURE: u8 = 2;
const DOUBLE: u8 = 6;
const UINT8: u8 = 9;
const UINT16: u8 = 11;
const UINT32: u8 = 13;
const UINT64: u8 = 15;
const IS_COMPLEX: u32 = 0x800;
const IS_LOGICAL: u32 = 0x200;

pub(super) struct Array {
    /// Such as `capture.waveform` for a field.
    pub(super) name: String,
    /// Slowest first, unlike in MATLAB.
    pub(super) dimensions: Vec<u64>,
    pub(super) is_complex: bool,
    /// Its value, if it is one real number.
    pub(super) scalar: Option<f64>,
    class: u8,
    variable: Variable,
    /// Where its real part is in the variable. Any imaginary part follows.
    position: u64,
}

impl Array {
    /// The streams whose values, taken in turn, are I and Q of each channel.
    pub(super) fn planes(&self, file: &FileParts, shape: Shape) -> io::Result<Vec<Bytes>> {
        let zero = match self.class {
            UINT8 => 128.0,
            UINT16 => 32_768.0,
            UINT32 => 2_147_483_648.0,
            _ => 0.0,
        };
        let (columns, len) =
            if shape.is_planar { (shape.width, shape.len) } else { (1, shape.elements()) };
        let mut planes = Vec::new();
        for column in 0..columns {
            for part in 0..=usize::from(self.is_complex) {
                let mut elements = self.variable.elements(file);
                elements.skip_to(self.position)?;
                if part == 1 {
                    let real = elements.tag()?;
                    elements.skip_to(elements.position + real.len)?;
                }
                let wanted = column * len..(column + 1) * len;
                planes.push(elements.into_values(shape.elements(), wanted, zero)?);
            }
        }
        Ok(planes)
    }
}

pub(super) fn list(file: &FileParts, big_endian: bool) -> io::Result<Vec<Array>> {
    let (mut arrays, mut offset) = (Vec::new(), HEADER_BYTES);
    while offset < file.len() {
        let (variable, next) = Variable::at(file, offset, big_endian)?;
        let mut walk = Walk { elements: variable.elements(file), variable, arrays: &mut arrays };
        walk.matrix(None, 0)?;
        offset = next;
    }
    Ok(arrays)
}

/// Goes through one variable. It reads no more of an array than its header.
struct Walk<'a> {
    elements: Elements,
    variable: Variable,
    arrays: &'a mut Vec<Array>,
}

impl Walk<'_> {
    /// Notes the arrays in the next element, and returns where that ends.
    fn matrix(&mut self, field: Option<String>, depth: usize) -> io::Result<u64> {
        let tag = self.elements.tag()?;
        let end = self.elements.position + tag.len;
        if tag.kind != MATRIX {
            return Err(damaged());
        }
        if tag.len == 0 {
            return Ok(end);
        }
        let flags = *self.elements.numbers()?.first().ok_or_else(damaged)? as u32;
        let class = flags as u8;
        if !matches!(class, STRUCTURE | DOUBLE..=UINT64) || flags & IS_LOGICAL != 0 {
            return Ok(end);
        }
        let dimensions: Vec<_> = self.elements.numbers()?.iter().rev().map(|&n| n as u32).collect();
        let own_name = text(&self.elements.data()?);
        let (name, is_single) = (field.unwrap_or(own_name), dimensions.iter().all(|&len| len == 1));
        // The variable without a name is MATLAB's own, for its objects.
        if name.is_empty() || (class == STRUCTURE && !(is_single && depth < MAX_DEPTH)) {
            return Ok(end);
        }
        if class == STRUCTURE {
            return self.fields(&name, depth).map(|()| end);
        }
        if self.arrays.len() == MAX_ARRAYS {
            return Err(io::Error::other(format!("it has over the limit of {MAX_ARRAYS} arrays")));
        }
        let (position, is_complex) = (self.elements.position, flags & IS_COMPLEX != 0);
        let scalar = if is_single && !is_complex { self.elements.numbers()?.pop() } else { None };
        // No list of more dimensions than this is a shape of samples either.
        let dimensions =
            dimensions.into_iter().filter(|&len| len != 1).take(4).map(u64::from).collect();
        let variable = self.variable.clone();
        self.arrays.push(Array { name, dimensions, is_complex, scalar, class, variable, position });
        Ok(end)
    }

    fn fields(&mut self, structure: &str, depth: usize) -> io::Result<()> {
        let name_bytes = self.elements.numbers()?.pop().ok_or_else(damaged)? as usize;
        for name in self.elements.data()?.chunks(name_bytes.max(1)) {
            let end = self.matrix(Some(format!("{structure}.{}", text(name))), depth + 1)?;
            self.elements.skip_to(end)?;
        }
        Ok(())
    }
}

/// A name, without its padding. MATLAB's have up to 63 characters.
fn text(bytes: &[u8]) -> String {
    bytes.iter().take(63).take_while(|&&byte| byte != 0).map(|&byte| char::from(byte)).collect()
}

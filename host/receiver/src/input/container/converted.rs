//! Numbers that a parser yields, as the bytes of `cf64_le` samples.

use std::collections::VecDeque;
use std::io::{self, Read};

use super::Container;
use crate::input::Datatype;
use crate::input::bytes::Bytes;
use crate::input::datatype::Scalar;

pub(super) const VALUE_BYTES: usize = size_of::<f64>();

/// The values that `parse_more` appends, until it returns false.
pub(super) fn bytes(
    parse_more: impl FnMut(&mut Vec<f64>) -> io::Result<bool> + Send + 'static,
) -> Bytes {
    Bytes::sequential(Converted { parse_more, values: Vec::new(), bytes: VecDeque::new() })
}

/// For a file whose `bytes` come from [`bytes`].
pub(super) fn container(bytes: Bytes, channels: Option<usize>) -> Container {
    Container {
        is_live: false,
        is_converted: true,
        datatype: Some(Datatype::new(Scalar::F64, false)),
        channels,
        ..Container::new(bytes)
    }
}

struct Converted<F> {
    parse_more: F,
    values: Vec<f64>,
    bytes: VecDeque<u8>,
}

impl<F: FnMut(&mut Vec<f64>) -> io::Result<bool>> Read for Converted<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.bytes.len() < buffer.len().min(1 << 14) && (self.parse_more)(&mut self.values)? {
            self.values.drain(..).for_each(|value| self.bytes.extend(value.to_le_bytes()));
        }
        self.bytes.read(buffer)
    }
}

//! Values as text. Rows are written straight into bytes, since `fmt` would cost as much as a
//! good part of the decoding.

use std::ops::Range;
use std::time::{SystemTime, UNIX_EPOCH};

use goshawk_lte::Payload;

pub(crate) fn unix_time_s(time: SystemTime) -> Option<f64> {
    Some(time.duration_since(UNIX_EPOCH).ok()?.as_secs_f64())
}

/// Something that a row holds.
pub(crate) trait Value {
    /// Appends the form for CSV and tables, which has no comma, quote or line end.
    fn plain(self, out: &mut Vec<u8>);

    /// Appends the JSON form.
    fn json(self, out: &mut Vec<u8>)
    where
        Self: Sized,
    {
        self.plain(out);
    }
}

macro_rules! integer_values {
    ($($integer:ty),*) => {$(
        impl Value for $integer {
            #[inline]
            fn plain(self, out: &mut Vec<u8>) {
                match self {
                    0..10 => out.push(b'0' + self as u8),
                    10..100 => out.extend([self / 10, self % 10].map(|it| b'0' + it as u8)),
                    _ => itoa::Buffer::new().format(self).plain(out),
                }
            }
        }
    )*};
}
integer_values!(u8, u16, u32, u64, usize);

impl Value for bool {
    fn plain(self, out: &mut Vec<u8>) {
        if self { "true" } else { "false" }.plain(out);
    }
}

/// Only our own names are ever written, and they need no escaping.
impl Value for &str {
    #[inline]
    fn plain(self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.as_bytes());
    }

    #[inline]
    fn json(self, out: &mut Vec<u8>) {
        quoted(self, out);
    }
}

impl Value for Payload {
    fn plain(self, out: &mut Vec<u8>) {
        let end = out.len() + self.len();
        for &byte in &self.left_aligned().to_be_bytes()[..self.len().div_ceil(8)] {
            // The product has copies of the byte nine bits apart, so that each byte begins with another bit.
            let bits =
                u64::from(byte).wrapping_mul(0x8040_2010_0804_0201) >> 7 & 0x0101_0101_0101_0101;
            out.extend_from_slice(&bits.to_le_bytes().map(|bit| b'0' | bit));
        }
        out.truncate(end);
    }

    fn json(self, out: &mut Vec<u8>) {
        quoted(self, out);
    }
}

/// Bytes in lower-case hexadecimal.
pub(super) struct Hex<'a>(pub(super) &'a [u8]);

impl Value for Hex<'_> {
    fn plain(self, out: &mut Vec<u8>) {
        let digits = self.0.iter().flat_map(|byte| [byte >> 4, byte & 15]);
        out.extend(digits.map(|digit| b"0123456789abcdef"[usize::from(digit)]));
    }

    fn json(self, out: &mut Vec<u8>) {
        quoted(self, out);
    }
}

/// For rare rows with values of many types. Lists are plain as `1+2;3`.
impl Value for &serde_json::Value {
    fn plain(self, out: &mut Vec<u8>) {
        use serde_json::Value::{Array, Null, String};
        match self {
            Null => {}
            String(word) => word.as_str().plain(out),
            Array(items) => join(items, b';', out, |item, out| match item {
                Array(parts) => join(parts, b'+', out, Value::plain),
                _ => item.plain(out),
            }),
            _ => self.json(out),
        }
    }

    fn json(self, out: &mut Vec<u8>) {
        self.to_string().as_str().plain(out);
    }
}

#[inline]
fn quoted(value: impl Value, out: &mut Vec<u8>) {
    out.push(b'"');
    value.plain(out);
    out.push(b'"');
}

impl<T: Value> Value for Option<T> {
    #[inline]
    fn plain(self, out: &mut Vec<u8>) {
        if let Some(value) = self {
            value.plain(out);
        }
    }

    #[inline]
    fn json(self, out: &mut Vec<u8>) {
        match self {
            Some(value) => value.json(out),
            None => "null".plain(out),
        }
    }
}

/// A number and its count of decimals, 1 to 9. One that is not finite is null.
#[derive(Clone, Copy)]
pub(crate) struct Fixed(pub(crate) f64, pub(crate) u32);

impl Value for Fixed {
    // Inlined, the divisor is a constant.
    #[inline(always)]
    fn plain(self, out: &mut Vec<u8>) {
        let Self(number, decimals) = self;
        if number.is_finite() {
            let scale = 10_u64.pow(decimals);
            let units = (number.abs() * scale as f64 + 0.5) as u64;
            if number < 0.0 && units > 0 {
                out.push(b'-');
            }
            (units / scale).plain(out);
            // The added 1 keeps the fraction's leading zeros, and then gives way to the point.
            let point = out.len();
            (scale + units % scale).plain(out);
            out[point] = b'.';
        }
    }

    #[inline(always)]
    fn json(self, out: &mut Vec<u8>) {
        if self.0.is_finite() { self.plain(out) } else { "null".plain(out) }
    }
}

/// An array in JSON, and separated by spaces elsewhere.
pub(crate) struct List<I>(pub(crate) I);

impl<I: IntoIterator<Item: Value>> Value for List<I> {
    fn plain(self, out: &mut Vec<u8>) {
        join(self.0, b' ', out, Value::plain);
    }

    fn json(self, out: &mut Vec<u8>) {
        out.push(b'[');
        join(self.0, b',', out, Value::json);
        out.push(b']');
    }
}

/// Named values: an object in JSON, and `name=value` separated by spaces elsewhere.
pub(crate) struct Named<I>(pub(crate) I);

impl<I: IntoIterator<Item = (&'static str, T)>, T: Value> Value for Named<I> {
    fn plain(self, out: &mut Vec<u8>) {
        join(self.0, b' ', out, |(name, value), out| {
            name.plain(out);
            out.push(b'=');
            value.plain(out);
        });
    }

    fn json(self, out: &mut Vec<u8>) {
        out.push(b'{');
        join(self.0, b',', out, |(name, value), out| {
            name.json(out);
            out.push(b':');
            value.json(out);
        });
        out.push(b'}');
    }
}

pub(super) fn join<T>(
    items: impl IntoIterator<Item = T>,
    separator: u8,
    out: &mut Vec<u8>,
    write: impl Fn(T, &mut Vec<u8>),
) {
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            out.push(separator);
        }
        write(item, out);
    }
}

/// The first and last of adjoining numbers: `[4,9]` in JSON, and `4-9` elsewhere.
impl Value for Range<usize> {
    fn plain(self, out: &mut Vec<u8>) {
        self.start.plain(out);
        if self.len() > 1 {
            out.push(b'-');
            (self.end - 1).plain(out);
        }
    }

    fn json(self, out: &mut Vec<u8>) {
        List([self.start, self.end - 1]).json(out);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn forms<T: Value>(value: impl Fn() -> T) -> [String; 2] {
        [T::plain, T::json].map(|write| {
            let mut out = Vec::new();
            write(value(), &mut out);
            String::from_utf8(out).unwrap()
        })
    }

    #[test]
    fn fixed_point_agrees_with_fmt() {
        for number in [0.0, 0.000_004, 0.999_999_7, -12.04, 3_599.001_002, 1_798_000_000.25] {
            assert_eq!(forms(|| Fixed(number, 6))[1], format!("{number:.6}"));
        }
        assert_eq!(forms(|| Fixed(-0.01, 1)), ["0.0", "0.0"]);
        assert_eq!(forms(|| Fixed(f64::NAN, 1)), ["", "null"]);
    }

    #[test]
    fn runs_include_both_ends() {
        assert_eq!(forms(|| List([0..1, 4..7])), ["0 4-6", "[[0,0],[4,6]]"]);
    }

    #[test]
    fn a_payload_keeps_its_length() {
        for bits in ["", "1", "01101001", "100000000110"] {
            assert_eq!(forms(|| Payload::from_binary(bits).unwrap())[0], bits);
        }
    }
}

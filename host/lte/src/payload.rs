//! A short string of bits.

use std::fmt;

/// The bits of a DCI or MIB without their CRC: at most 128, `a0` first.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Payload {
    /// `a0` is the most significant bit, and the bits past `len` are zero.
    bits: u128,
    len: u8,
}

impl Payload {
    /// The longest payload.
    pub const MAX_BITS: usize = 128;

    /// The first `len` bits of `bits`, counted from the most significant.
    ///
    /// # Panics
    /// If `len` exceeds [`Self::MAX_BITS`].
    #[inline]
    pub const fn from_left_aligned(bits: u128, len: usize) -> Self {
        assert!(len <= Self::MAX_BITS, "a payload has at most 128 bits");
        let kept = if len == 0 { 0 } else { u128::MAX << (128 - len) };
        Self { bits: bits & kept, len: len as u8 }
    }

    /// Reads a string of `0` and `1`; `None` for any other character or more than 128 of them.
    pub fn from_binary(text: &str) -> Option<Self> {
        text.chars().try_fold(Self::default(), |mut payload, digit| {
            let bit = digit.to_digit(2).filter(|_| payload.len() < Self::MAX_BITS)?;
            payload.push(bit.into(), 1);
            Some(payload)
        })
    }

    /// The bits, with `a0` as the most significant and zeros after the last.
    #[inline]
    pub const fn left_aligned(self) -> u128 {
        self.bits
    }

    /// The number of bits.
    #[inline]
    pub const fn len(self) -> usize {
        self.len as usize
    }

    /// Whether there are no bits.
    pub const fn is_empty(self) -> bool {
        self.len == 0
    }

    /// The number held by `width` bits (at most 64) from `start`; bits past the end read as zero.
    #[inline]
    pub const fn field(self, start: usize, width: usize) -> u64 {
        if width == 0 || start >= Self::MAX_BITS {
            return 0;
        }
        // Nearly every field lies in the first word, which is far quicker to shift.
        if start + width <= 64 {
            return ((self.bits >> 64) as u64) << start >> (64 - width);
        }
        (self.bits << start >> (Self::MAX_BITS - width)) as u64
    }

    /// Appends the low `width` bits of `value`, most significant first.
    ///
    /// # Panics
    /// If the payload would exceed [`Self::MAX_BITS`].
    pub fn push(&mut self, value: u64, width: usize) {
        if width > 0 {
            let field = u128::from(value) << (Self::MAX_BITS - width);
            let shifted = field.checked_shr(self.len.into()).unwrap_or(0);
            *self = Self::from_left_aligned(self.bits | shifted, self.len() + width);
        }
    }

    /// Each bit as 0 or 1, `a0` first.
    pub fn bits(self) -> impl Iterator<Item = u8> + Clone {
        (0..self.len()).map(move |index| self.field(index, 1) as u8)
    }
}

impl fmt::Display for Payload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits: String = self.bits().map(|bit| char::from(b'0' + bit)).collect();
        f.pad(&digits)
    }
}

impl fmt::Debug for Payload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Payload({self})")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_go_most_significant_bit_first() {
        let mut payload = Payload::default();
        payload.push(1, 1);
        payload.push(0b1111_0110, 5);
        assert_eq!(payload.to_string(), "110110");
        assert_eq!(payload.field(1, 5), 0b10110);
        assert_eq!(Payload::from_binary("110110"), Some(payload));
    }

    #[test]
    fn bad_text_is_no_payload() {
        assert_eq!(Payload::from_binary("012"), None);
        assert_eq!(Payload::from_binary(&"1".repeat(129)), None);
    }
}

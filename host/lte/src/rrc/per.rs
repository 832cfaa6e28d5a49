//! A reader of ASN.1's unaligned packed encoding rules (X.691), as far as system information uses them.

use std::ops::{Range, RangeInclusive};

use super::Error;

pub(super) type Result<T> = std::result::Result<T, Error>;

pub(super) struct Reader<'a> {
    bytes: &'a [u8],
    /// The bits that are left.
    rest: Range<usize>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, rest: 0..8 * bytes.len() }
    }

    /// The error for the value that was just read.
    pub(super) fn illegal(&self) -> Error {
        Error::Illegal { bit: self.rest.start }
    }

    pub(super) fn skip(&mut self, bits: usize) -> Result<()> {
        self.take(bits).map(drop)
    }

    /// Skips a field of `bits` if it `is_present`.
    pub(super) fn skip_if(&mut self, is_present: bool, bits: usize) -> Result<()> {
        self.skip(if is_present { bits } else { 0 })
    }

    /// A number of up to 32 bits.
    pub(super) fn bits(&mut self, width: usize) -> Result<u32> {
        let bytes = self.bytes;
        let bit = |at: usize| u32::from(bytes[at / 8] >> (7 - at % 8) & 1);
        Ok(self.take(width)?.fold(0, |value, at| value << 1 | bit(at)))
    }

    pub(super) fn flag(&mut self) -> Result<bool> {
        Ok(self.bits(1)? == 1)
    }

    /// The bits that open a SEQUENCE: whether it is extended, then which optional fields it has.
    pub(super) fn flags<const N: usize>(&mut self) -> Result<[bool; N]> {
        let bits = self.bits(N)?;
        Ok(std::array::from_fn(|index| bits >> (N - 1 - index) & 1 == 1))
    }

    /// An INTEGER, or the size of a list.
    pub(super) fn integer<T: TryFrom<i32>>(&mut self, range: RangeInclusive<i32>) -> Result<T> {
        let span = range.end().abs_diff(*range.start());
        let value = range.start() + self.bits((u32::BITS - span.leading_zeros()) as usize)? as i32;
        T::try_from(value).ok().filter(|_| range.contains(&value)).ok_or(self.illegal())
    }

    /// An ENUMERATED.
    pub(super) fn one_of<T: Copy>(&mut self, values: &[T]) -> Result<T> {
        Ok(values[self.integer::<usize>(0..=values.len() as i32 - 1)?])
    }

    /// The index of an extensible ENUMERATED or CHOICE; additions count on from the `root` values.
    pub(super) fn extensible_index(&mut self, root: usize) -> Result<usize> {
        if self.flag()? {
            Ok(root + self.small_number()?)
        } else {
            self.integer(0..=root as i32 - 1)
        }
    }

    pub(super) fn optional<T>(
        &mut self,
        is_present: bool,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        is_present.then(|| read(self)).transpose()
    }

    /// A SEQUENCE OF.
    pub(super) fn list<T>(
        &mut self,
        sizes: RangeInclusive<i32>,
        mut read: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        (0..self.integer::<usize>(sizes)?).map(|_| read(self)).collect()
    }

    /// An open type, or an OCTET STRING of any size.
    pub(super) fn octets(&mut self) -> Result<Self> {
        let len = match self.flag()? {
            false => self.bits(7)?,
            // Fragments begin at 16 KiB, far beyond any broadcast.
            true if self.flag()? => return Err(self.illegal()),
            true => self.bits(14)?,
        };
        Ok(Self { bytes: self.bytes, rest: self.take(8 * len as usize)? })
    }

    /// Passes the additions of a SEQUENCE that `is_extended`, and returns the very first if it is there.
    pub(super) fn additions(&mut self, is_extended: bool) -> Result<Option<Self>> {
        let count = self.optional(is_extended, Self::small_number)?.map_or(0, |last| last + 1);
        let present: Vec<bool> = (0..count).map(|_| self.flag()).collect::<Result<_>>()?;
        let all = present.into_iter().map(|is_present| self.optional(is_present, Self::octets));
        Ok(all.collect::<Result<Vec<_>>>()?.into_iter().next().flatten())
    }

    /// Nothing in RRC has more than 64 additions.
    fn small_number(&mut self) -> Result<usize> {
        if self.flag()? { Err(self.illegal()) } else { self.integer(0..=63) }
    }

    fn take(&mut self, bits: usize) -> Result<Range<usize>> {
        let taken = self.rest.start..self.rest.start + bits;
        (taken.end <= self.rest.end).then_some(()).ok_or(Error::Truncated)?;
        self.rest.start = taken.end;
        Ok(taken)
    }
}

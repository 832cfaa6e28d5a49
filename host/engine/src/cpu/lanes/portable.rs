//! 16 lanes on any processor: NEON, SSE2 or WebAssembly's vectors, whichever the target has.

use bytemuck::cast;
use wide::{i8x16, i16x16, u8x16};

use super::operations::{BLOCK, Lanes};

#[derive(Clone, Copy)]
pub(in crate::cpu) struct Portable;

impl Lanes for Portable {
    type Bytes = i8x16;
    type Words = i16x16;
    type Mask = i8x16;

    fn vectorize(self, work: impl FnOnce()) {
        work();
    }

    #[inline(always)]
    fn splat(self, value: i8) -> i8x16 {
        i8x16::splat(value)
    }

    #[inline(always)]
    fn add(self, a: i8x16, b: i8x16) -> i8x16 {
        a + b
    }

    #[inline(always)]
    fn sub(self, a: i8x16, b: i8x16) -> i8x16 {
        a - b
    }

    #[inline(always)]
    fn min(self, a: i8x16, b: i8x16) -> i8x16 {
        a.min(b)
    }

    #[inline(always)]
    fn max(self, a: i8x16, b: i8x16) -> i8x16 {
        a.max(b)
    }

    #[inline(always)]
    fn min_unsigned(self, a: i8x16, b: i8x16) -> i8x16 {
        cast(u8x16::min(cast(a), cast(b)))
    }

    #[inline(always)]
    fn less(self, a: i8x16, b: i8x16) -> i8x16 {
        a.simd_lt(b)
    }

    #[inline(always)]
    fn equal(self, a: i8x16, b: i8x16) -> i8x16 {
        a.simd_eq(b)
    }

    #[inline(always)]
    fn has_bit(self, a: i8x16, bit: usize) -> i8x16 {
        let weight = self.splat(1 << bit);
        (a & weight).simd_eq(weight)
    }

    #[inline(always)]
    fn xor(self, a: i8x16, b: i8x16) -> i8x16 {
        a ^ b
    }

    #[inline(always)]
    fn keep(self, mask: i8x16, a: i8x16) -> i8x16 {
        mask & a
    }

    #[inline(always)]
    fn negate(self, mask: i8x16, a: i8x16) -> i8x16 {
        (a ^ mask) - mask
    }

    #[inline(always)]
    fn select(self, mask: i8x16, set: i8x16, clear: i8x16) -> i8x16 {
        (mask & set) | (!mask & clear)
    }

    #[inline(always)]
    fn join(self, block: impl Fn(usize) -> [i8; BLOCK]) -> i8x16 {
        cast(block(0))
    }

    #[inline(always)]
    fn interleave(self, a: i8x16, b: i8x16) -> [i8x16; 2] {
        cast([u8x16::unpack_low(cast(a), cast(b)), u8x16::unpack_high(cast(a), cast(b))])
    }

    #[inline(always)]
    fn widen(self, a: i8x16) -> i16x16 {
        i16x16::from_i8x16(a)
    }

    #[inline(always)]
    fn add_words(self, a: i16x16, b: i16x16) -> i16x16 {
        a + b
    }

    #[inline(always)]
    fn mul_words(self, a: i16x16, b: i16x16) -> i16x16 {
        a * b
    }

    #[inline(always)]
    fn abs_words(self, a: i16x16) -> i16x16 {
        a.abs()
    }

    #[inline(always)]
    fn scale(self, a: i16x16, gain: i16x16) -> i8x16 {
        i8x16::from_i16x16_saturate(a.mul_scale_round(gain))
    }
}

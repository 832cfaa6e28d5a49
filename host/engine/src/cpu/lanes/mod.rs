//! The few vector operations that the decoder needs, once for each instruction set.
//!
//! Code that is generic over [`Lanes`] must be inlined into [`Lanes::vectorize`], or it is
//! compiled without the instruction set. So it is `#[inline(always)]`, and loops where it could
//! pass a closure.

/// Defines operations on bytes that are one x86 instruction each.
#[cfg(target_arch = "x86_64")]
macro_rules! bytewise {
    ($extension:ident; $($name:ident: $instruction:ident),*) => {$(
        #[inline(always)]
        fn $name(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes {
            self.0.$extension.$instruction(a, b)
        }
    )*};
}

/// Defines operations on words that are one x86 instruction for each half.
#[cfg(target_arch = "x86_64")]
macro_rules! wordwise {
    ($extension:ident; $($name:ident: $instruction:ident),*) => {$(
        #[inline(always)]
        fn $name(self, a: Self::Words, b: Self::Words) -> Self::Words {
            [self.0.$extension.$instruction(a[0], b[0]), self.0.$extension.$instruction(a[1], b[1])]
        }
    )*};
}

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;

use std::ops::{BitAnd, BitXor};

use bytemuck::{Pod, Zeroable, cast_slice};

#[cfg(target_arch = "x86_64")]
pub(super) use self::{avx2::Avx2, avx512::Avx512};
pub(super) use portable::Portable;

/// The most lanes of any instruction set.
pub(super) const MAX_LANES: usize = 64;

/// Lanes in a block. Shuffles are cheap inside these 128 bits.
pub(super) const BLOCK: usize = 16;

/// Eight masks, which fill one x86 vector.
pub(super) type Eight<L> = [<L as Lanes>::Mask; 8];

/// An instruction set. A value of the type proves that this processor has it.
pub(super) trait Lanes: Copy + Send + 'static {
    /// Candidates that are decoded at once.
    const COUNT: usize = size_of::<Self::Bytes>();

    /// An `i8` for each lane. Its arithmetic wraps.
    type Bytes: Pod + Send;
    /// An `i16` for each lane, in the same order.
    type Words: Pod + Send;
    /// A bit for each lane.
    type Mask: Pod + Send + BitAnd<Output = Self::Mask> + BitXor<Output = Self::Mask>;

    /// Runs `work`, compiled for this instruction set.
    fn vectorize(self, work: impl FnOnce());

    fn splat(self, value: i8) -> Self::Bytes;
    fn add(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    fn sub(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    fn min(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    fn max(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    fn less(self, a: Self::Bytes, b: Self::Bytes) -> Self::Mask;
    /// `a` where `mask` is set, and zero elsewhere.
    fn keep(self, mask: Self::Mask, a: Self::Bytes) -> Self::Bytes;
    /// Eight masks at once: `set` in the lanes where `choice` is set, and `clear` elsewhere.
    fn select(self, choice: Self::Mask, set: Eight<Self>, clear: Eight<Self>) -> Eight<Self>;

    /// The vector whose block `i` is `block(i)`.
    fn join(self, block: impl Fn(usize) -> [i8; BLOCK]) -> Self::Bytes;
    /// In each block, the lower halves of `a` and `b` taken in turn; then the upper halves.
    fn interleave(self, a: Self::Bytes, b: Self::Bytes) -> [Self::Bytes; 2];

    fn widen(self, a: Self::Bytes) -> Self::Words;
    fn add_words(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn mul_words(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn abs_words(self, a: Self::Words) -> Self::Words;
    /// `a * gain / 2^15` with halves rounded up, saturated to a byte.
    fn scale(self, a: Self::Words, gain: Self::Words) -> Self::Bytes;
}

/// Repeats `$body` for each listed value of the constant `$index`.
macro_rules! unroll {
    ($index:ident in [$($value:literal)*] $body:block) => {
        $({
            const $index: usize = $value;
            $body
        })*
    };
}
pub(super) use unroll;

/// Transposes the 16 by 16 bytes of each block.
#[inline(always)]
pub(super) fn transpose<L: Lanes>(lanes: L, rows: [L::Bytes; BLOCK]) -> [L::Bytes; BLOCK] {
    shuffle(lanes, shuffle(lanes, shuffle(lanes, shuffle(lanes, rows))))
}

/// A perfect shuffle, which rotates the eight bits of each byte's row and column by one.
#[inline(always)]
fn shuffle<L: Lanes>(lanes: L, rows: [L::Bytes; BLOCK]) -> [L::Bytes; BLOCK] {
    let mut shuffled = [[Zeroable::zeroed(); 2]; BLOCK / 2];
    unroll!(ROW in [0 1 2 3 4 5 6 7] {
        shuffled[ROW] = lanes.interleave(rows[ROW], rows[ROW + BLOCK / 2]);
    });
    let [[a, b], [c, d], [e, f], [g, h], [i, j], [k, l], [m, n], [o, p]] = shuffled;
    [a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p]
}

/// A 32-bit sum for each lane.
#[derive(Clone, Copy, Zeroable)]
#[repr(align(64))]
pub(super) struct Totals(pub(super) [i32; MAX_LANES]);

impl Totals {
    #[inline(always)]
    pub(super) fn add<L: Lanes>(&mut self, words: L::Words) {
        for (total, &word) in self.0.iter_mut().zip(cast_slice::<_, i16>(&[words])) {
            *total += i32::from(word);
        }
    }
}

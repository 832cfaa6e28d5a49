//! What every instruction set must offer, and what is built from that.

use bytemuck::{Pod, Zeroable, cast_slice};

/// The most lanes of any instruction set.
pub(in crate::cpu) const MAX_LANES: usize = 64;

/// Lanes in a block. Shuffles are cheap inside these 128 bits.
pub(in crate::cpu) const BLOCK: usize = 16;

/// An instruction set. A value of the type proves that this processor has it.
pub(in crate::cpu) trait Lanes: Copy + Send + 'static {
    /// Candidates that are decoded at once.
    const COUNT: usize = size_of::<Self::Bytes>();

    /// An `i8` for each lane. Its arithmetic wraps.
    type Bytes: Pod + Send;
    /// An `i16` for each lane, in the same order.
    type Words: Pod + Send;
    /// A truth value for each lane. All zeros is false.
    type Mask: Pod + Send;

    /// Runs `work`, compiled for this instruction set.
    fn vectorize(self, work: impl FnOnce());

    fn splat(self, value: i8) -> Self::Bytes;
    fn add(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    fn sub(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    fn min(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    fn max(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    fn min_unsigned(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;

    fn less(self, a: Self::Bytes, b: Self::Bytes) -> Self::Mask;
    fn equal(self, a: Self::Bytes, b: Self::Bytes) -> Self::Mask;
    fn has_bit(self, a: Self::Bytes, bit: usize) -> Self::Mask;
    fn xor(self, a: Self::Mask, b: Self::Mask) -> Self::Mask;
    /// `a` where `mask` is set, and zero elsewhere.
    fn keep(self, mask: Self::Mask, a: Self::Bytes) -> Self::Bytes;
    /// `-a` where `mask` is set, and `a` elsewhere.
    fn negate(self, mask: Self::Mask, a: Self::Bytes) -> Self::Bytes;
    /// `set` where `mask` is set, and `clear` elsewhere.
    fn select(self, mask: Self::Mask, set: Self::Bytes, clear: Self::Bytes) -> Self::Bytes;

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
pub(in crate::cpu) use unroll;

/// Transposes the 16 by 16 bytes of each block.
#[inline(always)]
pub(in crate::cpu) fn transpose<L: Lanes>(lanes: L, rows: [L::Bytes; BLOCK]) -> [L::Bytes; BLOCK] {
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
pub(in crate::cpu) struct Totals(pub(in crate::cpu) [i32; MAX_LANES]);

impl Totals {
    #[inline(always)]
    pub(in crate::cpu) fn add<L: Lanes>(&mut self, words: L::Words) {
        for (total, &word) in self.0.iter_mut().zip(cast_slice::<_, i16>(&[words])) {
            *total += i32::from(word);
        }
    }
}

//! 32 lanes: AVX2.

use std::arch::x86_64::__m256i;

use pulp::cast;
use pulp::x86::V3;

use super::operations::{BLOCK, Lanes};

#[derive(Clone, Copy)]
pub(in crate::cpu) struct Avx2(V3);

impl Avx2 {
    pub(in crate::cpu) fn detect() -> Option<Self> {
        V3::try_new().map(Self)
    }
}

impl Lanes for Avx2 {
    type Bytes = __m256i;
    type Words = [__m256i; 2];
    type Mask = __m256i;

    fn vectorize(self, work: impl FnOnce()) {
        self.0.vectorize(work);
    }

    #[inline(always)]
    fn splat(self, value: i8) -> __m256i {
        self.0.avx._mm256_set1_epi8(value)
    }

    bytewise! {
        avx2;
        add: _mm256_add_epi8, sub: _mm256_sub_epi8, min: _mm256_min_epi8, max: _mm256_max_epi8,
        min_unsigned: _mm256_min_epu8, xor: _mm256_xor_si256, keep: _mm256_and_si256,
        equal: _mm256_cmpeq_epi8
    }

    #[inline(always)]
    fn less(self, a: __m256i, b: __m256i) -> __m256i {
        self.0.avx2._mm256_cmpgt_epi8(b, a)
    }

    #[inline(always)]
    fn has_bit(self, a: __m256i, bit: usize) -> __m256i {
        let weight = self.splat(1 << bit);
        self.equal(self.keep(weight, a), weight)
    }

    #[inline(always)]
    fn negate(self, mask: __m256i, a: __m256i) -> __m256i {
        self.sub(self.xor(a, mask), mask)
    }

    #[inline(always)]
    fn select(self, mask: __m256i, set: __m256i, clear: __m256i) -> __m256i {
        self.0.avx2._mm256_blendv_epi8(clear, set, mask)
    }

    #[inline(always)]
    fn join(self, block: impl Fn(usize) -> [i8; BLOCK]) -> __m256i {
        self.0.avx._mm256_setr_m128i(cast(block(0)), cast(block(1)))
    }

    #[inline(always)]
    fn interleave(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        [self.0.avx2._mm256_unpacklo_epi8(a, b), self.0.avx2._mm256_unpackhi_epi8(a, b)]
    }

    #[inline(always)]
    fn widen(self, a: __m256i) -> Self::Words {
        let [low, high] = cast(a);
        [self.0.avx2._mm256_cvtepi8_epi16(low), self.0.avx2._mm256_cvtepi8_epi16(high)]
    }

    wordwise! { avx2; add_words: _mm256_add_epi16, mul_words: _mm256_mullo_epi16 }

    #[inline(always)]
    fn abs_words(self, [low, high]: Self::Words) -> Self::Words {
        [self.0.avx2._mm256_abs_epi16(low), self.0.avx2._mm256_abs_epi16(high)]
    }

    #[inline(always)]
    fn scale(self, a: Self::Words, gain: Self::Words) -> __m256i {
        let avx2 = self.0.avx2;
        let low = avx2._mm256_mulhrs_epi16(a[0], gain[0]);
        let high = avx2._mm256_mulhrs_epi16(a[1], gain[1]);
        // Packing takes eight lanes from each half in turn.
        avx2._mm256_permute4x64_epi64::<0b11_01_10_00>(avx2._mm256_packs_epi16(low, high))
    }
}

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
    type Mask = u32;

    fn vectorize(self, work: impl FnOnce()) {
        self.0.vectorize(work);
    }

    #[inline(always)]
    fn splat(self, value: i8) -> __m256i {
        self.0.avx._mm256_set1_epi8(value)
    }

    bytewise! {
        avx2;
        add: _mm256_add_epi8, sub: _mm256_sub_epi8, min: _mm256_min_epi8, max: _mm256_max_epi8
    }

    #[inline(always)]
    fn less(self, a: __m256i, b: __m256i) -> u32 {
        self.0.avx2._mm256_movemask_epi8(self.0.avx2._mm256_cmpgt_epi8(b, a)) as u32
    }

    #[inline(always)]
    fn keep(self, mask: u32, a: __m256i) -> __m256i {
        let avx2 = self.0.avx2;
        // Each lane fetches the byte of the mask that holds its bit, and tests that bit.
        let own_byte = cast([[0_u8; 8], [1; 8], [2; 8], [3; 8]]);
        let own_bit = cast([[1_u8, 2, 4, 8, 16, 32, 64, 128]; 4]);
        let spread = avx2._mm256_shuffle_epi8(self.0.avx._mm256_set1_epi32(mask as i32), own_byte);
        let is_set = avx2._mm256_cmpeq_epi8(avx2._mm256_and_si256(spread, own_bit), own_bit);
        avx2._mm256_and_si256(is_set, a)
    }

    #[inline(always)]
    fn select(self, choice: u32, set: [u32; 8], clear: [u32; 8]) -> [u32; 8] {
        let (avx2, choice) = (self.0.avx2, self.0.avx._mm256_set1_epi32(choice as i32));
        let chosen = avx2._mm256_and_si256(choice, cast(set));
        cast(avx2._mm256_or_si256(chosen, avx2._mm256_andnot_si256(choice, cast(clear))))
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

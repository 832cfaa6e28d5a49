//! 64 lanes: AVX-512 F and BW.

use std::arch::x86_64::__m512i;

use pulp::cast;
use pulp::x86::V4;

use super::operations::{BLOCK, Lanes};

#[derive(Clone, Copy)]
pub(in crate::cpu) struct Avx512(V4);

impl Avx512 {
    pub(in crate::cpu) fn detect() -> Option<Self> {
        V4::try_new().map(Self)
    }
}

impl Lanes for Avx512 {
    type Bytes = __m512i;
    type Words = [__m512i; 2];
    type Mask = u64;

    fn vectorize(self, work: impl FnOnce()) {
        self.0.vectorize(work);
    }

    #[inline(always)]
    fn splat(self, value: i8) -> __m512i {
        self.0.avx512f._mm512_set1_epi8(value)
    }

    bytewise! {
        avx512bw;
        add: _mm512_add_epi8, sub: _mm512_sub_epi8, min: _mm512_min_epi8, max: _mm512_max_epi8,
        min_unsigned: _mm512_min_epu8
    }

    #[inline(always)]
    fn less(self, a: __m512i, b: __m512i) -> u64 {
        self.0.avx512bw._mm512_cmplt_epi8_mask(a, b)
    }

    #[inline(always)]
    fn equal(self, a: __m512i, b: __m512i) -> u64 {
        self.0.avx512bw._mm512_cmpeq_epi8_mask(a, b)
    }

    #[inline(always)]
    fn has_bit(self, a: __m512i, bit: usize) -> u64 {
        self.0.avx512bw._mm512_test_epi8_mask(a, self.splat(1 << bit))
    }

    #[inline(always)]
    fn xor(self, a: u64, b: u64) -> u64 {
        a ^ b
    }

    #[inline(always)]
    fn keep(self, mask: u64, a: __m512i) -> __m512i {
        self.0.avx512bw._mm512_maskz_mov_epi8(mask, a)
    }

    #[inline(always)]
    fn negate(self, mask: u64, a: __m512i) -> __m512i {
        self.0.avx512bw._mm512_mask_sub_epi8(a, mask, self.splat(0), a)
    }

    #[inline(always)]
    fn select(self, mask: u64, set: __m512i, clear: __m512i) -> __m512i {
        self.0.avx512bw._mm512_mask_blend_epi8(mask, clear, set)
    }

    #[inline(always)]
    fn join(self, block: impl Fn(usize) -> [i8; BLOCK]) -> __m512i {
        let f = self.0.avx512f;
        let joined = f._mm512_castsi128_si512(cast(block(0)));
        let joined = f._mm512_inserti32x4::<1>(joined, cast(block(1)));
        let joined = f._mm512_inserti32x4::<2>(joined, cast(block(2)));
        f._mm512_inserti32x4::<3>(joined, cast(block(3)))
    }

    #[inline(always)]
    fn interleave(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        [self.0.avx512bw._mm512_unpacklo_epi8(a, b), self.0.avx512bw._mm512_unpackhi_epi8(a, b)]
    }

    #[inline(always)]
    fn widen(self, a: __m512i) -> Self::Words {
        let [low, high] = cast(a);
        [self.0.avx512bw._mm512_cvtepi8_epi16(low), self.0.avx512bw._mm512_cvtepi8_epi16(high)]
    }

    wordwise! { avx512bw; add_words: _mm512_add_epi16, mul_words: _mm512_mullo_epi16 }

    #[inline(always)]
    fn abs_words(self, [low, high]: Self::Words) -> Self::Words {
        [self.0.avx512bw._mm512_abs_epi16(low), self.0.avx512bw._mm512_abs_epi16(high)]
    }

    #[inline(always)]
    fn scale(self, a: Self::Words, gain: Self::Words) -> __m512i {
        let bw = self.0.avx512bw;
        let low = bw._mm512_mulhrs_epi16(a[0], gain[0]);
        let high = bw._mm512_mulhrs_epi16(a[1], gain[1]);
        // Packing takes eight lanes from each half in turn.
        let order = cast([0_u64, 2, 4, 6, 1, 3, 5, 7]);
        self.0.avx512f._mm512_permutexvar_epi64(order, bw._mm512_packs_epi16(low, high))
    }
}

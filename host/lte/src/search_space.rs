//! PDCCH search spaces (36.213 9.1.1). Nothing here allocates.
//!
//! A candidate is named by its first CCE. Candidate `m'` of a level starts at CCE
//! `L * ((Y_k + m') mod floor(N_CCE / L))`.
//!
//! ```
//! use goshawk_lte::{AggregationLevel, Rnti, search_space};
//!
//! let rnti = Rnti::new(0x1234).unwrap();
//! let first_cces = search_space::ue_specific(rnti, 3, AggregationLevel::L4, 41);
//! assert_eq!(first_cces.collect::<Vec<_>>(), [28, 32]);
//! ```

use std::ops::Range;

use crate::{AggregationLevel, Rnti};

const MODULUS: u32 = 65_537;

/// `39827^(k + 1) mod 65537`, which takes an RNTI to `Y_k` in one step.
const MULTIPLIERS: [u32; 10] = {
    let mut powers = [39_827; 10];
    let mut k = 1;
    while k < powers.len() {
        powers[k] = powers[k - 1] * powers[0] % MODULUS;
        k += 1;
    }
    powers
};

/// `Y_k` of `rnti` in `subframe` (0 to 9).
#[inline]
pub const fn hash(rnti: Rnti, subframe: usize) -> usize {
    (MULTIPLIERS[subframe] * rnti.get() as u32 % MODULUS) as usize
}

/// The number of UE-specific candidates before any reduction (Table 9.1.1-1).
#[inline]
pub const fn ue_specific_count(level: AggregationLevel) -> usize {
    [6, 6, 2, 2, 0][level.log2()]
}

/// The number of common candidates (Table 9.1.1-1). Only an MBMS-dedicated cell uses level 16.
#[inline]
pub const fn common_count(level: AggregationLevel) -> usize {
    [0, 0, 4, 2, 1][level.log2()]
}

/// The first CCEs of the common candidates of `level` in a region of `n_cce` CCEs.
#[inline]
pub fn common(level: AggregationLevel, n_cce: usize) -> impl Iterator<Item = usize> {
    first_cces(0, level, n_cce, 0..common_count(level))
}

/// The first CCEs of the UE-specific candidates, without carrier indicator or reduction.
#[inline]
pub fn ue_specific(
    rnti: Rnti,
    subframe: usize,
    level: AggregationLevel,
    n_cce: usize,
) -> impl Iterator<Item = usize> {
    first_cces(hash(rnti, subframe), level, n_cce, 0..ue_specific_count(level))
}

/// The first CCEs of the candidates `m'` in `indices`, for `Y_k = hash`.
///
/// It ends early where a small region would make candidates repeat.
#[inline]
pub fn first_cces(
    hash: usize,
    level: AggregationLevel,
    n_cce: usize,
    indices: Range<usize>,
) -> impl Iterator<Item = usize> {
    let places = n_cce >> level.log2();
    indices.take(places).map(move |index| ((hash + index) % places) << level.log2())
}

/// Whether a candidate of the common search space starts at `cce`.
#[inline]
pub const fn is_common(cce: usize, level: AggregationLevel, n_cce: usize) -> bool {
    is_place(cce, level, n_cce) && cce >> level.log2() < common_count(level)
}

/// The lowest `m'` whose UE-specific candidate starts at `cce`; it is below `floor(N_CCE / L)`.
///
/// `None` if no candidate of `level` can start there.
#[inline]
pub const fn ue_specific_index(
    rnti: Rnti,
    subframe: usize,
    cce: usize,
    level: AggregationLevel,
    n_cce: usize,
) -> Option<usize> {
    if !is_place(cce, level, n_cce) {
        return None;
    }
    let places = (n_cce >> level.log2()) as u32;
    let place = (cce >> level.log2()) as u32;
    let first = hash(rnti, subframe) as u32 % places;
    Some(if place >= first { place - first } else { place + places - first } as usize)
}

/// Whether [`ue_specific`] yields `cce`.
#[inline]
pub const fn is_ue_specific(
    rnti: Rnti,
    subframe: usize,
    cce: usize,
    level: AggregationLevel,
    n_cce: usize,
) -> bool {
    match ue_specific_index(rnti, subframe, cce, level, n_cce) {
        Some(index) => index < ue_specific_count(level),
        None => false,
    }
}

/// Whether `cce` is aligned to `level` and leaves room for it.
#[inline]
const fn is_place(cce: usize, level: AggregationLevel, n_cce: usize) -> bool {
    cce & (level.cces() - 1) == 0 && cce + level.cces() <= n_cce
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::AggregationLevel::{L4, L8, L16};

    const RNTI: Rnti = Rnti::new(0x1234).unwrap();

    #[test]
    fn the_hash_equals_the_recursion() {
        assert_eq!([0, 3].map(|subframe| hash(RNTI, subframe)), [58_573, 65_237]);
        for rnti in (1..=u16::MAX).filter_map(Rnti::new) {
            let mut y = usize::from(rnti.get());
            for subframe in 0..10 {
                y = 39_827 * y % 65_537;
                assert_eq!(hash(rnti, subframe), y);
            }
        }
    }

    #[test]
    fn ue_specific_worked_example() {
        let found = AggregationLevel::UE_SPECIFIC
            .map(|level| ue_specific(RNTI, 3, level, 41).collect::<Vec<_>>());
        assert_eq!(
            found,
            [&[6, 7, 8, 9, 10, 11][..], &[34, 36, 38, 0, 2, 4], &[28, 32], &[16, 24]]
        );
    }

    #[test]
    fn the_common_space_is_the_first_16_cces() {
        let found = |n_cce| [L4, L8, L16].map(|level| common(level, n_cce).collect::<Vec<_>>());
        assert_eq!(found(41), [&[0, 4, 8, 12][..], &[0, 8], &[0]]);
        assert_eq!(found(9), [&[0, 4][..], &[0], &[]]);
    }

    #[test]
    fn the_tests_of_a_place_agree_with_the_lists() {
        for n_cce in 0..90 {
            for level in AggregationLevel::UE_SPECIFIC {
                let subframe = n_cce % 10;
                let all: Vec<_> = first_cces(hash(RNTI, subframe), level, n_cce, 0..99).collect();
                for cce in 0..96 {
                    let index = all.iter().position(|&first| first == cce);
                    assert_eq!(ue_specific_index(RNTI, subframe, cce, level, n_cce), index);
                    let listed = ue_specific(RNTI, subframe, level, n_cce).any(|at| at == cce);
                    assert_eq!(is_ue_specific(RNTI, subframe, cce, level, n_cce), listed);
                    let listed = common(level, n_cce).any(|at| at == cce);
                    assert_eq!(is_common(cce, level, n_cce), listed);
                }
            }
        }
    }
}

//! The combinatorial index that names the PRBs of a set (36.213 9.1.6.2).

/// `C(n, k)`, which is 0 when `n < k`. It holds for `n` up to 110.
pub(super) fn binomial(n: usize, k: usize) -> u128 {
    if n < k {
        return 0;
    }
    (0..k).fold(1, |product, i| product * (n - i) as u128 / (i + 1) as u128)
}

/// The ascending `count` of `units` PRBs or PRB pairs that `index` names, counted from 0.
///
/// The clause's `k_i` count from 1.
pub(super) fn choice(mut index: u128, units: usize, count: usize) -> Option<Vec<usize>> {
    if index >= binomial(units, count) {
        return None;
    }
    let mut unused = 0..units;
    let chosen = (0..count).map(|i| {
        let term = |unit: usize| binomial(units - 1 - unit, count - i);
        let unit = unused.find(|&unit| term(unit) <= index)?;
        index -= term(unit);
        Some(unit)
    });
    chosen.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_choice_has_exactly_one_index() {
        for units in 1..=15 {
            for members in 1..1_u32 << units {
                let chosen: Vec<_> = (0..units).filter(|unit| members >> unit & 1 == 1).collect();
                let count = chosen.len();
                let terms = chosen.iter().enumerate();
                let index = terms.map(|(i, unit)| binomial(units - (unit + 1), count - i)).sum();
                assert_eq!(choice(index, units, count), Some(chosen));
                assert_eq!(choice(binomial(units, count), units, count), None);
            }
        }
    }

    #[test]
    fn the_largest_index_has_97_bits() {
        let largest = binomial(100, 50) - 1;
        assert_eq!(largest, 100_891_344_545_564_193_334_812_497_255);
        assert_eq!(choice(largest, 100, 50), Some((0..50).collect()));
    }
}

//! The numberings of runs and of pairs of runs (36.213 7.1.6.3, 8.1.1, 8.1.2).

use std::ops::Range;

use super::vrb::rbg_size;

/// The resource indication value of `length` units from `start`; `None` unless they fit in `units`.
pub fn riv(units: usize, start: usize, length: usize) -> Option<u64> {
    if length == 0 || start.checked_add(length)? > units {
        return None;
    }
    let (row, column) = if length - 1 <= units / 2 {
        (length - 1, start)
    } else {
        (units - length + 1, units - 1 - start)
    };
    Some(units.checked_mul(row)?.checked_add(column)? as u64)
}

/// The units that a resource indication value names; `None` if it is out of range.
pub(super) fn run_of(units: usize, riv: u64) -> Option<Range<usize>> {
    let riv = usize::try_from(riv).ok().filter(|&riv| riv < runs(units))?;
    let (row, column) = (riv / units, riv % units);
    let (start, length) = if row + column < units {
        (column, row + 1)
    } else {
        (units - 1 - column, units - row + 1)
    };
    Some(start..start + length)
}

pub(super) fn riv_bits(units: usize) -> usize {
    bits_for(runs(units))
}

fn runs(units: usize) -> usize {
    units * (units + 1) / 2
}

/// The width of a field with this many values.
pub(super) fn bits_for(values: usize) -> usize {
    values.next_power_of_two().ilog2() as usize
}

/// The PRBs of the two clusters of uplink allocation type 1; `None` if `index` is out of range.
pub(super) fn clusters_of(n_ul: usize, index: u64) -> Option<[Range<usize>; 2]> {
    let edges = cluster_edges(n_ul);
    let mut rest = usize::try_from(index).ok().filter(|&index| index < binomial(edges, 4))?;
    let mut above = edges;
    let [a, b, c, d] = [4, 3, 2, 1].map(|remaining| {
        above = (0..above).rfind(|&n| binomial(n, remaining) <= rest).unwrap_or(0);
        rest -= binomial(above, remaining);
        ((edges - 1 - above) * rbg_size(n_ul)).min(n_ul)
    });
    Some([a..b, c..d])
}

pub(super) fn cluster_bits(n_ul: usize) -> usize {
    bits_for(binomial(cluster_edges(n_ul), 4))
}

/// The places where a cluster can begin or end.
fn cluster_edges(n_ul: usize) -> usize {
    n_ul.div_ceil(rbg_size(n_ul)) + 1
}

fn binomial(n: usize, k: usize) -> usize {
    (0..k).fold(1, |product, i| product * n.saturating_sub(i) / (i + 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_run_has_one_value() {
        for units in 1..=110 {
            for value in 0..runs(units) as u64 {
                let run = run_of(units, value).unwrap();
                assert_eq!(riv(units, run.start, run.len()), Some(value));
            }
            assert_eq!(run_of(units, runs(units) as u64), None);
        }
        assert_eq!((riv(50, 10, 6), riv(50, 0, 50)), (Some(260), Some(99)));
        assert_eq!((riv(50, 45, 6), riv(50, 0, 0)), (None, None));
    }

    #[test]
    fn clusters_invert_the_combinatorial_index() {
        // 25 PRBs are 13 groups of two, so the edges s_i run from 1 to 14.
        for index in 0..binomial(14, 4) {
            let [first, second] = clusters_of(25, index as u64).unwrap();
            let edges = [first.start, first.end, second.start, second.end];
            assert!(edges.is_sorted_by(|a, b| a < b));
            let terms = (0..4).map(|i| binomial(14 - (edges[i].div_ceil(2) + 1), 4 - i));
            assert_eq!(terms.sum::<usize>(), index);
        }
        assert_eq!(clusters_of(25, 1000), Some([0..2, 4..6]));
        assert_eq!(clusters_of(25, 1001), None);
    }
}

//! Transport block sizes (36.213 7.1.7.2).

use std::sync::LazyLock;

use crate::mcs::McsTable;

const MAX_PRBS: usize = 110;
const MAX_LAYERS: usize = 4;

/// `I_TBS`: a row of Table 7.1.7.2.1-1. Rows with a letter follow the 38 that have none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TbsIndex(u8);

impl TbsIndex {
    pub(crate) const I26: Self = Self(26);
    pub(crate) const I33: Self = Self(33);
    pub(crate) const I37: Self = Self(37);
    pub(crate) const I26A: Self = Self(38);
    pub(crate) const I32A: Self = Self(39);
    pub(crate) const I33A: Self = Self(40);
    pub(crate) const I33B: Self = Self(41);
    pub(crate) const I34A: Self = Self(42);
    pub(crate) const I37A: Self = Self(43);
    const ROWS: usize = 44;

    pub(crate) const fn from_code(code: u8) -> Self {
        Self(code)
    }

    /// The row's number, or above 37 for one with a letter.
    pub(crate) const fn code(self) -> u8 {
        self.0
    }

    /// Whether rounding may use this row for a UE with `table` (7.1.7, note 1).
    fn is_within(self, table: McsTable) -> bool {
        match table {
            McsTable::Qam64 => self.0 <= 26 || self == Self::I26A,
            McsTable::Qam256 => self.0 <= 33 || (Self::I26A.0..=Self::I33B.0).contains(&self.0),
            McsTable::Qam1024 => true,
        }
    }
}

/// The numbers of each line of a table.
fn rows(text: &'static str) -> impl Iterator<Item = impl Iterator<Item = u32>> {
    let lines = text.lines().filter(|line| !line.starts_with('#'));
    // A label with its colon is no number.
    lines.map(|line| line.split(' ').filter_map(|word| word.parse().ok()))
}

fn table<const ROWS: usize, const COLUMNS: usize>(text: &'static str) -> [[u32; COLUMNS]; ROWS] {
    let mut table = [[0; COLUMNS]; ROWS];
    for (row, numbers) in table.iter_mut().zip(rows(text)) {
        row.iter_mut().zip(numbers).for_each(|(cell, number)| *cell = number);
    }
    table
}

static ONE_LAYER: LazyLock<[[u32; MAX_PRBS]; TbsIndex::ROWS]> =
    LazyLock::new(|| table(include_str!("one_layer.txt")));

/// A size on one to four layers, ascending; 0 where the standard has no entry.
static TRANSLATIONS: LazyLock<[[u32; MAX_LAYERS]; 153]> =
    LazyLock::new(|| table(include_str!("layers.txt")));

/// For each MCS table, the distinct sizes on one layer and their translations.
static VALID: LazyLock<[Vec<[u32; MAX_LAYERS]>; 3]> = LazyLock::new(|| {
    [McsTable::Qam64, McsTable::Qam256, McsTable::Qam1024].map(|table| {
        let rows = (0..).map(TbsIndex).zip(&*ONE_LAYER).filter(|(row, _)| row.is_within(table));
        let mut sizes: Vec<u32> = rows.flat_map(|(_, sizes)| *sizes).collect();
        sizes.sort_unstable();
        sizes.dedup();
        sizes.into_iter().map(translations).collect()
    })
});

fn translations(size: u32) -> [u32; MAX_LAYERS] {
    let found = TRANSLATIONS.binary_search_by_key(&size, |sizes| sizes[0]);
    found.map_or([size, 0, 0, 0], |index| TRANSLATIONS[index])
}

/// The size of a block on `n_prb` PRBs and 1 to 4 `layers` (7.1.7.2.1, .2, .4 and .5).
pub(crate) fn size(row: TbsIndex, n_prb: usize, layers: u8) -> Option<u32> {
    let layers = usize::from(layers);
    let in_column = |prbs: usize| ONE_LAYER[usize::from(row.0)].get(prbs.checked_sub(1)?).copied();
    in_column(n_prb * layers).or_else(|| {
        let translated = *translations(in_column(n_prb)?).get(layers.checked_sub(1)?)?;
        (translated > 0).then_some(translated)
    })
}

/// The valid size nearest to `bits / divisor`; a tie goes to the larger (7.1.7, 8.6.2, 11.1).
///
/// Valid are the one-layer sizes that `table` allows, and their translations to each of `layers`.
pub(crate) fn nearest(bits: u32, divisor: usize, table: McsTable, layers: &[u8]) -> u32 {
    let valid = VALID[table as usize].iter().flat_map(|sizes| {
        layers.iter().map(|&layers| sizes[usize::from(layers) - 1]).chain([sizes[0]])
    });
    let distance = |&size: &u32| ((size * divisor as u32).abs_diff(bits), std::cmp::Reverse(size));
    valid.filter(|&size| size > 0).min_by_key(distance).unwrap_or(bits)
}

/// Table 7.1.7.2.3-1.
pub(crate) fn format_1c(mcs: u8) -> Option<u32> {
    const SIZES: [u32; 32] = [
        40, 56, 72, 120, 136, 144, 176, 208, 224, 256, 280, 296, 328, 336, 392, 488, 552, 600, 632,
        696, 776, 840, 904, 1000, 1064, 1128, 1224, 1288, 1384, 1480, 1608, 1736,
    ];
    SIZES.get(usize::from(mcs)).copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_are_whole() {
        assert!(ONE_LAYER.as_flattened().iter().all(|&size| size > 0 && size % 8 == 0));
        assert_eq!(rows(include_str!("layers.txt")).count(), TRANSLATIONS.len());
        assert!(TRANSLATIONS.is_sorted());
    }

    #[test]
    fn lettered_rows_are_in_their_places() {
        use TbsIndex as I;
        let at_100 = [I::I26, I::I26A, I::I33, I::I33A, I::I33B].map(|row| size(row, 100, 1));
        assert_eq!(at_100, [75_376, 66_592, 97_896, 87_936, 100_752].map(Some));
    }

    /// The peak sizes of the UE categories in 36.306 Table 4.1-1.
    #[test]
    fn layers_multiply_the_column_or_translate_the_size() {
        assert_eq!(size(TbsIndex::I26, 50, 2), Some(75_376));
        assert_eq!(size(TbsIndex::I26, 100, 2), Some(149_776));
        assert_eq!(size(TbsIndex::I26, 100, 4), Some(299_856));
        assert_eq!(size(TbsIndex::I33, 100, 2), Some(195_816));
        assert_eq!(size(TbsIndex::I33, 100, 4), Some(391_656));
        assert_eq!(size(TbsIndex::I26, 0, 1), None);
    }

    #[test]
    fn three_layer_sizes_that_pmch_may_round_to() {
        let count = |table: McsTable| {
            let sizes = VALID[table as usize].iter().flat_map(|sizes| [sizes[0], sizes[2]]);
            sizes.filter(|&size| size > 0).collect::<std::collections::HashSet<_>>().len()
        };
        assert_eq!((count(McsTable::Qam64), count(McsTable::Qam256)), (208, 217));
    }
}

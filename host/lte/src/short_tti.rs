//! Slots and subslots as transmission time intervals (36.211 4.1).

use std::ops::Range;

use crate::setting::choices;
use crate::{SubframeKind, SubframeTime};

choices! {
    /// `dl-STTI-Length` or `ul-STTI-Length`.
    pub enum TtiLength {
        /// Two TTIs in a subframe.
        Slot = "slot",
        /// Six TTIs in a subframe; FDD only.
        Subslot = "subslot",
    }
}

impl TtiLength {
    /// 2 or 6.
    pub const fn per_subframe(self) -> usize {
        [2, 6][self as usize]
    }
}

/// One subframe of a cell, once the length of its control region is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Subframe {
    /// Its number.
    pub time: SubframeTime,
    /// What it carries.
    pub kind: SubframeKind,
    /// Symbols in the control region: 1 to 4, or 0 in an MBSFN subframe without one.
    pub pdcch_symbols: usize,
}

/// One slot or subslot of a subframe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ShortTti {
    length: TtiLength,
    index: u8,
}

impl ShortTti {
    /// `None` beyond slot 1 or subslot 5.
    pub const fn new(length: TtiLength, index: usize) -> Option<Self> {
        if index < length.per_subframe() { Some(Self { length, index: index as u8 }) } else { None }
    }

    /// The TTIs of a subframe. The first gets its DCIs on PDCCH, the others on SPDCCH.
    pub fn all(length: TtiLength) -> impl Iterator<Item = Self> {
        (0..length.per_subframe() as u8).map(move |index| Self { length, index })
    }

    /// Slot or subslot.
    pub const fn length(self) -> TtiLength {
        self.length
    }

    /// The number within the subframe.
    pub const fn index(self) -> usize {
        self.index as usize
    }

    /// The downlink symbols, counted through the subframe (Table 4.1-1).
    ///
    /// `None` for a subslot unless the control region has 1 to 3 symbols.
    pub const fn symbols(self, pdcch_symbols: usize) -> Option<Range<usize>> {
        let starts: &[usize] = match (self.length, pdcch_symbols) {
            (TtiLength::Slot, _) => &[0, 7, 14],
            (TtiLength::Subslot, 1 | 3) => &[0, 3, 5, 7, 9, 11, 14],
            (TtiLength::Subslot, 2) => &[0, 2, 5, 7, 9, 11, 14],
            (TtiLength::Subslot, _) => return None,
        };
        Some(starts[self.index()]..starts[self.index() + 1])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn subslots_match_table_4_1_1() {
        let lengths = |pdcch_symbols| -> Option<Vec<usize>> {
            let all = ShortTti::all(TtiLength::Subslot);
            all.map(|tti| Some(tti.symbols(pdcch_symbols)?.len())).collect()
        };
        assert_eq!(lengths(1).unwrap(), [3, 2, 2, 2, 2, 3]);
        assert_eq!(lengths(2).unwrap(), [2, 3, 2, 2, 2, 3]);
        assert_eq!(lengths(3), lengths(1));
        assert_eq!(lengths(4), None);
    }
}

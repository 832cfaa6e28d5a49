//! The control format indicator and its channel (36.211 6.7, 36.212 5.3.4).

use crate::{Bandwidth, Pci, sequence};

/// Coded bits on the PCFICH.
pub const BITS: usize = 32;

/// Control format indicator, 1 to 3.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cfi(u8);

impl Cfi {
    /// The three values.
    pub const ALL: [Self; 3] = [Self(1), Self(2), Self(3)];

    /// `None` unless `value` is 1, 2 or 3.
    pub const fn new(value: u8) -> Option<Self> {
        if matches!(value, 1..=3) { Some(Self(value)) } else { None }
    }

    /// 1, 2 or 3.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// Symbols in the control region: one more than the CFI at 10 PRBs or fewer.
    pub const fn symbols(self, bandwidth: Bandwidth) -> usize {
        self.0 as usize + (bandwidth.prbs() <= 10) as usize
    }

    /// The code word of Table 5.3.4-1.
    pub fn code_word(self) -> [u8; BITS] {
        std::array::from_fn(|index| u8::from(index % 3 + 1 != usize::from(self.0)))
    }
}

/// The scrambled bits that signal `cfi` in `subframe`.
pub fn bits(cfi: Cfi, pci: Pci, subframe: usize) -> Vec<u8> {
    sequence::scramble(&cfi.code_word(), scrambling_init(pci, subframe))
}

/// `c_init` of the PCFICH, and of the PHICH too (36.211 6.7.1, 6.9.1).
pub const fn scrambling_init(pci: Pci, subframe: usize) -> u32 {
    let id = pci.get() as u32;
    ((subframe as u32 + 1) * (2 * id + 1)) << 9 | id
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_words_match_table_5_3_4_1() {
        let starts = Cfi::ALL.map(|cfi| cfi.code_word()[..4].to_vec());
        assert_eq!(starts, [[0, 1, 1, 0], [1, 0, 1, 1], [1, 1, 0, 1]]);
    }
}

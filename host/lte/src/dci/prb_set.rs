//! A set of physical resource blocks.

use std::fmt;
use std::ops::{BitAnd, BitOr, Range};

/// A set of PRBs, each below 128.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct PrbSet(u128);

impl PrbSet {
    /// The PRBs of a range, as far as they are below 128.
    pub fn from_range(prbs: Range<usize>) -> Self {
        let below = |end: usize| if end < 128 { (1 << end) - 1 } else { u128::MAX };
        Self(below(prbs.end) & !below(prbs.start))
    }

    pub(super) const fn from_bits(bits: u128) -> Self {
        Self(bits)
    }

    /// The set as bits, with PRB 0 as the least significant.
    pub const fn bits(self) -> u128 {
        self.0
    }

    /// The number of PRBs.
    pub const fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// Whether there is no PRB.
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether `prb` is in the set.
    pub const fn contains(self, prb: usize) -> bool {
        prb < 128 && self.0 >> prb & 1 == 1
    }

    /// Each PRB, lowest first.
    pub fn iter(self) -> impl Iterator<Item = usize> + Clone {
        self.runs().flatten()
    }

    /// Each run of adjacent PRBs, lowest first.
    pub fn runs(self) -> impl Iterator<Item = Range<usize>> + Clone {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let start = (rest != 0).then(|| rest.trailing_zeros() as usize)?;
            let run = start..start + (rest >> start).trailing_ones() as usize;
            rest &= !Self::from_range(run.clone()).0;
            Some(run)
        })
    }
}

impl FromIterator<usize> for PrbSet {
    fn from_iter<I: IntoIterator<Item = usize>>(prbs: I) -> Self {
        Self(prbs.into_iter().filter(|&prb| prb < 128).fold(0, |bits, prb| bits | 1 << prb))
    }
}

impl BitOr for PrbSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for PrbSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

/// Runs with both ends included, such as `0-3,8,12-15`.
impl fmt::Display for PrbSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, run) in self.runs().enumerate() {
            write!(f, "{}{}", if index == 0 { "" } else { "," }, run.start)?;
            if run.len() > 1 {
                write!(f, "-{}", run.end - 1)?;
            }
        }
        Ok(())
    }
}

impl fmt::Debug for PrbSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "PrbSet({self})")
    }
}

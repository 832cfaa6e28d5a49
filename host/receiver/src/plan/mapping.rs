//! Maps and candidates as an engine takes them.

use goshawk_engine::{Candidate, MapEntry, ReMap};
use goshawk_lte::Re;
use goshawk_lte::coding::CRC_BITS;
use goshawk_lte::sequence::Gold;

use crate::estimate::grid_index;

/// The candidate for `size` bits in the first `len` soft bits; `None` if they are too few.
pub(super) fn candidate(len: usize, size: usize) -> Option<Candidate> {
    // A DCI's log-likelihood ratio must exceed the bits of its payload, and ten more.
    // A share `c` of its bits takes an agreement of at least 1.15 sqrt(c), up to 0.9, in noise.
    let least_agreement = (1.15 * ((size + 10) as f32 / len as f32).sqrt()).min(0.9);
    (size + CRC_BITS < len).then_some(Candidate {
        start: 0,
        len: len as u16,
        payload_bits: size as u8,
        min_match: (256.0 * least_agreement) as u8,
    })
}

/// The map of `res`, each with whether it is punctured, in a grid that starts with `first_symbol`.
pub(super) fn re_map(
    res: impl Iterator<Item = (Re, bool)>,
    first_symbol: usize,
    subcarriers: usize,
    c_init: u32,
) -> ReMap {
    let mut scrambling = Gold::new(c_init);
    res.map(|(re, punctured)| {
        let bits = [scrambling.next(), scrambling.next()].map(Option::unwrap_or_default);
        let entry = MapEntry::new(grid_index(re, first_symbol, subcarriers) as u16, bits);
        if punctured { entry.erased() } else { entry }
    })
    .collect()
}

//! The symbols in which PSS, SSS and PBCH take the centre of the carrier, as masks in which bit
//! `n` stands for symbol `n` of the subframe.

use std::ops::Range;

use crate::{Bandwidth, Cell, Duplex, pbch, sync};

/// The 72 subcarriers at the centre.
///
/// Unconfirmed: PSS and SSS count as taking all of them, the ten reserved ones included.
pub(crate) const fn subcarriers(bandwidth: Bandwidth) -> Range<usize> {
    let lowest = (bandwidth.subcarriers() - pbch::SUBCARRIERS) / 2;
    lowest..lowest + pbch::SUBCARRIERS
}

/// The mask of `symbols`.
pub(crate) const fn mask(symbols: Range<usize>) -> u16 {
    (1 << symbols.end) - (1 << symbols.start)
}

/// PSS and SSS (36.211 6.11.1.2, 6.11.2.2).
pub(crate) fn sync_symbols(cell: &Cell, subframe: usize) -> u16 {
    let (pss_subframe, pss_symbol) = sync::pss_place(cell.duplex, cell.cp);
    u16::from(subframe % 5 == pss_subframe) << pss_symbol
        | u16::from(subframe.is_multiple_of(5)) << sync::sss_symbol(cell.duplex, cell.cp)
}

/// The PBCH, with its repetitions if `repeated` (36.211 Tables 6.6.4-1 and -2, normal prefix).
pub(crate) fn pbch_symbols(cell: &Cell, subframe: usize, repeated: bool) -> u16 {
    let second_slot = cell.cp.symbols_per_slot();
    let core = if subframe == 0 { mask(second_slot..second_slot + 4) } else { 0 };
    let repetitions = match (cell.duplex, subframe) {
        _ if !repeated || cell.bandwidth == Bandwidth::Prb6 => 0,
        (Duplex::Fdd, 0) => mask(3..5) | mask(11..14),
        (Duplex::Fdd, 9) => mask(3..14),
        (Duplex::Tdd, 0) => mask(3..7) | mask(11..13),
        (Duplex::Tdd, 5) if cell.bandwidth > Bandwidth::Prb15 => mask(3..13),
        _ => 0,
    };
    core | repetitions
}

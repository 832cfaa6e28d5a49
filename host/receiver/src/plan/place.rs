//! Where a DCI lies in its subframe.

use goshawk_lte::AggregationLevel;

use crate::Channel;

/// Places sort as DCIs are reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    /// 0 on PDCCH.
    pub(crate) short_tti: u8,
    pub(crate) channel: Channel,
    pub(crate) cce: usize,
    pub(crate) level: AggregationLevel,
    pub(crate) footprint: Footprint,
}

impl Place {
    pub(crate) fn on_pdcch(cce: usize, level: AggregationLevel) -> Self {
        let footprint =
            Footprint { first_symbol: 0, masks: [((1 << level.cces()) - 1) << cce, 0, 0] };
        Self { short_tti: 0, channel: Channel::Pdcch, cce, level, footprint }
    }
}

/// An aligned run of CCEs. A set of those of one level is the bits of their first CCEs.
#[derive(Clone, Copy)]
pub(super) struct CceRun {
    first: u8,
    pub(super) level: AggregationLevel,
}

impl CceRun {
    pub(super) fn new(first: usize, level: AggregationLevel) -> Self {
        Self { first: first as u8, level }
    }

    pub(super) fn first(self) -> usize {
        self.first.into()
    }

    /// The set of those at `level` that have one of `cces`, with stray bits between them.
    pub(super) fn meeting(level: AggregationLevel, cces: u128) -> u128 {
        (0..level.log2()).fold(cces, |cces, doubling| cces | cces >> (1 << doubling))
    }

    /// Whether it is in `set`.
    pub(super) fn is_in(self, set: u128) -> bool {
        set >> self.first & 1 == 1
    }

    /// Whether it has one of `cces`, which are bits.
    pub(super) fn meets(self, cces: u128) -> bool {
        self.bits_of(cces) != 0
    }

    /// Its own of `cces`, from bit 0 on.
    pub(super) fn bits_of(self, cces: u128) -> u32 {
        (cces >> self.first) as u32 & ((1 << self.level.cces()) - 1)
    }
}

/// The resources under a candidate: CCEs of the control region, or PRBs in each symbol of a short TTI.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Footprint {
    pub(super) first_symbol: u8,
    pub(super) masks: [u128; 3],
}

impl Footprint {
    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        self.first_symbol == other.first_symbol
            && self.masks.iter().zip(other.masks).any(|(own, other)| own & other != 0)
    }

    /// The CCEs, as bits; none for an SPDCCH.
    pub(crate) fn cces(&self) -> u128 {
        if self.first_symbol == 0 { self.masks[0] } else { 0 }
    }
}

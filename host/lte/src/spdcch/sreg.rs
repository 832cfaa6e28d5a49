//! The unit that SCCEs are made of (36.211 6.2.4B).

/// A short resource element group: one PRB in one symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sreg {
    /// OFDM symbol, counted through the subframe.
    pub symbol: usize,
    /// PRB of the carrier.
    pub prb: usize,
}

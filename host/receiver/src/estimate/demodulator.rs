//! A cell's symbols, less the known signals of other cells on its carrier.
//!
//! Synchronous cells share one transform and are taken out on the grid. Any other is taken out in
//! the time domain.

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;

use crate::signal::{Baseband, Excerpt, FftBuffers, Ofdm, Shift, common_rows, vector};

/// One symbol by antenna, then comb offset, wherever it is kept. The default is none.
pub(crate) trait StoredSymbol: Default + Send + Sync {
    /// A power for each of its REs.
    type Powers: Default + Send + Sync;

    fn is_filled(&self) -> bool;
}

impl StoredSymbol for Vec<Complex32> {
    type Powers = Vec<f32>;

    fn is_filled(&self) -> bool {
        !self.is_empty()
    }
}

/// Some symbols of one subframe, on the grid of one cell.
pub(crate) struct SymbolSet<S = Vec<Complex32>> {
    pub(crate) ofdm: Arc<Ofdm>,
    pub(crate) count: i64,
    pub(crate) symbols: [S; 14],
}

impl<S: StoredSymbol> SymbolSet<S> {
    /// The same symbol as `symbol` of `ofdm`, and how it looks there.
    pub(crate) fn as_seen_by(&self, ofdm: &Ofdm, symbol: (i64, i32)) -> Option<(Shift, &S)> {
        let res = self.symbols.get(usize::try_from(symbol.1).ok()?).filter(|it| it.is_filled())?;
        Some((ofdm.shift_from(symbol, &self.ofdm, (self.count, symbol.1))?, res))
    }

    fn may_reach(&self, window: &Range<i64>) -> bool {
        let start = |count: i64| self.ofdm.extent(count, 0).start;
        start(self.count) < window.end && window.start < start(self.count + 1)
    }

    fn filled(&self) -> impl Iterator<Item = ((i64, i32), &S)> {
        let filled = (0..).zip(&self.symbols).filter(|(_, res)| res.is_filled());
        filled.map(|(symbol, res)| ((self.count, symbol), res))
    }
}

/// One subframe of one cell, as far as it is known how that was received.
pub(crate) struct Replica<S: StoredSymbol = Vec<Complex32>> {
    pub(crate) known: SymbolSet<S>,
    /// The power of what else it sent; none for a symbol with nothing else.
    pub(crate) unknown: [S::Powers; 14],
}

/// A symbol of a replica that meets the FFT window of another cell.
pub(crate) struct Overlap<'a, S: StoredSymbol> {
    pub(crate) ofdm: &'a Ofdm,
    pub(crate) symbol: (i64, i32),
    pub(crate) known: &'a S,
    pub(crate) unknown: &'a S::Powers,
    /// `None` if it must be taken out in the time domain.
    pub(crate) shift: Option<Shift>,
}

/// What of `replicas` meets `symbol` of `ofdm`.
pub(crate) fn overlaps<'a, S: StoredSymbol>(
    replicas: &[&'a Replica<S>],
    ofdm: &Ofdm,
    symbol: (i64, i32),
) -> Vec<Overlap<'a, S>> {
    let (window, mut overlaps) = (ofdm.fft_window(symbol.0, symbol.1), Vec::new());
    for Replica { known: set, unknown } in replicas.iter().filter(|it| it.known.may_reach(&window))
    {
        for (other, known) in set.filled() {
            let extent = set.ofdm.extent(other.0, other.1);
            if extent.start < window.end && window.start < extent.end {
                overlaps.push(Overlap {
                    ofdm: &set.ofdm,
                    symbol: other,
                    known,
                    unknown: &unknown[other.1 as usize],
                    shift: ofdm.shift_from(symbol, &set.ofdm, other),
                });
            }
        }
    }
    overlaps
}

impl Replica {
    /// Takes a replica of one antenna out of `excerpt`.
    pub(crate) fn subtract_from(&self, excerpt: &mut Excerpt, buffers: &mut FftBuffers) {
        for (symbol, res) in self.known.filled() {
            self.known.ofdm.subtract_in_time(
                res,
                symbol,
                buffers,
                excerpt.first,
                &mut excerpt.samples,
            );
        }
    }
}

/// Memory for [`Demodulator::receive`].
#[derive(Default)]
pub(crate) struct SymbolBuffers {
    pub(super) own: FftBuffers,
    cancelled: FftBuffers,
}

/// Where a cell's symbols come from.
#[derive(Clone, Copy)]
pub(crate) struct Demodulator<'a> {
    pub(crate) ofdm: &'a Arc<Ofdm>,
    pub(crate) baseband: &'a dyn Baseband,
    pub(crate) antennas: usize,
    /// Made with the same tuning and antennas.
    pub(crate) cancelled: &'a [&'a Replica],
    /// What a cell that is at least as wide has received of this subframe. That cell and all
    /// that are cancelled are synchronous.
    pub(crate) shared: Option<&'a SymbolSet>,
    /// The symbol in which the PDSCH of a stronger synchronous cell begins, if there is one.
    pub(crate) foreign_data: Option<usize>,
}

impl<'a> Demodulator<'a> {
    /// One that shares no transform, and knows of no other cell's PDSCH.
    pub(crate) fn new(
        ofdm: &'a Arc<Ofdm>,
        baseband: &'a dyn Baseband,
        antennas: usize,
        cancelled: &'a [&'a Replica],
    ) -> Self {
        Self { ofdm, baseband, antennas, cancelled, shared: None, foreign_data: None }
    }

    /// Fills `out` with the central subcarriers of `symbol`: by antenna, then comb offset. The
    /// `interference` on each is what synchronous cells are known to have left, or else is empty.
    pub(crate) fn receive(
        &self,
        symbol: (i64, i32),
        buffers: &mut SymbolBuffers,
        (out, interference): (&mut [Complex32], &mut Vec<f32>),
    ) {
        let overlaps = overlaps(self.cancelled, self.ofdm, symbol);
        let on_grid = || overlaps.iter().filter_map(|it| Some((it.shift?, it)));
        interference.clear();
        on_grid().for_each(|(_, it)| self.add_interference(it.unknown, out.len(), interference));
        let shared = self.shared.and_then(|shared| shared.as_seen_by(self.ofdm, symbol));
        for (antenna, out) in out.chunks_exact_mut(out.len() / self.antennas).enumerate() {
            let of_antenna = |res: &'a [Complex32]| {
                let len = res.len() / self.antennas;
                &res[antenna * len..][..len]
            };
            let fill = |first: i64, samples: &mut [Complex32]| {
                self.baseband.fill(first, antenna, samples);
                for other in overlaps.iter().filter(|it| it.shift.is_none()) {
                    other.ofdm.subtract_in_time(
                        of_antenna(other.known),
                        other.symbol,
                        &mut buffers.cancelled,
                        first,
                        samples,
                    );
                }
            };
            match shared {
                Some((shift, res)) => {
                    out.fill(Complex32::ZERO);
                    shift.add(out, of_antenna(res), 1.0);
                }
                None => self.ofdm.demodulate(symbol, fill, &mut buffers.own, out),
            }
            on_grid().for_each(|(shift, it)| shift.add(out, of_antenna(it.known), -1.0));
        }
    }

    fn add_interference(&self, powers: &[f32], len: usize, out: &mut Vec<f32>) {
        if !powers.is_empty() {
            out.resize(len, 0.0);
            let of_antennas = powers.chunks_exact(powers.len() / self.antennas);
            for (out, powers) in out.chunks_exact_mut(len / self.antennas).zip(of_antennas) {
                common_rows(out, powers).for_each(|(out, row)| vector::add_scaled(out, row, 1.0));
            }
        }
    }
}

//! A cell's symbols, less the known signals of other cells on its carrier.
//!
//! A synchronous cell is taken out on the grid, and any other in the time domain.

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;

use crate::signal::{Baseband, Excerpt, FftBuffers, Ofdm};

/// The known part of one subframe, as it was received.
#[derive(Clone)]
pub(crate) struct Replica {
    pub(super) ofdm: Arc<Ofdm>,
    pub(super) count: i64,
    /// By symbol, then antenna, then comb offset; empty for a symbol with nothing in it.
    pub(super) symbols: [Vec<Complex32>; 14],
}

impl Replica {
    /// Takes a replica of one antenna out of `excerpt`.
    pub(crate) fn subtract_from(&self, excerpt: &mut Excerpt, buffers: &mut FftBuffers) {
        for (symbol, res) in self.filled() {
            self.ofdm.subtract_in_time(res, symbol, buffers, excerpt.first, &mut excerpt.samples);
        }
    }

    fn may_reach(&self, window: &Range<i64>) -> bool {
        let start = |count: i64| self.ofdm.extent(count, 0).start;
        start(self.count) < window.end && window.start < start(self.count + 1)
    }

    fn filled(&self) -> impl Iterator<Item = ((i64, i32), &[Complex32])> {
        let filled = (0..).zip(&self.symbols).filter(|(_, res)| !res.is_empty());
        filled.map(|(symbol, res)| ((self.count, symbol), &res[..]))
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
}

impl<'a> Demodulator<'a> {
    /// Fills `out` with the central subcarriers of `symbol`: by antenna, then comb offset.
    pub(crate) fn receive(
        &self,
        symbol: (i64, i32),
        buffers: &mut SymbolBuffers,
        out: &mut [Complex32],
    ) {
        let window = self.ofdm.fft_window(symbol.0, symbol.1);
        let (mut on_grid, mut in_time) = (Vec::new(), Vec::new());
        for &replica in self.cancelled.iter().filter(|replica| replica.may_reach(&window)) {
            for (other, res) in replica.filled() {
                let extent = replica.ofdm.extent(other.0, other.1);
                if extent.start < window.end && window.start < extent.end {
                    match self.ofdm.shift_from(symbol, &replica.ofdm, other) {
                        Some(shift) => on_grid.push((shift, res)),
                        None => in_time.push((&replica.ofdm, other, res)),
                    }
                }
            }
        }
        for (antenna, out) in out.chunks_exact_mut(out.len() / self.antennas).enumerate() {
            let of_antenna = |res: &'a [Complex32]| {
                let len = res.len() / self.antennas;
                &res[antenna * len..][..len]
            };
            let fill = |first: i64, samples: &mut [Complex32]| {
                self.baseband.fill(first, antenna, samples);
                for &(ofdm, other, res) in &in_time {
                    ofdm.subtract_in_time(
                        of_antenna(res),
                        other,
                        &mut buffers.cancelled,
                        first,
                        samples,
                    );
                }
            };
            self.ofdm.demodulate(symbol, fill, &mut buffers.own, out);
            on_grid.iter().for_each(|&(shift, res)| shift.add(out, of_antenna(res), -1.0));
        }
    }
}

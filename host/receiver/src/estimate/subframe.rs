//! The symbols of one subframe, each demodulated and estimated when it is first needed.

use std::ops::Range;
use std::sync::Arc;

use goshawk_lte::modulation::diversity_ports;
use goshawk_lte::{Re, SubframeKind};
use num_complex::Complex32;

use super::demodulator::{Demodulator, SymbolBuffers, SymbolSet};
use super::model::{CellModel, second_crs_symbol};
use super::wiener::TRIPLES;
use crate::signal::{COMB_OFFSETS, place_in_symbol};

/// Symbols are numbered from the slot before the subframe to the start of the next subframe.
pub(crate) const SYMBOLS: Range<i32> = -7..16;

/// Memory for an [`Estimator`], to be used again for subframe after subframe.
#[derive(Default)]
pub(crate) struct Scratch {
    pub(super) symbols: Symbols,
    /// By antenna, then for every six subcarriers.
    pub(super) noise: Vec<f32>,
    /// The CRS of one port, divided by what was sent.
    pub(super) pilots: Vec<Complex32>,
    pub(super) rows: [Vec<f32>; 3],
    pub(super) buffers: SymbolBuffers,
}

#[derive(Default)]
pub(super) struct Symbols(pub(super) [Symbol; (SYMBOLS.end - SYMBOLS.start) as usize]);

impl Symbols {
    pub(super) fn get(&self, symbol: i32) -> &Symbol {
        &self.0[(symbol - SYMBOLS.start) as usize]
    }

    pub(super) fn get_mut(&mut self, symbol: i32) -> &mut Symbol {
        &mut self.0[(symbol - SYMBOLS.start) as usize]
    }
}

/// One OFDM symbol, after as many stages as it has had.
#[derive(Default)]
pub(super) struct Symbol {
    is_received: bool,
    /// By antenna, then offset.
    pub(super) received: Vec<Complex32>,
    /// The power on each of those that cancellation is known to have left; empty for none.
    pub(super) interference: Vec<f32>,

    pub(super) has_crs: bool,
    /// The filtered CRS of this symbol alone: by antenna, then port modulo 2, then triple.
    pub(super) crs_estimate: Vec<Complex32>,
    /// The noise that its CRS show: by antenna, then for every six subcarriers.
    pub(super) residuals: Vec<f32>,
    /// The mean of that.
    pub(super) noise: f32,

    pub(super) is_interpolated: bool,
    /// The final estimate: by antenna, then port, then triple.
    pub(super) channel: Vec<Complex32>,

    pub(super) is_weighted: bool,
    /// Each received value over its noise power.
    pub(super) weighted: Vec<Complex32>,
    /// Each received power over its noise power, summed over the antennas.
    pub(super) power: Vec<f32>,
    /// The same for a nominal transmission without noise, by triple.
    pub(super) nominal: Vec<f32>,
}

/// Where the channel at `re` is stored, for the `path`-th pair of antenna and port.
pub(super) fn channel_index(path: usize, re: Re, groups: usize) -> usize {
    let subcarrier = usize::from(re.subcarrier);
    (path * TRIPLES + subcarrier % COMB_OFFSETS / 3) * groups + subcarrier / COMB_OFFSETS
}

/// The channel and the noise in one subframe.
pub(crate) struct Estimator<'a> {
    pub(crate) model: &'a CellModel,
    pub(super) input: Demodulator<'a>,
    /// The subframe's count on the cell's clock.
    pub(super) count: i64,
    pub(super) scratch: &'a mut Scratch,
    pub(super) kind: SubframeKind,
    /// Whether the channel of the first symbol stands for the whole control region.
    pub(super) is_steady: bool,
    /// The mean power of a CRS at each antenna.
    pub(super) signal: [f32; 4],
    /// The noise on all CRS, and on those of the worst symbol, over that in the control region.
    pub(super) later_noise: f32,
    pub(super) worst_noise: f32,
}

impl<'a> Estimator<'a> {
    /// An estimator that has not looked at subframe `count` yet.
    pub(super) fn blank(
        model: &'a CellModel,
        input: Demodulator<'a>,
        count: i64,
        scratch: &'a mut Scratch,
    ) -> Self {
        for symbol in &mut scratch.symbols.0 {
            (symbol.is_received, symbol.has_crs) = (false, false);
            (symbol.is_interpolated, symbol.is_weighted) = (false, false);
        }
        let kind = model.kind(count);
        let (signal, later_noise, worst_noise) = ([0.0; 4], 1.0, 1.0);
        Self {
            model,
            input,
            count,
            scratch,
            kind,
            is_steady: false,
            signal,
            later_noise,
            worst_noise,
        }
    }

    pub(crate) fn antennas(&self) -> usize {
        self.input.antennas
    }

    /// MBSFN only if the CRS are shown to end with the control region.
    pub(crate) fn kind(&self) -> SubframeKind {
        self.kind
    }

    pub(super) fn symbol(&self, symbol: i32) -> &Symbol {
        self.scratch.symbols.get(symbol)
    }

    /// The symbol whose channel estimate serves `symbol`.
    pub(super) fn channel_symbol(&self, symbol: i32) -> i32 {
        let is_early = (0..second_crs_symbol(&self.model.cell)).contains(&symbol);
        if self.is_steady && is_early { 0 } else { symbol }
    }

    /// The channel in a symbol that has been interpolated.
    pub(super) fn channel(&self, symbol: i32) -> &[Complex32] {
        &self.symbol(self.channel_symbol(symbol)).channel
    }

    /// Whether `symbol` turned out to have the CRS of `port`.
    pub(super) fn has_crs_of(&self, port: usize, symbol: i32) -> bool {
        self.symbol(symbol).has_crs && self.model.ports_in(symbol).any(|(it, _)| it == port)
    }

    /// The symbols that were demodulated, and all others before `end`.
    pub(crate) fn demodulated(&mut self, end: usize) -> SymbolSet {
        (0..end as i32).for_each(|symbol| self.receive(symbol));
        let symbols = std::array::from_fn(|symbol| match self.symbol(symbol as i32) {
            Symbol { is_received: true, received, .. } => received.clone(),
            _ => Vec::new(),
        });
        SymbolSet { ofdm: Arc::clone(self.input.ofdm), count: self.count, symbols }
    }

    /// Groups of six subcarriers.
    pub(super) fn groups(&self) -> usize {
        self.model.cell.bandwidth.subcarriers() / COMB_OFFSETS
    }

    /// The noise power at `antenna` in the control region, for every six subcarriers.
    pub(super) fn noise(&self, antenna: usize) -> &[f32] {
        &self.scratch.noise[antenna * self.groups()..][..self.groups()]
    }

    /// Demodulates `symbol`, unless that is done.
    pub(super) fn receive(&mut self, symbol: i32) {
        let subcarriers = self.model.cell.bandwidth.subcarriers();
        let stored = self.scratch.symbols.get_mut(symbol);
        if !std::mem::replace(&mut stored.is_received, true) {
            stored.received.resize(self.input.antennas * subcarriers, Complex32::ZERO);
            self.input.receive(
                (self.count, symbol),
                &mut self.scratch.buffers,
                (&mut stored.received, &mut stored.interference),
            );
        }
    }

    /// What `antenna` received at `re`, whose symbol has been demodulated.
    pub(super) fn received_at(&self, antenna: usize, re: Re) -> Complex32 {
        self.symbol(re.symbol.into()).received[self.index_of(antenna, re)]
    }

    pub(super) fn index_of(&self, antenna: usize, re: Re) -> usize {
        let subcarriers = self.model.cell.bandwidth.subcarriers();
        antenna * subcarriers + place_in_symbol(re.subcarrier.into(), subcarriers)
    }

    /// The channel from `port` to `antenna` at `re`, whose symbol has been weighed.
    pub(super) fn channel_at(&self, antenna: usize, port: usize, re: Re) -> Complex32 {
        let row = antenna * self.model.cell.ports.count() + port;
        self.channel(re.symbol.into())[channel_index(row, re, self.groups())]
    }

    /// The soft bits of the few REs that the host demodulates itself: PCFICH and PBCH. Their
    /// symbols must have been weighed.
    pub(crate) fn soft_bits(&self, res: &[Re]) -> impl Iterator<Item = f32> {
        let weighted = move |antenna: usize, re: Re| {
            self.symbol(re.symbol.into()).weighted[self.index_of(antenna, re)]
        };
        res.iter().enumerate().flat_map(move |(place, &own)| {
            let combine = |antenna: usize| match diversity_ports(self.model.cell.ports, place / 2) {
                None => weighted(antenna, own) * self.channel_at(antenna, 0, own).conj(),
                Some([first, second]) => {
                    let (other, sign) =
                        (res[place ^ 1], if place.is_multiple_of(2) { 1.0 } else { -1.0 });
                    weighted(antenna, own) * self.channel_at(antenna, first, own).conj()
                        + self.channel_at(antenna, second, other)
                            * weighted(antenna, other).conj()
                            * sign
                }
            };
            let symbol: Complex32 = (0..self.antennas()).map(combine).sum();
            [symbol.re, symbol.im]
        })
    }
}

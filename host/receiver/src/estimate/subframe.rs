//! The symbols of one subframe, each demodulated and estimated when it is first needed.

use std::ops::Range;

use goshawk_lte::modulation::diversity_ports;
use goshawk_lte::{Re, SubframeKind};
use num_complex::Complex32;

use super::front_end::FrontEnd;
use super::measurement::Measurement;
use super::wiener::TRIPLES;
use crate::signal::{Baseband, FftBuffers, PHASES, place_in_symbol};

/// Symbols are numbered from the slot before the subframe to the start of the next subframe.
pub(super) const SYMBOLS: Range<i32> = -7..16;

/// Memory for an [`Estimator`], to be used again for subframe after subframe.
#[derive(Default)]
pub(crate) struct Scratch {
    pub(super) symbols: Symbols,
    /// By antenna, then for every six subcarriers.
    pub(super) noise: Vec<f32>,
    /// The CRS of one port, divided by what was sent.
    pub(super) pilots: Vec<Complex32>,
    pub(super) rows: [Vec<f32>; 3],
    pub(super) fft: FftBuffers,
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
    /// By antenna, then phase.
    pub(super) received: Vec<Complex32>,

    pub(super) is_sounded: bool,
    /// The filtered CRS of this symbol alone: by antenna, then port modulo 2, then triple.
    pub(super) sounded: Vec<Complex32>,
    /// The noise that its CRS show: by antenna, then for every six subcarriers.
    pub(super) residuals: Vec<f32>,
    /// The mean of that.
    pub(super) noise: f32,

    pub(super) is_weighted: bool,
    /// The final estimate: by antenna, then port, then triple.
    pub(super) channel: Vec<Complex32>,
    /// Each received value over its noise power.
    pub(super) weighted: Vec<Complex32>,
    /// Each received power over its noise power, summed over the antennas.
    pub(super) power: Vec<f32>,
    /// The same for a nominal transmission without noise, by triple.
    pub(super) nominal: Vec<f32>,
}

/// The channel and the noise in one subframe.
pub(crate) struct Estimator<'a> {
    pub(crate) front: &'a FrontEnd,
    baseband: &'a dyn Baseband,
    /// The subframe's count on the cell's clock.
    pub(super) count: i64,
    pub(super) scratch: &'a mut Scratch,
    pub(super) kind: SubframeKind,
    /// The mean power of a CRS at each antenna.
    pub(super) signal: [f32; 4],
    /// The noise on all CRS, and on those of the worst symbol, over that in the control region.
    pub(super) later_noise: f32,
    pub(super) worst_noise: f32,
}

impl<'a> Estimator<'a> {
    /// Estimates the channel for `symbols` of subframe `count`, and fills `measurement`.
    pub(crate) fn new(
        front: &'a FrontEnd,
        baseband: &'a dyn Baseband,
        count: i64,
        symbols: Range<usize>,
        scratch: &'a mut Scratch,
        measurement: &mut Measurement,
    ) -> Self {
        for symbol in &mut scratch.symbols.0 {
            (symbol.is_received, symbol.is_sounded, symbol.is_weighted) = (false, false, false);
        }
        let kind = front.kind(count);
        let mut estimator = Self {
            front,
            baseband,
            count,
            scratch,
            kind,
            signal: [0.0; 4],
            later_noise: 1.0,
            worst_noise: 1.0,
        };
        estimator.sound_first_symbol(measurement);
        estimator.sound_around(symbols, measurement);
        estimator.estimate_noise(measurement);
        estimator
    }

    /// MBSFN if the CRS end with the control region.
    pub(crate) fn kind(&self) -> SubframeKind {
        self.kind
    }

    pub(super) fn symbol(&self, symbol: i32) -> &Symbol {
        self.scratch.symbols.get(symbol)
    }

    /// Groups of six subcarriers.
    pub(super) fn groups(&self) -> usize {
        self.front.cell.bandwidth.subcarriers() / PHASES
    }

    /// The noise power at `antenna` in the control region, for every six subcarriers.
    pub(super) fn noise(&self, antenna: usize) -> &[f32] {
        &self.scratch.noise[antenna * self.groups()..][..self.groups()]
    }

    /// Demodulates `symbol`, unless that is done.
    pub(super) fn receive(&mut self, symbol: i32) {
        let subcarriers = self.front.cell.bandwidth.subcarriers();
        let stored = self.scratch.symbols.get_mut(symbol);
        if !std::mem::replace(&mut stored.is_received, true) {
            stored.received.resize(self.front.antennas * subcarriers, Complex32::ZERO);
            for (antenna, out) in stored.received.chunks_exact_mut(subcarriers).enumerate() {
                self.front.ofdm.demodulate(
                    self.baseband,
                    (self.count, symbol),
                    antenna,
                    &mut self.scratch.fft,
                    out,
                );
            }
        }
    }

    /// What `antenna` received at `re`, whose symbol has been demodulated.
    pub(super) fn received_at(&self, antenna: usize, re: Re) -> Complex32 {
        self.symbol(re.symbol.into()).received[self.index_of(antenna, re)]
    }

    pub(super) fn index_of(&self, antenna: usize, re: Re) -> usize {
        let subcarriers = self.front.cell.bandwidth.subcarriers();
        antenna * subcarriers + place_in_symbol(re.subcarrier.into(), subcarriers)
    }

    /// The channel from `port` to `antenna` at `re`, whose symbol has been weighed.
    pub(super) fn channel_at(&self, antenna: usize, port: usize, re: Re) -> Complex32 {
        let subcarrier = usize::from(re.subcarrier);
        let row =
            (antenna * self.front.cell.ports.count() + port) * TRIPLES + subcarrier % PHASES / 3;
        self.symbol(re.symbol.into()).channel[row * self.groups() + subcarrier / PHASES]
    }

    /// The soft bits of the few REs that the host demodulates itself: PCFICH and PBCH. Their
    /// symbols must have been weighed.
    pub(crate) fn soft_bits(&self, res: &[Re]) -> impl Iterator<Item = f32> {
        let weighted = move |antenna: usize, re: Re| {
            self.symbol(re.symbol.into()).weighted[self.index_of(antenna, re)]
        };
        res.iter().enumerate().flat_map(move |(place, &own)| {
            let combine = |antenna: usize| match diversity_ports(self.front.cell.ports, place / 2) {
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
            let symbol: Complex32 = (0..self.front.antennas).map(combine).sum();
            [symbol.re, symbol.im]
        })
    }
}

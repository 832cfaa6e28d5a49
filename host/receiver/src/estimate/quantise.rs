//! From floating point to the eight-bit grids of a batch.

use std::ops::Range;

use goshawk_engine::{GridShape, Iq};
use goshawk_lte::{Ports, Re};

use super::subframe::{Estimator, channel_index};
use super::wiener::TRIPLES;
use crate::signal::{COMB_OFFSETS, place_in_symbol, vector};

/// The r.m.s. magnitude of a stored value, which leaves 12 dB for fading peaks.
const RMS_LEVEL: f32 = 32.0;

/// A grid that was appended to a list of elements.
#[derive(Clone, Debug)]
pub(crate) struct Packed {
    pub(crate) shape: GridShape,
    pub(crate) elements: Range<usize>,
    /// The shift that makes a nominal soft bit about 32.
    pub(crate) shift: u8,
    /// The log-likelihood ratio, in nats, that a soft bit of 1 stands for at nominal power.
    pub(crate) nats_per_unit: f32,
}

impl Packed {
    /// For a grid from the element `first` on, by the power of a CRS and of the noise at each antenna.
    pub(crate) fn new(
        shape: GridShape,
        first: usize,
        signal: [f32; 4],
        noise: [f32; 4],
    ) -> (Self, Scales) {
        let GridShape { antennas, ports, .. } = shape;
        let snr = (0..antennas).map(|antenna| signal[antenna] / noise[antenna]).sum::<f32>()
            / antennas as f32;
        let (received, channel) = (RMS_LEVEL / (snr + 1.0).sqrt(), RMS_LEVEL / (snr + 1e-6).sqrt());
        let shift = 5 + antennas.ilog2() as u8;
        // A bit has the amplitude 1 / sqrt(2), and transmit diversity halves each port's power.
        let nats = if ports == Ports::One { 8_f32.sqrt() } else { 2.0 };
        let packed = Self {
            shape,
            elements: first..first + shape.elements(),
            shift,
            nats_per_unit: nats * f32::from(1_u8 << shift) / (received * channel),
        };
        let scales = Scales {
            received: noise.map(|noise| received * noise.sqrt()),
            channel: noise.map(|noise| channel / noise.sqrt()),
        };
        (packed, scales)
    }
}

/// The index of `re` in a grid that starts with `first_symbol`.
pub(crate) fn grid_index(re: Re, first_symbol: usize, subcarriers: usize) -> usize {
    (usize::from(re.symbol) - first_symbol) * subcarriers
        + place_in_symbol(re.subcarrier.into(), subcarriers)
}

/// The factors from floating point to stored values. Their product is the same for all antennas.
pub(crate) struct Scales {
    pub(super) received: [f32; 4],
    pub(super) channel: [f32; 4],
}

impl Estimator<'_> {
    /// Appends a grid of `symbols` with the channel of the CRS ports.
    pub(crate) fn pack(&mut self, symbols: Range<usize>, elements: &mut Vec<Iq>) -> Packed {
        symbols.clone().for_each(|symbol| self.weigh(symbol));
        let (ports, groups) = (self.model.cell.ports, self.groups());
        let subcarriers = COMB_OFFSETS * groups;
        let (packed, scales) = self.reserve(symbols.len(), ports, elements);
        let antennas = elements[packed.elements.clone()]
            .chunks_exact_mut(packed.shape.res * (1 + ports.count()));
        for (antenna, planes) in antennas.enumerate() {
            let (received, channels) = planes.split_at_mut(packed.shape.res);
            for (place, symbol) in symbols.clone().map(|symbol| symbol as i32).enumerate() {
                let own = place * subcarriers..(place + 1) * subcarriers;
                let weighted = &self.symbol(symbol).weighted[antenna * subcarriers..];
                vector::quantise(&mut received[own.clone()], weighted, scales.received[antenna]);
                let paths = self
                    .channel(symbol)
                    .chunks_exact(TRIPLES * groups)
                    .skip(antenna * ports.count());
                for (plane, path) in channels.chunks_exact_mut(packed.shape.res).zip(paths) {
                    if place > 0 && self.channel_symbol(symbol) == self.channel_symbol(symbol - 1) {
                        plane.copy_within(own.start - subcarriers..own.start, own.start);
                        continue;
                    }
                    for (triple, row) in plane[own.clone()]
                        .chunks_exact_mut(3 * groups)
                        .zip(path.chunks_exact(groups))
                    {
                        vector::quantise(triple, row, scales.channel[antenna]);
                        triple.copy_within(..groups, groups);
                        triple.copy_within(..groups, 2 * groups);
                    }
                }
            }
        }
        packed
    }

    /// The received power over noise of each RE of a weighed symbol, and for each triple of
    /// subcarriers what a nominal transmission would add to that.
    pub(crate) fn powers(&self, symbol: usize) -> (&[f32], &[f32]) {
        let symbol = self.symbol(symbol as i32);
        (&symbol.power, &symbol.nominal)
    }

    /// Those at one RE.
    pub(crate) fn powers_at(&self, re: Re) -> (f32, f32) {
        let (power, nominal) = self.powers(re.symbol.into());
        (power[self.index_of(0, re)], nominal[channel_index(0, re, self.groups())])
    }

    /// Appends a grid of zeros.
    pub(super) fn reserve(
        &self,
        symbols: usize,
        ports: Ports,
        elements: &mut Vec<Iq>,
    ) -> (Packed, Scales) {
        let antennas = self.antennas();
        let shape = GridShape { res: symbols * COMB_OFFSETS * self.groups(), antennas, ports };
        let first = elements.len();
        elements.resize(first + shape.elements(), Iq::default());

        let noise = std::array::from_fn(|antenna| self.mean_noise(antenna % antennas));
        Packed::new(shape, first, self.signal, noise)
    }

    pub(super) fn mean_noise(&self, antenna: usize) -> f32 {
        vector::mean(self.noise(antenna))
    }
}

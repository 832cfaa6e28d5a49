//! Rebuilds a cell's known signals, to take them out before another cell is demodulated.

use std::array;
use std::sync::Arc;

use goshawk_lte::modulation::{modulate, precode};
use goshawk_lte::{Cell, Re};
use num_complex::Complex32;

use super::demodulator::Replica;
use super::subframe::{Estimator, channel_index};
use super::wiener::TRIPLES;
use crate::signal::{COMB_OFFSETS, place_in_symbol, vector};

/// How much of each CRS port a signal is sent on.
pub(crate) type PortMix = [Complex32; 4];

/// What is kept of a subframe's estimate, and the [`Replica`] that grows from it.
pub(crate) struct Rebuilder {
    cell: Cell,
    antennas: usize,
    /// By symbol, as in the estimator; empty for those in which only the CRS are rebuilt.
    received: [Vec<Complex32>; 14],
    channel: [Vec<Complex32>; 14],
    replica: Replica,
}

impl Rebuilder {
    /// Starts with the CRS of the symbols before `crs_end`. Other signals can be added in the
    /// symbols that are `kept`.
    pub(crate) fn new(
        estimator: &mut Estimator<'_>,
        crs_end: usize,
        kept: impl Fn(usize) -> bool,
    ) -> Self {
        let (model, count, antennas) = (estimator.model, estimator.count, estimator.antennas());
        let (groups, ports) = (estimator.groups(), model.cell.ports.count());
        let ofdm = Arc::clone(estimator.input.ofdm);
        let mut replica = Replica { ofdm, count, symbols: Default::default() };
        let (mut received, mut channel): ([Vec<_>; 14], [Vec<_>; 14]) = Default::default();
        for (symbol, index) in (0..).zip(0..model.cell.cp.symbols_per_subframe()) {
            let has_crs = index < crs_end && estimator.symbol(symbol).has_crs;
            if !has_crs && !kept(index) {
                continue;
            }
            estimator.receive(symbol);
            estimator.interpolate(symbol);
            let (estimated, out) = (estimator.symbol(symbol), &mut replica.symbols[index]);
            out.resize(estimated.received.len(), Complex32::ZERO);
            if kept(index) {
                received[index].clone_from(&estimated.received);
                channel[index].clone_from(&estimated.channel);
            }
            for (port, offset) in model.ports_in(symbol).filter(|_| has_crs) {
                for antenna in 0..antennas {
                    let path = &estimated.channel
                        [((antenna * ports + port) * TRIPLES + offset / 3) * groups..];
                    let row = &mut out[(antenna * COMB_OFFSETS + offset) * groups..];
                    for ((out, path), conjugate) in
                        row.iter_mut().zip(path).zip(model.references(count, symbol))
                    {
                        *out = path * conjugate.conj();
                    }
                }
            }
        }
        Self { cell: model.cell, antennas, received, channel, replica }
    }

    /// Adds `bits` on `res`, sent as the control channels are, at the amplitude that fits best.
    pub(crate) fn add_bits(&mut self, res: &[Re], bits: &[u8]) {
        let nominal = self.through_channel(res, precode(&modulate(bits), self.cell.ports));
        let fit = vector::correlate(&self.received_on(res), &nominal).re;
        self.set(res, &nominal, fit.max(0.0) / vector::energy(&nominal).max(f32::MIN_POSITIVE));
    }

    /// The mix of ports on which `values` were sent; the standard leaves that open for PSS and SSS.
    pub(crate) fn fit_mix(&self, res: &[Re], values: &[Complex32]) -> PortMix {
        /// Ports can look alike, so each is fitted again to what the others leave.
        const ROUNDS: usize = 4;
        let ports = self.cell.ports.count();
        let alone = |port: usize| {
            let sent = |value: &Complex32| array::from_fn(|other| value * f32::from(other == port));
            self.through_channel(res, values.iter().map(sent))
        };
        let columns: Vec<Vec<Complex32>> = (0..ports).map(alone).collect();
        let (mut rest, mut mix) = (self.received_on(res), PortMix::default());
        for (port, column) in columns.iter().enumerate().cycle().take(ROUNDS * ports) {
            let step =
                vector::correlate(&rest, column) / vector::energy(column).max(f32::MIN_POSITIVE);
            vector::subtract(&mut rest, column, step);
            mix[port] += step;
        }
        mix
    }

    /// Adds `values` on `res`, sent on a mix of the ports.
    pub(crate) fn add_mixed(&mut self, res: &[Re], values: &[Complex32], mix: PortMix) {
        let sent = values.iter().map(|value| mix.map(|share| share * value));
        self.set(res, &self.through_channel(res, sent), 1.0);
    }

    pub(crate) fn finish(self) -> Replica {
        self.replica
    }

    /// What each antenna would receive on each of `res`, if the ports sent `sent`.
    fn through_channel(
        &self,
        res: &[Re],
        sent: impl Iterator<Item = [Complex32; 4]>,
    ) -> Vec<Complex32> {
        let (ports, groups) =
            (self.cell.ports.count(), self.cell.bandwidth.subcarriers() / COMB_OFFSETS);
        let mut received = Vec::with_capacity(res.len() * self.antennas);
        for (&re, sent) in res.iter().zip(sent) {
            let channel = &self.channel[usize::from(re.symbol)];
            for antenna in 0..self.antennas {
                let through = |port: usize| {
                    channel[channel_index(antenna * ports + port, re, groups)] * sent[port]
                };
                received.push((0..ports).map(through).sum());
            }
        }
        received
    }

    fn received_on(&self, res: &[Re]) -> Vec<Complex32> {
        self.places(res).map(|(symbol, index)| self.received[symbol][index]).collect()
    }

    fn set(&mut self, res: &[Re], values: &[Complex32], amplitude: f32) {
        for ((symbol, index), value) in self.places(res).zip(values) {
            self.replica.symbols[symbol][index] = value * amplitude;
        }
    }

    /// The symbol and the index in it of each of `res` at each antenna.
    fn places<'a>(&self, res: &'a [Re]) -> impl Iterator<Item = (usize, usize)> + use<'a> {
        let (antennas, subcarriers) = (self.antennas, self.cell.bandwidth.subcarriers());
        res.iter().flat_map(move |re| {
            let place = place_in_symbol(re.subcarrier.into(), subcarriers);
            (0..antennas)
                .map(move |antenna| (usize::from(re.symbol), antenna * subcarriers + place))
        })
    }
}

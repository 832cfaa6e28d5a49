//! Rebuilds a strong cell's known signals, to take them out before a weaker one is demodulated.
//!
//! The replica is made in the time domain, so the cells need not be synchronous.

use std::ops::Range;

use goshawk_lte::Re;
use goshawk_lte::modulation::{modulate, precode};
use num_complex::Complex32;

use super::subframe::Estimator;
use crate::signal::{Baseband, PHASES, vector};

/// The known part of one subframe, as it was received.
pub(crate) struct Replica {
    /// Baseband indices.
    pub(crate) samples: Range<i64>,
    by_antenna: Vec<Vec<Complex32>>,
}

/// A baseband less some replicas.
pub(crate) struct Cleaned<'a> {
    pub(crate) baseband: &'a dyn Baseband,
    pub(crate) replicas: Vec<&'a Replica>,
}

impl Baseband for Cleaned<'_> {
    fn fill(&self, start: i64, antenna: usize, out: &mut [Complex32]) {
        self.baseband.fill(start, antenna, out);
        for Replica { samples, by_antenna } in &self.replicas {
            let first = samples.start.max(start);
            if first < samples.end.min(start + out.len() as i64) {
                vector::add_scaled(
                    &mut out[(first - start) as usize..],
                    &by_antenna[antenna][(first - samples.start) as usize..],
                    -1.0,
                );
            }
        }
    }
}

/// How much of each CRS port a signal is sent on.
pub(crate) type PortMix = [Complex32; 4];

/// Collects the REs of a [`Replica`].
pub(crate) struct Rebuilder<'a> {
    estimator: Estimator<'a>,
    /// By symbol, then antenna; empty for a symbol with nothing in it.
    symbols: [Vec<Complex32>; 14],
}

impl<'a> Rebuilder<'a> {
    /// Starts with the CRS. `estimator` must have been made for the whole subframe.
    pub(crate) fn new(estimator: Estimator<'a>) -> Self {
        let (front, count) = (estimator.front, estimator.count);
        let mut rebuilder = Self { estimator, symbols: Default::default() };
        for symbol in 0..front.cell.cp.symbols_per_subframe() {
            if !rebuilder.estimator.symbol(symbol as i32).is_sounded {
                continue;
            }
            rebuilder.estimator.weigh(symbol);
            for (port, phase) in front.ports_in(symbol as i32) {
                for (group, conjugate) in front.references(count, symbol as i32).iter().enumerate()
                {
                    let re = Re::new(symbol, PHASES * group + phase);
                    for antenna in 0..front.antennas {
                        rebuilder.set(
                            antenna,
                            re,
                            rebuilder.estimator.channel_at(antenna, port, re) * conjugate.conj(),
                        );
                    }
                }
            }
        }
        rebuilder
    }

    /// Adds `bits` on `res`, sent as the control channels are, at the amplitude that fits best.
    pub(crate) fn add_bits(&mut self, res: &[Re], bits: &[u8]) {
        let symbols = modulate(bits);
        let nominal = self.through_channel(res, precode(&symbols, self.estimator.front.cell.ports));
        let amplitude = self.fit(&nominal).re.max(0.0);
        nominal
            .into_iter()
            .for_each(|(antenna, re, value)| self.set(antenna, re, value * amplitude));
    }

    /// The mix of ports on which `values` were sent; the standard leaves that open for PSS and SSS.
    pub(crate) fn fit_mix(&mut self, res: &[Re], values: &[Complex32]) -> PortMix {
        /// Ports can look alike, so each is fitted again to what the others leave.
        const ROUNDS: usize = 4;
        let ports = self.estimator.front.cell.ports.count();
        let alone = |port: usize| {
            move |value: &Complex32| std::array::from_fn(|other| value * f32::from(other == port))
        };
        let columns: Vec<Vec<Complex32>> = (0..ports)
            .map(|port| {
                self.through_channel(res, values.iter().map(alone(port)))
                    .into_iter()
                    .map(|(_, _, value)| value)
                    .collect()
            })
            .collect();
        let antennas = 0..self.estimator.front.antennas;
        let mut rest: Vec<Complex32> = res
            .iter()
            .flat_map(|&re| antennas.clone().map(move |antenna| (antenna, re)))
            .map(|(antenna, re)| self.estimator.received_at(antenna, re))
            .collect();
        let mut mix = PortMix::default();
        for (port, column) in columns.iter().enumerate().cycle().take(ROUNDS * ports) {
            let step =
                vector::correlate(&rest, column) / vector::energy(column).max(f32::MIN_POSITIVE);
            rest.iter_mut().zip(column).for_each(|(rest, value)| *rest -= step * value);
            mix[port] += step;
        }
        mix
    }

    /// Adds `values` on `res`, sent on a mix of the ports.
    pub(crate) fn add_mixed(&mut self, res: &[Re], values: &[Complex32], mix: PortMix) {
        let received =
            self.through_channel(res, values.iter().map(|value| mix.map(|share| share * value)));
        received.into_iter().for_each(|(antenna, re, value)| self.set(antenna, re, value));
    }

    pub(crate) fn finish(self) -> Replica {
        let Estimator { front, count, scratch, .. } = self.estimator;
        let subcarriers = front.cell.bandwidth.subcarriers();
        let edge = |count: i64| front.clock().start(count) * front.ofdm.tuning().ratio;
        let samples = edge(count).floor() as i64 - 1..edge(count + 1).ceil() as i64 + 1;
        let mut by_antenna =
            vec![vec![Complex32::ZERO; (samples.end - samples.start) as usize]; front.antennas];
        for (symbol, res) in (0..).zip(&self.symbols) {
            for (res, out) in res.chunks(subcarriers).zip(&mut by_antenna) {
                front.ofdm.modulate(res, (count, symbol), &mut scratch.fft, samples.start, out);
            }
        }
        Replica { samples, by_antenna }
    }

    /// What each antenna would receive on each of `res`, if the ports sent `sent`.
    fn through_channel(
        &mut self,
        res: &[Re],
        sent: impl Iterator<Item = [Complex32; 4]>,
    ) -> Vec<(usize, Re, Complex32)> {
        let front = self.estimator.front;
        let mut received = Vec::with_capacity(res.len() * front.antennas);
        for (&re, sent) in res.iter().zip(sent) {
            self.estimator.weigh(re.symbol.into());
            for antenna in 0..front.antennas {
                let through =
                    |port: usize| self.estimator.channel_at(antenna, port, re) * sent[port];
                received.push((antenna, re, (0..front.cell.ports.count()).map(through).sum()));
            }
        }
        received
    }

    /// The factor on `nominal` that comes closest to what was received.
    fn fit(&self, nominal: &[(usize, Re, Complex32)]) -> Complex32 {
        let fit: Complex32 = nominal
            .iter()
            .map(|&(antenna, re, value)| self.estimator.received_at(antenna, re) * value.conj())
            .sum();
        fit / nominal
            .iter()
            .map(|(_, _, value)| value.norm_sqr())
            .sum::<f32>()
            .max(f32::MIN_POSITIVE)
    }

    fn set(&mut self, antenna: usize, re: Re, value: Complex32) {
        let (front, symbol) = (self.estimator.front, &mut self.symbols[usize::from(re.symbol)]);
        symbol.resize(front.antennas * front.cell.bandwidth.subcarriers(), Complex32::ZERO);
        symbol[self.estimator.index_of(antenna, re)] = value;
    }
}

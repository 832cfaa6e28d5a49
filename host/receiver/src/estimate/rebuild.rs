//! Rebuilds a cell's known signals, to take them out before another cell is demodulated.

use std::cell::RefCell;
use std::sync::Arc;
use std::{array, hint};

use goshawk_lte::modulation::diversity_ports;
use goshawk_lte::{Cell, Ports, Re};
use num_complex::Complex32;

use super::demodulator::{Replica, SymbolSet};
use super::model::{References, ports_in};
use super::subframe::{Estimator, channel_index};
use super::wiener::TRIPLES;
use crate::signal::{COMB_OFFSETS, place_in_symbol, vector};

/// How much of each CRS port a signal is sent on.
pub(crate) type PortMix = [Complex32; 4];

/// Two REs: their symbol, their indices there, and their values.
type Pair = (usize, [usize; 2], [Complex32; 2]);

thread_local! {
    static VALUES: RefCell<Vec<Pair>> = RefCell::default();
}

/// What is kept of a subframe's estimate, and the [`Replica`] that grows from it.
pub(crate) struct Rebuilder {
    cell: Cell,
    antennas: usize,
    references: References,
    /// By symbol, whether its CRS are rebuilt.
    has_crs: [bool; 14],
    /// By symbol, as in the estimator; empty for those in which only the CRS are rebuilt.
    received: [Vec<Complex32>; 14],
    channel: [Vec<Complex32>; 14],
    /// By symbol, the one whose channel it has.
    channel_symbols: [usize; 14],
    replica: Replica,
}

impl Rebuilder {
    /// Keeps what it takes to rebuild the CRS of the symbols before `crs_end`, and other signals in
    /// the symbols that are `kept`.
    pub(crate) fn new(
        estimator: &mut Estimator<'_>,
        crs_end: usize,
        kept: impl Fn(usize) -> bool,
    ) -> Self {
        let (model, count) = (estimator.model, estimator.count);
        let known = SymbolSet {
            ofdm: Arc::clone(estimator.input.ofdm),
            count,
            symbols: Default::default(),
        };
        let mut rebuilder = Self {
            cell: model.cell,
            antennas: estimator.antennas(),
            references: model.references.clone(),
            has_crs: array::from_fn(|symbol| {
                symbol < crs_end && estimator.symbol(symbol as i32).has_crs
            }),
            received: Default::default(),
            channel: Default::default(),
            channel_symbols: array::from_fn(|symbol| {
                estimator.channel_symbol(symbol as i32) as usize
            }),
            replica: Replica { known, unknown: Default::default() },
        };
        for (symbol, index) in (0..).zip(0..model.cell.cp.symbols_per_subframe()) {
            if kept(index) {
                estimator.receive(symbol);
                rebuilder.received[index].clone_from(&estimator.symbol(symbol).received);
            }
            let channel = &mut rebuilder.channel[rebuilder.channel_symbols[index]];
            if (kept(index) || rebuilder.has_crs[index]) && channel.is_empty() {
                estimator.interpolate(symbol);
                channel.extend_from_slice(estimator.channel(symbol));
            }
        }
        rebuilder
    }

    /// Starts the replica, with the CRS.
    pub(crate) fn begin(&mut self) {
        let (groups, ports) = (self.groups(), self.cell.ports.count());
        let SymbolSet { ofdm, count, symbols } = &mut self.replica.known;
        let subframe = ofdm.clock().time(*count).subframe();
        for (symbol, out) in symbols.iter_mut().enumerate() {
            let (received, paths) =
                (&self.received[symbol], &self.channel[self.channel_symbols[symbol]]);
            if received.is_empty() && !self.has_crs[symbol] {
                continue;
            }
            // One pass in order brings them into the cache far sooner than scattered reads would.
            hint::black_box(vector::energy(received));
            out.resize(self.antennas * COMB_OFFSETS * groups, Complex32::ZERO);
            for (port, offset) in ports_in(&self.cell, symbol).filter(|_| self.has_crs[symbol]) {
                for antenna in 0..self.antennas {
                    let path = &paths[((antenna * ports + port) * TRIPLES + offset / 3) * groups..];
                    let row = &mut out[(antenna * COMB_OFFSETS + offset) * groups..];
                    let conjugates = self.references.of(subframe, symbol);
                    for ((out, path), conjugate) in row.iter_mut().zip(path).zip(conjugates) {
                        *out = path * conjugate.conj();
                    }
                }
            }
        }
    }

    /// Adds `bits` on pairs of `res`, sent as the control channels are, at the amplitude that fits best.
    pub(crate) fn add_bits(&mut self, res: &[Re], bits: &[u8]) {
        VALUES.with_borrow_mut(|values| {
            values.clear();
            let (mut fit, mut energy) = (0.0, f32::MIN_POSITIVE);
            for antenna in 0..self.antennas {
                let (own_fit, own_energy) = self.send(res, bits, antenna, values);
                (fit, energy) = (fit + own_fit, energy + own_energy);
            }
            let amplitude = fit.max(0.0) / energy;
            for &(symbol, indices, pair) in values.iter() {
                let out = &mut self.replica.known.symbols[symbol][..];
                (out[indices[0]], out[indices[1]]) = (pair[0] * amplitude, pair[1] * amplitude);
            }
        });
    }

    /// Appends what `antenna` would receive of `bits`. Returns its correlation with what it did
    /// receive, and its energy.
    fn send(&self, res: &[Re], bits: &[u8], antenna: usize, out: &mut Vec<Pair>) -> (f32, f32) {
        let (ports, groups) = (self.cell.ports, self.groups());
        let (mut fit, mut energy) = (Complex32::ZERO, Complex32::ZERO);
        let pairs = res.as_chunks::<2>().0.iter().zip(bits.as_chunks::<4>().0);
        out.extend(pairs.enumerate().map(|(pair, (res, bits))| {
            let [a, b, c, d] =
                bits.map(|bit| f32::from_bits(1_f32.to_bits() | u32::from(bit) << 31));
            let (first, second) = (Complex32::new(a, b), Complex32::new(c, d));
            let symbol = usize::from(res[0].symbol);
            let (channel, received) =
                (&self.channel[self.channel_symbols[symbol]][..], &self.received[symbol][..]);
            let paths = res.map(|re| channel_index(antenna * ports.count(), re, groups));
            let path = |side: usize, port: usize| channel[paths[side] + port * TRIPLES * groups];
            // 36.211 6.3.4.3
            let values = match diversity_ports(ports, pair) {
                None => [path(0, 0) * first, path(1, 0) * second],
                Some([one, other]) => [
                    path(0, one) * first - path(0, other) * second.conj(),
                    path(1, one) * second + path(1, other) * first.conj(),
                ],
            };
            let indices = res.map(|re| place(re, antenna, groups).1);
            let by_part = |a: Complex32, b: Complex32| Complex32::new(a.re * b.re, a.im * b.im);
            fit +=
                by_part(received[indices[0]], values[0]) + by_part(received[indices[1]], values[1]);
            energy += by_part(values[0], values[0]) + by_part(values[1], values[1]);
            (symbol, indices, values)
        }));
        (fit.re + fit.im, energy.re + energy.im)
    }

    /// Notes that something unknown was sent on `res`, at `share` times the nominal power.
    pub(crate) fn add_unknown(&mut self, res: &[Re], share: f32) {
        let (ports, groups) = (self.cell.ports.count(), self.groups());
        let crs_symbols = if self.cell.ports == Ports::Four { 2 } else { 1 };
        for antenna in 0..self.antennas {
            for &re in res {
                let (symbol, index) = place(re, antenna, groups);
                let channel = &self.channel[self.channel_symbols[symbol]];
                let gain =
                    |port| channel[channel_index(antenna * ports + port, re, groups)].norm_sqr();
                let power = share * (0..ports).map(gain).sum::<f32>() / ports as f32;
                let out = &mut self.replica.unknown[symbol];
                out.resize(self.received[symbol].len(), 0.0);
                if symbol < crs_symbols {
                    // Any cell has one diversity pair in the triple, and its REs must weigh alike.
                    let lowest = index - usize::from(re.subcarrier) % 3 * groups;
                    (0..3).for_each(|row| out[lowest + row * groups] += power / 3.0);
                } else {
                    out[index] = power;
                }
            }
        }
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
        for ((symbol, index), value) in self.places(res).zip(self.through_channel(res, sent)) {
            self.replica.known.symbols[symbol][index] = value;
        }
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
        let (ports, groups) = (self.cell.ports.count(), self.groups());
        let mut received = Vec::with_capacity(res.len() * self.antennas);
        for (&re, sent) in res.iter().zip(sent) {
            let channel = &self.channel[self.channel_symbols[usize::from(re.symbol)]];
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

    /// The [`place`] of each of `res` at each antenna.
    fn places<'a>(&self, res: &'a [Re]) -> impl Iterator<Item = (usize, usize)> + use<'a> {
        let (antennas, groups) = (self.antennas, self.groups());
        res.iter().flat_map(move |&re| (0..antennas).map(move |antenna| place(re, antenna, groups)))
    }

    fn groups(&self) -> usize {
        self.cell.bandwidth.subcarriers() / COMB_OFFSETS
    }
}

/// The symbol of `re`, and its index there at `antenna`.
#[inline]
fn place(re: Re, antenna: usize, groups: usize) -> (usize, usize) {
    let subcarriers = COMB_OFFSETS * groups;
    (re.symbol.into(), antenna * subcarriers + place_in_symbol(re.subcarrier.into(), subcarriers))
}

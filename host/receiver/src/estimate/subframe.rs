//! The channel and the noise in one subframe.

use std::ops::Range;

use goshawk_lte::modulation::diversity_ports;
use goshawk_lte::{Duplex, Re, SubframeKind};
use num_complex::Complex32;

use super::front_end::{FrontEnd, second_sounding};
use super::measurement::{Coherence, Measurement};
use super::wiener::{MAX_SOUNDINGS, TRIPLES};
use crate::signal::vector::{self, vectorised};
use crate::signal::{Baseband, Clock, FftBuffers, PHASES, place_in_symbol};

/// Symbols are numbered from the slot before the subframe to the start of the next subframe.
const FIRST_SYMBOL: i32 = -7;
const SYMBOLS: usize = 7 + 14 + 2;
/// A CRS symbol counts for the symbols up to this far from it.
const SOUNDING_REACH: i32 = 8;
/// Noise is averaged over this many pilots on either side.
const NOISE_REACH: usize = 4;
/// Noise is never taken as less than this share of the signal; the estimate is no better.
const NOISE_FLOOR: f32 = 2e-3;

/// Memory for an [`Estimator`], to be used again for subframe after subframe.
#[derive(Default)]
pub(crate) struct Scratch {
    symbols: [Symbol; SYMBOLS],
    /// By antenna, then for every six subcarriers.
    noise: Vec<f32>,
    /// The CRS of one port, divided by what was sent.
    pilots: Vec<Complex32>,
    row: Vec<f32>,
    fft: FftBuffers,
}

#[derive(Default)]
pub(super) struct Symbol {
    is_received: bool,
    is_sounded: bool,
    is_weighted: bool,
    /// By antenna, then phase.
    pub(super) received: Vec<Complex32>,
    /// The filtered CRS of this symbol alone: by antenna, then port modulo 2, then triple.
    sounded: Vec<Complex32>,
    /// The squared distance of each CRS from its filtered value: by antenna, then group of six.
    residuals: Vec<f32>,
    /// The final estimate: by antenna, then port, then triple.
    pub(super) channel: Vec<Complex32>,
    /// Each received value over its noise power.
    pub(super) weighted: Vec<Complex32>,
    /// Each received power over its noise power, summed over the antennas.
    pub(super) power: Vec<f32>,
    /// The same for a nominal transmission without noise, by triple.
    pub(super) nominal: Vec<f32>,
}

/// Demodulates the symbols of one subframe as they are asked for, and estimates their channel.
pub(crate) struct Estimator<'a> {
    pub(crate) front: &'a FrontEnd,
    baseband: &'a dyn Baseband,
    count: i64,
    scratch: &'a mut Scratch,
    kind: SubframeKind,
    /// The mean power of a CRS at each antenna.
    pub(super) signal: [f32; 4],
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
        for symbol in &mut scratch.symbols {
            (symbol.is_received, symbol.is_sounded, symbol.is_weighted) = (false, false, false);
        }
        let mut estimator =
            Self { front, baseband, count, scratch, kind: front.kind(count), signal: [0.0; 4] };
        estimator.sound_first_symbol(measurement);
        estimator.sound_around(symbols, measurement);
        estimator.estimate_noise(measurement);
        estimator
    }

    /// MBSFN if the CRS end with the control region.
    pub(crate) fn kind(&self) -> SubframeKind {
        self.kind
    }

    /// Whether `symbol` was found to hold CRS.
    pub(crate) fn has_references(&self, symbol: usize) -> bool {
        self.symbol(symbol as i32).is_sounded
    }

    pub(super) fn symbol(&self, symbol: i32) -> &Symbol {
        &self.scratch.symbols[(symbol - FIRST_SYMBOL) as usize]
    }

    pub(super) fn groups(&self) -> usize {
        self.front.cell.bandwidth.subcarriers() / PHASES
    }

    /// The noise power at `antenna` for every six subcarriers.
    pub(super) fn noise(&self, antenna: usize) -> &[f32] {
        &self.scratch.noise[antenna * self.groups()..][..self.groups()]
    }

    /// Demodulates `symbol`, unless that is done.
    pub(super) fn receive(&mut self, symbol: i32) {
        let subcarriers = self.front.cell.bandwidth.subcarriers();
        let stored = &mut self.scratch.symbols[(symbol - FIRST_SYMBOL) as usize];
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

    /// Filters the CRS of `symbol` across frequency, and shows each row of pilots to `inspect`.
    fn sound(&mut self, symbol: i32, mut inspect: impl FnMut(&[Complex32], &mut FftBuffers)) {
        self.receive(symbol);
        let (front, groups) = (self.front, self.groups());
        let Scratch { symbols, pilots, fft, .. } = &mut *self.scratch;
        let stored = &mut symbols[(symbol - FIRST_SYMBOL) as usize];
        let ports = front.ports_in(symbol).count();
        stored.is_sounded = true;
        stored.sounded.resize(front.antennas * ports * TRIPLES * groups, Complex32::ZERO);
        stored.residuals.clear();
        stored.residuals.resize(front.antennas * groups, 0.0);
        let mut rows = stored.sounded.chunks_exact_mut(TRIPLES * groups);
        for (received, residuals) in
            stored.received.chunks(PHASES * groups).zip(stored.residuals.chunks_mut(groups))
        {
            for ((_, phase), filtered) in front.ports_in(symbol).zip(&mut rows) {
                pilots.clear();
                pilots.extend_from_slice(&received[phase * groups..][..groups]);
                vector::multiply(pilots, front.references(self.count, symbol));
                inspect(pilots, fft);
                front.filters.across_frequency(pilots, phase / 3, filtered);
                let own = &filtered[phase / 3 * groups..];
                vectorised(
                    #[inline(always)]
                    || {
                        for ((residual, pilot), own) in
                            residuals.iter_mut().zip(pilots.iter()).zip(own)
                        {
                            *residual += (pilot - own).norm_sqr();
                        }
                    },
                );
            }
        }
    }

    fn sound_first_symbol(&mut self, measurement: &mut Measurement) {
        let front = self.front;
        measurement.count = self.count;
        measurement.coherence = Coherence::default();
        // The rows take turns at the delay profile, which is a mean over many subframes.
        let rows = front.antennas * front.ports_in(0).count();
        let mut turn = (self.count + self.count / 10).rem_euclid(rows as i64);
        self.sound(0, |pilots, fft| {
            measurement.coherence += Coherence::of(pilots);
            if turn == 0 {
                front.delay_meter.measure(pilots, fft, &mut measurement.delays);
            }
            turn -= 1;
        });
    }

    /// Sounds the other CRS symbols in and around `symbols`, and drops those that turn out empty.
    fn sound_around(&mut self, symbols: Range<usize>, measurement: &mut Measurement) {
        let (front, second) = (self.front, second_sounding(&self.front.cell));
        let slot = front.cell.cp.symbols_per_slot() as i32;
        let (first, last) = if front.needs_wide_estimate() {
            (symbols.start as i32 - slot, slot + 1)
        } else {
            (0, second)
        };
        let wanted = (1..=last.max(symbols.end as i32)).chain(first..0);
        for symbol in wanted.filter(|&symbol| front.ports_in(symbol).next().is_some()) {
            let (subframes, within) = Clock::locate(front.cell.cp, symbol);
            let kind = front.kind(self.count + subframes);
            if kind != SubframeKind::Uplink {
                self.sound(symbol, |_, _| ());
                let is_certain = subframes == 0 && (within < 2 || !self.may_end_early());
                if !is_certain && !self.continues_the_channel(symbol) {
                    self.scratch.symbols[(symbol - FIRST_SYMBOL) as usize].is_sounded = false;
                }
            }
        }

        let (first, later) = (self.symbol(0), self.symbol(second));
        measurement.rotation = if later.is_sounded {
            vector::correlate(&later.sounded, &first.sounded)
        } else {
            Complex32::ZERO
        };
        let goes_on = (second..2 * slot).any(|symbol| self.symbol(symbol).is_sounded);
        if !goes_on && self.kind == SubframeKind::Downlink {
            self.kind = SubframeKind::Mbsfn;
        }
    }

    /// Whether this subframe can be MBSFN or special, and so lack its later CRS.
    fn may_end_early(&self) -> bool {
        let always_whole: &[usize] = match self.front.cell.duplex {
            Duplex::Fdd => &[0, 4, 5, 9],
            Duplex::Tdd => &[0, 5],
        };
        !always_whole.contains(&self.front.clock().time(self.count).subframe())
    }

    /// Whether the CRS in `symbol` show much the same channel as the nearest others of their ports.
    fn continues_the_channel(&self, symbol: i32) -> bool {
        let first_port = |symbol: i32| self.front.ports_in(symbol).next().map(|(port, _)| port);
        let is_anchor = |&other: &i32| {
            other != symbol
                && first_port(other) == first_port(symbol)
                && self.symbol(other).is_sounded
        };
        let anchor = (0..symbol.max(2)).rev().find(is_anchor);
        anchor.is_some_and(|anchor| {
            let (anchor, own) = (&self.symbol(anchor).sounded, &self.symbol(symbol).sounded);
            vector::correlate(own, anchor).re > 0.3 * vector::energy(anchor)
        })
    }

    /// Noise is the local mean of the residuals, steadied by their mean over the band.
    fn estimate_noise(&mut self, measurement: &mut Measurement) {
        let (front, groups) = (self.front, self.groups());
        let Scratch { symbols, noise, row, .. } = &mut *self.scratch;
        let sounded = || symbols.iter().filter(|symbol| symbol.is_sounded);
        let rows = sounded().map(|symbol| symbol.sounded.len()).sum::<usize>()
            / (front.antennas * TRIPLES * groups);
        let per_row = 1.0 / (rows as f32 * front.filters.residual_share);
        let first = &symbols[-FIRST_SYMBOL as usize].sounded;
        (measurement.signal, measurement.noise) = (0.0, 0.0);
        noise.resize(front.antennas * groups, 0.0);
        for (antenna, noise) in noise.chunks_exact_mut(groups).enumerate() {
            row.clear();
            row.resize(groups + 2 * NOISE_REACH, 0.0);
            for symbol in sounded() {
                let residuals = &symbol.residuals[antenna * groups..][..groups];
                row[NOISE_REACH..]
                    .iter_mut()
                    .zip(residuals)
                    .for_each(|(sum, residual)| *sum += per_row * residual);
            }
            let mean = vector::sum_of(row, |residual| residual) / groups as f32;
            row.copy_within(NOISE_REACH..2 * NOISE_REACH, 0);
            row.copy_within(groups..groups + NOISE_REACH, groups + NOISE_REACH);

            let estimates =
                &first[antenna * first.len() / front.antennas..][..first.len() / front.antennas];
            let signal = vector::energy(estimates) / estimates.len() as f32;
            noise.fill(0.25 * mean + NOISE_FLOOR * signal + 1e-24);
            for shift in 0..=2 * NOISE_REACH {
                let share = 0.75 / (2 * NOISE_REACH + 1) as f32;
                noise
                    .iter_mut()
                    .zip(&row[shift..])
                    .for_each(|(noise, residual)| *noise += share * residual);
            }
            self.signal[antenna] = signal;
            measurement.signal += signal / front.antennas as f32;
            measurement.noise += mean / front.antennas as f32;
        }
    }

    /// Estimates the channel in `symbol` and weights its REs by their noise, unless that is done.
    pub(crate) fn weigh(&mut self, symbol: usize) {
        let symbol = symbol as i32;
        if !self.symbol(symbol).is_weighted {
            self.receive(symbol);
            self.interpolate(symbol);
            self.apply_weights(symbol);
        }
    }

    fn interpolate(&mut self, symbol: i32) {
        let (front, len) = (self.front, TRIPLES * self.groups());
        let ports = front.cell.ports.count();
        let index = (symbol - FIRST_SYMBOL) as usize;
        let mut channel = std::mem::take(&mut self.scratch.symbols[index].channel);
        channel.clear();
        channel.resize(front.antennas * ports * len, Complex32::ZERO);
        let seconds =
            |symbol: i32| symbol as f32 * 1e-3 / front.cell.cp.symbols_per_subframe() as f32;
        for first_port in (0..ports).step_by(2) {
            let near = (symbol - SOUNDING_REACH).max(FIRST_SYMBOL)
                ..(symbol + SOUNDING_REACH + 1).min(FIRST_SYMBOL + SYMBOLS as i32);
            let sources = near.filter(|&source| {
                self.symbol(source).is_sounded
                    && front.ports_in(source).any(|(port, _)| port == first_port)
            });
            let mut offsets = [0.0; MAX_SOUNDINGS];
            let used = offsets
                .iter_mut()
                .zip(sources.clone())
                .map(|(offset, source)| *offset = seconds(source - symbol))
                .count();
            let pair_len = ports.min(2) * len;
            for (source, weight) in sources.zip(front.filters.across_time(&offsets[..used])) {
                let pairs = self.symbol(source).sounded.chunks_exact(pair_len);
                for (channel, sounded) in channel.chunks_exact_mut(ports * len).zip(pairs) {
                    vector::add_scaled(
                        &mut channel[first_port * len..][..pair_len],
                        sounded,
                        weight,
                    );
                }
            }
        }
        self.scratch.symbols[index].channel = channel;
    }

    /// An RE far stronger than any signal could make it is taken to hold that much noise.
    fn apply_weights(&mut self, symbol: i32) {
        let (front, groups) = (self.front, self.groups());
        let (ports, subcarriers) = (front.cell.ports.count(), PHASES * groups);
        let Scratch { symbols, noise, row: gain, .. } = &mut *self.scratch;
        let Symbol { is_weighted, received, channel, weighted, power, nominal, .. } =
            &mut symbols[(symbol - FIRST_SYMBOL) as usize];
        *is_weighted = true;
        weighted.resize(received.len(), Complex32::ZERO);
        for (sums, len) in [(&mut *power, subcarriers), (&mut *nominal, TRIPLES * groups)] {
            sums.clear();
            sums.resize(len, 0.0);
        }
        for antenna in 0..front.antennas {
            let received = &received[antenna * subcarriers..][..subcarriers];
            let weighted = &mut weighted[antenna * subcarriers..][..subcarriers];
            let channel =
                &channel[antenna * ports * TRIPLES * groups..][..ports * TRIPLES * groups];
            let noise = &noise[antenna * groups..][..groups];
            let mean_noise = vector::sum_of(noise, |noise| noise) / groups as f32;
            let boost = 1.0 + (foreign_references(front, symbol, received) / mean_noise).min(4.0);
            gain.clear();
            gain.resize(TRIPLES * groups, 0.0);
            vectorised(
                #[inline(always)]
                || {
                    for channel in channel.chunks_exact(TRIPLES * groups) {
                        gain.iter_mut()
                            .zip(channel)
                            .for_each(|(gain, channel)| *gain += channel.norm_sqr());
                    }
                    for (nominal, gain) in
                        nominal.chunks_exact_mut(groups).zip(gain.chunks_exact(groups))
                    {
                        for group in 0..groups {
                            nominal[group] += gain[group] / (ports as f32 * boost * noise[group]);
                        }
                    }
                    for phase in 0..PHASES {
                        let row = phase * groups..(phase + 1) * groups;
                        let (received, gain) =
                            (&received[row.clone()], &gain[phase / 3 * groups..][..groups]);
                        let (weighted, power) = (&mut weighted[row.clone()], &mut power[row]);
                        for group in 0..groups {
                            let (usual, strength) =
                                (boost * noise[group], received[group].norm_sqr());
                            let surplus = 0.2 * strength - gain[group];
                            let weight = 1.0 / if surplus > usual { surplus } else { usual };
                            weighted[group] = received[group] * weight;
                            power[group] += strength * weight;
                        }
                    }
                },
            );
        }
    }

    /// What `antenna` received at `re`, whose symbol has been demodulated.
    pub(crate) fn received_at(&self, antenna: usize, re: Re) -> Complex32 {
        self.symbol(re.symbol.into()).received[self.index_of(antenna, re)]
    }

    fn index_of(&self, antenna: usize, re: Re) -> usize {
        let subcarriers = self.front.cell.bandwidth.subcarriers();
        antenna * subcarriers + place_in_symbol(re.subcarrier.into(), subcarriers)
    }

    /// The channel from `port` to `antenna` at `re`, whose symbol has been weighed.
    pub(crate) fn channel_at(&self, antenna: usize, port: usize, re: Re) -> Complex32 {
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

/// The power that the CRS of synchronous neighbours add to the data REs of a CRS symbol. A cell's
/// own data loads all its phases alike, and a neighbour's CRS only some.
fn foreign_references(front: &FrontEnd, symbol: i32, received: &[Complex32]) -> f32 {
    let Some((_, own_phase)) = front.ports_in(symbol).next() else { return 0.0 };
    let groups = received.len() / PHASES;
    let power = |step: usize| {
        let rows = [0, 3].map(|row| &received[((own_phase + step) % 3 + row) * groups..][..groups]);
        rows.map(vector::energy).iter().sum::<f32>() / (2 * groups) as f32
    };
    let (a, b) = (power(1), power(2));
    let chance = 2.0 * a.min(b) / (groups as f32).sqrt();
    ((a - b).abs() - chance).max(0.0) / 2.0
}

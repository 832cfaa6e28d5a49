//! The first stage of estimation: each CRS symbol by itself, and the noise on them.

use std::ops::Range;

use goshawk_lte::{Duplex, SubframeKind};
use num_complex::Complex32;

use super::front_end::second_sounding;
use super::measurement::{Coherence, Measurement};
use super::subframe::{Estimator, SYMBOLS, Scratch, Symbol};
use super::wiener::TRIPLES;
use crate::signal::vector::{self, larger, smaller, vectorised};
use crate::signal::{Clock, FftBuffers, PHASES};

/// Noise is averaged over this many pilots on either side.
const NOISE_REACH: usize = 4;
/// Noise is never taken as less than this share of the signal; the estimate is no better.
const NOISE_FLOOR: f32 = 2e-3;

impl Estimator<'_> {
    pub(super) fn sound_first_symbol(&mut self, measurement: &mut Measurement) {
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
    pub(super) fn sound_around(&mut self, symbols: Range<usize>, measurement: &mut Measurement) {
        let (front, second) = (self.front, second_sounding(&self.front.cell));
        let slot = front.cell.cp.symbols_per_slot() as i32;
        let (first, last) = front.reach(&symbols);
        let wanted = (1..=last).chain(first..0);
        for symbol in wanted.filter(|&symbol| front.ports_in(symbol).next().is_some()) {
            let (subframes, within) = Clock::locate(front.cell.cp, symbol);
            if front.kind(self.count + subframes) != SubframeKind::Uplink {
                self.sound(symbol, |_, _| ());
                let is_certain = subframes == 0 && (within < 2 || !self.may_end_early());
                self.scratch.symbols.get_mut(symbol).is_sounded =
                    is_certain || self.continues_the_channel(symbol);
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

    /// Filters the CRS of `symbol` across frequency, and shows each row of pilots to `inspect`.
    fn sound(&mut self, symbol: i32, mut inspect: impl FnMut(&[Complex32], &mut FftBuffers)) {
        self.receive(symbol);
        let (front, groups) = (self.front, self.groups());
        let Scratch { symbols, pilots, fft, .. } = &mut *self.scratch;
        let Symbol { received, is_sounded, sounded, residuals, noise, .. } =
            symbols.get_mut(symbol);
        let ports = front.ports_in(symbol).count();
        let share = 1.0 / (ports as f32 * front.filters.residual_share);
        *is_sounded = true;
        sounded.resize(front.antennas * ports * TRIPLES * groups, Complex32::ZERO);
        vector::zeroed(residuals, front.antennas * groups);
        let mut rows = sounded.chunks_exact_mut(TRIPLES * groups);
        for (received, residuals) in
            received.chunks(PHASES * groups).zip(residuals.chunks_mut(groups))
        {
            for ((_, phase), filtered) in front.ports_in(symbol).zip(&mut rows) {
                received[phase * groups..][..groups].clone_into(pilots);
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
                            *residual += share * (pilot - own).norm_sqr();
                        }
                    },
                );
            }
        }
        *noise = vector::mean(residuals) + f32::MIN_POSITIVE;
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
        let is_anchor =
            |&other: &i32| first_port(other) == first_port(symbol) && self.symbol(other).is_sounded;
        (0..symbol.max(2)).rfind(is_anchor).is_some_and(|anchor| {
            let (anchor, own) = (&self.symbol(anchor).sounded, &self.symbol(symbol).sounded);
            vector::correlate(own, anchor).re > 0.3 * vector::energy(anchor)
        })
    }

    /// The noise in the control region is the mean of the residuals over the band, and follows their
    /// local mean where that differs by more than chance. Later symbols meet the neighbours' PDSCH, and count only if they agree.
    pub(super) fn estimate_noise(&mut self, measurement: &mut Measurement) {
        let (antennas, groups) = (self.front.antennas, self.groups());
        let Scratch { symbols, noise, rows: [row, ..], .. } = &mut *self.scratch;
        let sounded = || {
            SYMBOLS
                .map(|symbol| (symbol, symbols.get(symbol)))
                .filter(|(_, symbol)| symbol.is_sounded)
        };
        let (first, overall) = (
            symbols.get(0),
            sounded().map(|(_, symbol)| symbol.noise).sum::<f32>() / sounded().count() as f32,
        );
        let all_agree = (0.5..2.0).contains(&(first.noise / overall));
        let used = || sounded().filter(|(symbol, _)| all_agree || (0..2).contains(symbol));
        let share = 1.0 / used().count() as f32;
        let deviation = 1.2 * (share / (2 * NOISE_REACH + 1) as f32).sqrt();

        (measurement.signal, measurement.noise) = (0.0, 0.0);
        noise.resize(antennas * groups, 0.0);
        let estimates = first.sounded.chunks_exact(first.sounded.len() / antennas);
        for (antenna, (noise, estimates)) in
            noise.chunks_exact_mut(groups).zip(estimates).enumerate()
        {
            vector::zeroed(row, groups);
            used().for_each(|(_, symbol)| {
                vector::add_scaled(row, &symbol.residuals[antenna * groups..], share)
            });
            let (mean, signal) =
                (vector::mean(row), vector::energy(estimates) / estimates.len() as f32);
            noise.fill(0.0);
            vector::add_moving_mean(noise, row, NOISE_REACH, 1.0);
            let (chance, floor) = (deviation * mean, NOISE_FLOOR * signal + 1e-24);
            noise.iter_mut().for_each(|noise| {
                *noise += floor + smaller(larger(mean - *noise, -chance), chance)
            });
            self.signal[antenna] = signal;
            measurement.signal += signal / antennas as f32;
            measurement.noise += mean / antennas as f32;
        }
        let control = vector::mean(noise);
        self.later_noise = if all_agree { 1.0 } else { (overall / control).max(0.5) };
        self.worst_noise = sounded().map(|(_, symbol)| symbol.noise / control).fold(1.0, f32::max);
    }
}

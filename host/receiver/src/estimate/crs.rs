//! The first stage of estimation: each CRS symbol by itself.

use std::ops::Range;

use goshawk_lte::SubframeKind;
use num_complex::Complex32;

use super::coherence::Coherence;
use super::demodulator::Demodulator;
use super::measurement::{Leakage, Measurement, Progress};
use super::model::{CellModel, second_crs_symbol};
use super::subframe::{Estimator, Scratch, Symbol};
use super::wiener::TRIPLES;
use crate::signal::vector::{self, vectorised};
use crate::signal::{COMB_OFFSETS, FftBuffers, MOST_GROUPS, phasor};

/// A symbol has CRS if it repeats this share of the channel in an earlier one.
const LEAST_CONTINUITY: f32 = 0.3;
/// The log-likelihood ratio at which the CRS are shown to end with the control region.
const MBSFN_NATS: f32 = 12.0;
/// Nothing is shown by CRS with more than this much noise on them, over their power.
const CLEAR_NOISE: f32 = 1.0;

impl<'a> Estimator<'a> {
    /// Estimates the channel for `symbols` of subframe `count`.
    pub(crate) fn new(
        model: &'a CellModel,
        input: Demodulator<'a>,
        (count, symbols): (i64, Range<usize>),
        scratch: &'a mut Scratch,
    ) -> (Self, Measurement) {
        let mut estimator = Self::blank(model, input, count, scratch);
        let mut measurement = Measurement { count, ..Measurement::default() };
        estimator.estimate_first_symbol(&mut measurement);
        if estimator.kind != SubframeKind::Uplink {
            estimator.estimate_around(symbols, &mut measurement);
        }
        estimator.estimate_noise(&mut measurement);
        (estimator, measurement)
    }

    /// Estimates the channel of the control region from its own CRS alone. A [`ChannelMemory`]
    /// is to make up for the others.
    ///
    /// [`ChannelMemory`]: super::ChannelMemory
    pub(crate) fn brief(
        model: &'a CellModel,
        input: Demodulator<'a>,
        count: i64,
        scratch: &'a mut Scratch,
    ) -> (Self, Measurement) {
        let mut estimator = Self::blank(model, input, count, scratch);
        let mut measurement = Measurement { count, ..Measurement::default() };
        estimator.estimate_first_symbol(&mut measurement);
        if model.ports_in(1).next().is_some() {
            estimator.filter_crs(1, |_, _| ());
        }
        estimator.estimate_noise(&mut measurement);
        (estimator, measurement)
    }

    /// After a [`Self::brief`] estimate, finds out whether the CRS end with the control region.
    pub(crate) fn check_for_mbsfn(&mut self, measurement: &mut Measurement) {
        self.estimate_around(0..2, measurement);
    }

    /// After a [`Self::brief`] estimate, filters the other CRS of the first slot too.
    pub(crate) fn complete(&mut self) {
        if self.kind != SubframeKind::Mbsfn {
            self.estimate_around(0..2, &mut Measurement::default());
        }
    }

    fn estimate_first_symbol(&mut self, measurement: &mut Measurement) {
        let model = self.model;
        let mut turn = model.profiled_row(self.count, self.antennas()) as i64;
        self.filter_crs(0, |pilots, fft| {
            measurement.coherence += Coherence::of(pilots);
            if turn == 0 {
                model.delay_meter.measure(pilots, fft, &mut measurement.delays);
            }
            turn -= 1;
        });
        measurement.leakage = self.leakage();
    }

    /// Filters the other CRS symbols in and around `symbols`, and drops those that turn out empty.
    fn estimate_around(&mut self, symbols: Range<usize>, measurement: &mut Measurement) {
        let (model, second) = (self.model, second_crs_symbol(&self.model.cell));
        let later = second..model.cell.cp.symbols_per_subframe() as i32;
        let mut mbsfn_nats = 0.0;
        for symbol in model.later_crs(self.count, model.reach(&symbols)) {
            if self.symbol(symbol).has_crs {
                continue;
            }
            self.filter_crs(symbol, |_, _| ());
            let is_certain = model.has_certain_crs(self.count, symbol);
            let absence = if is_certain { -1.0 } else { self.absence_nats(symbol) };
            // A symbol that a gap has emptied would seem free of noise.
            let is_empty = self.symbol(symbol).noise < 1e-6 * self.symbol(0).noise;
            self.scratch.symbols.get_mut(symbol).has_crs = absence < 0.0 && !is_empty;
            mbsfn_nats += if later.contains(&symbol) { absence } else { 0.0 };
        }

        if self.symbol(second).has_crs {
            let (early, late) = (&self.symbol(0).crs_estimate, &self.symbol(second).crs_estimate);
            measurement.progress = Progress {
                rotation: vector::correlate(late, early),
                energy: (vector::energy(early) + vector::energy(late)) / 2.0,
                noise: (self.noise_in_estimate(0) + self.noise_in_estimate(second)) / 2.0,
            };
        }
        let goes_on = later.clone().any(|symbol| self.symbol(symbol).has_crs);
        if !goes_on && mbsfn_nats > MBSFN_NATS && self.kind == SubframeKind::Downlink {
            self.kind = SubframeKind::Mbsfn;
        }
    }

    /// Filters the CRS of `symbol` across frequency, and shows each row of pilots to `inspect`.
    fn filter_crs(&mut self, symbol: i32, mut inspect: impl FnMut(&[Complex32], &mut FftBuffers)) {
        self.receive(symbol);
        let (model, antennas, groups) = (self.model, self.antennas(), self.groups());
        let Scratch { symbols, pilots, buffers, .. } = &mut *self.scratch;
        let Symbol { received, interference, has_crs, crs_estimate, residuals, noise, .. } =
            symbols.get_mut(symbol);
        let ports = model.ports_in(symbol).count();
        let share = 1.0 / (ports as f32 * model.filters.residual_share);
        *has_crs = true;
        crs_estimate.resize(antennas * ports * TRIPLES * groups, Complex32::ZERO);
        vector::zeroed(residuals, antennas * groups);
        let mut rows = crs_estimate.chunks_exact_mut(TRIPLES * groups);
        for (received, residuals) in
            received.chunks(COMB_OFFSETS * groups).zip(residuals.chunks_mut(groups))
        {
            for ((_, offset), filtered) in model.ports_in(symbol).zip(&mut rows) {
                received[offset * groups..][..groups].clone_into(pilots);
                vector::multiply(pilots, model.references(self.count, symbol));
                inspect(pilots, &mut buffers.own);
                model.filters.across_frequency(pilots, offset / 3, filtered);
                let own = &filtered[offset / 3 * groups..];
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
        // Known interference is counted RE by RE, and not again as noise.
        let rest = model.noise.min(*noise) + f32::MIN_POSITIVE;
        for (interference, residuals) in
            interference.chunks(COMB_OFFSETS * groups).zip(residuals.chunks_mut(groups))
        {
            let mut on_pilots = [0.0; MOST_GROUPS];
            for (_, offset) in model.ports_in(symbol) {
                vector::add_scaled(
                    &mut on_pilots,
                    &interference[offset * groups..][..groups],
                    1.0 / ports as f32,
                );
            }
            residuals
                .iter_mut()
                .zip(on_pilots)
                .for_each(|(residual, known)| *residual *= rest / (rest + known));
        }
    }

    /// Of the first symbol at the first antenna.
    fn leakage(&mut self) -> Leakage {
        let (model, groups) = (self.model, self.groups());
        let Scratch { symbols, pilots: sent, .. } = &mut *self.scratch;
        let Symbol { received, crs_estimate, .. } = symbols.get(0);
        let row = |offset: usize| &received[offset % COMB_OFFSETS * groups..][..groups];
        let lead = phasor(model.window_lead());
        let rows = model.ports_in(0).zip(crs_estimate.chunks_exact(TRIPLES * groups));
        let of_port = |((_, offset), estimate): ((usize, usize), &[Complex32])| {
            let channel = estimate[offset / 3 * groups..].iter();
            sent.clear();
            sent.extend(channel.zip(model.references(self.count, 0)).map(|(h, it)| h * it.conj()));
            let (below, above) = (row(offset + COMB_OFFSETS - 1), row(offset + 1));
            let from_below = vector::correlate(below, &sent[usize::from(offset == 0)..]);
            let from_above = vector::correlate(&above[(offset + 1) / COMB_OFFSETS..], sent);
            let energy = vector::energy(sent);
            let data = (vector::energy(below) + vector::energy(above)) / groups as f32;
            let imbalance = (from_below * lead - from_above * lead.conj()).re / 2.0;
            // The data leaks into the pilots too, and through the filter takes back a part.
            let net =
                (energy - model.filters.noise_gain * data * groups as f32 / 2.0).max(0.3 * energy);
            Leakage { imbalance, variance: data * energy / 8.0, energy: net }
        };
        rows.map(of_port).fold(Leakage::default(), Leakage::plus)
    }

    /// The log-likelihood ratio that `symbol` lacks the CRS of the nearest others of its ports;
    /// negative if it is taken to have them.
    fn absence_nats(&self, symbol: i32) -> f32 {
        let first_port = |symbol: i32| self.model.ports_in(symbol).next().map(|(port, _)| port);
        let is_anchor =
            |&other: &i32| first_port(other) == first_port(symbol) && self.symbol(other).has_crs;
        let Some(anchor) = (0..symbol.max(2)).rfind(is_anchor) else { return 0.0 };
        let (own, earlier) = (self.symbol(symbol), &self.symbol(anchor).crs_estimate);
        let energy = vector::energy(earlier);
        let signal = (energy - self.noise_in_estimate(anchor)).max(0.25 * energy);
        let variance = own.noise * energy + (0.1 * signal).powi(2) + f32::MIN_POSITIVE;
        let shortfall =
            LEAST_CONTINUITY * signal - vector::correlate(&own.crs_estimate, earlier).re;
        // A fast channel does not repeat, but still passes the frequency filter where noise would not.
        let excess = vector::energy(&own.crs_estimate) - 3.0 * self.noise_in_estimate(symbol);
        if shortfall <= 0.0 || (excess > 0.2 * signal && self.model.is_fast()) {
            return -1.0;
        }
        // Under a stronger cell's control region, the earlier estimate can be mostly interference.
        let is_clear = self.symbol(anchor).noise * earlier.len() as f32 <= CLEAR_NOISE * energy;
        if is_clear && excess < 0.02 * signal { shortfall * signal / variance } else { 0.0 }
    }

    /// The energy of the noise that is left in a symbol's filtered CRS.
    fn noise_in_estimate(&self, symbol: i32) -> f32 {
        let symbol = self.symbol(symbol);
        symbol.noise * self.model.filters.noise_gain * symbol.crs_estimate.len() as f32
    }
}

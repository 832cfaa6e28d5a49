//! The second stage of estimation: the channel in a data symbol, and the weight of each RE.

use std::mem;

use num_complex::Complex32;

use super::model::{CellModel, second_crs_symbol};
use super::subframe::{Estimator, SYMBOLS, Scratch, Symbol};
use super::wiener::{MAX_CRS_SYMBOLS, TRIPLES};
use crate::signal::vector::{self, larger, smaller, vectorised};
use crate::signal::{COMB_OFFSETS, MOST_GROUPS};

/// A CRS symbol counts for the symbols up to this far from it.
const CRS_REACH: i32 = 8;
/// A cell's own power, over 18 subcarriers, stays below this many times the nominal.
const MOST_LOCAL_LOAD: f32 = 2.5;
/// It is about this on average.
const USUAL_LOAD: f32 = 0.6;
/// On a single RE, and for all ports together, it stays below this many times.
const MOST_PEAK_LOAD: f32 = 5.0;
/// Interference that is inferred from the data is at most this many times what any CRS met.
const MOST_UNSEEN_NOISE: f32 = 4.0;

static NO_INTERFERENCE: [f32; MOST_GROUPS] = [0.0; MOST_GROUPS];

impl Estimator<'_> {
    /// Estimates the channel in `symbol` and weights its REs by their noise, unless that is done.
    pub(crate) fn weigh(&mut self, symbol: usize) {
        let symbol = symbol as i32;
        if self.symbol(symbol).is_weighted {
            return;
        }
        self.receive(symbol);
        self.interpolate(symbol);
        let groups = self.groups();
        let stored = self.scratch.symbols.get_mut(symbol);
        stored.is_weighted = true;
        stored.weighted.resize(stored.received.len(), Complex32::ZERO);
        vector::zeroed(&mut stored.power, COMB_OFFSETS * groups);
        vector::zeroed(&mut stored.nominal, TRIPLES * groups);
        for antenna in 0..self.antennas() {
            self.estimate_local_noise(symbol, antenna);
            self.apply_weights(symbol, antenna);
        }
    }

    /// Estimates the channel in `symbol`, unless that is done.
    pub(super) fn interpolate(&mut self, symbol: i32) {
        let symbol = self.channel_symbol(symbol);
        if mem::replace(&mut self.scratch.symbols.get_mut(symbol).is_interpolated, true) {
            return;
        }
        let (model, antennas, len) = (self.model, self.antennas(), TRIPLES * self.groups());
        let ports = model.cell.ports.count();
        let mut channel = mem::take(&mut self.scratch.symbols.get_mut(symbol).channel);
        vector::zeroed(&mut channel, antennas * ports * len);
        let signal = self.signal.iter().sum::<f32>() / antennas as f32;
        for first_port in (0..ports).step_by(2) {
            let sources = (symbol - CRS_REACH..=symbol + CRS_REACH)
                .filter(|source| SYMBOLS.contains(source) && self.has_crs_of(first_port, *source));
            let mut crs_symbols = [(0, 0.0); MAX_CRS_SYMBOLS];
            let described =
                sources.clone().map(|source| (source - symbol, self.symbol(source).noise / signal));
            let used = crs_symbols
                .iter_mut()
                .zip(described)
                .map(|(slot, crs_symbol)| *slot = crs_symbol)
                .count();
            let pair_len = ports.min(2) * len;
            for (source, weight) in sources.zip(model.filters.across_time(&crs_symbols[..used])) {
                let pairs = self.symbol(source).crs_estimate.chunks_exact(pair_len);
                for (channel, crs_estimate) in channel.chunks_exact_mut(ports * len).zip(pairs) {
                    vector::add_scaled(
                        &mut channel[first_port * len..][..pair_len],
                        crs_estimate,
                        weight,
                    );
                }
            }
        }
        self.scratch.symbols.get_mut(symbol).channel = channel;
    }

    /// Leaves in the scratch rows the channel's power for each triple, and the noise for each
    /// group: what the CRS showed, or more where there is more power than the cell can have sent.
    fn estimate_local_noise(&mut self, symbol: i32, antenna: usize) {
        let (model, groups, ports) = (self.model, self.groups(), self.model.cell.ports.count());
        let level = if symbol < second_crs_symbol(&model.cell) { 1.0 } else { self.later_noise };
        let (mean_noise, most) = (self.mean_noise(antenna), MOST_UNSEEN_NOISE * self.worst_noise);
        let source = self.channel_symbol(symbol);
        // Under a stronger cell's PDSCH, whatever exceeds the usual power is taken for that.
        let (mean_share, own_load, most) = match self.input.foreign_data {
            Some(first) if symbol >= first as i32 => (1.0, USUAL_LOAD, f32::MAX),
            // A fifth less than the mean, so that noise alone seldom exceeds its own estimate.
            _ => (0.8, MOST_LOCAL_LOAD, most),
        };
        let Scratch { symbols, noise, rows: [gain, local, strength], .. } = &mut *self.scratch;
        let (received, channel) = (&symbols.get(symbol).received, &symbols.get(source).channel);
        let received = &received[antenna * COMB_OFFSETS * groups..][..COMB_OFFSETS * groups];
        let boost = level
            + (foreign_references(model, symbol, received) / mean_noise).min(MOST_UNSEEN_NOISE);

        vector::zeroed(gain, TRIPLES * groups);
        channel
            .chunks_exact(TRIPLES * groups)
            .skip(antenna * ports)
            .take(ports)
            .for_each(|channel| vector::add_power(gain, channel));
        vector::zeroed(strength, groups);
        received.chunks_exact(groups).for_each(|row| vector::add_power(strength, row));
        vector::zeroed(local, groups);
        vector::add_moving_mean(local, strength, 1, mean_share / COMB_OFFSETS as f32);
        let ((lower, upper), own_share) =
            (gain.split_at(groups), own_load / (TRIPLES * ports) as f32);
        vectorised(
            #[inline(always)]
            || {
                for (((local, noise), lower), upper) in
                    local.iter_mut().zip(&noise[antenna * groups..]).zip(lower).zip(upper)
                {
                    *local = larger(
                        boost * noise,
                        smaller(*local - own_share * (lower + upper), most * noise),
                    );
                }
            },
        );
    }

    /// A single RE far stronger than signal and noise could make it counts the less, the stronger it is.
    fn apply_weights(&mut self, symbol: i32, antenna: usize) {
        let (groups, ports) = (self.groups(), self.model.cell.ports.count() as f32);
        let Scratch { symbols, rows: [gain, noise, _], .. } = &mut *self.scratch;
        let Symbol { received, interference, weighted, power, nominal, .. } =
            symbols.get_mut(symbol);
        for offset in 0..COMB_OFFSETS {
            let (first, triple) = ((antenna * COMB_OFFSETS + offset) * groups, offset / 3 * groups);
            weigh_row(
                &received[first..][..groups],
                [
                    &gain[triple..],
                    noise,
                    interference.get(first..first + groups).unwrap_or(&NO_INTERFERENCE),
                ],
                &mut weighted[first..],
                &mut power[offset * groups..],
                (&mut nominal[triple..], 1.0 / (3.0 * ports)),
            );
        }
    }
}

/// Adds to `power`, and to `nominal` at the `share` that one port on one RE has in a triple.
fn weigh_row(
    received: &[Complex32],
    [gain, noise, interference]: [&[f32]; 3],
    weighted: &mut [Complex32],
    power: &mut [f32],
    (nominal, share): (&mut [f32], f32),
) {
    vectorised(
        #[inline(always)]
        move || {
            let len = received.len();
            let (gain, noise, interference) = (&gain[..len], &noise[..len], &interference[..len]);
            let (weighted, power, nominal) =
                (&mut weighted[..len], &mut power[..len], &mut nominal[..len]);
            for group in 0..len {
                let (strength, noise) =
                    (received[group].norm_sqr(), noise[group] + interference[group]);
                let most = MOST_PEAK_LOAD * (gain[group] + noise);
                let (trust, precision) = (most / larger(most, strength), noise.recip());
                let weight = trust * trust * precision;
                weighted[group] = received[group] * weight;
                power[group] += strength * weight;
                nominal[group] += share * gain[group] * precision;
            }
        },
    );
}

/// The power that the CRS of synchronous neighbours add to the data REs of a CRS symbol. A cell's
/// own data loads all its comb offsets alike, and a neighbour's CRS only some.
fn foreign_references(model: &CellModel, symbol: i32, received: &[Complex32]) -> f32 {
    let Some((_, own_offset)) = model.ports_in(symbol).next() else { return 0.0 };
    let groups = received.len() / COMB_OFFSETS;
    let power = |step: usize| {
        let rows =
            [0, 3].map(|row| &received[((own_offset + step) % 3 + row) * groups..][..groups]);
        rows.map(vector::energy).iter().sum::<f32>() / (2 * groups) as f32
    };
    let (a, b) = (power(1), power(2));
    let chance = 3.0 * a.min(b) / (groups as f32).sqrt();
    ((a - b).abs() - chance).max(0.0) / 2.0
}

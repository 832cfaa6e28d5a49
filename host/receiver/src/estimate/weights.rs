//! The second stage of estimation: the channel in a data symbol, and the weight of each RE.

use num_complex::Complex32;

use super::front_end::{FrontEnd, second_sounding};
use super::subframe::{Estimator, SYMBOLS, Scratch, Symbol};
use super::wiener::{MAX_SOUNDINGS, TRIPLES};
use crate::signal::PHASES;
use crate::signal::vector::{self, larger, smaller, vectorised};

/// A CRS symbol counts for the symbols up to this far from it.
const SOUNDING_REACH: i32 = 8;
/// A cell's own power, over 18 subcarriers, stays below this many times the nominal.
const MOST_LOCAL_LOAD: f32 = 2.5;
/// On a single RE, and for all ports together, it stays below this many times.
const MOST_PEAK_LOAD: f32 = 5.0;
/// Interference that is inferred from the data is at most this many times what any CRS met.
const MOST_UNSEEN_NOISE: f32 = 4.0;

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
        vector::zeroed(&mut stored.power, PHASES * groups);
        vector::zeroed(&mut stored.nominal, TRIPLES * groups);
        for antenna in 0..self.front.antennas {
            self.estimate_local_noise(symbol, antenna);
            self.apply_weights(symbol, antenna);
        }
    }

    fn interpolate(&mut self, symbol: i32) {
        let (front, len) = (self.front, TRIPLES * self.groups());
        let ports = front.cell.ports.count();
        let mut channel = std::mem::take(&mut self.scratch.symbols.get_mut(symbol).channel);
        vector::zeroed(&mut channel, front.antennas * ports * len);
        let signal = self.signal.iter().sum::<f32>() / front.antennas as f32;
        let symbol_s = 1e-3 / front.cell.cp.symbols_per_subframe() as f32;
        for first_port in (0..ports).step_by(2) {
            let sources = (symbol - SOUNDING_REACH..=symbol + SOUNDING_REACH).filter(|&source| {
                SYMBOLS.contains(&source)
                    && self.symbol(source).is_sounded
                    && front.ports_in(source).any(|(port, _)| port == first_port)
            });
            let mut soundings = [(0.0, 0.0); MAX_SOUNDINGS];
            let described = sources.clone().map(|source| {
                ((source - symbol) as f32 * symbol_s, self.symbol(source).noise / signal)
            });
            let used = soundings
                .iter_mut()
                .zip(described)
                .map(|(slot, sounding)| *slot = sounding)
                .count();
            let pair_len = ports.min(2) * len;
            for (source, weight) in sources.zip(front.filters.across_time(&soundings[..used])) {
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
        self.scratch.symbols.get_mut(symbol).channel = channel;
    }

    /// Leaves in the scratch rows the channel's power for each triple, and the noise for each
    /// group: what the CRS showed, or more where there is more power than the cell can have sent.
    fn estimate_local_noise(&mut self, symbol: i32, antenna: usize) {
        let (front, groups, ports) = (self.front, self.groups(), self.front.cell.ports.count());
        let level = if symbol < second_sounding(&front.cell) { 1.0 } else { self.later_noise };
        let (mean_noise, most) = (self.mean_noise(antenna), MOST_UNSEEN_NOISE * self.worst_noise);
        let Scratch { symbols, noise, rows: [gain, local, strength], .. } = &mut *self.scratch;
        let Symbol { received, channel, .. } = symbols.get(symbol);
        let received = &received[antenna * PHASES * groups..][..PHASES * groups];
        let boost = level
            + (foreign_references(front, symbol, received) / mean_noise).min(MOST_UNSEEN_NOISE);

        vector::zeroed(gain, TRIPLES * groups);
        channel
            .chunks_exact(TRIPLES * groups)
            .skip(antenna * ports)
            .take(ports)
            .for_each(|channel| vector::add_power(gain, channel));
        vector::zeroed(strength, groups);
        received.chunks_exact(groups).for_each(|row| vector::add_power(strength, row));
        vector::zeroed(local, groups);
        // A fifth less than the mean, so that noise alone seldom exceeds its own estimate.
        vector::add_moving_mean(local, strength, 1, 0.8 / PHASES as f32);
        let ((lower, upper), own_share) =
            (gain.split_at(groups), MOST_LOCAL_LOAD / (TRIPLES * ports) as f32);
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
        let (groups, ports) = (self.groups(), self.front.cell.ports.count() as f32);
        let Scratch { symbols, rows: [gain, noise, _], .. } = &mut *self.scratch;
        let Symbol { received, weighted, power, nominal, .. } = symbols.get_mut(symbol);
        let noise = &noise[..groups];
        vectorised(
            #[inline(always)]
            || {
                for (nominal, gain) in
                    nominal.chunks_exact_mut(groups).zip(gain.chunks_exact(groups))
                {
                    for group in 0..groups {
                        nominal[group] += gain[group] / (ports * noise[group]);
                    }
                }
                for phase in 0..PHASES {
                    let first = (antenna * PHASES + phase) * groups;
                    let (received, weighted) =
                        (&received[first..][..groups], &mut weighted[first..][..groups]);
                    let (gain, power) = (
                        &gain[phase / 3 * groups..][..groups],
                        &mut power[phase * groups..][..groups],
                    );
                    for group in 0..groups {
                        let strength = received[group].norm_sqr();
                        let most = MOST_PEAK_LOAD * (gain[group] + noise[group]);
                        let trust = most / larger(most, strength);
                        let weight = trust * trust / noise[group];
                        weighted[group] = received[group] * weight;
                        power[group] += strength * weight;
                    }
                }
            },
        );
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
    let chance = 3.0 * a.min(b) / (groups as f32).sqrt();
    ((a - b).abs() - chance).max(0.0) / 2.0
}

//! The channel from one subframe to the next.
//!
//! Most channels hardly change in a millisecond, so earlier subframes are worth many more pilots,
//! and cost no transform. This is a Kalman filter with one gain for the whole band.

use std::f64::consts::TAU;
use std::mem;

use goshawk_lte::{CyclicPrefix, SubframeKind};
use num_complex::Complex32;

use super::measurement::Measurement;
use super::subframe::{Estimator, SYMBOLS};
use super::wiener::TRIPLES;
use crate::signal::{COMB_OFFSETS, Clock, MOST_GROUPS, phasor, vector};

/// The channel is forgotten after a pause of more subframes.
const LONGEST_PAUSE: i64 = 10;
/// An innovation of this many times the expected one is a jump.
const JUMP: f32 = 2.0;
/// How fast the drift follows the innovations.
const DRIFT_ADAPTATION: f32 = 0.1;
/// The least gain, and so the longest memory.
const LEAST_GAIN: f32 = 0.1;
/// The share of the measured phase slope that is followed, since it is noisy on a narrow band.
const SLOPE_GAIN: f64 = 0.5;
/// One estimate serves the whole control region if the gain is below the first, or if the channel
/// drifts in a subframe by less than the second share of its power.
const STEADY: (f32, f32) = (0.6, 0.02);

/// The count of a memory's latest subframe, and the clock that it was demodulated with.
#[derive(Default)]
pub(crate) struct Continuity(Option<(i64, Clock)>);

impl Continuity {
    /// Goes on to subframe `count`. Returns the subframes since the latest, and by how many symbol
    /// lengths the clock has been moved; `None` if the channel is to be forgotten.
    pub(crate) fn advance(&mut self, count: i64, clock: Clock) -> Option<(f32, f64)> {
        let (earlier, old) = self.0.replace((count, clock))?;
        let delay =
            (clock.start(count) - old.start(count)) / clock.samples(CyclicPrefix::SYMBOL_TS);
        (1..=LONGEST_PAUSE)
            .contains(&(count - earlier))
            .then_some(((count - earlier) as f32, delay))
    }
}

/// A cell's channel as of its latest subframe.
#[derive(Default)]
pub(crate) struct ChannelMemory {
    /// By antenna, then port, then triple.
    channel: Vec<Complex32>,
    continuity: Continuity,
    /// The variance of the error in `channel`, and what each subframe adds to that.
    error: f32,
    drift: f32,
}

impl ChannelMemory {
    /// Takes in `present`, which has rows of `groups` and an error of variance `noise`. Returns
    /// the gain on it.
    fn update(
        &mut self,
        (present, noise): (&[Complex32], f32),
        groups: usize,
        (count, clock): (i64, Clock),
    ) -> f32 {
        let since = self.continuity.advance(count, clock);
        let innovation = (since.filter(|_| self.channel.len() == present.len()))
            .map(|(elapsed, delay)| (elapsed, self.align(present, groups, delay)));
        let Some((elapsed, innovation)) = innovation.filter(|it| (it.1 + noise).is_finite()) else {
            present.clone_into(&mut self.channel);
            (self.error, self.drift) = (noise, noise);
            return 1.0;
        };
        let (expected, shown) = (self.error + elapsed * self.drift, (innovation - noise).max(0.0));
        let is_jump = innovation > JUMP * (noise + expected) || expected > JUMP * innovation;
        let predicted = if is_jump { shown } else { expected };
        let gain = (predicted / (predicted + noise + f32::MIN_POSITIVE)).max(LEAST_GAIN);
        let surprise = (innovation - noise - expected).min(JUMP * (noise + expected));
        self.drift =
            (self.drift + DRIFT_ADAPTATION * gain * surprise / elapsed).clamp(0.0, innovation);
        self.error = gain * noise;
        vector::blend(&mut self.channel, present, gain);
        gain
    }

    /// Turns the channel to the phase and the timing of `present`, and returns the mean power of
    /// their difference. The clock has been moved by `delay`, in symbol lengths.
    fn align(&mut self, present: &[Complex32], groups: usize, delay: f64) -> f32 {
        if delay != 0.0 {
            self.turn(groups, Complex32::ONE, delay * COMB_OFFSETS as f64);
        }
        let (mut lower, mut upper, half) = (Complex32::ZERO, Complex32::ZERO, groups / 2);
        for (present, past) in present.chunks_exact(groups).zip(self.channel.chunks_exact(groups)) {
            lower += vector::correlate(&present[..half], past);
            upper += vector::correlate(&present[half..], &past[half..]);
        }
        let slope = f64::from((upper * lower.conj()).arg()) / TAU / half as f64;
        self.turn(groups, Complex32::cis((lower + upper).arg()), SLOPE_GAIN * slope);
        vector::distance(present, &self.channel) / present.len() as f32
    }

    /// Multiplies each row by a phase ramp that is `middle` at its middle.
    fn turn(&mut self, groups: usize, middle: Complex32, turns_per_group: f64) {
        let mut ramp = [Complex32::ONE; MOST_GROUPS];
        let lowest = middle * phasor(-turns_per_group * (groups - 1) as f64 / 2.0);
        vector::rotate(&mut ramp[..groups], lowest, turns_per_group);
        self.channel.chunks_exact_mut(groups).for_each(|row| vector::multiply(row, &ramp));
    }
}

impl Estimator<'_> {
    /// Adds this subframe to `memory`, and takes the control region's channel from there if that
    /// is steady. It must come before any symbol is weighed.
    pub(crate) fn recall(&mut self, memory: &mut ChannelMemory, measurement: &mut Measurement) {
        if self.kind == SubframeKind::Uplink {
            return;
        }
        let mut channel = mem::take(&mut self.scratch.symbols.get_mut(0).channel);
        let noise = self.average_crs(&mut channel);
        let gain = memory.update((&channel, noise), self.groups(), (self.count, self.model.clock));
        self.is_steady = !self.model.is_fast()
            && (gain < STEADY.0 || gain * noise < STEADY.1 * (1.0 - gain) * measurement.signal);
        (measurement.memory_gain, measurement.is_steady) = (gain, self.is_steady);
        channel.copy_from_slice(&memory.channel);
        let first = self.scratch.symbols.get_mut(0);
        (first.channel, first.is_interpolated) = (channel, self.is_steady);
    }

    /// The mean of the filtered CRS around the control region, weighted by their noise. Returns
    /// the variance of its error.
    fn average_crs(&self, out: &mut Vec<Complex32>) -> f32 {
        let (model, len) = (self.model, TRIPLES * self.groups());
        let (ports, last) = (model.cell.ports.count(), model.cell.cp.symbols_per_slot() as i32);
        let (pair_len, mut variance) = (ports.min(2) * len, 0.0);
        vector::zeroed(out, self.antennas() * ports * len);
        for first_port in (0..ports).step_by(2) {
            let sources = (SYMBOLS.start..=last)
                .filter(|&source| self.has_crs_of(first_port, source))
                .map(|source| self.symbol(source));
            let least = sources.clone().map(|it| it.noise).fold(f32::MAX, f32::min);
            let total: f32 = sources.clone().map(|it| least / it.noise).sum();
            for source in sources {
                let pairs = source.crs_estimate.chunks_exact(pair_len);
                for (out, pair) in out.chunks_exact_mut(ports * len).zip(pairs) {
                    let out = &mut out[first_port * len..][..pair_len];
                    vector::add_scaled(out, pair, least / source.noise / total);
                }
            }
            variance += model.filters.noise_gain * least / total / ports.div_ceil(2) as f32;
        }
        variance
    }
}

//! A tapped delay line, applied to the subcarriers of each symbol.
//!
//! That is exact but for where one symbol gives way to the next, which differs from tap to tap.
//! If all taps fit in the prefix, they share one such edge. Otherwise each cluster of nearby taps
//! is modulated by itself, with its own edge, and late echoes spill into the next symbol.

use std::f32::consts::FRAC_PI_4;
use std::f64::consts::TAU;
use std::{iter, mem};

use goshawk_lte::{Cell, SUBCARRIER_HZ};
use num_complex::Complex32;
use rand::rngs::SmallRng;

use super::fading::{Fading, Tap, TapGains};
use super::ofdm::phasor;
use super::time::{SUBFRAME_S, TS};
use crate::grid::Grid;

/// The gap between taps that starts a new cluster.
const CLUSTER_GAP_S: f64 = 0.5e-6;

/// How far the fastest ray may turn between the two responses that a symbol's is interpolated
/// from. The error is then below -45 dB.
const MOST_RADIANS: f64 = 0.25;

/// The channel from each port to each antenna.
pub(super) struct Multipath {
    cell: Cell,
    antennas: usize,
    fading: Option<Fading>,
    rng: SmallRng,
    clusters: Vec<Cluster>,
    /// Steps of the fading processes in a subframe.
    steps: usize,
    /// The step that the clusters' responses enclose; `steps` before the first subframe.
    step: usize,
    /// The present symbol's place within that step, 0 to 1.
    fraction: f32,
    subframes: usize,
}

struct Cluster {
    taps: Vec<Tap>,
    /// For each tap, the phase that its delay gives each subcarrier.
    ramps: Vec<Vec<Complex32>>,
    gains: Vec<TapGains>,
    /// For each path, the frequency response at the start of the step.
    before: Vec<Vec<Complex32>>,
    /// The same at its end.
    after: Vec<Vec<Complex32>>,
}

impl Multipath {
    /// Without `fading`, each path has a fixed phase and unit gain.
    pub(super) fn new(cell: &Cell, fading: Option<Fading>, antennas: usize, rng: SmallRng) -> Self {
        let direct = || vec![Tap { delay_s: 0.0, power: 1.0 }];
        let taps = fading.map_or_else(direct, |fading| fading.profile.taps());
        let fits = taps.iter().all(|tap| tap.delay_s < cell.cp.prefix_ts(1) as f64 * TS);
        let clusters = taps.chunk_by(|a, b| fits || b.delay_s - a.delay_s < CLUSTER_GAP_S);
        let radians = fading.map_or(0.0, |fading| TAU * fading.doppler_hz * SUBFRAME_S);
        let steps = ((radians / MOST_RADIANS).ceil() as usize).max(1);
        Self {
            cell: *cell,
            antennas,
            fading,
            rng,
            clusters: clusters.map(|taps| Cluster::new(cell, antennas, taps)).collect(),
            steps,
            step: steps,
            fraction: 0.0,
            subframes: 0,
        }
    }

    pub(super) fn clusters(&self) -> usize {
        self.clusters.len()
    }

    /// The mean delay of `cluster`.
    pub(super) fn delay_s(&self, cluster: usize) -> f64 {
        let taps = self.clusters[cluster].taps.iter();
        taps.clone().map(|tap| tap.power * tap.delay_s).sum::<f64>()
            / taps.map(|tap| tap.power).sum::<f64>()
    }

    pub(super) fn begin_subframe(&mut self) {
        let Some(fading) = self.fading else { return };
        if self.subframes.is_multiple_of(fading.redraw_subframes.unwrap_or(usize::MAX)) {
            let paths = (self.cell.ports.count(), self.antennas);
            let step_s = SUBFRAME_S / self.steps as f64;
            for cluster in &mut self.clusters {
                let draw = |&tap| TapGains::new(&fading, tap, paths, step_s, &mut self.rng);
                cluster.gains = cluster.taps.iter().map(draw).collect();
                cluster.step();
                cluster.step();
            }
        } else {
            self.step_to(self.steps);
        }
        self.step = 0;
        self.subframes += 1;
    }

    /// Goes on to the middle of `symbol`.
    pub(super) fn move_to(&mut self, symbol: usize) {
        let symbols = self.cell.cp.symbols_per_subframe();
        let place = (symbol as f32 + 0.5) * self.steps as f32 / symbols as f32;
        self.step_to(place as usize);
        self.fraction = place.fract();
    }

    fn step_to(&mut self, step: usize) {
        while self.step < step {
            self.clusters.iter_mut().for_each(Cluster::step);
            self.step += 1;
        }
    }

    /// Sets `spectrum` to what `antenna` receives of `symbol` through `cluster`.
    pub(super) fn receive(
        &self,
        grid: &Grid,
        symbol: usize,
        cluster: usize,
        antenna: usize,
        spectrum: &mut [Complex32],
    ) {
        let Cluster { before, after, .. } = &self.clusters[cluster];
        spectrum.fill(Complex32::ZERO);
        for port in 0..self.cell.ports.count() {
            let path = port * self.antennas + antenna;
            let terms = iter::zip(&before[path], &after[path]).zip(grid.symbol(port, symbol));
            for (sum, ((before, after), sent)) in spectrum.iter_mut().zip(terms) {
                *sum += (before + (after - before) * self.fraction) * sent;
            }
        }
    }
}

impl Cluster {
    fn new(cell: &Cell, antennas: usize, taps: &[Tap]) -> Self {
        let subcarriers = cell.bandwidth.subcarriers();
        let half = subcarriers as i32 / 2;
        let ramp = |tap: &Tap| {
            let phase = |k| phasor(-f64::from(k) * SUBCARRIER_HZ * tap.delay_s);
            (-half..=half).filter(|&k| k != 0).map(phase).collect()
        };
        // Odd eighths of a turn between ports 0 and 1, so that no precoder cancels at an antenna.
        let fixed = |path: usize| {
            let (port, antenna) = (path / antennas, path % antennas);
            let radians = FRAC_PI_4 * (port * (2 * antenna + 1)) as f32 + antenna as f32;
            vec![Complex32::cis(radians); subcarriers]
        };
        let responses: Vec<_> = (0..cell.ports.count() * antennas).map(fixed).collect();
        Self {
            taps: taps.to_vec(),
            ramps: taps.iter().map(ramp).collect(),
            gains: Vec::new(),
            before: responses.clone(),
            after: responses,
        }
    }

    fn step(&mut self) {
        mem::swap(&mut self.before, &mut self.after);
        self.after.iter_mut().for_each(|response| response.fill(Complex32::ZERO));
        for (gains, ramp) in iter::zip(&mut self.gains, &self.ramps) {
            for (response, gain) in iter::zip(&mut self.after, gains.step()) {
                iter::zip(response, ramp).for_each(|(sum, phase)| *sum += gain * phase);
            }
        }
    }
}

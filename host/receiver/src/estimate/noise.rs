//! The noise in one subframe, from what its CRS leave unexplained.

use super::measurement::Measurement;
use super::subframe::{Estimator, SYMBOLS, Scratch};
use crate::signal::vector::{self, larger, smaller};

/// Noise is averaged over this many pilots on either side.
const NOISE_REACH: usize = 4;
/// Noise is never taken as less than this share of the signal; the estimate is no better.
const NOISE_FLOOR: f32 = 2e-3;

impl Estimator<'_> {
    /// The noise in the control region is the mean of the residuals over the band, and follows their
    /// local mean where that differs by more than chance. Later symbols meet the
    /// neighbours' PDSCH, and count only if they agree.
    pub(super) fn estimate_noise(&mut self, measurement: &mut Measurement) {
        let (antennas, groups) = (self.antennas(), self.groups());
        let Scratch { symbols, noise, rows: [row, ..], .. } = &mut *self.scratch;
        let with_crs = || {
            SYMBOLS.map(|symbol| (symbol, symbols.get(symbol))).filter(|(_, symbol)| symbol.has_crs)
        };
        let (first, overall) = (
            symbols.get(0),
            with_crs().map(|(_, symbol)| symbol.noise).sum::<f32>() / with_crs().count() as f32,
        );
        let all_agree =
            first.interference.is_empty() && (0.5..2.0).contains(&(first.noise / overall));
        let used = || with_crs().filter(|(symbol, _)| all_agree || (0..2).contains(symbol));
        let share = 1.0 / used().count() as f32;
        let deviation = 1.2 * (share / (2 * NOISE_REACH + 1) as f32).sqrt();

        (measurement.signal, measurement.noise, measurement.overall_noise) = (0.0, 0.0, overall);
        noise.resize(antennas * groups, 0.0);
        let estimates = first.crs_estimate.chunks_exact(first.crs_estimate.len() / antennas);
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
        self.worst_noise = with_crs().map(|(_, symbol)| symbol.noise / control).fold(1.0, f32::max);
    }
}

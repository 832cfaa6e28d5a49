//! Wiener filters across frequency, then across time.
//!
//! The channel is estimated once for every three subcarriers, which costs less than -22 dB of
//! error even on the ETU channel. A row of estimates has the triples of subcarriers 0 to 2 of
//! every six, then those of subcarriers 3 to 5.

use std::f32::consts::PI;

use goshawk_lte::Cell;
use num_complex::Complex32;

use super::linear::Cholesky;
use super::profile::Statistics;
use crate::signal::{PHASES, vector};

/// Rows of estimates in a symbol.
pub(super) const TRIPLES: usize = 2;
/// Pilots under one frequency filter, at a good SNR and at a poor one.
const FEW_TAPS: usize = 12;
pub(super) const MOST_TAPS: usize = 24;
/// The most CRS symbols under one time filter.
pub(super) const MAX_SOUNDINGS: usize = 6;
/// The Doppler spread that the time filter is made for. Slower channels lose almost nothing by it,
/// and at a good SNR it interpolates channels three times as fast.
const DOPPLER_HZ: f32 = 120.0;

/// The weights for a target at each pilot of a window: the middle set slides along the band, and
/// the others serve its edges.
type Taps = Vec<[Complex32; MOST_TAPS]>;

/// The filters of one cell.
#[derive(Clone)]
pub(super) struct Filters {
    pub(super) statistics: Statistics,
    /// For a target three subcarriers below the pilot's own triple, in it, and three above.
    by_distance: [Taps; 3],
    /// The share of a pilot's noise that is left when its own estimate is taken from it.
    pub(super) residual_share: f32,
    /// The share of the noise that passes the frequency filter.
    noise_gain: f32,
}

impl Filters {
    /// Filters for `cell`. A wide estimate has more taps, and five CRS symbols in place of two.
    pub(super) fn new(statistics: Statistics, cell: &Cell, is_wide: bool) -> Self {
        let (len, soundings) = if is_wide { (MOST_TAPS, 5_f32) } else { (FEW_TAPS, 2.0) };
        let len = len.min(cell.bandwidth.subcarriers() / PHASES);
        let place = |pilot: usize| (PHASES * pilot) as i32;
        // The time filter takes out noise too, if a little less than a plain mean would.
        let noise = statistics.noise_ratio / soundings.powf(0.8);
        let system = Cholesky::new(len, noise, |i, j| statistics.at(place(i) - place(j)));
        let to_centre = 1 - i32::from(cell.pci.get() % 3);
        let by_distance: [Taps; 3] = [-3, 0, 3].map(|distance| {
            let weights = |target| {
                system.weights(|i| statistics.at(place(i) - place(target) - to_centre - distance))
            };
            (0..len).map(weights).collect()
        });
        let own = &by_distance[1][len / 2];
        let noise_gain = vector::energy(own);
        Self {
            residual_share: (1.0 - 2.0 * own[len / 2].re + noise_gain).max(0.2),
            noise_gain,
            by_distance,
            statistics,
        }
    }

    /// Estimates both rows of triples from `pilots`, which lie in row `pilot_triple`.
    pub(super) fn across_frequency(
        &self,
        pilots: &[Complex32],
        pilot_triple: usize,
        out: &mut [Complex32],
    ) {
        for (triple, out) in out.chunks_exact_mut(pilots.len()).enumerate() {
            let taps = &self.by_distance[1 + triple - pilot_triple];
            let (len, middle, last_window) =
                (taps.len(), taps.len() / 2, pilots.len() - taps.len());
            vector::filter(&mut out[middle..=last_window + middle], pilots, &taps[middle][..len]);
            for target in (0..len).filter(|&target| target != middle) {
                let window = if target < middle { 0 } else { last_window };
                let terms = taps[target].iter().zip(&pilots[window..window + len]);
                out[window + target] = terms.map(|(tap, pilot)| tap * pilot).sum();
            }
        }
    }

    /// The weights on filtered rows, each given by its time from the target and by the noise on
    /// its pilots over the channel's power.
    pub(super) fn across_time(&self, soundings: &[(f32, f32)]) -> [f32; MAX_SOUNDINGS] {
        // The start of the series of J0(2 pi f t), which is exact enough within a millisecond.
        let correlation = |seconds: f32| {
            let x = (PI * DOPPLER_HZ * seconds).powi(2);
            Complex32::from(1.0 - x + x * x / 4.0 - x * x * x / 36.0)
        };
        let covariance = |i: usize, j: usize| {
            let noise = if i == j { (soundings[i].1 * self.noise_gain).min(100.0) } else { 0.0 };
            correlation(soundings[i].0 - soundings[j].0) + noise
        };
        Cholesky::new(soundings.len(), 1e-3, covariance)
            .weights(|i| correlation(soundings[i].0))
            .map(|weight| weight.re)
    }
}

//! Wiener filters across frequency, then across time.
//!
//! The channel is estimated once for every three subcarriers, which costs less than -22 dB of
//! error even on the ETU channel. A row of estimates has the triples of subcarriers 0 to 2 of
//! every six, then those of subcarriers 3 to 5.

use std::array;
use std::f32::consts::TAU;

use goshawk_lte::Cell;
use num_complex::Complex32;

use super::linear::Cholesky;
use super::profile::{MOST_TAPS, Statistics, sinc};
use crate::signal::{COMB_OFFSETS, vector};

/// Rows of estimates in a symbol.
pub(crate) const TRIPLES: usize = 2;
/// Pilots under one frequency filter at a good SNR.
const FEW_TAPS: usize = 12;
/// The most CRS symbols under one time filter.
pub(super) const MAX_CRS_SYMBOLS: usize = 6;
/// The time filter is made for a flat Doppler spectrum out to twice the r.m.s. spread, within these
/// limits. Slower channels lose almost nothing by the first, and the CRS cannot follow much beyond
/// the second.
const DOPPLER_EDGE_HZ: (f32, f32) = (147.0, 1400.0);
/// Symbols apart that the time filter knows the correlation of.
const TIME_LAGS: usize = 17;

/// The weights on a window of pilots.
struct Taps {
    /// For a target at its middle. They slide along the band.
    sliding: Vec<Complex32>,
    /// For the targets below the middle and for those above, which serve the band's edges: by
    /// pilot, then target.
    edges: [Vec<[Complex32; vector::LANES]>; 2],
}

impl Taps {
    fn new(len: usize, weights: impl Fn(usize) -> [Complex32; MOST_TAPS]) -> Self {
        let by_target: Vec<_> = (0..len).map(weights).collect();
        let edges = [&by_target[..len / 2], &by_target[len / 2 + 1..]].map(|targets| {
            let of_pilot = |pilot: usize| {
                array::from_fn(|target| targets.get(target).map_or(Complex32::ZERO, |it| it[pilot]))
            };
            (0..len).map(of_pilot).collect()
        });
        Self { sliding: by_target[len / 2][..len].to_vec(), edges }
    }
}

/// The filters of one cell.
pub(crate) struct Filters {
    statistics: Statistics,
    /// For a target three subcarriers below the pilot's own triple, in it, and three above.
    by_distance: [Taps; 3],
    /// The share of a pilot's noise that is left when its own estimate is taken from it.
    pub(crate) residual_share: f32,
    /// The share of the noise that passes the frequency filter.
    pub(crate) noise_gain: f32,
    /// The channel's correlation by the number of symbols between.
    pub(crate) in_time: [f32; TIME_LAGS],
}

impl Filters {
    /// Filters for `cell`, whose estimate is a mean over `crs_symbols`.
    pub(super) fn new(
        statistics: Statistics,
        cell: &Cell,
        (is_long, crs_symbols): (bool, f32),
        doppler_hz: f32,
    ) -> Self {
        let len = if is_long { MOST_TAPS } else { FEW_TAPS };
        let len = len.min(cell.bandwidth.subcarriers() / COMB_OFFSETS);
        let place = |pilot: usize| (COMB_OFFSETS * pilot) as i32;
        // The time filter takes out noise too, if a little less than a plain mean would.
        let noise = statistics.noise_ratio / crs_symbols.powf(0.8);
        let system = Cholesky::new(len, noise, |i, j| statistics.at(place(i) - place(j)));
        let to_centre = 1 - i32::from(cell.pci.get() % 3);
        let by_distance: [Taps; 3] = [-3, 0, 3].map(|distance| {
            let weights = |target| {
                system.weights(|i| statistics.at(place(i) - place(target) - to_centre - distance))
            };
            Taps::new(len, weights)
        });
        let own = &by_distance[1].sliding;
        let noise_gain = vector::energy(own);
        let edge_hz = (2.0 * doppler_hz).clamp(DOPPLER_EDGE_HZ.0, DOPPLER_EDGE_HZ.1);
        let angle = TAU * edge_hz * 1e-3 / cell.cp.symbols_per_subframe() as f32;
        Self {
            in_time: array::from_fn(|lag| sinc(angle * lag as f32)),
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
            let Taps { sliding, edges: [lower, upper] } =
                &self.by_distance[1 + triple - pilot_triple];
            let (middle, last_window) = (sliding.len() / 2, pilots.len() - sliding.len());
            let (below, rest) = out.split_at_mut(middle);
            let (within, above) = rest.split_at_mut(last_window + 1);
            vector::filter(within, pilots, sliding);
            below.copy_from_slice(&vector::combine(lower, pilots)[..below.len()]);
            above.copy_from_slice(&vector::combine(upper, &pilots[last_window..])[..above.len()]);
        }
    }

    /// The pilots under a frequency filter.
    #[cfg(feature = "gpu")]
    pub(crate) fn tap_count(&self) -> usize {
        self.by_distance[0].sliding.len()
    }

    /// All weights across frequency: by distance, then target in the window, then pilot.
    #[cfg(feature = "gpu")]
    pub(crate) fn taps(&self) -> impl Iterator<Item = Complex32> {
        let (len, middle) = (self.tap_count(), self.tap_count() / 2);
        self.by_distance.iter().flat_map(move |Taps { sliding, edges: [lower, upper] }| {
            (0..len * len).map(move |index| match (index / len, index % len) {
                (target, pilot) if target < middle => lower[pilot][target],
                (target, pilot) if target > middle => upper[pilot][target - middle - 1],
                (_, pilot) => sliding[pilot],
            })
        })
    }

    /// The channel's correlation between subcarriers that are `lag` apart.
    pub(crate) fn in_frequency(&self, lag: i32) -> Complex32 {
        self.statistics.at(lag)
    }

    /// The weights on filtered rows, each given by its distance in symbols from the target and by
    /// the noise on its pilots over the channel's power.
    pub(super) fn across_time(&self, crs_symbols: &[(i32, f32)]) -> [f32; MAX_CRS_SYMBOLS] {
        let correlation = |lag: i32| Complex32::from(self.in_time[lag.unsigned_abs() as usize]);
        let covariance = |i: usize, j: usize| {
            let noise = if i == j { (crs_symbols[i].1 * self.noise_gain).min(100.0) } else { 0.0 };
            correlation(crs_symbols[i].0 - crs_symbols[j].0) + noise
        };
        Cholesky::new(crs_symbols.len(), 1e-3, covariance)
            .weights(|i| correlation(crs_symbols[i].0))
            .map(|weight| weight.re)
    }
}

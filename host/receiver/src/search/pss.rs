//! Looks for the PSS at any number of frequencies.
//!
//! Each half frame is transformed once. A frequency then costs one slice of that spectrum, and
//! for each sector a product and a short inverse transform.

use goshawk_lte::{SUBCARRIER_HZ, sync};
use num_complex::Complex32;
use rayon::prelude::*;

use super::view::{View, sync_bins};
use crate::signal::vector::{self, vectorised};
use crate::signal::{Fft, FftBuffers, Tuning, multiply_bins};

pub(super) const HALF_FRAME_S: f64 = 5e-3;
/// Correlation samples in a segment, at a little over 1 Msps.
const LAGS: usize = 6144;
/// A peak is judged against the mean power in three blocks of this many lags. That is under a
/// symbol, since the PSS can be much weaker or stronger than the symbols beside it.
const BLOCK: usize = 16;
/// The spectrum is flattened in steps of this many bins, about 24 kHz, so that narrow
/// interferers and the spike at 0 Hz do not count.
const WHITENING_BINS: usize = 128;

/// A place where a PSS may be.
#[derive(Clone, Copy, Debug)]
pub(super) struct Peak {
    pub(super) frequency_hz: f64,
    pub(super) sector: usize,
    /// Where one of its symbols begins, after the prefix.
    pub(super) sample: f64,
    /// Its power over that of its surroundings.
    pub(super) contrast: f32,
}

/// The spectra of consecutive half frames.
pub(super) struct PssSearch {
    tuning: Tuning,
    /// In samples of the recording.
    first_sample: i64,
    half_frame: f64,
    segments: Vec<Vec<Complex32>>,
    /// The conjugate spectrum of each sector's PSS, lowest frequency first.
    templates: [Vec<Complex32>; 3],
    inverse: Fft,
}

#[derive(Default)]
struct Scratch {
    fft: FftBuffers,
    powers: Vec<f32>,
    sums: Vec<f32>,
}

impl PssSearch {
    /// Takes up to `half_frames` of `half_frame` samples each from the start of the span.
    pub(super) fn new(view: View<'_>, half_frame: f64, half_frames: usize) -> Self {
        let View { baseband, tuning, span, .. } = view;
        let rate_hz = tuning.rate_hz * tuning.ratio;
        let forward = Fft::forward(segment_len(rate_hz));
        let held = ((span.end - span.start) as f64 / half_frame + 0.5) as usize;
        let segment = |buffers: &mut FftBuffers, index: usize| {
            let start =
                ((span.start as f64 + index as f64 * half_frame) * tuning.ratio).round() as i64;
            whitened(forward.run(buffers, |samples| baseband.fill(start, 0, samples)))
        };
        let lag_s = forward.len() as f64 / rate_hz / LAGS as f64;
        Self {
            tuning,
            first_sample: span.start,
            half_frame,
            segments: (0..held.clamp(1, half_frames))
                .into_par_iter()
                .with_min_len(2)
                .map_init(FftBuffers::default, segment)
                .collect(),
            templates: [0, 1, 2].map(|sector| template(sector, lag_s)),
            inverse: Fft::inverse(LAGS),
        }
    }

    /// The peaks at `frequencies_hz` over up to `half_frames`, strongest first. Noise alone gives
    /// about `false_peaks`.
    pub(super) fn sweep(
        &self,
        frequencies_hz: &[f64],
        half_frames: usize,
        false_peaks: f64,
    ) -> Vec<Peak> {
        let segments = &self.segments[..half_frames.min(self.segments.len())];
        let threshold =
            exceeded_once(segments.len(), (3 * LAGS * frequencies_hz.len()) as f64 / false_peaks);
        let mut peaks: Vec<Peak> = frequencies_hz
            .par_iter()
            .map_init(Scratch::default, |scratch, &frequency_hz| {
                self.peaks_at(frequency_hz, segments, threshold, scratch)
            })
            .flatten_iter()
            .collect();
        peaks.sort_by(|a, b| b.contrast.total_cmp(&a.contrast));
        peaks
    }

    fn peaks_at(
        &self,
        frequency_hz: f64,
        segments: &[Vec<Complex32>],
        threshold: f32,
        scratch: &mut Scratch,
    ) -> Vec<Peak> {
        const PEAKS_PER_SECTOR: usize = 3;
        /// Echoes and side lobes of a peak lie within this many lags.
        const SKIRT: usize = 5;
        let segment_len = segments[0].len() as f64;
        let Tuning { rate_hz, ratio, centre_hz, .. } = self.tuning;
        let centre = ((frequency_hz - centre_hz) / (rate_hz * ratio) * segment_len).round();
        scratch.sums.clear();
        scratch.sums.resize(3 * LAGS, 0.0);
        for segment in segments {
            self.correlate(segment, centre as i64, scratch);
            add_contrast(&scratch.powers, &mut scratch.sums);
        }

        let samples_per_lag = segment_len / ratio / LAGS as f64;
        let lags = (self.half_frame / samples_per_lag).ceil() as usize;
        let middle = self.first_sample as f64 + ((segments.len() - 1) / 2) as f64 * self.half_frame;
        let mut peaks = Vec::new();
        for (sector, sums) in scratch.sums.chunks_exact_mut(LAGS).enumerate() {
            for _ in 0..PEAKS_PER_SECTOR {
                if vector::sum_of(&sums[..lags], |sum| f32::from(sum > threshold)) == 0.0 {
                    break;
                }
                let lag = (0..lags).max_by(|&a, &b| sums[a].total_cmp(&sums[b])).unwrap_or(0);
                peaks.push(Peak {
                    frequency_hz,
                    sector,
                    sample: middle + lag as f64 * samples_per_lag,
                    contrast: sums[lag] / segments.len() as f32,
                });
                sums[lag.saturating_sub(SKIRT)..=lag + SKIRT].fill(0.0);
            }
        }
        peaks
    }

    /// Fills `scratch.powers` with each sector's correlation power at every lag.
    fn correlate(&self, segment: &[Complex32], centre: i64, scratch: &mut Scratch) {
        scratch.powers.resize(3 * LAGS, 0.0);
        for (template, powers) in self.templates.iter().zip(scratch.powers.chunks_exact_mut(LAGS)) {
            let correlation = self.inverse.run(&mut scratch.fft, |bins| {
                multiply_bins(segment, centre - LAGS as i64 / 2, template, bins);
            });
            vectorised(
                #[inline(always)]
                || {
                    powers
                        .iter_mut()
                        .zip(&*correlation)
                        .for_each(|(power, value)| *power = value.norm_sqr())
                },
            );
        }
    }
}

/// A half frame and a symbol, rounded up to a length that transforms quickly.
fn segment_len(rate_hz: f64) -> usize {
    let least = (rate_hz * (HALF_FRAME_S + 0.15e-3)) as usize;
    let sixteenth = least.next_power_of_two() / 32;
    [18, 20, 24, 27, 30]
        .map(|count| count * sixteenth)
        .into_iter()
        .find(|&len| len >= least)
        .unwrap_or(32 * sixteenth)
}

fn whitened(spectrum: &mut [Complex32]) -> Vec<Complex32> {
    for bins in spectrum.chunks_mut(WHITENING_BINS) {
        let gain = (vector::energy(bins) + 1e-24).sqrt().recip();
        bins.iter_mut().for_each(|bin| *bin *= gain);
    }
    spectrum.to_vec()
}

fn template(sector: usize, lag_s: f64) -> Vec<Complex32> {
    let turns_per_lag = lag_s * SUBCARRIER_HZ;
    let mut buffers = FftBuffers::default();
    let spectrum = Fft::forward(LAGS).run(&mut buffers, |samples| {
        let symbol = &mut samples[..turns_per_lag.recip().round() as usize];
        for (bin, value) in sync_bins().zip(sync::pss(sector)) {
            let mut tone = vec![value; symbol.len()];
            vector::rotate(&mut tone, Complex32::ONE, turns_per_lag * bin as f64);
            vector::add_scaled(symbol, &tone, 1.0);
        }
    });
    spectrum.rotate_left(LAGS / 2);
    spectrum.iter().map(Complex32::conj).collect()
}

/// Adds each power over the mean of all sectors around its lag.
fn add_contrast(powers: &[f32], sums: &mut [f32]) {
    let (first, rest) = powers.split_at(LAGS);
    let (second, third) = rest.split_at(LAGS);
    vectorised(
        #[inline(always)]
        || {
            let mut totals = [0.0; LAGS];
            for lag in 0..LAGS {
                totals[lag] = first[lag] + second[lag] + third[lag];
            }
            let mut means = [1e-24; LAGS / BLOCK + 2];
            for (mean, block) in means[1..].iter_mut().zip(totals.as_chunks::<BLOCK>().0) {
                *mean += block.iter().sum::<f32>() / (9 * BLOCK) as f32;
            }
            (means[0], means[LAGS / BLOCK + 1]) = (means[1], means[LAGS / BLOCK]);
            for (gains, near) in totals.as_chunks_mut::<BLOCK>().0.iter_mut().zip(means.windows(3))
            {
                gains.fill((near[0] + near[1] + near[2]).recip());
            }
            for (sums, powers) in sums.chunks_exact_mut(LAGS).zip(powers.chunks_exact(LAGS)) {
                for lag in 0..LAGS {
                    sums[lag] += totals[lag] * powers[lag];
                }
            }
        },
    );
}

/// The level that a sum of `terms` unit exponentials exceeds once in `trials`.
fn exceeded_once(terms: usize, trials: f64) -> f32 {
    let tail = |level: f64| {
        let series = (1..terms).rev().fold(1.0, |sum, k| 1.0 + sum * level / k as f64);
        series * (-level).exp()
    };
    let levels = (0..400).map(|step| f64::from(step) / 4.0);
    levels.take_while(|&level| tail(level) * trials > 1.0).last().unwrap_or(0.0) as f32
}

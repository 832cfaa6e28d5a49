//! Looks for the PSS at any number of frequencies.
//!
//! Each half frame is transformed once. A frequency then costs one slice of that spectrum, and
//! for each sector a product and a short inverse transform.

use std::sync::{Arc, OnceLock};

use goshawk_lte::{SUBCARRIER_HZ, sync};
use num_complex::Complex32;
use rayon::prelude::*;

use super::device::{Highest, PssSweep, SearchDevice};
use super::view::{View, sync_bins};
use crate::signal::vector::{self, vectorised};
use crate::signal::{Fft, FftBuffers, Tuning, Wideband, multiply_bins};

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

/// Consecutive half frames.
pub(super) struct PssSearch<'a> {
    view: View<'a>,
    /// With the recording, if the view shows all of that.
    device: Option<(&'a dyn SearchDevice, Wideband<'a>)>,
    /// In samples of the recording.
    half_frame: f64,
    /// Where the segment of each begins in the view, and their spectra once the host needs them.
    starts: Vec<i64>,
    segment_len: usize,
    segments: OnceLock<Vec<Vec<Complex32>>>,
    templates: Arc<[Vec<Complex32>; 3]>,
}

#[derive(Default)]
struct Scratch {
    fft: FftBuffers,
    powers: Vec<f32>,
    sums: Vec<f32>,
}

impl<'a> PssSearch<'a> {
    /// Takes up to `half_frames` of `half_frame` samples each from the start of the span.
    pub(super) fn new(view: View<'a>, half_frame: f64, half_frames: usize) -> Self {
        let View { tuning, span, .. } = view;
        let rate_hz = tuning.rate_hz * tuning.ratio;
        let held = ((span.end - span.start) as f64 / half_frame + 0.5) as usize;
        let start = |index: usize| {
            ((span.start as f64 + index as f64 * half_frame) * tuning.ratio).round() as i64
        };
        let segment_len = segment_len(rate_hz);
        let lag_s = segment_len as f64 / rate_hz / LAGS as f64;
        Self {
            view,
            device: None,
            half_frame,
            starts: (0..held.clamp(1, half_frames)).map(start).collect(),
            segment_len,
            segments: OnceLock::new(),
            templates: Arc::new([0, 1, 2].map(|sector| template(sector, lag_s))),
        }
    }

    /// Lets `device` sweep, for a view of all of `input`.
    pub(super) fn on(self, device: Option<&'a dyn SearchDevice>, input: Wideband<'a>) -> Self {
        Self { device: device.map(|device| (device, input)), ..self }
    }

    /// The peaks at `frequencies_hz` over up to `half_frames`, strongest first. Noise alone gives
    /// about `false_peaks`.
    pub(super) fn sweep(
        &self,
        frequencies_hz: &[f64],
        half_frames: usize,
        false_peaks: f64,
    ) -> Vec<Peak> {
        let starts = &self.starts[..half_frames.min(self.starts.len())];
        let (Tuning { rate_hz, ratio, centre_hz, .. }, len) =
            (self.view.tuning, self.segment_len as f64);
        let bin = |hz: &f64| ((hz - centre_hz) / (rate_hz * ratio) * len).round() as i64;
        let samples_per_lag = len / ratio / LAGS as f64;
        let sweep = PssSweep {
            starts,
            segment_len: self.segment_len,
            templates: &self.templates,
            centres: &frequencies_hz.iter().map(bin).collect::<Vec<_>>(),
            lags: (self.half_frame / samples_per_lag).ceil() as usize,
            threshold: exceeded_once(
                starts.len(),
                (3 * LAGS * frequencies_hz.len()) as f64 / false_peaks,
            ),
        };
        let from_device = self.device.and_then(|(device, input)| device.highest_pss(input, &sweep));
        let highest = from_device.unwrap_or_else(|| self.highest(&sweep));

        let middle =
            self.view.span.start as f64 + ((starts.len() - 1) / 2) as f64 * self.half_frame;
        let mut peaks = Vec::new();
        for (&frequency_hz, highest) in frequencies_hz.iter().zip(highest) {
            peaks.extend(highest.into_iter().map(|(sector, lag, sum)| Peak {
                frequency_hz,
                sector,
                sample: middle + lag as f64 * samples_per_lag,
                contrast: sum / starts.len() as f32,
            }));
        }
        peaks.sort_by(|a, b| b.contrast.total_cmp(&a.contrast));
        peaks
    }

    fn highest(&self, sweep: &PssSweep<'_>) -> Vec<Highest> {
        let segments = self.segments.get_or_init(|| {
            let forward = Fft::forward(self.segment_len);
            let segment = |buffers: &mut FftBuffers, &start: &i64| {
                whitened(forward.run(buffers, |samples| self.view.baseband.fill(start, 0, samples)))
            };
            self.starts.par_iter().with_min_len(2).map_init(FftBuffers::default, segment).collect()
        });
        let inverse = Fft::inverse(LAGS);
        let at = |scratch: &mut Scratch, &centre: &i64| {
            vector::zeroed(&mut scratch.sums, 3 * LAGS);
            for segment in &segments[..sweep.starts.len()] {
                correlate(segment, (centre, sweep.templates), &inverse, scratch);
                add_contrast(&scratch.powers, &mut scratch.sums);
            }
            take_peaks(&mut scratch.sums, sweep)
        };
        sweep.centres.par_iter().map_init(Scratch::default, at).collect()
    }
}

/// The contrast of the highest few peaks at `frequencies_hz`, as `device` or else the host finds them.
#[cfg(feature = "gpu")]
pub(crate) fn pss_contrasts(
    input: Wideband<'_>,
    device: Option<&dyn SearchDevice>,
    samples: &std::ops::Range<i64>,
    frequencies_hz: &[f64],
) -> Vec<Complex32> {
    let (view, half_frame) =
        (View::new(&input, input.tuning(), samples), input.window.rate_hz() * HALF_FRAME_S);
    let peaks = PssSearch::new(view, half_frame, 4).on(device, input).sweep(frequencies_hz, 4, 1e3);
    // The phase tells where it is.
    let contrast =
        |peak: &Peak| Complex32::from_polar(peak.contrast, peak.sample as f32 + peak.sector as f32);
    peaks.iter().take(2).map(contrast).collect()
}

fn take_peaks(sums: &mut [f32], &PssSweep { lags, threshold, .. }: &PssSweep<'_>) -> Highest {
    const PEAKS_PER_SECTOR: usize = 3;
    /// Echoes and side lobes of a peak lie within this many lags.
    const SKIRT: usize = 5;
    let mut peaks = Vec::new();
    for (sector, sums) in sums.chunks_exact_mut(LAGS).enumerate() {
        for _ in 0..PEAKS_PER_SECTOR {
            if vector::sum_of(&sums[..lags], |sum| f32::from(sum > threshold)) == 0.0 {
                break;
            }
            let lag = (0..lags).max_by(|&a, &b| sums[a].total_cmp(&sums[b])).unwrap_or(0);
            peaks.push((sector, lag, sums[lag]));
            sums[lag.saturating_sub(SKIRT)..=lag + SKIRT].fill(0.0);
        }
    }
    peaks
}

/// Fills `scratch.powers` with each sector's correlation power at every lag.
fn correlate(
    segment: &[Complex32],
    (centre, templates): (i64, &[Vec<Complex32>; 3]),
    inverse: &Fft,
    scratch: &mut Scratch,
) {
    scratch.powers.resize(3 * LAGS, 0.0);
    for (template, powers) in templates.iter().zip(scratch.powers.chunks_exact_mut(LAGS)) {
        let correlation = inverse.run(&mut scratch.fft, |bins| {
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

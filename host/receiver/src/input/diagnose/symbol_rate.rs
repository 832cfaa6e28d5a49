//! The sample rate, from the cyclic prefix: it repeats after 1 / 15 kHz in every OFDM symbol.

use goshawk_lte::SUBCARRIER_HZ;
use num_complex::Complex32;
use rustfft::FftPlanner;

/// The lag at the lowest sample rate.
const MIN_LAG: usize = 64;
const LAGS_TRIED: usize = 8;

/// Steps that radios' rates are multiples of, the roundest first.
const RATE_STEPS_HZ: [f64; 5] = [1.92e6, 1e6, 100e3, 256e3, 10e3];

/// Symbols folded together; over more, a cheap clock would smear the prefix.
const SYMBOLS: usize = 280;
const BINS: usize = 56;
const PREFIX_BINS: usize = 4;

/// How far the prefix must stand above the median of the symbol. Noise gives about 2.
const MIN_CONTRAST: f32 = 9.0;

/// The rate at which `samples` have LTE's symbols, if any does.
pub(super) fn likely(samples: &[Complex32], stated_hz: f64) -> Option<f64> {
    let mean = samples.iter().sum::<Complex32>() / samples.len() as f32;
    let samples: Vec<_> = samples.iter().map(|sample| sample - mean).collect();
    let mut rates = vec![stated_hz];
    for lag in repeating_lags(&samples) {
        let rate_hz = lag as f64 * SUBCARRIER_HZ;
        let tolerance = (0.75 * SUBCARRIER_HZ).max(rate_hz / 500.0);
        let rounded = RATE_STEPS_HZ.map(|step| (rate_hz / step).round() * step);
        rates.extend(rounded.into_iter().filter(|hz| (hz - rate_hz).abs() <= tolerance));
        rates.push(rate_hz);
    }
    let fit = |hz: f64| Some((hz, prefix_strength(&samples, hz / SUBCARRIER_HZ)?));
    let fits: Vec<_> = rates.into_iter().filter_map(fit).collect();
    let best = fits.iter().map(|&(_, strength)| strength).fold(0.0, f32::max);
    fits.into_iter().find(|&(_, strength)| strength >= 0.9 * best).map(|(hz, _)| hz)
}

/// The highest peaks of the autocorrelation.
fn repeating_lags(samples: &[Complex32]) -> Vec<usize> {
    let len = 1 << samples.len().max(1).ilog2();
    let fft = FftPlanner::new().plan_fft_forward(len);
    let mut values = samples[..len].to_vec();
    fft.process(&mut values);
    // A tone correlates at every lag, so strong lines are cut down.
    let ceiling = 30.0 * values.iter().map(Complex32::norm_sqr).sum::<f32>() / len as f32;
    values.iter_mut().for_each(|value| *value = value.norm_sqr().min(ceiling).into());
    fft.process(&mut values);

    let mut lags: Vec<(usize, f32)> = (MIN_LAG..len / 4).map(|l| (l, values[l].norm())).collect();
    let mut peaks = Vec::new();
    while let Some(&(peak, _)) = lags.iter().max_by(|a, b| a.1.total_cmp(&b.1))
        && peaks.len() < LAGS_TRIED
    {
        peaks.push(peak);
        lags.retain(|&(lag, _)| lag.abs_diff(peak) > peak / 16);
    }
    peaks
}

/// The correlation at `lag` within the prefix, if it is confined to one place in each symbol.
/// That tells a prefix from a tone, and from the echoes that a comb of reference signals makes.
fn prefix_strength(samples: &[Complex32], lag: f64) -> Option<f32> {
    let delayed = samples.get(lag.round() as usize..)?;
    // 14 symbols with the normal prefix, or 12 with the extended one, last as long as 15 lags.
    [14.0, 12.0].into_iter().find_map(|symbols_per_subframe| {
        let period = lag * 15.0 / symbols_per_subframe;
        let count = delayed.len().min(SYMBOLS * period as usize);
        let mut bins = [Complex32::ZERO; BINS];
        for (index, (early, late)) in samples.iter().zip(&delayed[..count]).enumerate() {
            bins[(index as f64 * (BINS as f64 / period)) as usize % BINS] += early * late.conj();
        }
        let window = |first| (0..PREFIX_BINS).map(|i| bins[(first + i) % BINS]).sum::<Complex32>();
        let mut strengths: [f32; BINS] = std::array::from_fn(|first| window(first).norm());
        strengths.sort_by(f32::total_cmp);
        let (peak, median) = (strengths[BINS - 1], strengths[BINS / 2]);
        let is_clear = count as f64 > 8.0 * period && median > 0.0 && peak > MIN_CONTRAST * median;
        is_clear.then_some(peak / count as f32)
    })
}

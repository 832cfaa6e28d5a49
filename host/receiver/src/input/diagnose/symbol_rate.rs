//! The sample rate, from the cyclic prefix: it repeats after 1 / 15 kHz in every OFDM symbol.

use goshawk_lte::SUBCARRIER_HZ;
use num_complex::Complex32;
use rustfft::FftPlanner;

/// The lag at the lowest sample rate.
const MIN_LAG: usize = 64;
const LAGS_TRIED: usize = 8;

/// Steps that radios' rates are multiples of, the roundest first, each with its highest rate.
const RATE_STEPS_HZ: [(f64, f64); 7] = [
    (1.92e6, 500e6),
    (1e6, 250e6),
    (2.5e6, 500e6),
    (100e3, 32e6),
    (250e3, 32e6),
    (960e3, 32e6),
    (256e3, 10e6),
];
/// USRPs divide this by a whole number.
const MASTER_CLOCK_HZ: f64 = 200e6;
const MOST_DECIMATION: f64 = 30.0;
/// The narrowest cell needs this.
pub(super) const LEAST_RATE_HZ: f64 = 1.1e6;

/// Symbols folded together; over more, a cheap clock would smear the prefix.
const SYMBOLS: usize = 280;
const BINS: usize = 56;
const PREFIX_BINS: usize = 4;
/// Symbols are folded in turn into this many sums, which must all show the prefix.
const GROUPS: usize = 4;

/// How far the prefix must stand above the median of the symbol. Noise gives about 2.
const MIN_CONTRAST: f32 = 9.0;

/// The rate at which `samples` have LTE's symbols: the stated one, half of that, or a usual one.
pub(super) fn likely(samples: &[Complex32], stated_hz: f64) -> Option<f64> {
    let measured = repeating_lags(samples).into_iter().map(|lag| lag as f64 * SUBCARRIER_HZ);
    let rates = [stated_hz, stated_hz / 2.0].into_iter().chain(measured.flat_map(usual_rates_near));
    let fit = |hz: f64| Some((hz, prefix_strength(samples, hz / SUBCARRIER_HZ)?));
    let fits: Vec<_> = rates.filter_map(fit).collect();
    let best = fits.iter().map(|&(_, strength)| strength).fold(0.0, f32::max);
    fits.into_iter().find(|&(_, strength)| strength >= 0.9 * best).map(|(hz, _)| hz)
}

/// The rates of radios that a measured `rate_hz` could be.
fn usual_rates_near(rate_hz: f64) -> impl Iterator<Item = f64> {
    let tolerance = (0.75 * SUBCARRIER_HZ).max(rate_hz / 500.0);
    let steps = RATE_STEPS_HZ.into_iter().filter(move |&(_, highest)| rate_hz <= highest);
    let decimation = (MASTER_CLOCK_HZ / rate_hz).round().clamp(1.0, MOST_DECIMATION);
    let rates = steps.map(move |(step, _)| (rate_hz / step).round() * step);
    let rates = rates.chain([MASTER_CLOCK_HZ / decimation]);
    rates.filter(move |&hz| (hz - rate_hz).abs() <= tolerance && hz >= LEAST_RATE_HZ)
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
        let mut bins = [Complex32::ZERO; GROUPS * BINS];
        for (index, (early, late)) in samples.iter().zip(&delayed[..count]).enumerate() {
            bins[(index as f64 * (BINS as f64 / period)) as usize % bins.len()] +=
                early * late.conj();
        }
        let window = |first: usize| -> Complex32 {
            (first..first + PREFIX_BINS).map(|bin| bins[bin % bins.len()]).sum()
        };
        let groups = |first: usize| (0..GROUPS).map(move |group| window(first + group * BINS));
        let mut sums: [(usize, Complex32); BINS] =
            std::array::from_fn(|first| (first, groups(first).sum()));
        sums.sort_by(|a, b| a.1.norm_sqr().total_cmp(&b.1.norm_sqr()));
        let ((first, sum), median) = (sums[BINS - 1], sums[BINS / 2].1.norm());
        let peak = sum.norm();
        // A lone burst stands out at any lag, but only in its own group.
        let recurs =
            groups(first).all(|part| (part * sum.conj()).re > peak * peak / (4 * GROUPS) as f32);
        let is_clear =
            count as f64 > 8.0 * period && median > 0.0 && peak > MIN_CONTRAST * median && recurs;
        is_clear.then_some(peak / count as f32)
    })
}

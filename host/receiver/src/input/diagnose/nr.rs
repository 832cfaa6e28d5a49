//! 5G NR, by its primary synchronisation signal or by the lengths of its cyclic prefixes.

use goshawk_lte::SUBCARRIER_HZ;
use num_complex::{Complex32, Complex64};
use rustfft::FftPlanner;

const PSS_LEN: usize = 127;
/// Of the steps in phase from subcarrier to subcarrier. Other signals stay under 0.45.
const LEAST_CORRELATION: f32 = 0.6;

/// The subcarrier spacing of a PSS in `samples`, at any frequency.
pub(super) fn pss_spacing_hz(samples: &[Complex32], rate_hz: f64) -> Option<f64> {
    [2.0 * SUBCARRIER_HZ, SUBCARRIER_HZ].into_iter().find(|spacing_hz| {
        let len = (rate_hz / spacing_hz).round() as usize;
        len > PSS_LEN && has_pss(samples, len)
    })
}

/// The PSS of `N_ID^(2)` (38.211 7.4.2.2.1).
pub(in crate::input) fn pss(identity: usize) -> [f32; PSS_LEN] {
    let mut x = [0u8; PSS_LEN];
    x[..7].copy_from_slice(&[0, 1, 1, 0, 1, 1, 1]);
    (7..PSS_LEN).for_each(|i| x[i] = x[i - 3] ^ x[i - 7]);
    std::array::from_fn(|n| 1.0 - 2.0 * f32::from(x[(n + 43 * identity) % PSS_LEN]))
}

/// Products of neighbouring subcarriers depend on neither the channel nor the exact timing.
fn has_pss(samples: &[Complex32], len: usize) -> bool {
    let fft = FftPlanner::new().plan_fft_forward(len);
    let references = [0, 1, 2].map(|identity| {
        let mut steps: Vec<Complex32> =
            pss(identity).windows(2).map(|d| (d[0] * d[1]).into()).collect();
        steps.resize(len, Complex32::ZERO);
        fft.process(&mut steps);
        steps
    });
    let least = LEAST_CORRELATION * ((PSS_LEN - 1) * len) as f32;
    let prefix = len * 9 / 128;
    samples.windows(2 * (len + prefix)).step_by(len + prefix).any(|stretch| {
        let mut symbol = first_symbol(stretch, len, prefix);
        fft.process(&mut symbol);
        let step = |k: usize| symbol[(k + 1) % len] * symbol[k].conj();
        let unit = |value: Complex32| value / value.norm_sqr().sqrt().max(f32::MIN_POSITIVE);
        let mut steps: Vec<_> = (0..len).map(step).map(unit).collect();
        fft.process(&mut steps);
        references.iter().any(|reference| {
            let mut sums: Vec<_> = steps.iter().zip(reference).map(|(a, b)| a * b.conj()).collect();
            fft.process(&mut sums);
            sums.iter().any(|sum| sum.norm_sqr() > least * least)
        })
    })
}

/// The symbol that begins in the first half of `stretch`, tuned to a whole subcarrier. Its prefix
/// tells both.
fn first_symbol(stretch: &[Complex32], len: usize, prefix: usize) -> Vec<Complex32> {
    let terms = |n: usize| {
        let (early, late) = (stretch[n], stretch[n + len]);
        let product = early * late.conj();
        (
            Complex64::new(product.re.into(), product.im.into()),
            f64::from(early.norm_sqr() + late.norm_sqr()),
        )
    };
    let (mut sum, mut energy) = (Complex64::ZERO, 0.0);
    let (mut best, mut start, mut turn) = (0.0, 0, Complex64::ZERO);
    for n in 0..len + 2 * prefix {
        let (gained, lost) = (terms(n), n.checked_sub(prefix).map(terms).unwrap_or_default());
        (sum, energy) = (sum + gained.0 - lost.0, energy + gained.1 - lost.1);
        let coherence = sum.norm_sqr() / (energy * energy);
        if n >= prefix && coherence > best {
            (best, start, turn) = (coherence, n - prefix / 2, sum);
        }
    }
    let step = Complex32::cis(turn.arg() as f32 / len as f32);
    let rotations = std::iter::successors(Some(Complex32::ONE), |rotation| Some(rotation * step));
    stretch[start..][..len]
        .iter()
        .zip(rotations)
        .map(|(sample, rotation)| sample * rotation)
        .collect()
}

/// Whether symbols of `lag` samples have a longer prefix in every 14th, as at 30 kHz (38.211
/// 5.3.1), rather than in every 7th, as LTE's have at half the rate.
pub(super) fn has_prefixes_of_30_khz(samples: &[Complex32], lag: f64) -> bool {
    /// 14 symbols in 128ths of a lag.
    const BINS: usize = 1920;
    /// The right pattern collects up to 5 % more.
    const LEAST_LEAD: f32 = 1.015;
    let mut bins = [Complex32::ZERO; BINS];
    let delayed = samples.iter().skip(lag.round() as usize).take((300.0 * lag) as usize);
    for (index, (early, late)) in samples.iter().zip(delayed).enumerate() {
        bins[(index as f64 * 128.0 / lag) as usize % BINS] += early * late.conj();
    }
    let fit = |long_every: usize| {
        let (mut places, mut start) = (Vec::new(), 0);
        for symbol in 0..14 {
            let prefix = if symbol % long_every == 0 { 9 + long_every / 7 } else { 9 };
            places.extend(start..start + prefix);
            start += prefix + 128;
        }
        let sum =
            |shift: usize| places.iter().map(|at| bins[(at + shift) % BINS]).sum::<Complex32>();
        (0..BINS).map(|shift| sum(shift).norm()).fold(0.0, f32::max)
    };
    fit(14) > LEAST_LEAD * fit(7)
}

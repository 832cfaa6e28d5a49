//! The receiver's inner loops, written so that the compiler vectorises them, and compiled once
//! for each instruction set. Sums use a fixed number of lanes, so their rounding is the same on all.

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use goshawk_engine::Iq;
use num_complex::{Complex32, Complex64};

pub(crate) const LANES: usize = 16;

/// Runs `kernel`, an `#[inline(always)]` closure, with the widest vectors that this CPU has.
#[inline(always)]
pub(crate) fn vectorised<R>(kernel: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(kernel)
}

/// `f32::max` and `min` treat NaN in a way that takes three vector instructions; these take one.
#[inline(always)]
pub(crate) fn larger(a: f32, b: f32) -> f32 {
    if b > a { b } else { a }
}

#[inline(always)]
pub(crate) fn smaller(a: f32, b: f32) -> f32 {
    if b < a { b } else { a }
}

/// `exp(2 pi j turns)`, exact also after many turns.
pub(crate) fn phasor(turns: f64) -> Complex32 {
    Complex32::cis((std::f64::consts::TAU * (turns - turns.round())) as f32)
}

/// `values[i] *= factors[i]`.
pub(crate) fn multiply(values: &mut [Complex32], factors: &[Complex32]) {
    vectorised(
        #[inline(always)]
        || values.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor),
    );
}

/// `out[i] = a[i] * b[i]`.
pub(crate) fn product(out: &mut [Complex32], a: &[Complex32], b: &[Complex32]) {
    vectorised(
        #[inline(always)]
        || out.iter_mut().zip(a).zip(b).for_each(|((out, a), b)| *out = a * b),
    );
}

/// `values[i] *= gains[i] * factor`.
pub(crate) fn shape(values: &mut [Complex32], gains: &[f32], factor: Complex32) {
    vectorised(
        #[inline(always)]
        || values.iter_mut().zip(gains).for_each(|(value, gain)| *value *= factor * gain),
    );
}

/// Makes `values` that many zeros.
pub(crate) fn zeroed<T: Pod>(values: &mut Vec<T>, len: usize) {
    values.clear();
    values.resize(len, T::zeroed());
}

/// `out[i] += weight * values[i]`, for real or complex numbers.
pub(crate) fn add_scaled<T: Pod>(out: &mut [T], values: &[T], weight: f32) {
    let (out, values): (&mut [f32], &[f32]) = (cast_slice_mut(out), cast_slice(values));
    vectorised(
        #[inline(always)]
        || out.iter_mut().zip(values).for_each(|(out, value)| *out += weight * value),
    );
}

/// `out[i] += share * (values[i] - out[i])`.
pub(crate) fn blend(out: &mut [Complex32], values: &[Complex32], share: f32) {
    let (out, values): (&mut [f32], &[f32]) = (cast_slice_mut(out), cast_slice(values));
    vectorised(
        #[inline(always)]
        || out.iter_mut().zip(values).for_each(|(out, value)| *out += share * (value - *out)),
    );
}

/// `out[i] -= factor * values[i]`.
pub(crate) fn subtract(out: &mut [Complex32], values: &[Complex32], factor: Complex32) {
    vectorised(
        #[inline(always)]
        || out.iter_mut().zip(values).for_each(|(out, value)| *out -= factor * value),
    );
}

/// `out[i] += factor * a[i] * b[i]`.
pub(crate) fn add_product(
    out: &mut [Complex32],
    a: &[Complex32],
    b: &[Complex32],
    factor: Complex32,
) {
    vectorised(
        #[inline(always)]
        || out.iter_mut().zip(a).zip(b).for_each(|((out, a), b)| *out += factor * b * a),
    );
}

/// `out[i] += |values[i]|^2`.
pub(crate) fn add_power(out: &mut [f32], values: &[Complex32]) {
    vectorised(
        #[inline(always)]
        || out.iter_mut().zip(values).for_each(|(out, value)| *out += value.norm_sqr()),
    );
}

/// Adds `weight` times the mean of `values` from `i - reach` to `i + reach`; at the ends the
/// window stays within them.
pub(crate) fn add_moving_mean(out: &mut [f32], values: &[f32], reach: usize, weight: f32) {
    let (width, len) = (2 * reach + 1, values.len());
    let weight = weight / width as f32;
    (0..width).for_each(|shift| add_scaled(&mut out[reach..len - reach], &values[shift..], weight));
    for (edge, window) in [(0..reach, 0), (len - reach..len, len - width)] {
        let sum: f32 = values[window..window + width].iter().sum();
        out[edge].iter_mut().for_each(|out| *out += weight * sum);
    }
}

/// `values[i] *= start * exp(2 pi j turns i)`.
pub(crate) fn rotate(values: &mut [Complex32], start: Complex32, turns: f64) {
    let widen = |value: Complex32| Complex64::new(value.re.into(), value.im.into());
    let narrow = |value: Complex64| Complex32::new(value.re as f32, value.im as f32);
    let step = Complex64::cis(std::f64::consts::TAU * turns);
    let mut stride = Complex64::ONE;
    let fine: [Complex32; 2 * LANES] = std::array::from_fn(|_| {
        let value = narrow(stride);
        stride *= step;
        value
    });
    let mut coarse = widen(start);
    vectorised(
        #[inline(always)]
        || {
            for chunk in values.chunks_mut(fine.len()) {
                let common = narrow(coarse);
                chunk.iter_mut().zip(&fine).for_each(|(value, fine)| *value *= fine * common);
                coarse *= stride;
            }
        },
    );
}

/// `exp(2 pi j turns i)` for `i` below `len`.
pub(crate) fn tone(turns: f64, len: usize) -> Vec<Complex32> {
    let mut values = vec![Complex32::ONE; len];
    rotate(&mut values, Complex32::ONE, turns);
    values
}

/// The sum of `a[i] * conj(b[i])` over the shorter of the two.
pub(crate) fn correlate(a: &[Complex32], b: &[Complex32]) -> Complex32 {
    let len = a.len().min(b.len());
    let (a_chunks, a_rest) = a[..len].as_chunks::<LANES>();
    let (b_chunks, b_rest) = b[..len].as_chunks::<LANES>();
    let rest: Complex32 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b.conj()).sum();
    vectorised(
        #[inline(always)]
        || {
            let (mut re, mut im) = ([0.0; LANES], [0.0; LANES]);
            for (a, b) in a_chunks.iter().zip(b_chunks) {
                for lane in 0..LANES {
                    let product = a[lane] * b[lane].conj();
                    re[lane] += product.re;
                    im[lane] += product.im;
                }
            }
            rest + Complex32::new(re.iter().sum(), im.iter().sum())
        },
    )
}

/// The sum of the squared magnitudes.
pub(crate) fn energy(values: &[Complex32]) -> f32 {
    sum_of(cast_slice(values), |value| value * value)
}

/// The energy of the difference.
pub(crate) fn distance(a: &[Complex32], b: &[Complex32]) -> f32 {
    let ((a, a_rest), (b, b_rest)) =
        (cast_slice(a).as_chunks::<LANES>(), cast_slice(b).as_chunks::<LANES>());
    let squared = |(a, b): (&f32, &f32)| (a - b) * (a - b);
    vectorised(
        #[inline(always)]
        || {
            let mut sums = [0.0; LANES];
            for (a, b) in a.iter().zip(b) {
                sums.iter_mut().zip(a.iter().zip(b)).for_each(|(sum, pair)| *sum += squared(pair));
            }
            sums.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(squared).sum::<f32>()
        },
    )
}

pub(crate) fn mean(values: &[f32]) -> f32 {
    sum_of(values, |value| value) / values.len() as f32
}

/// The sum of `term` over `values`.
#[inline(always)]
pub(crate) fn sum_of(values: &[f32], term: impl Fn(f32) -> f32) -> f32 {
    let (chunks, rest) = values.as_chunks::<LANES>();
    vectorised(
        #[inline(always)]
        || {
            let mut sums = [0.0; LANES];
            for chunk in chunks {
                sums.iter_mut().zip(chunk).for_each(|(sum, &value)| *sum += term(value));
            }
            sums.iter().sum::<f32>() + rest.iter().map(|&value| term(value)).sum::<f32>()
        },
    )
}

/// `out[i]` = the sum of `taps[t] * input[i + t]`.
pub(crate) fn filter(out: &mut [Complex32], input: &[Complex32], taps: &[Complex32]) {
    if out.len() < LANES {
        for (start, out) in out.iter_mut().enumerate() {
            *out = taps.iter().zip(&input[start..]).map(|(tap, value)| tap * value).sum();
        }
        return;
    }
    vectorised(
        #[inline(always)]
        || {
            for start in (0..out.len()).step_by(LANES) {
                // The last chunk overlaps the one before it.
                let start = start.min(out.len() - LANES);
                let rows = input[start..].windows(LANES);
                out[start..start + LANES].copy_from_slice(&weighted_sum(rows, taps));
            }
        },
    );
}

/// The sum of `weights[i] * rows[i]`.
pub(crate) fn combine(rows: &[[Complex32; LANES]], weights: &[Complex32]) -> [Complex32; LANES] {
    vectorised(
        #[inline(always)]
        || weighted_sum(rows.iter().map(|row| &row[..]), weights),
    )
}

/// Real and imaginary weights are summed apart, so that the loop needs no shuffle.
#[inline(always)]
fn weighted_sum<'a>(
    rows: impl Iterator<Item = &'a [Complex32]>,
    weights: &[Complex32],
) -> [Complex32; LANES] {
    let (mut by_re, mut by_im) = ([0.0; 2 * LANES], [0.0; 2 * LANES]);
    for (weight, values) in weights.iter().zip(rows) {
        let values: &[f32] = cast_slice(values);
        for lane in 0..2 * LANES {
            by_re[lane] += weight.re * values[lane];
            by_im[lane] += weight.im * values[lane];
        }
    }
    let (by_re, by_im): (&[Complex32], &[Complex32]) = (cast_slice(&by_re), cast_slice(&by_im));
    let mut sums = [Complex32::ZERO; LANES];
    for (lane, sum) in sums.iter_mut().enumerate() {
        *sum = Complex32::new(by_re[lane].re - by_im[lane].im, by_re[lane].im + by_im[lane].re);
    }
    sums
}

/// Scales, rounds and saturates to eight bits.
pub(crate) fn quantise(out: &mut [Iq], values: &[Complex32], scale: f32) {
    /// Adding 1.5 * 2^23 leaves the rounded integer in the low bits; `as i8` does not vectorise.
    const ROUNDER: f32 = 12_582_912.0;
    let (out, values): (&mut [i8], &[f32]) = (cast_slice_mut(out), cast_slice(values));
    vectorised(
        #[inline(always)]
        || {
            for (out, value) in out.iter_mut().zip(values) {
                *out = ((value * scale).clamp(-127.0, 127.0) + ROUNDER).to_bits() as i8;
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn filtering_a_tone_scales_it_by_the_frequency_response() {
        let input = tone(0.03, 50);
        let taps = [Complex32::new(0.5, -1.0), Complex32::new(2.0, 0.25)];
        let response = taps[0] + taps[1] * phasor(0.03);
        for len in [5, 49] {
            let mut out = vec![Complex32::ZERO; len];
            filter(&mut out, &input, &taps);
            assert!((correlate(&out, &input) / len as f32 - response).norm() < 1e-5);
        }
    }

    #[test]
    fn quantising_rounds_and_saturates() {
        let mut out = [Iq::default(); 2];
        quantise(&mut out, &[Complex32::new(0.26, -0.24), Complex32::new(99.0, -99.0)], 10.0);
        assert_eq!(out, [Iq { re: 3, im: -2 }, Iq { re: 127, im: -127 }]);
    }
}

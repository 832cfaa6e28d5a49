//! The sample type under which bytes look most like a radio signal, which is nearly Gaussian.

use std::cmp::Reverse;

use crate::input::datatype::Scalar;
use crate::input::{Datatype, SampleFormat};

const MAX_BYTES: usize = 1 << 16;

/// The saving, in bits a byte, for which another integer type is preferred to the stated one.
const MARGIN_BITS: f64 = 0.3;

/// The likeliest type, which is `stated` in case of doubt; `None` if the bytes fit no type.
pub(super) fn likely(stated: Datatype, bytes: &[u8]) -> Option<Datatype> {
    // Silence reads the same in most types. Blocks of 48 bytes hold whole samples of any.
    let blocks = bytes.chunks_exact(48).filter(|block| block[16..] != block[..32]);
    let bytes: Vec<u8> = blocks.flatten().copied().take(MAX_BYTES).collect();
    if bytes.len() < 1024 {
        return Some(stated);
    }
    let values = |datatype| -> Vec<f64> {
        let format = SampleFormat { datatype, channels: 1, swap_iq: false };
        format.values(&bytes).map(|value| if value.is_finite() { value } else { 0.0 }).collect()
    };
    use Scalar::{F32, F64, I8, I16, I32, U8, U16};
    let others = [F32, F64, I16, I8, U8, I32, U16].into_iter();
    let others = others.flat_map(|scalar| [false, true].map(|big| Datatype::new(scalar, big)));
    let (floats, integers): (Vec<_>, Vec<_>) =
        [stated].into_iter().chain(others).partition(|datatype| datatype.scalar.is_float());

    let fits = floats.into_iter().filter_map(|float| Some((float_misfit(&values(float))?, float)));
    let as_stated =
        || (stated.scalar.is_float() && are_ordinary_floats(&values(stated))).then_some(stated);
    fits.min_by_key(|&(misfit, _)| misfit).map(|(_, float)| float).or_else(as_stated).or_else(
        || {
            let costs = integers.into_iter().map(|datatype| {
                let cost = gaussian_bits(&values(datatype)) / datatype.scalar.bytes() as f64;
                (datatype, if datatype == stated { cost - MARGIN_BITS } else { cost })
            });
            let (best, cost) = costs.min_by(|a, b| a.1.total_cmp(&b.1))?;
            // A type that saves nothing on the bytes themselves is no fit.
            if cost < 8.0 - MARGIN_BITS {
                Some(best)
            } else {
                (!stated.scalar.is_float() && !is_even(&bytes)).then_some(stated)
            }
        },
    )
}

/// Ranks readings as floats, best first; `None` unless I and Q both often come near their median
/// magnitude with either sign. Other bytes read as floats have their exponents all over the range.
/// The median, unlike the power, holds for a signal that comes in bursts.
fn float_misfit(values: &[f64]) -> Option<(u32, Reverse<usize>)> {
    let level = median_magnitude(values)?;
    let near = level / 8.0..level * 8.0;
    let count_near = |(part, sign): (usize, f64)| {
        values[part..].iter().step_by(2).filter(|&value| near.contains(&(sign * value))).count()
    };
    let fewest = [(0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)].map(count_near).into_iter().min()?;
    // Floats that hold whole numbers pass in the other byte order too, but are tiny there.
    let oddness = level.log2().abs() as u32 / 64;
    let far = values.iter().filter(|value| is_far_from(level, **value)).count();
    (fewest > values.len() / 40 && far < values.len() / 4).then_some((oddness, Reverse(fewest)))
}

/// Whether floats are of one ordinary size, as those of an offset or a one-sided signal are too.
fn are_ordinary_floats(values: &[f64]) -> bool {
    median_magnitude(values).is_some_and(|level| {
        let far = values.iter().filter(|value| is_far_from(level, **value)).count();
        (1e-12..1e12).contains(&level) && far < values.len() / 100
    })
}

/// Of the values that are not zero.
fn median_magnitude(values: &[f64]) -> Option<f64> {
    let mut magnitudes: Vec<f64> =
        values.iter().map(|it| it.abs()).filter(|&it| it > 0.0).collect();
    let middle = magnitudes.len().checked_sub(1)? / 2;
    Some(*magnitudes.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// Further than signal and silence lie apart, even in a simulation.
fn is_far_from(level: f64, value: f64) -> bool {
    value != 0.0 && !(1e-19..1e19).contains(&(value.abs() / level))
}

/// The bits that each integer takes in the best code for Gaussian values of their power. Low bits
/// that are always zero, as from a 12-bit converter, cost nothing.
fn gaussian_bits(values: &[f64]) -> f64 {
    let power = values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64;
    let unused = values.iter().fold(0, |bits, &value| bits | value as i64).trailing_zeros();
    (std::f64::consts::TAU * std::f64::consts::E * power).log2() / 2.0 - f64::from(unused)
}

/// Whether all byte values are about equally common, by a loose chi-squared test.
fn is_even(bytes: &[u8]) -> bool {
    let mut counts = [0.0; 256];
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1.0);
    let expected = bytes.len() as f64 / 256.0;
    counts.iter().map(|count: &f64| (count - expected).powi(2) / expected).sum::<f64>() < 400.0
}

//! The part of a span in which a cell is on the air with one timing.
//!
//! Trained across a loss of samples or across its own start, a cell would get a wrong clock rate
//! and a wrong SNR.

use std::ops::Range;

use crate::estimate::{Coherence, Measurement};

/// A cell is absent where its coherence is under this share of the best run's, beyond chance.
const ABSENT_SHARE: f32 = 0.25;
const ABSENT_NATS: f32 = 20.0;
/// Under this many deviations, the best run may be chance.
const CLEAR: f32 = 8.0;
/// The best run is at least a half frame, since interference can favour a single subframe.
const LEAST_RUN: usize = 5;
/// A jump in timing counts from this size, if a line with it leaves this share of the error of one
/// without. Fading moves the timing too, but smoothly.
const LEAST_JUMP_S: f64 = 0.15e-6;
const MOST_RESIDUAL: f64 = 0.35;
const LEAST_SUBFRAMES: usize = 12;

/// The indices of the longest such run of `measurements`.
pub(super) fn steady(measurements: &[Measurement]) -> Range<usize> {
    let present = present(measurements);
    match jump(&measurements[present.clone()]) {
        Some(at) if 2 * at < present.len() => present.start + at..present.end,
        Some(at) => present.start..present.start + at,
        None => present,
    }
}

fn present(measurements: &[Measurement]) -> Range<usize> {
    let all = measurements.len();
    let mut sums = vec![0.0];
    measurements.iter().for_each(|it| sums.push(sums[sums.len() - 1] + it.coherence.value()));
    let sum = |run: &Range<usize>| sums[run.end] - sums[run.start];
    let significance = |run: &Range<usize>| sum(run) / (run.len() as f32).sqrt();
    let runs =
        (0..all).flat_map(|start| (start + LEAST_RUN.min(all)..=all).map(move |end| start..end));
    let Some(best) = runs.max_by(|a, b| significance(a).total_cmp(&significance(b))) else {
        return 0..0;
    };
    let level = sum(&best) / best.len() as f32;
    // Interference scatters the subframes more than noise does.
    let steps = measurements.windows(2).map(|it| it[1].coherence.value() - it[0].coherence.value());
    let scatter = steps.map(|step| step * step).sum::<f32>() / (2 * all) as f32;
    let deviation = measurements[0].coherence.deviation().max(scatter.sqrt());
    if significance(&best) < CLEAR * deviation {
        return 0..all;
    }
    let is_absent = |run: Range<usize>| {
        let expected = level * run.len() as f32;
        sum(&run) < ABSENT_SHARE * expected
            && (expected / 2.0 - sum(&run)) * level / deviation.powi(2) > ABSENT_NATS
    };
    let start = if is_absent(0..best.start) { best.start } else { 0 };
    start..if is_absent(best.end..all) { best.end } else { all }
}

/// The index of the first subframe after a jump in timing.
fn jump(measurements: &[Measurement]) -> Option<usize> {
    let mean: Coherence = measurements.iter().map(|it| it.coherence).sum();
    let point = |it: &Measurement| {
        let late =
            Coherence { lag: it.coherence.lag * (mean.lag / mean.lag.norm()).conj(), ..mean };
        (it.count as f64, late.delay_s())
    };
    let points: Vec<(f64, f64)> = measurements.iter().map(point).collect();
    let fits = (1..points.len()).map(|at| (at, parallel_lines([&points[..at], &points[at..]])));
    let (at, (residual, jump_s)) = fits.min_by(|a, b| a.1.0.total_cmp(&b.1.0))?;
    let is_jump = points.len() >= LEAST_SUBFRAMES
        && jump_s.abs() > LEAST_JUMP_S
        && residual < MOST_RESIDUAL * parallel_lines([&points, &points]).0 / 2.0;
    is_jump.then_some(at)
}

/// The squared error of the two parallel lines that fit `parts` best, and the distance between them.
fn parallel_lines(parts: [&[(f64, f64)]; 2]) -> (f64, f64) {
    let (mut xx, mut xy, mut yy) = (f64::MIN_POSITIVE, 0.0, 0.0);
    let [(x0, y0), (x1, y1)] = parts.map(|part| {
        let len = part.len() as f64;
        let mean = part.iter().fold((0.0, 0.0), |sum, (x, y)| (sum.0 + x / len, sum.1 + y / len));
        for (x, y) in part.iter().map(|(x, y)| (x - mean.0, y - mean.1)) {
            (xx, xy, yy) = (xx + x * x, xy + x * y, yy + y * y);
        }
        mean
    });
    (yy - xy * xy / xx, y1 - y0 - xy / xx * (x1 - x0))
}

#[cfg(test)]
mod tests {
    use num_complex::Complex32;

    use super::*;

    /// 80 subframes, each with its coherence and its delay in microseconds.
    fn steady_of(subframe: impl Fn(f32) -> (f32, f32)) -> Range<usize> {
        let measurement = |count: i64| {
            let (value, late_us) = subframe(count as f32);
            let lag = Complex32::from_polar(value, -0.565 * late_us + 0.01 * (count % 3) as f32);
            let mut measurement = Measurement::default();
            (measurement.count, measurement.coherence) =
                (count, Coherence { lag, energy: 1.0, pilots: 100.0 });
            measurement
        };
        steady(&(0..80).map(measurement).collect::<Vec<_>>())
    }

    #[test]
    fn drift_and_fading_leave_the_span_whole() {
        assert_eq!(
            steady_of(|ms| (0.6 + 0.3 * (ms / 9.0).sin(), 0.02 * ms + 0.3 * (ms / 5.0).sin())),
            0..80
        );
    }

    #[test]
    fn a_late_start_and_an_early_end_are_cut_off() {
        assert_eq!(steady_of(|ms| (0.9 * f32::from((50.0..70.0).contains(&ms)), 0.0)), 50..70);
    }

    #[test]
    fn the_longer_side_of_a_jump_is_taken_even_if_the_clock_has_leant_towards_it() {
        for (at, expected) in [(35.0, 35..80), (60.0, 0..60)] {
            assert_eq!(steady_of(|ms| (0.9, 0.02 * ms - 1.5 * f32::from(ms >= at))), expected);
        }
    }
}

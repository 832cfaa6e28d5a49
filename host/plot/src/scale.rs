//! Round limits and ticks for an axis.

/// The most intervals between the ticks of an axis, before it is widened to end on ticks.
const INTERVALS: f64 = 7.0;

/// An axis from tick `first` to tick `last`. Tick `n` is at `n * step`, or at ten to that power.
pub(crate) struct Scale {
    is_log: bool,
    step: f64,
    first: i64,
    last: i64,
}

impl Scale {
    pub(crate) fn covering(values: impl Iterator<Item = f64>, is_log: bool) -> Self {
        let bounds = values
            .map(|value| if is_log { value.log10() } else { value })
            .map(|value| (value, value))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = bounds.unwrap_or((0.0, 1.0));
        let span = if high > low { high - low } else { low.abs().max(1.0) };
        let step = if is_log { (span / INTERVALS).ceil() } else { round_up(span / INTERVALS) };
        // A value that is on a tick but for rounding must not add an interval.
        let first = (low / step + 1e-9).floor() as i64;
        let last = ((high / step - 1e-9).ceil() as i64).max(first.saturating_add(1));
        Self { is_log, step, first, last }
    }

    /// How far along the axis `value` is, from 0 to 1.
    pub(crate) fn fraction(&self, value: f64) -> f64 {
        let value = if self.is_log { value.log10() } else { value };
        (value / self.step - self.first as f64) / (self.last - self.first) as f64
    }

    /// Each tick's value and label.
    pub(crate) fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        (self.first..=self.last).map(|tick| {
            let at = tick as f64 * self.step;
            if self.is_log {
                (10_f64.powf(at), power_label(at as i32))
            } else {
                let decimals = (-self.step.log10()).ceil().max(0.0) as usize;
                (at, format!("{at:.decimals$}").replace('-', "\u{2212}"))
            }
        })
    }

    /// The values between the decades of a logarithmic axis that get a faint line.
    pub(crate) fn minor_ticks(&self) -> impl Iterator<Item = f64> {
        let decades = (self.first..self.last).filter(|_| self.is_log && self.step == 1.0);
        decades.flat_map(|at| (2..10).map(move |digit| f64::from(digit) * 10_f64.powi(at as i32)))
    }
}

/// The least of 1, 2 and 5 times a power of ten that reaches `step`.
fn round_up(step: f64) -> f64 {
    let power = 10_f64.powf(step.log10().floor());
    [1.0, 2.0, 5.0].into_iter().find(|digit| digit * power >= step).unwrap_or(10.0) * power
}

fn power_label(exponent: i32) -> String {
    match exponent {
        -3..0 => format!("0.{}1", "0".repeat((-1 - exponent) as usize)),
        0..12 => {
            let prefix = ["", "k", "M", "G"][exponent as usize / 3];
            format!("{}{prefix}", 10_u32.pow(exponent as u32 % 3))
        }
        _ => format!("1e{exponent}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: &[f64], is_log: bool) -> String {
        let scale = Scale::covering(values.iter().copied(), is_log);
        assert!(values.iter().all(|&value| (-1e-6..=1.000_001).contains(&scale.fraction(value))));
        scale.ticks().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_cover_the_values() {
        assert_eq!(labels(&[-3.2, 7.0], false), "\u{2212}4 \u{2212}2 0 2 4 6 8");
        assert_eq!(labels(&[0.1, 0.7], false), "0.1 0.2 0.3 0.4 0.5 0.6 0.7");
        assert_eq!(labels(&[0.0004, 1.0], true), "1e-4 0.001 0.01 0.1 1");
        assert_eq!(labels(&[300.0, 2e6], true), "100 1k 10k 100k 1M 10M");
    }

    #[test]
    fn one_value_or_none_still_makes_an_axis() {
        assert_eq!(labels(&[5.0], false), "5 6");
        assert_eq!(labels(&[10.0], true), "10 100");
        assert_eq!(labels(&[], true), "1 10");
    }
}

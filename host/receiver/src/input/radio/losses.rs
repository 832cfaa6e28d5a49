//! How many samples a radio lost before each block.

use std::mem;

/// Timestamps are rounded to nanoseconds, and by some drivers to samples.
const SLACK_SAMPLES: f64 = 1.0;
/// A longer jump means that the radio's clock was set.
const LONGEST_LOSS_S: f64 = 3600.0;
/// The radio's crystal may be slower than the computer's by this much.
const CLOCK_ERROR: f64 = 200e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Loss {
    pub(super) lost: u64,
    pub(super) is_estimate: bool,
}

pub(super) struct Losses {
    rate_hz: f64,
    /// Samples so far, lost ones included.
    position: u64,
    /// The latest timestamp, and its sample.
    stamp: Option<(i64, u64)>,
    /// Timestamps that once ran backwards count no samples; they come from some other clock.
    has_run_backwards: bool,
    has_overflowed: bool,
    /// How far the samples trail the computer's clock when none wait in a buffer.
    least_lag_s: f64,
}

impl Losses {
    pub(super) fn new(rate_hz: f64) -> Self {
        Self {
            rate_hz,
            position: 0,
            stamp: None,
            has_run_backwards: false,
            has_overflowed: false,
            least_lag_s: f64::INFINITY,
        }
    }

    pub(super) fn note_overflow(&mut self) {
        self.has_overflowed = self.position > 0;
    }

    /// Takes a block that had arrived by `now_s` on the computer's clock.
    pub(super) fn before(&mut self, samples: u64, time_ns: Option<i64>, now_s: f64) -> Loss {
        let lag_s = |position: u64| now_s - (position + samples) as f64 / self.rate_hz;
        let excess_s = lag_s(self.position) - self.least_lag_s;
        let jump = self.stamp.zip(time_ns).map(|((then_ns, then), time_ns)| {
            time_ns.saturating_sub(then_ns) as f64 * 1e-9 * self.rate_hz
                - (self.position - then) as f64
        });
        self.has_run_backwards |= jump.is_some_and(|jump| jump.round() < -SLACK_SAMPLES);
        let jump =
            jump.filter(|jump| !self.has_run_backwards && jump / self.rate_hz < LONGEST_LOSS_S);
        let (lost, is_estimate) = match (jump.map(f64::round), mem::take(&mut self.has_overflowed))
        {
            (Some(jump), has_overflowed) if has_overflowed || jump > SLACK_SAMPLES => (jump, false),
            (None, true) => ((excess_s * self.rate_hz).round().max(1.0), true),
            _ => (0.0, false),
        };
        let first = self.position + lost as u64;
        let drift_s = CLOCK_ERROR * samples as f64 / self.rate_hz;
        self.least_lag_s = (self.least_lag_s + drift_s).min(lag_s(first));
        self.stamp = time_ns.map(|time_ns| (time_ns, first)).or(self.stamp);
        self.position = first + samples;
        Loss { lost: lost as u64, is_estimate }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The losses before blocks of 1,000 samples at 30.72 Msps, by the samples that they begin at.
    fn by_timestamps(firsts: &[i64]) -> Vec<u64> {
        let mut losses = Losses::new(30.72e6);
        let time_ns = |first: i64| 1_800_000_000_000_000_000 + (first as f64 / 0.03072) as i64;
        firsts.iter().map(|&first| losses.before(1000, Some(time_ns(first)), 0.0).lost).collect()
    }

    #[test]
    fn a_jump_in_the_timestamps_is_a_loss_even_without_an_overflow() {
        assert_eq!(by_timestamps(&[0, 1000, 2001, 3000, 4777, 5777]), [0, 0, 0, 0, 777, 0]);
    }

    #[test]
    fn a_clock_that_is_set_or_that_jitters_makes_no_gaps() {
        assert_eq!(by_timestamps(&[0, 1 << 40, (1 << 40) + 1005]), [0, 0, 5]);
        assert_eq!(by_timestamps(&[0, 900, 2100, 2950, 4200]), [0; 5]);
    }

    #[test]
    fn without_timestamps_only_an_overflow_is_a_loss_and_its_length_an_estimate() {
        let mut losses = Losses::new(1e6);
        for now_s in [0.501, 0.502, 0.6] {
            assert_eq!(losses.before(1000, None, now_s), Loss { lost: 0, is_estimate: false });
        }
        losses.note_overflow();
        assert_eq!(losses.before(1000, None, 0.754), Loss { lost: 250_000, is_estimate: true });
    }
}

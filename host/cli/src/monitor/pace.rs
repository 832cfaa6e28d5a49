//! Playing a file at its own speed, and telling whether the decoder keeps up.

use std::collections::VecDeque;
use std::thread;
use std::time::{Duration, Instant};

/// A stretch without rows that is longer than this is passed over.
const LONGEST_WAIT: Duration = Duration::from_secs(1);
/// A decoder that has fallen further behind does not race to catch up.
const LONGEST_LAG: Duration = Duration::from_millis(500);
/// The speed is measured over this long.
const SPEED_SPAN: Duration = Duration::from_secs(3);
/// The input moves in steps, so a decoder that keeps up can seem a little slower.
const LEAST_SPEED: f64 = 0.95;

/// Holds each row back until its time has come.
#[derive(Default)]
pub(super) struct Player {
    /// A time in the recording, and when it was played.
    anchor: Option<(f64, Instant)>,
}

impl Player {
    pub(super) fn wait_for(&mut self, time_s: f64) {
        thread::sleep(self.delay(time_s, Instant::now()));
    }

    fn delay(&mut self, time_s: f64, now: Instant) -> Duration {
        let (anchor_s, played) = *self.anchor.get_or_insert((time_s, now));
        let due = played + Duration::from_secs_f64((time_s - anchor_s).max(0.0));
        if due > now + LONGEST_WAIT || due + LONGEST_LAG < now {
            self.anchor = Some((time_s, now));
            return Duration::ZERO;
        }
        due.saturating_duration_since(now)
    }
}

/// How the decoder stands to its input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Pace {
    Starting,
    KeepsUp,
    /// With its speed against real time.
    Behind(f64),
    NoSamples,
    Ended,
}

/// Watches how fast the input is taken.
pub(super) struct Speedometer {
    is_live: bool,
    /// How far the input had come at each look, in seconds.
    positions: VecDeque<(Instant, f64)>,
}

impl Speedometer {
    pub(super) fn new(is_live: bool) -> Self {
        Self { is_live, positions: VecDeque::new() }
    }

    pub(super) fn pace(&mut self, now: Instant, position_s: f64, is_backing_up: bool) -> Pace {
        self.positions.push_back((now, position_s));
        while self.positions.get(1).is_some_and(|&(then, _)| now - then >= SPEED_SPAN) {
            self.positions.pop_front();
        }
        let (then, earlier_s) = self.positions[0];
        let speed = (position_s - earlier_s) / (now - then).as_secs_f64();
        match self.is_live {
            _ if is_backing_up && speed.is_finite() => Pace::Behind(speed),
            _ if now - then < SPEED_SPAN / 3 => Pace::Starting,
            true if speed == 0.0 => Pace::NoSamples,
            // Live input that is slow by itself is no fault of the decoder.
            false if speed < LEAST_SPEED => Pace::Behind(speed),
            _ => Pace::KeepsUp,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_wait_for_their_time_but_not_across_a_long_pause() {
        let (mut player, start) = (Player::default(), Instant::now());
        let mut delay_ms = |time_s, now_ms| {
            player.delay(time_s, start + Duration::from_millis(now_ms)).as_millis()
        };
        assert_eq!([delay_ms(5.0, 0), delay_ms(5.25, 50), delay_ms(5.5, 600)], [0, 200, 0]);
        // An hour is missing from the recording.
        assert_eq!([delay_ms(3605.0, 700), delay_ms(3605.5, 700)], [0, 500]);
        // The decoder stalls for some seconds.
        assert_eq!([delay_ms(3606.0, 5000), delay_ms(3606.25, 5000)], [0, 250]);
    }

    #[test]
    fn only_a_slow_decoder_is_behind() {
        let pace = |is_live, speed: f64, is_backing_up| {
            let (mut speedometer, start) = (Speedometer::new(is_live), Instant::now());
            let looks = (0..10).map(|second: u32| {
                let now = start + Duration::from_secs(second.into());
                speedometer.pace(now, speed * f64::from(second), is_backing_up)
            });
            looks.last().unwrap()
        };
        assert_eq!(pace(false, 1.0, false), Pace::KeepsUp);
        assert_eq!(pace(false, 0.5, false), Pace::Behind(0.5));
        assert_eq!(pace(true, 0.5, false), Pace::KeepsUp);
        assert_eq!(pace(true, 0.5, true), Pace::Behind(0.5));
        assert_eq!(pace(true, 0.0, false), Pace::NoSamples);
    }
}

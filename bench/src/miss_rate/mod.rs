//! The share of grants that the receiver misses in the conditions of 36.101's minimum requirements.
//!
//! The receiver gets samples and the UE's settings. It finds and tracks the cell, estimates channel
//! and noise, and decides the CFI by itself. Every SNR of a case sees the same fades and noise.

mod cases;
mod trial;

pub use cases::Case;
pub use trial::Point;

use goshawk_plot::{Axis, Panel};

/// The miss rate of every requirement.
const TARGET: f64 = 0.01;

/// A sweep goes on until it has a point above the first rate and one below the second.
const SWEPT_RATES: (f64, f64) = (0.03, 0.006);

/// How far below the requirement a sweep starts, and how far from there it may go.
const START_DB: f32 = 3.0;
const REACH_DB: f32 = 8.0;

/// Whatever stopped a measurement.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// How much is measured.
#[derive(Clone, Debug, clap::Args)]
pub struct Settings {
    /// Subframes with grants at each SNR
    #[arg(long, default_value_t = 10_000, value_parser = clap::builder::RangedU64ValueParser::<usize>::new().range(1..=1_000_000))]
    pub trials: usize,
    /// Decibels from one SNR to the next
    #[arg(long = "step", default_value_t = 1.0, value_parser = step_db)]
    pub step_db: f32,
    /// Frames after which a channel of 5 Hz is drawn afresh; 0 for never
    #[arg(long = "redraw", default_value_t = 1)]
    pub redraw_frames: usize,
    /// Seconds at 20 dB less noise before each run, for SNRs at which the cell is not found
    #[arg(long = "lead-in", default_value_t = 0.0)]
    pub lead_in_s: f64,
    /// Seed of the payloads, the fading and the noise
    #[arg(long, default_value_t = 1)]
    pub seed: u64,
}

fn step_db(text: &str) -> Result<f32, &'static str> {
    text.parse().ok().filter(|step| (0.1..=3.0).contains(step)).ok_or("expected 0.1 to 3")
}

/// The miss rate of one case against SNR.
#[derive(Clone, Debug)]
pub struct Curve {
    /// The case.
    pub case: Case,
    /// Lowest SNR first.
    pub points: Vec<Point>,
}

impl Curve {
    /// Sweeps the SNR both ways until the 1 % point is well enclosed.
    pub fn sweep(case: Case, settings: &Settings) -> Result<Self, Failure> {
        let start_db = case.required_db - START_DB;
        let measure = |snr_db| Point::measure(&case, snr_db, settings);
        let mut points = vec![measure(start_db)?];
        while points[0].miss_rate() < SWEPT_RATES.0 && points[0].snr_db > start_db - REACH_DB {
            points.insert(0, measure(points[0].snr_db - settings.step_db)?);
        }
        let is_unfinished =
            |it: &&Point| it.miss_rate() > SWEPT_RATES.1 && it.snr_db < start_db + REACH_DB;
        while let Some(last) = points.last().filter(is_unfinished) {
            points.push(measure(last.snr_db + settings.step_db)?);
        }
        Ok(Self { case, points })
    }

    /// The SNR above which the miss rate stays under 1 %, by interpolation of its logarithm.
    pub fn threshold_db(&self) -> Option<f32> {
        let last_above = self.points.iter().rposition(|point| point.miss_rate() >= TARGET)?;
        let (above, below) = (self.points[last_above], *self.points.get(last_above + 1)?);
        let excess =
            |point: Point| (point.miss_rate().max(0.5 / point.sent as f64) / TARGET).ln() as f32;
        let share = excess(above) / (excess(above) - excess(below));
        Some(above.snr_db + share.clamp(0.0, 1.0) * (below.snr_db - above.snr_db))
    }

    /// How far that is below the requirement.
    pub fn margin_db(&self) -> Option<f32> {
        Some(self.case.required_db - self.threshold_db()?)
    }

    /// The curve with its requirement.
    pub fn panel(&self) -> Panel {
        let title = format!("{}, {}", self.case, self.case.conditions());
        Panel::new(title, Axis::linear("SNR (dB)"), Axis::log("miss rate"))
            .series("goshawk", self.points.iter().map(|it| (it.snr_db.into(), it.miss_rate())))
            .horizontal_line(TARGET, "1 %")
            .vertical_line(self.case.required_db.into(), "required")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_threshold_lies_after_the_last_point_above_one_percent() {
        let curve = |missed: &[usize]| {
            let point = |(snr, &missed): (i8, _)| Point {
                snr_db: snr.into(),
                sent: 1000,
                missed,
                ..Point::default()
            };
            Curve { case: Case::ALL[0], points: (-6..).zip(missed).map(point).collect() }
        };
        assert!((curve(&[90, 9, 20, 5]).margin_db().unwrap() - 1.8).abs() < 1e-4);
        assert_eq!(curve(&[90, 20]).threshold_db(), None);
    }

    #[test]
    fn few_grants_are_missed_at_the_required_snr_and_many_far_below_it() {
        let settings =
            Settings { trials: 200, step_db: 1.0, redraw_frames: 1, lead_in_s: 0.0, seed: 1 };
        let case = Case::ALL[2];
        let [good, bad] =
            [0.0, -9.0].map(|db| Point::measure(&case, case.required_db + db, &settings).unwrap());
        assert!(good.sent == 200 && good.missed <= 2 && good.false_dcis == 0, "{good:?}");
        assert!(bad.missed > 20, "{bad:?}");
    }
}

//! The radio that makes the recording, and its faults.

use std::ops::Range;

use super::ofdm::Tuning;
use crate::Error;
use crate::error::{require, require_in};

/// The receiving radio. Times count from the recording's first sample, lost samples included.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Radio {
    /// The stated sample rate, 1 to 122.88 Msps.
    pub rate_hz: f64,
    /// Receive antennas, 1 to 4.
    pub antennas: usize,
    /// How much higher every carrier appears than it is.
    pub frequency_error_hz: f64,
    /// The growth of the frequency error in each second.
    pub frequency_drift_hz: f64,
    /// How much faster the sample clock runs than the stated rate.
    pub clock_ppm: f64,
    /// The growth of the clock error in each second.
    pub clock_drift_ppm: f64,
    /// The power of a spike at 0 Hz, over the noise in one subcarrier.
    pub dc_db: Option<f32>,
    /// Stretches that are lost, in time order.
    pub dropouts: Vec<Dropout>,
}

/// Samples that the radio loses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dropout {
    /// When.
    pub at_s: f64,
    /// How many, at each antenna.
    pub samples: u64,
}

impl Radio {
    /// A faultless radio with one antenna.
    pub fn new(rate_hz: f64) -> Self {
        Self {
            rate_hz,
            antennas: 1,
            frequency_error_hz: 0.0,
            frequency_drift_hz: 0.0,
            clock_ppm: 0.0,
            clock_drift_ppm: 0.0,
            dc_db: None,
            dropouts: Vec::new(),
        }
    }

    /// The indexes of each dropout's samples, had none been lost.
    pub fn lost(&self) -> impl DoubleEndedIterator<Item = Range<i64>> {
        self.dropouts.iter().map(|dropout| {
            let first = (dropout.at_s * self.rate_hz).round() as i64;
            first..first.saturating_add_unsigned(dropout.samples)
        })
    }

    /// The index in the recording of `sample`, or of the next one that is not lost.
    pub fn index_after_losses(&self, sample: i64) -> i64 {
        let lost_before = |lost: Range<i64>| sample.clamp(lost.start, lost.end) - lost.start;
        sample - self.lost().map(lost_before).sum::<i64>()
    }

    pub(crate) fn check(&self, duration_s: f64) -> Result<(), Error> {
        require_in("the sample rate in Hz", self.rate_hz, 1e6..=122.88e6)?;
        require_in("the number of antennas", self.antennas, 1..=4)?;
        require_in("the power of the spike in dB", self.dc_db.unwrap_or(0.0), -40.0..=100.0)?;
        for (what, error, drift, most) in [
            ("the frequency error in Hz", self.frequency_error_hz, self.frequency_drift_hz, 1e6),
            ("the clock error in ppm", self.clock_ppm, self.clock_drift_ppm, 1e3),
        ] {
            require_in(what, error, -most..=most)?;
            let last = if drift == 0.0 { error } else { error + drift * duration_s };
            require_in(&format!("by the end {what}"), last, -most..=most)?;
        }
        for dropout in &self.dropouts {
            require_in("the time of a dropout in seconds", dropout.at_s, 0.0..=duration_s)?;
        }
        let apart = self.lost().zip(self.lost().skip(1)).all(|(one, next)| one.end <= next.start);
        require(apart, "dropouts must be in time order and must not overlap")
    }

    /// The fractional sample index at the true time `time_s`.
    pub(crate) fn position(&self, time_s: f64) -> f64 {
        let mean_ppm = self.clock_ppm + 0.5 * self.clock_drift_ppm * time_s;
        let exact = self.rate_hz * time_s * (1.0 + 1e-6 * mean_ppm);
        // An instant that falls on a sample must do so however it was summed up.
        (exact * 1024.0).round() / 1024.0
    }

    /// The phase at `sample`, in turns, of the carrier at `offset_hz`.
    pub(super) fn phase(&self, offset_hz: f64, sample: i64) -> f64 {
        let time_s = sample as f64 / self.rate_hz;
        (offset_hz + self.frequency_error_hz + 0.5 * self.frequency_drift_hz * time_s) * time_s
    }

    /// How the carrier at `offset_hz` is sampled at `time_s`.
    pub(super) fn tuning(&self, offset_hz: f64, time_s: f64) -> Tuning {
        let ppm = self.clock_ppm + self.clock_drift_ppm * time_s;
        let carrier_hz = offset_hz + self.frequency_error_hz + self.frequency_drift_hz * time_s;
        Tuning {
            spacing: goshawk_lte::SUBCARRIER_HZ / (self.rate_hz * (1.0 + 1e-6 * ppm)),
            carrier: carrier_hz / self.rate_hz,
        }
    }
}

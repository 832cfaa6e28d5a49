//! The flags that describe the recording radio.

use goshawk_lte::SUBCARRIER_HZ;
use goshawk_receiver::parse_hz;
use goshawk_synth::{Dropout, Radio, Station};

use super::values;

const USUAL_RATES_HZ: [f64; 8] =
    [1.92e6, 3.84e6, 7.68e6, 15.36e6, 23.04e6, 30.72e6, 61.44e6, 122.88e6];

#[derive(clap::Args)]
#[command(next_help_heading = "Radio")]
pub(super) struct RadioArgs {
    /// Samples a second, 1M to 122.88M [default: the lowest usual rate that holds every cell]
    #[arg(long, value_name = "HZ", value_parser = parse_hz)]
    rate: Option<f64>,
    /// Receive antennas, 1 to 4, interleaved sample by sample
    #[arg(long, value_name = "N", default_value_t = 1, alias = "channels")]
    antennas: usize,
    /// How much higher every carrier appears than it is
    #[arg(long, value_name = "HZ", value_parser = parse_hz, default_value = "0", allow_hyphen_values = true)]
    frequency_error: f64,
    /// The growth of that error in each second
    #[arg(long, value_name = "HZ", value_parser = parse_hz, default_value = "0", allow_hyphen_values = true)]
    frequency_drift: f64,
    /// How much faster the sample clock runs than the stated rate
    #[arg(long, value_name = "PPM", default_value_t = 0.0)]
    clock_error: f64,
    /// The growth of that error in each second
    #[arg(long, value_name = "PPM", default_value_t = 0.0)]
    clock_drift: f64,
    /// A spike at 0 Hz, this much above the noise in one subcarrier
    #[arg(long, value_name = "DB")]
    dc: Option<f32>,
    /// Lose samples, such as 0.5:4096; may be repeated
    #[arg(long = "drop", value_name = "S:SAMPLES", value_parser = values::dropout)]
    dropouts: Vec<Dropout>,
    /// State the lost samples in the metadata
    #[arg(long)]
    pub(super) mark_drops: bool,
}

impl RadioArgs {
    pub(super) fn radio(&self, stations: &[Station]) -> Radio {
        let mut radio = Radio::new(self.rate.unwrap_or_else(|| usual_rate_hz(stations)));
        radio.antennas = self.antennas;
        radio.frequency_error_hz = self.frequency_error;
        radio.frequency_drift_hz = self.frequency_drift;
        radio.clock_ppm = self.clock_error;
        radio.clock_drift_ppm = self.clock_drift;
        radio.dc_db = self.dc;
        radio.dropouts.clone_from(&self.dropouts);
        radio.dropouts.sort_by(|a, b| a.at_s.total_cmp(&b.at_s));
        radio
    }
}

fn usual_rate_hz(stations: &[Station]) -> f64 {
    let needed = |station: &Station| {
        let bandwidth = station.cell.bandwidth;
        let channel_hz = bandwidth.subcarriers() as f64 * SUBCARRIER_HZ / 0.9;
        (2.0 * station.offset_hz.abs() + channel_hz)
            .max(bandwidth.fft_size() as f64 * SUBCARRIER_HZ)
    };
    let holds_all = |&rate: &f64| stations.iter().all(|station| needed(station) <= rate);
    USUAL_RATES_HZ.into_iter().find(holds_all).unwrap_or(USUAL_RATES_HZ[7])
}

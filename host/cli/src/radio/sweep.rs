//! Finds the cells of a band that is wider than the radio.

use std::ops::Range;

use anyhow::ensure;
use goshawk_lte::band::RASTER_HZ;
use goshawk_receiver::{Options, StreamInfo, Summary};
use indicatif::ProgressBar;

use super::rates::{PASSBAND, SEARCH_WIDTH_HZ};
use super::{Radio, SAME_CARRIER_HZ, megahertz, width_hz};

/// Neighbouring steps both take a carrier this near to their border, as a tuner may be off.
const OVERLAP_HZ: f64 = 150e3;

/// Where a step of the sweep saw cells.
struct Carrier {
    frequency_hz: f64,
    width_hz: f64,
}

impl Radio {
    /// The cells in `band_hz` by frequency, as of an input that is centred on the band.
    ///
    /// A radio folds strong signals from beyond its edges inwards, by its rate. So it is tuned to
    /// each carrier that the steps saw, at another rate, and only what it then finds counts.
    pub(crate) fn sweep(
        &self,
        band_hz: &Range<f64>,
        options: impl Fn(&StreamInfo) -> anyhow::Result<Options>,
        bar: &ProgressBar,
    ) -> anyhow::Result<(Summary, StreamInfo)> {
        let middle_hz = band_hz.start.midpoint(band_hz.end);
        let asked_hz = self.rate_hz.unwrap_or(self.rates.for_any_cell());
        let mut input = self.tune(middle_hz, asked_hz)?.info().clone();
        input.centre_hz = Some(middle_hz);
        let options = options(&input)?;

        let mut summary = Summary::default();
        let carriers = self.step_through(band_hz, input.rate_hz, &options, &mut summary, bar)?;
        bar.inc_length(carriers.len() as u64);
        for carrier in carriers {
            let centre_hz = (carrier.frequency_hz / RASTER_HZ).round() * RASTER_HZ;
            let rate_hz = self.rate_hz.or(self.rates.holding(carrier.width_hz + RASTER_HZ));
            let rate_hz = self.rates.not_folding(input.rate_hz, rate_hz.unwrap_or(asked_hz));
            let mut options = options.clone();
            options.carrier_offsets_hz = vec![0.0];
            let (found, tuned) = self.look(centre_hz, rate_hz, options)?;
            for mut cell in found.cells {
                cell.offset_hz += tuned.centre_hz.unwrap_or(centre_hz) - middle_hz;
                cell.index = summary.cells.len();
                summary.cells.push(cell);
            }
            bar.inc(1);
        }
        Ok((summary, input))
    }

    /// The carriers by frequency. `summary` gets the first reason for a step without a cell.
    fn step_through(
        &self,
        band_hz: &Range<f64>,
        rate_hz: f64,
        options: &Options,
        summary: &mut Summary,
        bar: &ProgressBar,
    ) -> anyhow::Result<Vec<Carrier>> {
        let centres_hz = centres_hz(band_hz, rate_hz)?;
        let reach_hz = (band_hz.end - band_hz.start) / centres_hz.len() as f64 / 2.0 + OVERLAP_HZ;
        bar.set_length(centres_hz.len() as u64);
        let mut carriers: Vec<Carrier> = Vec::new();
        for centre_hz in centres_hz {
            bar.set_message(format!("at {:.1} MHz", centre_hz / 1e6));
            let (found, tuned) = self.look(centre_hz, rate_hz, options.clone())?;
            let reason =
                found.no_cell_reason.map(|it| format!("at {}, {it}", megahertz(centre_hz)));
            summary.no_cell_reason = summary.no_cell_reason.take().or(reason);
            for cell in found.cells.iter().filter(|cell| cell.offset_hz.abs() <= reach_hz) {
                let frequency_hz = tuned.centre_hz.unwrap_or(centre_hz) + cell.offset_hz;
                let is_it =
                    |it: &&mut Carrier| (it.frequency_hz - frequency_hz).abs() < SAME_CARRIER_HZ;
                match carriers.iter_mut().find(is_it) {
                    Some(known) => known.width_hz = known.width_hz.max(width_hz(cell)),
                    None => carriers.push(Carrier { frequency_hz, width_hz: width_hz(cell) }),
                }
            }
            bar.inc(1);
        }
        carriers.retain(|carrier| band_hz.contains(&carrier.frequency_hz));
        carriers.sort_by(|a, b| a.frequency_hz.total_cmp(&b.frequency_hz));
        Ok(carriers)
    }
}

/// Even steps, in one of which the centre of any carrier lies well within the passband.
fn centres_hz(band_hz: &Range<f64>, rate_hz: f64) -> anyhow::Result<Vec<f64>> {
    const LEAST_STEP_HZ: f64 = 400e3;
    const LEAST_RATE_HZ: f64 = 1.8e6;
    ensure!(
        rate_hz >= LEAST_RATE_HZ,
        "a sweep needs a rate of {}, and has {}",
        megahertz(LEAST_RATE_HZ),
        megahertz(rate_hz)
    );
    let width_hz = band_hz.end - band_hz.start;
    let count = (width_hz / (PASSBAND * rate_hz - SEARCH_WIDTH_HZ).max(LEAST_STEP_HZ)).ceil();
    let centre_hz = |step: u32| band_hz.start + (f64::from(step) + 0.5) * width_hz / count;
    Ok((0..count as u32).map(|step| (centre_hz(step) / RASTER_HZ).round() * RASTER_HZ).collect())
}

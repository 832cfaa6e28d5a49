//! Radios as input: tuning one, choosing its rate, and sweeping a band.

mod rates;
#[cfg_attr(not(feature = "soapy"), path = "without_soapy.rs")]
mod soapy;
mod sweep;

use std::ops::RangeInclusive;
use std::{error, fmt};

use anyhow::ensure;
use goshawk_receiver::{CellInfo, InputOptions, Options, Source, StreamInfo, Summary};

use self::rates::Rates;
pub(crate) use self::soapy::list;

/// An input that begins with this is a radio.
pub(crate) const PREFIX: &str = "soapy:";
/// The oscillator and the automatic gain settle in this long after tuning.
const SETTLING_S: f64 = 0.03;
/// The search reads 80 ms, however little of it is asked about.
const LOOK_S: f64 = 0.02;
/// Cells this near in frequency share a carrier.
const SAME_CARRIER_HZ: f64 = 50e3;

/// What only a radio can be told.
#[derive(Default, PartialEq)]
pub(crate) struct RadioSettings {
    pub(crate) gain_db: Option<f64>,
    pub(crate) antenna: Option<String>,
}

/// A radio is missing, or did not do as it was told.
#[derive(Debug)]
pub(crate) struct RadioFailure(String);

impl fmt::Display for RadioFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl error::Error for RadioFailure {}

/// A device that is open. A list of ranges is empty if it does not tell.
trait Tuner: Send + Sync {
    fn rates_hz(&self) -> Vec<RangeInclusive<f64>>;

    fn frequencies_hz(&self) -> Vec<RangeInclusive<f64>>;

    /// Its samples from now on. Any earlier source must have been dropped.
    fn tune(&self, centre_hz: f64, rate_hz: f64) -> anyhow::Result<Source>;
}

pub(crate) struct Radio {
    tuner: Box<dyn Tuner>,
    rates: Rates,
    /// The rate that the user asked for.
    rate_hz: Option<f64>,
}

impl Radio {
    /// `name` begins with [`PREFIX`].
    pub(crate) fn open(
        name: &str,
        settings: &RadioSettings,
        options: &InputOptions,
    ) -> anyhow::Result<Self> {
        ensure!(
            options.datatype.is_none() && options.skip_bytes == 0,
            "--datatype and --skip-bytes describe a file; a radio tells its own sample type"
        );
        let tuner = soapy::open(name, settings, options)?;
        let rates = Rates::new(tuner.rates_hz());
        if let Some(hz) = options.rate_hz {
            rates.check(hz)?;
        }
        Ok(Self { tuner, rates, rate_hz: options.rate_hz })
    }

    /// Its samples at the rate that was asked for, or else at one that holds the nearest cell.
    pub(crate) fn receive(&self, centre_hz: f64) -> anyhow::Result<Source> {
        let rate_hz = self.rate_hz.map_or_else(|| self.rate_for_nearest_cell(centre_hz), Ok)?;
        self.tune(centre_hz, rate_hz)
    }

    /// Without a cell it is the widest, so that any that comes on is held.
    fn rate_for_nearest_cell(&self, centre_hz: f64) -> anyhow::Result<f64> {
        let mut rates_hz = vec![self.rates.for_search(), self.rates.for_any_cell()];
        rates_hz.dedup();
        for rate_hz in rates_hz {
            let (found, _) = self.look(centre_hz, rate_hz, Options::default())?;
            // Without a MIB, a cell's width is only what this rate shows of it.
            let cells = || found.cells.iter().filter(|cell| cell.has_mib);
            let nearest_hz =
                cells().map(|it| it.offset_hz).min_by(|a, b| a.abs().total_cmp(&b.abs()));
            if let Some(nearest_hz) = nearest_hz {
                let on_it =
                    cells().filter(|it| (it.offset_hz - nearest_hz).abs() < SAME_CARRIER_HZ);
                let width_hz = on_it.map(width_hz).fold(0.0, f64::max) + 2.0 * nearest_hz.abs();
                return Ok(self.rates.holding(width_hz).unwrap_or(self.rates.highest()));
            }
        }
        Ok(self.rates.for_any_cell())
    }

    /// The cells that a short search finds.
    fn look(
        &self,
        centre_hz: f64,
        rate_hz: f64,
        mut options: Options,
    ) -> anyhow::Result<(Summary, StreamInfo)> {
        let mut source = self.tune(centre_hz, rate_hz)?;
        options.start_s = options.start_s.max(SETTLING_S);
        options.duration_s.get_or_insert(LOOK_S);
        Ok((goshawk_receiver::scan(&mut source, &options)?, source.info().clone()))
    }

    fn tune(&self, centre_hz: f64, rate_hz: f64) -> anyhow::Result<Source> {
        ensure!(
            centre_hz >= 1e6,
            "--frequency is {centre_hz} Hz; for megahertz, write it as in --frequency 1815M"
        );
        let ranges = self.tuner.frequencies_hz();
        ensure!(
            ranges.is_empty() || ranges.iter().any(|range| range.contains(&centre_hz)),
            "the radio cannot tune to {}, only to {}",
            megahertz(centre_hz),
            describe(&ranges)
        );
        self.tuner.tune(centre_hz, rate_hz)
    }
}

/// Of the subcarriers, with the one in the middle.
fn width_hz(cell: &CellInfo) -> f64 {
    (cell.cell.bandwidth.subcarriers() + 1) as f64 * goshawk_lte::SUBCARRIER_HZ
}

/// As a flag takes it.
fn megahertz(hz: f64) -> String {
    format!("{}M", hz.round() / 1e6)
}

fn describe(ranges: &[RangeInclusive<f64>]) -> String {
    let text = |range: &RangeInclusive<f64>| match [*range.start(), *range.end()].map(megahertz) {
        [start, end] if start == end => start,
        [start, end] => format!("{start} to {end}"),
    };
    ranges.iter().map(text).collect::<Vec<_>>().join(", ")
}

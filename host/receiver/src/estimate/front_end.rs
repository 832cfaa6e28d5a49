//! All that is known of a cell's signal, and the loops that keep it current.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use goshawk_lte::{Cell, Ports, SUBCARRIER_HZ, SubframeKind, TddConfig, crs};
use num_complex::Complex32;

use super::measurement::{Coherence, Measurement, snr_db};
use super::profile::{BINS, DelayMeter, Delays, Statistics};
use super::wiener::Filters;
use crate::signal::{Clock, Ofdm, PHASES, Tuning};

/// Below this SNR the estimate also uses the CRS of the slots on either side, at twice the cost.
const WIDE_ESTIMATE_BELOW_DB: f32 = 13.0;

/// How much of a measured error one update corrects.
#[derive(Clone, Copy)]
pub(crate) struct LoopGains {
    timing: f64,
    /// On the slope of the timing error within the measured subframes.
    slope: f64,
    /// On the timing error itself, spread over the measured subframes.
    integral: f64,
    frequency: f64,
    statistics: f32,
}

impl LoopGains {
    /// Takes everything from one long stretch.
    pub(crate) const TRAINING: Self =
        Self { timing: 1.0, slope: 1.0, integral: 0.0, frequency: 1.0, statistics: 1.0 };
    /// The same where the clock rate is known already: all cells share the radio's error.
    pub(crate) const TRAINING_AT_KNOWN_RATE: Self = Self { slope: 0.0, ..Self::TRAINING };
    /// Follows a cell from one short stretch to the next.
    pub(crate) const TRACKING: Self =
        Self { timing: 0.6, slope: 0.0, integral: 0.1, frequency: 0.6, statistics: 0.3 };
}

/// A cell's demodulator and filters. It is fixed while a stretch of subframes is processed, so
/// that they can be processed in any order.
#[derive(Clone)]
pub(crate) struct FrontEnd {
    pub(crate) cell: Cell,
    /// In a TDD cell, `None` until it is known.
    pub(crate) tdd: Option<TddConfig>,
    pub(crate) antennas: usize,
    pub(crate) ofdm: Ofdm,
    /// The conjugate CRS values, by subframe and symbol; empty where there are none.
    references: Arc<[Vec<Complex32>]>,
    pub(super) delay_meter: DelayMeter,
    pub(super) filters: Filters,
    delays: Delays,
    signal: f32,
    noise: f32,
}

impl FrontEnd {
    /// A front end for one antenna that knows nothing of the channel yet.
    pub(crate) fn new(cell: Cell, tuning: Tuning, clock: Clock) -> Self {
        let symbols = cell.cp.symbols_per_subframe();
        let references = (0..10 * symbols).map(|index| {
            let (subframe, symbol) = (index / symbols, index % symbols);
            if ports_in(&Cell { ports: Ports::Four, ..cell }, symbol).next().is_none() {
                return Vec::new();
            }
            crs::values(cell.pci, cell.cp, cell.bandwidth, subframe, symbol)
                .iter()
                .map(Complex32::conj)
                .collect()
        });
        Self {
            cell,
            tdd: None,
            antennas: 1,
            ofdm: Ofdm::new(tuning, cell.cp, clock),
            references: references.collect(),
            delay_meter: DelayMeter::new(cell.bandwidth.subcarriers() / PHASES),
            filters: Filters::new(Statistics::unknown(), &cell, false),
            delays: [0.0; BINS],
            signal: 0.0,
            noise: 0.0,
        }
    }

    pub(crate) fn clock(&self) -> &Clock {
        self.ofdm.clock()
    }

    pub(crate) fn snr_db(&self) -> f32 {
        snr_db(self.signal, self.noise)
    }

    /// The mean power of a CRS.
    pub(crate) fn power(&self) -> f32 {
        self.signal
    }

    /// Downlink, special or uplink. Of an unknown TDD configuration, only what all have in common
    /// counts as downlink.
    pub(crate) fn kind(&self, count: i64) -> SubframeKind {
        let fewest_downlinks =
            TddConfig::new(0).filter(|_| self.cell.duplex == goshawk_lte::Duplex::Tdd);
        let subframe = self.clock().time(count).subframe();
        self.tdd.or(fewest_downlinks).map_or(SubframeKind::Downlink, |config| config.kind(subframe))
    }

    /// The first and the last symbol whose CRS go into the estimate for `symbols`.
    pub(crate) fn reach(&self, symbols: &Range<usize>) -> (i32, i32) {
        let slot = self.cell.cp.symbols_per_slot() as i32;
        match self.needs_wide_estimate() {
            true => ((symbols.start as i32 - slot).min(0), (symbols.end as i32).max(slot + 1)),
            false => (0, (symbols.end as i32).max(second_sounding(&self.cell))),
        }
    }

    fn needs_wide_estimate(&self) -> bool {
        self.snr_db() < WIDE_ESTIMATE_BELOW_DB
    }

    /// The conjugate CRS values in `symbol` of subframe `count`, which may reach into its neighbours.
    pub(crate) fn references(&self, count: i64, symbol: i32) -> &[Complex32] {
        let (subframes, symbol) = Clock::locate(self.cell.cp, symbol);
        let subframe = self.clock().time(count + subframes).subframe();
        &self.references[subframe * self.cell.cp.symbols_per_subframe() + symbol]
    }

    /// Each port that has CRS in `symbol`, with the phase on which they lie.
    pub(crate) fn ports_in(&self, symbol: i32) -> impl Iterator<Item = (usize, usize)> + use<> {
        ports_in(&self.cell, Clock::locate(self.cell.cp, symbol).1)
    }

    /// Corrects timing, frequency and filters by what some subframes showed.
    pub(crate) fn adapt<'a>(
        &mut self,
        measurements: impl Iterator<Item = &'a Measurement> + Clone,
        gains: LoopGains,
    ) {
        let count = measurements.clone().count();
        if count == 0 {
            return;
        }
        self.adapt_clock(measurements.clone(), gains);

        let blend =
            |mean: &mut f32, sum: f32| *mean += gains.statistics * (sum / count as f32 - *mean);
        let mut delays = [0.0; BINS];
        for measurement in measurements.clone() {
            delays.iter_mut().zip(&measurement.delays).for_each(|(sum, power)| *sum += power);
        }
        self.delays.iter_mut().zip(delays).for_each(|(mean, sum)| blend(mean, sum));
        blend(&mut self.signal, measurements.clone().map(|measurement| measurement.signal).sum());
        blend(&mut self.noise, measurements.map(|measurement| measurement.noise).sum());
        self.filters =
            Filters::new(Statistics::of(&self.delays), &self.cell, self.needs_wide_estimate());
    }

    fn adapt_clock<'a>(
        &mut self,
        measurements: impl Iterator<Item = &'a Measurement> + Clone,
        gains: LoopGains,
    ) {
        let mut clock = *self.clock();
        let rate_hz = self.ofdm.tuning().rate_hz;
        let half = measurements.clone().count().div_ceil(2);
        let early = TimingError::of(measurements.clone().take(half), rate_hz);
        let late = TimingError::of(measurements.clone().skip(half), rate_hz);
        let whole = TimingError::of(measurements.clone(), rate_hz);
        if let Some(whole) = whole {
            let slope = early.zip(late).map_or(0.0, |(early, late)| early.slope_to(late));
            let stretch = gains.slope * slope
                + gains.integral * whole.samples
                    / TimingError::SHORTEST_LEVER.max(2.0 * half as f64);
            clock.correct(whole.count, gains.timing * whole.samples, stretch);
        }

        let cp = self.cell.cp;
        let spacing_s = (clock.symbol_start(cp, 0, second_sounding(&self.cell))
            - clock.symbol_start(cp, 0, 0))
            / rate_hz;
        let rotation: Complex32 = measurements.map(|measurement| measurement.rotation).sum();
        clock.frequency_hz += gains.frequency * f64::from(rotation.arg()) / (TAU * spacing_s);
        self.ofdm.set_clock(clock);
    }
}

/// The second symbol of a slot that has CRS of ports 0 and 1.
pub(super) fn second_sounding(cell: &Cell) -> i32 {
    cell.cp.symbols_per_slot() as i32 - 3
}

fn ports_in(cell: &Cell, symbol: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
    let Cell { pci, cp, ports, .. } = *cell;
    (0..ports.count())
        .filter_map(move |port| Some((port, crs::first_subcarrier(pci, cp, port, symbol)?)))
}

/// How late the centroid of the echoes was, around which subframe.
#[derive(Clone, Copy)]
struct TimingError {
    count: f64,
    samples: f64,
}

impl TimingError {
    /// Over fewer subframes than this, fading moves the centroid as much as any clock error does.
    const SHORTEST_LEVER: f64 = 20.0;

    fn of<'a>(
        measurements: impl Iterator<Item = &'a Measurement> + Clone,
        rate_hz: f64,
    ) -> Option<Self> {
        let coherence: Coherence =
            measurements.clone().map(|measurement| measurement.coherence).sum();
        let significance = coherence.lag.norm() / coherence.energy / coherence.deviation();
        let counts = measurements.map(|measurement| measurement.count as f64);
        (significance > 3.0).then(|| Self {
            count: counts.clone().sum::<f64>() / counts.count() as f64,
            samples: -f64::from(coherence.lag.arg()) / (TAU * PHASES as f64 * SUBCARRIER_HZ)
                * rate_hz,
        })
    }

    fn slope_to(self, later: Self) -> f64 {
        (later.samples - self.samples) / (later.count - self.count).max(Self::SHORTEST_LEVER / 2.0)
    }
}

//! All that is known of a cell's signal: its timing, its frequency and the statistics of its channel.

use std::ops::Range;
use std::sync::Arc;

use goshawk_lte::{Cell, CyclicPrefix, Duplex, Ports, SubframeKind, TddConfig, crs};
use num_complex::Complex32;

use super::measurement::snr_db;
use super::profile::{BINS, DelayMeter, Delays, Statistics};
use super::wiener::Filters;
use crate::signal::{COMB_OFFSETS, Clock, Ofdm, Tuning};

/// Below this SNR the estimate also uses the CRS of the slots on either side, at twice the cost,
/// unless earlier subframes serve.
const WIDE_ESTIMATE_BELOW_DB: f32 = 13.0;
/// So it does above this r.m.s. Doppler spread, where two CRS symbols no longer show the channel.
const FAST_ABOVE_HZ: f32 = 250.0;

/// A cell's conjugate CRS values, by subframe and symbol; empty where there are none.
#[derive(Clone)]
pub(crate) struct References(pub(crate) Arc<[Vec<Complex32>]>);

impl References {
    fn new(cell: &Cell) -> Self {
        let symbols = cell.cp.symbols_per_subframe();
        let of_symbol = |index: usize| {
            let (subframe, symbol) = (index / symbols, index % symbols);
            if ports_in(&Cell { ports: Ports::Four, ..*cell }, symbol).next().is_none() {
                return Vec::new();
            }
            let values = crs::values(cell.pci, cell.cp, cell.bandwidth, subframe, symbol);
            values.iter().map(Complex32::conj).collect()
        };
        Self((0..10 * symbols).map(of_symbol).collect())
    }

    pub(super) fn of(&self, subframe: usize, symbol: usize) -> &[Complex32] {
        &self.0[subframe * (self.0.len() / 10) + symbol]
    }
}

#[derive(Clone)]
pub(crate) struct CellModel {
    /// With the bandwidth that is demodulated.
    pub(crate) cell: Cell,
    /// In a TDD cell, the likeliest configuration; `None` until there is one.
    pub(crate) tdd: Option<TddConfig>,
    pub(crate) clock: Clock,
    pub(crate) references: References,
    pub(super) delay_meter: DelayMeter,
    pub(crate) filters: Arc<Filters>,
    pub(super) filter_age: f32,
    pub(super) delays: Delays,
    pub(super) doppler_hz: f32,
    /// The mean of [`Measurement::memory_gain`](super::Measurement), and whether that is low.
    pub(super) memory_gain: f32,
    pub(super) is_slow: bool,
    pub(super) steady_share: f32,
    pub(super) signal: f32,
    pub(super) noise: f32,
}

impl CellModel {
    /// A model that knows nothing of the channel yet.
    pub(crate) fn new(cell: Cell, clock: Clock) -> Self {
        Self {
            cell,
            tdd: None,
            clock,
            references: References::new(&cell),
            delay_meter: DelayMeter::new(cell.bandwidth.subcarriers() / COMB_OFFSETS),
            filters: Arc::new(Filters::new(Statistics::unknown(), &cell, (false, 2.0), 0.0)),
            filter_age: 0.0,
            delays: [0.0; BINS],
            doppler_hz: 0.0,
            memory_gain: 1.0,
            is_slow: false,
            steady_share: 0.0,
            signal: 0.0,
            noise: 0.0,
        }
    }

    /// Its transform for a baseband of `tuning`.
    pub(crate) fn ofdm(&self, tuning: Tuning) -> Arc<Ofdm> {
        Arc::new(Ofdm::new(tuning, self.cell.cp, self.clock))
    }

    pub(crate) fn snr_db(&self) -> f32 {
        snr_db(self.signal, self.noise)
    }

    /// The mean power of a CRS.
    pub(crate) fn power(&self) -> f32 {
        self.signal
    }

    /// The mean power of the noise and interference on a CRS.
    pub(crate) fn noise(&self) -> f32 {
        self.noise
    }

    /// Downlink, special or uplink. Of an unknown TDD configuration, only what all have in common
    /// counts as downlink.
    pub(crate) fn kind(&self, count: i64) -> SubframeKind {
        let fewest_downlinks = TddConfig::new(0).filter(|_| self.cell.duplex == Duplex::Tdd);
        let subframe = self.clock.time(count).subframe();
        self.tdd.or(fewest_downlinks).map_or(SubframeKind::Downlink, |config| config.kind(subframe))
    }

    /// Whether subframe `count` can be MBSFN or special, and so lack its later CRS.
    pub(crate) fn may_end_early(&self, count: i64) -> bool {
        let always_whole: &[usize] = match self.cell.duplex {
            Duplex::Fdd => &[0, 4, 5, 9],
            Duplex::Tdd => &[0, 5],
        };
        !always_whole.contains(&self.clock.time(count).subframe())
    }

    /// The first and the last symbol whose CRS go into the estimate for `symbols`.
    pub(crate) fn reach(&self, symbols: &Range<usize>) -> (i32, i32) {
        let slot = self.cell.cp.symbols_per_slot() as i32;
        match (self.is_weak() && !self.is_slow) || self.is_fast() {
            true => ((symbols.start as i32 - slot).min(0), (symbols.end as i32).max(slot + 1)),
            false => (0, (symbols.end as i32).max(second_crs_symbol(&self.cell))),
        }
    }

    /// Whether the frequency filter is to be long, and how many CRS symbols the estimate is worth.
    pub(super) fn averaging(&self) -> (bool, f32) {
        match self.is_slow {
            true => {
                let subframes = 2.0 / self.memory_gain - 1.0;
                let snr_db = self.snr_db() + 10.0 * subframes.log10();
                (snr_db < WIDE_ESTIMATE_BELOW_DB, 2.0 * subframes)
            }
            false if self.is_weak() => (true, 5.0),
            false => (false, 2.0),
        }
    }

    /// Whether nearly every subframe takes its channel from the memory.
    pub(crate) fn is_steady(&self) -> bool {
        self.steady_share > 0.9
    }

    pub(crate) fn is_weak(&self) -> bool {
        self.snr_db() < WIDE_ESTIMATE_BELOW_DB
    }

    pub(crate) fn is_fast(&self) -> bool {
        self.doppler_hz > FAST_ABOVE_HZ
    }

    /// Those of `reach` but the first of subframe `count` that are due to have CRS, in the order in
    /// which they are compared.
    pub(crate) fn later_crs(
        &self,
        count: i64,
        (first, last): (i32, i32),
    ) -> impl Iterator<Item = i32> {
        (1..=last).chain(first..0).filter(move |&symbol| {
            self.ports_in(symbol).next().is_some()
                && self.kind(count + Clock::locate(self.cell.cp, symbol).0) != SubframeKind::Uplink
        })
    }

    /// Whether the CRS that are due in `symbol` of subframe `count` are surely sent.
    pub(crate) fn has_certain_crs(&self, count: i64, symbol: i32) -> bool {
        let (subframes, within) = Clock::locate(self.cell.cp, symbol);
        subframes == 0 && (within < 2 || !self.may_end_early(count))
    }

    /// The one row of the first symbol's pilots that gives the delay profile of subframe `count`.
    /// They take turns, since the profile is a mean over many subframes.
    pub(crate) fn profiled_row(&self, count: i64, antennas: usize) -> usize {
        let rows = antennas * self.ports_in(0).count();
        (count + count / 10).rem_euclid(rows as i64) as usize
    }

    /// The turns by which each subcarrier leads the next, since the FFT window begins in mid-prefix.
    pub(crate) fn window_lead(&self) -> f64 {
        self.cell.cp.prefix_ts(1) as f64 / (2 * CyclicPrefix::SYMBOL_TS) as f64
    }

    /// The conjugate CRS values in `symbol` of subframe `count`, which may reach into its neighbours.
    pub(crate) fn references(&self, count: i64, symbol: i32) -> &[Complex32] {
        let (subframes, symbol) = Clock::locate(self.cell.cp, symbol);
        let subframe = self.clock.time(count + subframes).subframe();
        self.references.of(subframe, symbol)
    }

    /// Each port that has CRS in `symbol`, with their comb offset.
    pub(crate) fn ports_in(&self, symbol: i32) -> impl Iterator<Item = (usize, usize)> + use<> {
        ports_in(&self.cell, Clock::locate(self.cell.cp, symbol).1)
    }
}

/// The second symbol of a slot that has CRS of ports 0 and 1.
pub(crate) fn second_crs_symbol(cell: &Cell) -> i32 {
    cell.cp.symbols_per_slot() as i32 - 3
}

pub(crate) fn ports_in(cell: &Cell, symbol: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
    let Cell { pci, cp, ports, .. } = *cell;
    (0..ports.count())
        .filter_map(move |port| Some((port, crs::first_subcarrier(pci, cp, port, symbol)?)))
}

//! From resource grids to a radio's samples: fading, OFDM, oscillator errors and noise.

mod canvas;
mod fading;
mod multipath;
mod noise;
mod ofdm;
mod radio;

pub(crate) use canvas::Canvas;
pub use fading::{Correlation, Fading, Profile};
pub(crate) use noise::Noise;
pub use radio::{Dropout, Radio};

use goshawk_lte::{Cell, CyclicPrefix};
use num_complex::Complex32;
use rand::rngs::SmallRng;

use crate::Station;
use crate::transmit::Grid;
use multipath::Multipath;
use ofdm::Modulator;

/// The length of a subframe.
pub(crate) const SUBFRAME_S: f64 = 1e-3;

/// The standard's unit of time, `Ts`.
const TS: f64 = SUBFRAME_S / CyclicPrefix::SUBFRAME_TS as f64;

/// The path from one station's antenna ports to the radio's samples.
pub(crate) struct Link {
    cell: Cell,
    radio: Radio,
    offset_hz: f64,
    amplitude: f32,
    multipath: Multipath,
    modulator: Modulator,
    spectrum: Vec<Complex32>,
}

impl Link {
    /// A resource element of unit energy arrives with the mean power `amplitude` squared.
    pub(crate) fn new(station: &Station, radio: &Radio, amplitude: f32, rng: SmallRng) -> Self {
        let Station { cell, offset_hz, .. } = *station;
        Self {
            cell,
            radio: radio.clone(),
            offset_hz,
            amplitude,
            multipath: Multipath::new(&cell, station.fading, radio.antennas, rng),
            modulator: Modulator::new(&cell, radio.tuning(offset_hz, 0.0)),
            spectrum: vec![Complex32::ZERO; cell.bandwidth.subcarriers()],
        }
    }

    /// Adds the subframe that leaves the station at `start_s` to `canvas`.
    pub(crate) fn carry(&mut self, grid: &Grid, start_s: f64, canvas: &mut Canvas) {
        self.modulator.retune(self.radio.tuning(self.offset_hz, start_s));
        self.multipath.begin_subframe();
        for symbol in (0..self.cell.cp.symbols_per_subframe()).filter(|&l| !grid.is_silent(l)) {
            self.multipath.move_to(symbol);
            let body_s = start_s + self.cell.cp.symbol_start_ts(symbol) as f64 * TS;
            for cluster in 0..self.multipath.clusters() {
                self.carry_symbol(grid, symbol, body_s, cluster, canvas);
            }
        }
    }

    /// Adds the echoes of one cluster of taps; the symbol's prefix ends at `body_s`.
    fn carry_symbol(
        &mut self,
        grid: &Grid,
        symbol: usize,
        body_s: f64,
        cluster: usize,
        canvas: &mut Canvas,
    ) {
        let arrival_s = body_s + self.multipath.delay_s(cluster);
        let edge = |ts: f64| self.radio.position(arrival_s + ts * TS).ceil() as i64;
        let first = edge(-(self.cell.cp.prefix_ts(symbol) as f64));
        let end = edge(CyclicPrefix::SYMBOL_TS as f64);
        let lead = first as f64 - self.radio.position(body_s);
        let carrier = ofdm::phasor(self.radio.phase(self.offset_hz, first)) * self.amplitude;
        for antenna in 0..self.radio.antennas {
            self.multipath.receive(grid, symbol, cluster, antenna, &mut self.spectrum);
            let (skipped, samples) = canvas.span(antenna, first..end);
            self.modulator.add(&self.spectrum, lead, carrier, skipped, samples);
        }
    }
}

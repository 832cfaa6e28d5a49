//! One station's way to the radio.

use goshawk_lte::{Cell, CyclicPrefix};
use num_complex::Complex32;
use rand::rngs::SmallRng;

use super::multipath::Multipath;
use super::ofdm::{self, Modulator};
use super::time::TS;
use super::{Canvas, Fading, Radio};
use crate::grid::Grid;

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
    pub(crate) fn new(
        cell: Cell,
        offset_hz: f64,
        fading: Option<Fading>,
        radio: &Radio,
        amplitude: f32,
        rng: SmallRng,
    ) -> Self {
        Self {
            cell,
            radio: radio.clone(),
            offset_hz,
            amplitude,
            multipath: Multipath::new(&cell, fading, radio.antennas, rng),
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

//! The resource grid of one subframe (36.211 6.2.2).

use std::ops::Range;

use goshawk_lte::modulation::qpsk;
use goshawk_lte::{Cell, Re};
use num_complex::Complex32;
use rand::rngs::SmallRng;
use rand::{Rng, RngCore};

/// What ports 0 to 3 send on one resource element.
pub(crate) type PortValues = [Complex32; 4];

/// `value` on `port`, and silence on the others.
pub(crate) fn on_port(port: usize, value: Complex32) -> PortValues {
    let mut values = [Complex32::ZERO; 4];
    values[port] = value;
    values
}

pub(crate) fn random_qpsk(rng: &mut SmallRng) -> Complex32 {
    let bits: u8 = rng.random();
    qpsk(bits & 1, bits >> 7)
}

/// The resource elements of every port.
pub(crate) struct Grid {
    subcarriers: usize,
    ports: Vec<Vec<Complex32>>,
}

impl Grid {
    pub(crate) fn new(cell: &Cell) -> Self {
        let subcarriers = cell.bandwidth.subcarriers();
        let port = vec![Complex32::ZERO; subcarriers * cell.cp.symbols_per_subframe()];
        Self { subcarriers, ports: vec![port; cell.ports.count()] }
    }

    pub(crate) fn symbol(&self, port: usize, symbol: usize) -> &[Complex32] {
        &self.ports[port][symbol * self.subcarriers..][..self.subcarriers]
    }

    pub(crate) fn is_silent(&self, symbol: usize) -> bool {
        let mut values = (0..self.ports.len()).flat_map(|port| self.symbol(port, symbol));
        values.all(|&value| value == Complex32::ZERO)
    }

    pub(crate) fn clear(&mut self) {
        self.ports.iter_mut().for_each(|port| port.fill(Complex32::ZERO));
    }

    /// Replaces whatever was on `re`.
    pub(crate) fn set(&mut self, re: Re, values: PortValues) {
        for (port, value) in self.ports.iter_mut().zip(values) {
            port[re.index(self.subcarriers)] = value;
        }
    }

    pub(crate) fn set_all(&mut self, res: &[Re], values: impl Iterator<Item = PortValues>) {
        res.iter().zip(values).for_each(|(&re, values)| self.set(re, values));
    }

    /// Sends random QPSK, independent on each port, with a total energy of `amplitude` squared.
    pub(crate) fn fill(
        &mut self,
        symbols: Range<usize>,
        subcarriers: Range<usize>,
        amplitude: f32,
        rng: &mut SmallRng,
    ) {
        let share = amplitude / (self.ports.len() as f32).sqrt();
        let points = [0, 1, 2, 3].map(|bits| qpsk(bits >> 1, bits & 1) * share);
        for port in &mut self.ports {
            for symbol in symbols.clone() {
                for run in port[symbol * self.subcarriers..][subcarriers.clone()].chunks_mut(32) {
                    let mut bits = rng.next_u64();
                    for value in run {
                        *value = points[bits as usize & 3];
                        bits >>= 2;
                    }
                }
            }
        }
    }
}

//! The generator, seen from outside.

mod schedule;
mod signal;

use goshawk_lte::{Bandwidth, Cell, Pci, Ports};
use goshawk_synth::{Radio, Scenario, Station};

fn station(bandwidth: Bandwidth, ports: Ports) -> Station {
    Station::new(Cell::fdd(Pci::new(77).unwrap(), bandwidth, ports))
}

/// `station` alone, at its customary sample rate.
fn alone(station: Station, duration_s: f64) -> Scenario {
    let rate_hz = 15e3 * station.cell.bandwidth.fft_size() as f64;
    Scenario::new(Radio::new(rate_hz), vec![station], duration_s)
}

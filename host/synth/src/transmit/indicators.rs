//! The PCFICH and the PHICH (36.211 6.7, 6.9).

use goshawk_lte::modulation::{modulate, precode, qpsk};
use goshawk_lte::pcfich::{self, Cfi};
use goshawk_lte::sequence::Gold;
use goshawk_lte::{Cell, CyclicPrefix, Ports, Re};
use num_complex::Complex32;
use rand::Rng;
use rand::rngs::SmallRng;

use crate::grid::Grid;

/// REs in a PHICH mapping unit.
const UNIT_RES: usize = 12;

pub(super) fn map_pcfich(cell: &Cell, res: &[Re], subframe: usize, cfi: Cfi, grid: &mut Grid) {
    let symbols = modulate(&pcfich::bits(cfi, cell.pci, subframe));
    grid.set_all(res, precode(&symbols, cell.ports));
}

/// Sends random acknowledgements in the share `activity` of the mapping units in `res`.
pub(super) fn map_phich(
    cell: &Cell,
    res: &[Re],
    subframe: usize,
    activity: f64,
    rng: &mut SmallRng,
    grid: &mut Grid,
) {
    let init = pcfich::scrambling_init(cell.pci, subframe);
    let scrambling: Vec<u8> = Gold::new(init).take(UNIT_RES).collect();
    for (unit, res) in res.chunks(UNIT_RES).enumerate() {
        if !rng.random_bool(activity) {
            continue;
        }
        let symbols = phich_unit(cell.cp, &scrambling, rng);
        // With four ports, the pair of ports alternates from REG to REG (6.9.2).
        let sent = precode(&symbols, cell.ports.min(Ports::Two)).enumerate();
        let spread = sent.map(|(index, [first, second, zero, _])| match cell.ports {
            Ports::Four if (index / 4 + unit).is_multiple_of(2) => [first, zero, second, zero],
            Ports::Four => [zero, first, zero, second],
            _ => [first, second, zero, zero],
        });
        grid.set_all(res, spread);
    }
}

/// One PHICH for each group of a mapping unit, on a random sequence of Table 6.9.1-2.
fn phich_unit(cp: CyclicPrefix, scrambling: &[u8], rng: &mut SmallRng) -> [Complex32; UNIT_RES] {
    let spreading = if cp == CyclicPrefix::Normal { 4 } else { 2 };
    let groups = [(); 2].map(|()| {
        let indicator = rng.random_range(0..2);
        let quadrature = if rng.random() { Complex32::I } else { Complex32::ONE };
        (qpsk(indicator, indicator) * quadrature, rng.random_range(0..spreading))
    });
    std::array::from_fn(|index| {
        let (symbol, walsh): (Complex32, usize) = groups[index % 4 / spreading];
        let chip = index % spreading;
        let scrambled = u32::from(scrambling[index / 4 * spreading + chip]);
        if ((walsh & chip).count_ones() + scrambled).is_multiple_of(2) { symbol } else { -symbol }
    })
}

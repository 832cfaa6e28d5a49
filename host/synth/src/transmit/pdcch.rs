//! The PDCCH: multiplexing, scrambling, modulation and precoding (36.211 6.8).

use goshawk_lte::modulation::{precode, qpsk};
use goshawk_lte::region::{RES_PER_CCE, pdcch_scrambling_init};
use goshawk_lte::sequence::Gold;
use goshawk_lte::{BITS_PER_CCE, Cell, Ports, coding};
use num_complex::Complex32;
use rand::rngs::SmallRng;

use crate::grid::{Grid, random_qpsk};
use crate::level::amplitude;
use crate::schedule::Plan;

pub(super) struct Pdcch {
    ports: Ports,
    /// For each subframe, more bits than any control region has.
    scrambling: [Vec<u8>; 10],
}

impl Pdcch {
    pub(super) fn new(cell: &Cell) -> Self {
        let most_bits = 2 * 4 * cell.bandwidth.subcarriers();
        let sequence = |subframe| Gold::new(pdcch_scrambling_init(cell.pci, subframe));
        let scrambling = std::array::from_fn(|index| sequence(index).take(most_bits).collect());
        Self { ports: cell.ports, scrambling }
    }

    /// With `fill`, the CCEs that hold no DCI get random symbols.
    pub(super) fn map(&self, plan: &Plan, fill: bool, rng: &mut SmallRng, grid: &mut Grid) {
        let res = plan.region.pdcch();
        let unused = |_| if fill { random_qpsk(rng) } else { Complex32::ZERO };
        let mut symbols: Vec<_> = res.iter().map(unused).collect();
        let scrambling = &self.scrambling[plan.subframe.time.subframe()];
        for dci in &plan.pdcch {
            let bits = coding::encode(dci.payload, dci.rnti.get(), BITS_PER_CCE * dci.level.cces());
            let pairs = bits.chunks_exact(2).zip(scrambling[BITS_PER_CCE * dci.cce..].chunks(2));
            let gain = amplitude(dci.power_db);
            for (symbol, (b, c)) in symbols[RES_PER_CCE * dci.cce..].iter_mut().zip(pairs) {
                *symbol = qpsk(b[0] ^ c[0], b[1] ^ c[1]) * gain;
            }
        }
        grid.set_all(res, precode(&symbols, self.ports));
    }
}

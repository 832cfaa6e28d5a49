//! The SPDCCH and its DMRS (36.211 6.8C, 6.10.3A).

use std::f32::consts::FRAC_1_SQRT_2;

use goshawk_lte::modulation::{modulate, precode};
use goshawk_lte::{Cell, Ports, Re, SUBCARRIERS_PER_PRB, coding, sequence};
use num_complex::Complex32;
use rand::RngCore;
use rand::rngs::SmallRng;

use crate::grid::{Grid, PortValues, on_port};
use crate::level::amplitude;
use crate::schedule::Plan;

pub(super) fn map(cell: &Cell, plan: &Plan, rng: &mut SmallRng, grid: &mut Grid) {
    let beams = Beams::draw(cell.ports, rng);
    for (dci, place) in &plan.spdcch {
        let gain = amplitude(dci.power_db);
        let bits = coding::encode(dci.payload, dci.rnti.get(), 2 * place.res.len());
        let mut symbols = modulate(&sequence::scramble(&bits, place.scrambling_init));
        symbols.iter_mut().for_each(|symbol| *symbol *= gain);

        let sent = precode(&symbols, place.crs_ports.unwrap_or(Ports::One)).zip(&place.res);
        for (values, mapped) in sent.filter(|(_, mapped)| !mapped.punctured) {
            let on_crs = place.crs_ports.is_some();
            grid.set(mapped.re, if on_crs { values } else { beams.form(mapped.re, values[0]) });
        }
        for pilot in &place.pilots {
            grid.set(pilot.re, beams.form(pilot.re, pilot.value * gain));
        }
    }
}

/// A random precoder of Table 6.3.4.2.3-1 for each pair of PRBs in a subframe (36.101 B.4.4).
struct Beams {
    ports: Ports,
    /// Two bits for each pair.
    choices: u128,
}

impl Beams {
    fn draw(ports: Ports, rng: &mut SmallRng) -> Self {
        Self { ports, choices: u128::from(rng.next_u64()) << 64 | u128::from(rng.next_u64()) }
    }

    /// What the antennas of ports 0 and 1 send for `value` on port 107.
    fn form(&self, re: Re, value: Complex32) -> PortValues {
        let pair = usize::from(re.subcarrier) / (2 * SUBCARRIERS_PER_PRB);
        let turned = value * Complex32::I.powu((self.choices >> (2 * pair)) as u32 & 3);
        match self.ports {
            // A lone antenna gets the phase, so that the CRS is still of no use for this channel.
            Ports::One => on_port(0, turned),
            _ => [value, turned, Complex32::ZERO, Complex32::ZERO].map(|it| it * FRAC_1_SQRT_2),
        }
    }
}

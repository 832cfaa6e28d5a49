//! From resource elements to descrambled soft bits.

use goshawk_lte::modulation::diversity_ports;

use crate::arithmetic::soft_bit;
use crate::{Batch, GridShape, Iq, MapEntry};

/// The soft bits of all runs, each at its place in the batch.
pub(crate) fn demodulate(batch: &Batch) -> Vec<i8> {
    let mut soft_bits = vec![0; batch.soft_len()];
    for &run in &batch.runs {
        let soft_bits = &mut soft_bits[run.soft_bits()];
        if run.is_given() {
            soft_bits.copy_from_slice(batch.given_soft_bits(run));
            continue;
        }
        let grid = batch.grids[run.grid as usize];
        let map = batch.maps[run.source as usize].entries();
        for (place, entry) in map.iter().enumerate() {
            let symbol = combine(grid.shape(), &batch.elements[grid.elements()], map, place);
            for (bit, sum) in symbol.into_iter().enumerate() {
                let soft = soft_bit(sum, run.shift as u8);
                soft_bits[2 * place + bit] = if entry.is_inverted(bit) { -soft } else { soft };
            }
        }
    }
    soft_bits
}

/// The real and imaginary part of the symbol at `place` in `map`, summed over the antennas.
fn combine(shape: GridShape, elements: &[Iq], map: &[MapEntry], place: usize) -> [i32; 2] {
    let mut symbol = [0, 0];
    let mut add =
        |sign: i32, [re, im]: [i32; 2]| symbol = [symbol[0] + sign * re, symbol[1] + sign * im];
    for planes in elements.chunks(elements.len() / shape.antennas) {
        let received =
            |entry: MapEntry| if entry.is_erased() { Iq::default() } else { planes[entry.index()] };
        let channel = |port: usize, entry: MapEntry| planes[(1 + port) * shape.res + entry.index()];
        let own = map[place];
        match diversity_ports(shape.ports, place / 2) {
            None => add(1, times_conjugate(received(own), channel(0, own))),
            Some([first, second]) => {
                // The second port sends this symbol conjugated on the pair's other RE, and
                // negated if that is the first of the two (36.211 6.3.4.3).
                let other = map[place ^ 1];
                let sign = if place.is_multiple_of(2) { 1 } else { -1 };
                add(1, times_conjugate(received(own), channel(first, own)));
                add(sign, times_conjugate(channel(second, other), received(other)));
            }
        }
    }
    symbol
}

/// `a * conj(b)`.
fn times_conjugate(a: Iq, b: Iq) -> [i32; 2] {
    let [a_re, a_im, b_re, b_im] = [a.re, a.im, b.re, b.im].map(i32::from);
    [a_re * b_re + a_im * b_im, a_im * b_re - a_re * b_im]
}

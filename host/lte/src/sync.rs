//! Primary and secondary synchronisation signals (36.211 6.11).

use std::array;
use std::f64::consts::PI;

use num_complex::Complex32;

use crate::{Bandwidth, CyclicPrefix, Duplex, Pci};

/// Subcarriers of the PSS and of the SSS.
pub const LEN: usize = 62;

/// The subcarrier of the first PSS or SSS value.
pub const fn first_subcarrier(bandwidth: Bandwidth) -> usize {
    (bandwidth.subcarriers() - LEN) / 2
}

/// The subframe (0 to 4) and symbol of the PSS in each half frame.
pub const fn pss_place(duplex: Duplex, cp: CyclicPrefix) -> (usize, usize) {
    match duplex {
        Duplex::Fdd => (0, cp.symbols_per_slot() - 1),
        Duplex::Tdd => (1, 2),
    }
}

/// The symbol of the SSS in subframes 0 and 5.
pub const fn sss_symbol(duplex: Duplex, cp: CyclicPrefix) -> usize {
    match duplex {
        Duplex::Fdd => cp.symbols_per_slot() - 2,
        Duplex::Tdd => cp.symbols_per_subframe() - 1,
    }
}

/// The PSS of `sector`, which is 0, 1 or 2.
pub fn pss(sector: usize) -> [Complex32; LEN] {
    let root = [25, 29, 34][sector];
    array::from_fn(|index| {
        // The Zadoff-Chu value that would fall on the centre subcarrier is left out.
        let n = index + usize::from(index >= LEN / 2);
        Complex32::cis((-PI * (root * n * (n + 1) % 126) as f64 / 63.0) as f32)
    })
}

/// The SSS of subframe 0, or of subframe 5 if `second_half`.
pub fn sss(pci: Pci, second_half: bool) -> [f32; LEN] {
    const S: [f32; 31] = m_sequence(0b00101);
    const C: [f32; 31] = m_sequence(0b01001);
    const Z: [f32; 31] = m_sequence(0b10111);
    let (m0, m1) = shifts(pci.group());
    let (even, odd) = if second_half { (m1, m0) } else { (m0, m1) };
    array::from_fn(|index| {
        let at = |sequence: &[f32; 31], shift: usize| sequence[(index / 2 + shift) % 31];
        if index.is_multiple_of(2) {
            at(&S, even) * at(&C, pci.sector())
        } else {
            at(&S, odd) * at(&C, pci.sector() + 3) * at(&Z, even % 8)
        }
    })
}

/// `m0` and `m1` of a cell identity group.
fn shifts(group: usize) -> (usize, usize) {
    let q_prime = group / 30;
    let q = (group + q_prime * (q_prime + 1) / 2) / 30;
    let m_prime = group + q * (q + 1) / 2;
    let m0 = m_prime % 31;
    (m0, (m0 + m_prime / 31 + 1) % 31)
}

/// `1 - 2 x(i)`, where `x(i + 5)` is the sum of those `x(i + k)` whose bit `k` is set in `taps`.
const fn m_sequence(taps: u32) -> [f32; 31] {
    let mut values = [0.0; 31];
    let mut register = 0b10000_u32;
    let mut index = 0;
    while index < 31 {
        values[index] = if register & 1 == 0 { 1.0 } else { -1.0 };
        register = register >> 1 | ((register & taps).count_ones() & 1) << 4;
        index += 1;
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shifts_match_table_6_11_2_1_1() {
        assert_eq!([0, 29, 30, 59, 167].map(shifts), [(0, 1), (29, 30), (0, 2), (0, 3), (2, 9)]);
    }

    #[test]
    fn roots_29_and_34_are_conjugates() {
        for (a, b) in pss(1).into_iter().zip(pss(2)) {
            assert!((a - b.conj()).norm() < 1e-5);
        }
    }
}

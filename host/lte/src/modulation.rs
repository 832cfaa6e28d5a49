//! QPSK and transmit diversity (36.211 7.1.2, 6.3.4.3).

use std::f32::consts::FRAC_1_SQRT_2;

use num_complex::Complex32;

use crate::Ports;

/// The unit-power symbol of two bits.
#[inline]
pub fn qpsk(first: u8, second: u8) -> Complex32 {
    let level = |bit: u8| (1.0 - 2.0 * f32::from(bit)) * FRAC_1_SQRT_2;
    Complex32::new(level(first), level(second))
}

/// The QPSK symbols of an even number of bits.
pub fn modulate(bits: &[u8]) -> Vec<Complex32> {
    bits.chunks_exact(2).map(|pair| qpsk(pair[0], pair[1])).collect()
}

/// The two ports that send the `pair`-th pair of symbols; `None` without transmit diversity.
#[inline]
pub const fn diversity_ports(ports: Ports, pair: usize) -> Option<[usize; 2]> {
    match ports {
        Ports::One => None,
        Ports::Two => Some([0, 1]),
        Ports::Four => Some([pair % 2, pair % 2 + 2]),
    }
}

/// What ports 0 to 3 send on the RE of each symbol. Their powers add up to the symbol's.
///
/// # Panics
/// If transmit diversity is given an odd number of symbols.
pub fn precode(symbols: &[Complex32], ports: Ports) -> impl Iterator<Item = [Complex32; 4]> {
    symbols.iter().enumerate().map(move |(index, &symbol)| {
        let mut sent = [Complex32::ZERO; 4];
        match diversity_ports(ports, index / 2) {
            None => sent[0] = symbol,
            Some([first, second]) => {
                let sign = if index.is_multiple_of(2) { -1.0 } else { 1.0 };
                sent[first] = symbol * FRAC_1_SQRT_2;
                sent[second] = symbols[index ^ 1].conj() * sign * FRAC_1_SQRT_2;
            }
        }
        sent
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn qpsk_matches_table_7_1_2_1() {
        let signs =
            modulate(&[0, 0, 0, 1, 1, 0, 1, 1]).into_iter().map(|symbol| symbol / FRAC_1_SQRT_2);
        assert!(
            signs.eq([(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)]
                .map(|(re, im)| Complex32::new(re, im)))
        );
    }

    #[test]
    fn four_ports_take_turns_in_pairs() {
        let [a, b, c, d] = [1.0, 2.0, 3.0, 4.0].map(|im| Complex32::new(5.0, im));
        let zero = Complex32::ZERO;
        let expected = [
            [a, zero, -b.conj(), zero],
            [b, zero, a.conj(), zero],
            [zero, c, zero, -d.conj()],
            [zero, d, zero, c.conj()],
        ];
        let scaled = expected.map(|ports| ports.map(|value| value * FRAC_1_SQRT_2));
        assert!(precode(&[a, b, c, d], Ports::Four).eq(scaled));
    }
}

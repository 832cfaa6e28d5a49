//! The rate-1/3 tail-biting convolutional code (36.212 5.1.3.1).
//!
//! A state is the last six input bits, the newest in bit 5. With input `u` the encoder's register
//! is `u << 6 | state`, and the next state is `register >> 1`.

/// The generators of streams 0, 1 and 2.
pub const GENERATORS: [u8; 3] = [0o133, 0o171, 0o165];

/// States of the trellis.
pub const STATES: usize = 64;

/// The three bits that a 7-bit `register` puts out, stream `i` in bit `i`.
#[inline]
pub const fn trellis_output(register: usize) -> u8 {
    #[inline]
    const fn parity(register: usize, stream: usize) -> u8 {
        ((register as u8 & GENERATORS[stream]).count_ones() as u8 & 1) << stream
    }
    parity(register, 0) | parity(register, 1) | parity(register, 2)
}

/// Encodes a block of at least six bits. Stream `i` of input bit `t` lands at `3 * t + i`.
pub fn convolve(block: &[u8]) -> Vec<u8> {
    let shift_in = |state: usize, bit: &u8| usize::from(*bit) << 6 | state;
    let tail = &block[block.len().saturating_sub(6)..];
    let mut state = tail.iter().fold(0, |state, bit| shift_in(state, bit) >> 1);
    let mut coded = Vec::with_capacity(3 * block.len());
    for bit in block {
        let register = shift_in(state, bit);
        let output = trellis_output(register);
        coded.extend([output & 1, output >> 1 & 1, output >> 2]);
        state = register >> 1;
    }
    coded
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_impulse_at_the_end_wraps_round_and_spells_the_generators() {
        let coded = convolve(&[0, 0, 0, 0, 0, 0, 0, 1]);
        for (stream, octal) in [0o133, 0o171, 0o165].into_iter().enumerate() {
            let response = (7..14).map(|step| coded[3 * (step % 8) + stream]);
            assert_eq!(response.fold(0, |word, bit| word << 1 | bit), octal);
        }
    }
}

//! The length-31 Gold sequence behind scrambling and reference signals (36.211 7.2).

use num_complex::Complex32;

use crate::modulation::qpsk;

/// The endless sequence `c(0), c(1), ...`, each 0 or 1.
#[derive(Clone, Debug)]
pub struct Gold {
    x1: u32,
    x2: u32,
}

impl Gold {
    /// The sequence for `c_init`.
    pub fn new(c_init: u32) -> Self {
        let mut gold = Self { x1: 1, x2: c_init & 0x7FFF_FFFF };
        (0..1600 / 25).for_each(|_| gold.advance(25));
        gold
    }

    /// The QPSK symbols `r(0), r(1), ...` that reference signals make from the sequence.
    pub fn symbols(mut self) -> impl Iterator<Item = Complex32> {
        std::iter::from_fn(move || Some(qpsk(self.next()?, self.next()?)))
    }

    /// Both registers tap no further than 3 ahead, so up to 28 steps go at once.
    #[inline]
    fn advance(&mut self, steps: u32) {
        let shift = |register: u32, feedback: u32| {
            register >> steps | (feedback & ((1 << steps) - 1)) << (31 - steps)
        };
        let Self { x1, x2 } = *self;
        self.x1 = shift(x1, x1 ^ x1 >> 3);
        self.x2 = shift(x2, x2 ^ x2 >> 1 ^ x2 >> 2 ^ x2 >> 3);
    }
}

impl Iterator for Gold {
    type Item = u8;

    #[inline]
    fn next(&mut self) -> Option<u8> {
        let bit = (self.x1 ^ self.x2) as u8 & 1;
        self.advance(1);
        Some(bit)
    }
}

/// `bits` XOR the sequence for `c_init`.
pub fn scramble(bits: &[u8], c_init: u32) -> Vec<u8> {
    let scrambling = Gold::new(c_init);
    bits.iter().zip(scrambling).map(|(b, c)| b ^ c).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn first_words_match_an_independent_computation() {
        for (c_init, expected) in
            [(0, 0x021A_127A), (1637, 0x8416_BCB9), (659_947_522, 0x658D_04A0)]
        {
            let bits = Gold::new(c_init).take(32);
            assert_eq!(bits.fold(0, |word, bit| word << 1 | u32::from(bit)), expected);
        }
    }
}

//! Exact maximum-likelihood decisions for the tail-biting code.

use std::array;
use std::sync::LazyLock;

use goshawk_lte::coding::{STATES, trellis_output};

/// Whether some code word fits the received values better than the one sent. `support` is how
/// strongly they favour each coded bit that was sent.
///
/// The code is linear, so every rival differs from the word sent by a code word, and wins if the
/// support of the bits in which it differs adds up to less than zero.
pub(super) fn another_word_is_likelier(support: &[[f32; 3]]) -> bool {
    // A path that may start anywhere bounds those that start where they end.
    let bounds = cheapest_paths([0.0; STATES], support);
    (0..STATES).filter(|&state| bounds[state] < 0.0).any(|state| {
        let start = array::from_fn(|other| if other == state { 0.0 } else { f32::INFINITY });
        cheapest_paths(start, support)[state] < 0.0
    })
}

fn cheapest_paths(start: [f32; STATES], support: &[[f32; 3]]) -> [f32; STATES] {
    static OUTPUTS: LazyLock<[u8; 2 * STATES]> = LazyLock::new(|| array::from_fn(trellis_output));
    let outputs = &*OUTPUTS;
    support.iter().fold(start, |costs, &[a, b, c]| {
        let branches = [0.0, a, b, a + b, c, a + c, b + c, a + b + c];
        let through = |register: usize| {
            costs[register % STATES] + branches[usize::from(outputs[register] % 8)]
        };
        array::from_fn(|state| through(2 * state).min(through(2 * state + 1)))
    })
}

#[cfg(test)]
mod tests {
    use goshawk_lte::coding::convolve;
    use rand::rngs::SmallRng;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn agrees_with_trying_every_code_word() {
        const BITS: usize = 10;
        let word =
            |number: usize| convolve(&array::from_fn::<_, BITS, _>(|at| (number >> at & 1) as u8));
        let words: Vec<_> = (1..1 << BITS).map(word).collect();
        let mut random = SmallRng::seed_from_u64(1);
        let mut wins = 0;
        for _ in 0..400 {
            let support: [[f32; 3]; BITS] =
                array::from_fn(|_| [(); 3].map(|()| f32::from(random.random_range(-10_i8..20))));
            let cost = |word: &Vec<u8>| -> f32 {
                word.iter().zip(support.as_flattened()).map(|(&bit, at)| f32::from(bit) * at).sum()
            };
            let rival_wins = words.iter().any(|word| cost(word) < 0.0);
            assert_eq!(another_word_is_likelier(&support), rival_wins);
            wins += usize::from(rival_wins);
        }
        assert!((40..360).contains(&wins), "both outcomes are tried: {wins}");
    }
}

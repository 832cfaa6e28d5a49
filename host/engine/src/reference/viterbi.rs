//! Wrap-around Viterbi decoding of the tail-biting code.

use std::array;

use goshawk_lte::coding::{STATES, trellis_output};

/// Decodes a block from three `inputs` a bit.
///
/// The trellis runs from `wrap` steps before the block to `wrap` steps after it, going round the
/// inputs as often as needed. All states start at cost zero. A tie between two paths goes to the
/// even predecessor, and a tie for the best final state goes to the lowest.
pub(super) fn decode(inputs: &[i8], wrap: usize) -> Vec<u8> {
    let steps: &[[i8; 3]] = inputs.as_chunks().0;
    let first_step = steps.len() - wrap % steps.len();
    let outputs: [u8; 2 * STATES] = array::from_fn(trellis_output);

    let mut costs = [0_u32; STATES];
    let mut came_from_odd = Vec::new();
    for step in steps.iter().cycle().skip(first_step).take(steps.len() + 2 * wrap) {
        let branch_costs: [u32; 8] = array::from_fn(|output| branch_cost(output, step));
        let through = |register: usize| {
            costs[register % STATES] + branch_costs[usize::from(outputs[register])]
        };
        let paths: [_; STATES] =
            array::from_fn(|state| (through(2 * state), through(2 * state + 1)));
        came_from_odd.push(paths.map(|(even, odd)| odd < even));
        costs = paths.map(|(even, odd)| even.min(odd));
    }

    let mut state = (0..STATES).min_by_key(|&state| costs[state]).unwrap_or(0);
    let mut bits = vec![0; came_from_odd.len()];
    for (bit, decisions) in bits.iter_mut().zip(&came_from_odd).rev() {
        *bit = (state >> 5) as u8;
        state = 2 * state % STATES + usize::from(decisions[state]);
    }
    bits[wrap..wrap + steps.len()].to_vec()
}

/// The summed magnitudes of the inputs whose sign contradicts their bit of `output`.
fn branch_cost(output: usize, step: &[i8; 3]) -> u32 {
    let contradicts = |stream: &usize| (step[*stream] < 0) != (output >> stream & 1 == 1);
    (0..3).filter(contradicts).map(|stream| u32::from(step[stream].unsigned_abs())).sum()
}

//! Follows every lane's survivor back through the checkpoints of the [`super::trellis`].
//!
//! Sixteen paths lead from one checkpoint into the survivor's state at the next. Choosing among
//! them takes 15 comparisons, where the whole trellis has 256. Each bit is a mask over the lanes.

use bytemuck::Zeroable;
use goshawk_lte::coding::GENERATORS;

use super::lanes::{Lanes, unroll};
use super::trellis::{BranchCosts, Inputs, MEMORY, PathCosts, STRIDE, traced_strides};
use crate::arithmetic::{Code, MAX_BLOCK_BITS, MAX_WRAP};

/// Where a stride puts state 0's cost. Its sums then lie from 96 below to 3 * 12 + 120 above.
const ORIGIN: i8 = 96;

/// The paths of one stride that end in the same state.
const PATHS: usize = 1 << STRIDE;

/// The bits of each lane's state, the oldest first.
type State<L> = [<L as Lanes>::Mask; MEMORY];

/// The decoded bits from just before the block to the end of the wrap after it.
pub(super) struct Survivor<L: Lanes>([[L::Mask; STRIDE]; traced_strides(MAX_BLOCK_BITS, MAX_WRAP)]);

impl<L: Lanes> Survivor<L> {
    pub(super) fn new() -> Self {
        Self([Zeroable::zeroed(); _])
    }

    /// The decoded payload and CRC bits.
    #[inline(always)]
    pub(super) fn block(&self, code: Code) -> &[L::Mask] {
        let traced = STRIDE * traced_strides(code.block_bits, code.wrap());
        let before_block = traced + MEMORY - code.block_bits - code.wrap();
        &self.0.as_flattened()[before_block..][..code.block_bits]
    }

    #[inline(always)]
    pub(super) fn trace_back<const STREAMS: usize>(
        &mut self,
        lanes: L,
        inputs: &[Inputs<L>],
        wrap: usize,
        checkpoints: &[PathCosts<L>],
    ) {
        let Some((last, earlier)) = checkpoints.split_last() else { return };
        let mut state = best_state(lanes, last);
        let mut end = wrap % inputs.len();
        for (bits, costs) in self.0.iter_mut().zip(earlier).rev() {
            let mut steps = [&inputs[0]; STRIDE];
            for step in steps.iter_mut().rev() {
                end = if end == 0 { inputs.len() - 1 } else { end - 1 };
                *step = &inputs[end];
            }
            *bits = decide::<L, STREAMS>(lanes, costs, steps, state);
            state = [bits[0], bits[1], bits[2], bits[3], state[0], state[1]];
        }
    }
}

/// The four bits before `state` on its survivor, given the `costs` before the four `steps`.
#[inline(always)]
fn decide<L: Lanes, const STREAMS: usize>(
    lanes: L,
    costs: &PathCosts<L>,
    steps: [&Inputs<L>; STRIDE],
    state: State<L>,
) -> [L::Mask; STRIDE] {
    // A path's number is its four bits. It starts in the state that has two of `state` above them.
    let (mut paths, mut sums) = ([L::Bytes::zeroed(); PATHS], [L::Bytes::zeroed(); PATHS]);
    unroll!(PATH in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] {
        let low = lanes.select(state[0], costs[PATH + PATHS], costs[PATH]);
        let high = lanes.select(state[0], costs[PATH + 3 * PATHS], costs[PATH + 2 * PATHS]);
        (paths[PATH], sums[PATH]) = (lanes.splat(PATH as i8), lanes.select(state[1], high, low));
    });

    // Each step keeps the better path of each pair.
    unroll!(STEP in [0 1 2 3] {
        let offset = match STEP {
            0 => lanes.sub(lanes.splat(ORIGIN), costs[0]),
            _ => Zeroable::zeroed(),
        };
        let inputs = without_state(lanes, steps[STEP], state, STRIDE - STEP);
        let branches = BranchCosts::<L, STREAMS>::new(lanes, inputs, offset);
        for pair in 0..PATHS >> (STEP + 1) {
            let (even, odd) = (2 * pair, 2 * pair + 1);
            let through_even = lanes.add(sums[even], branches.of(even));
            sums[pair] = lanes.min_unsigned(through_even, lanes.add(sums[odd], branches.of(odd)));
            let is_even = lanes.equal(sums[pair], through_even);
            paths[pair] = lanes.select(is_even, paths[even], paths[odd]);
        }
    });
    bits(lanes, paths[0])
}

/// Negates each input whose coded bit is inverted by `state`, which lies in the encoder's register
/// from bit `first_tap` up. The code is linear, so every lane can then go on as if in state 0.
#[inline(always)]
fn without_state<L: Lanes>(
    lanes: L,
    inputs: &Inputs<L>,
    state: State<L>,
    first_tap: usize,
) -> Inputs<L> {
    let mut inputs = *inputs;
    unroll!(STREAM in [0 1 2] {
        let mut coded = L::Mask::zeroed();
        unroll!(BIT in [0 1 2 3 4 5] {
            if GENERATORS[STREAM] >> first_tap >> BIT & 1 == 1 {
                coded = lanes.xor(coded, state[BIT]);
            }
        });
        inputs[STREAM] = lanes.negate(coded, inputs[STREAM]);
    });
    inputs
}

/// Each lane's cheapest state, or the lowest of several.
#[inline(always)]
fn best_state<L: Lanes>(lanes: L, costs: &PathCosts<L>) -> State<L> {
    let (mut least, mut best) = (costs[0], L::Bytes::zeroed());
    for (state, &cost) in (0..).zip(costs) {
        let lesser = lanes.min_unsigned(cost, least);
        best = lanes.select(lanes.equal(lesser, least), best, lanes.splat(state));
        least = lesser;
    }
    bits(lanes, best)
}

/// The lowest bits of `number`, from bit 0 up.
#[inline(always)]
fn bits<L: Lanes, const COUNT: usize>(lanes: L, number: L::Bytes) -> [L::Mask; COUNT] {
    let mut bits = [L::Mask::zeroed(); COUNT];
    for (index, bit) in bits.iter_mut().enumerate() {
        *bit = lanes.has_bit(number, index);
    }
    bits
}

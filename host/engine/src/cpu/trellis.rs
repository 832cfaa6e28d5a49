//! Wrap-around Viterbi decoding on unsigned 8-bit costs: the forward half.
//!
//! It stores no decisions, which would take longer than the arithmetic. It keeps the path costs of
//! every fourth step instead, and [`super::trace_back`] decides again along the survivor alone.
//!
//! A pass takes two steps with its costs in registers. The first leaves out one of each butterfly's
//! two branch costs, which halves its additions. The second adds that cost with its own, and
//! subtracts state 0's.
//!
//! No path cost is more than 96 from state 0's, and a branch adds at most 24, or 12 if it is the
//! cheaper of two (see [`Code::limit`]). So a pass ends from 96 below [`ORIGIN`] to 108 above it,
//! the next one's first step goes 24 further each way, and every sum fits a byte.

use bytemuck::Zeroable;
use goshawk_lte::coding::{STATES, trellis_output};

use super::lanes::{Lanes, unroll};
use crate::arithmetic::{Code, MAX_BLOCK_BITS, MAX_WRAP};

const ORIGIN: i8 = 120;

/// Bits in a state.
pub(super) const MEMORY: usize = STATES.ilog2() as usize;

/// Trellis steps from one checkpoint to the next: two passes.
pub(super) const STRIDE: usize = 4;

/// The Viterbi inputs of a step, one for each stream.
pub(super) type Inputs<L> = [<L as Lanes>::Bytes; 3];

/// The cost of the survivor into each state.
pub(super) type PathCosts<L> = [<L as Lanes>::Bytes; STATES];

pub(super) struct Trellis<L: Lanes> {
    between_passes: PathCosts<L>,
    checkpoints: Vec<PathCosts<L>>,
}

impl<L: Lanes> Trellis<L> {
    pub(super) fn new() -> Self {
        let zeros = [Zeroable::zeroed(); STATES];
        let checkpoints = vec![zeros; traced_strides(MAX_BLOCK_BITS, MAX_WRAP) + 1];
        Self { between_passes: zeros, checkpoints }
    }

    /// The path costs before each stride that the trace-back needs, and after the last.
    #[inline(always)]
    pub(super) fn checkpoints(&self, code: Code) -> &[PathCosts<L>] {
        &self.checkpoints[..=traced_strides(code.block_bits, code.wrap())]
    }

    /// Adds, compares and selects from `wrap` steps before the block to `wrap` steps after it.
    #[inline(always)]
    pub(super) fn forward<const STREAMS: usize>(
        &mut self,
        lanes: L,
        inputs: &[Inputs<L>],
        wrap: usize,
    ) {
        let steps = inputs.len() + 2 * wrap;
        let strides = steps.div_ceil(STRIDE);
        let untraced = strides - traced_strides(inputs.len(), wrap);
        let mut feed = Feed::<L> {
            inputs,
            next: (inputs.len() - wrap % inputs.len()) % inputs.len(),
            idle_steps: strides * STRIDE - steps,
        };

        self.checkpoints[0] = [lanes.splat(ORIGIN); STATES];
        for index in 0..2 * strides {
            let checkpoint = &mut self.checkpoints[index.div_ceil(2).saturating_sub(untraced)];
            let (from, to) = match index % 2 {
                0 => (&*checkpoint, &mut self.between_passes),
                _ => (&self.between_passes, checkpoint),
            };
            pass::<L, STREAMS>(lanes, [feed.next(), feed.next()], from, to);
        }
    }
}

/// The last strides, which the trace-back needs. A decision tells the bit of six steps before.
pub(super) const fn traced_strides(block_bits: usize, wrap: usize) -> usize {
    (block_bits + wrap - MEMORY).div_ceil(STRIDE)
}

/// Goes round the inputs.
struct Feed<'a, L: Lanes> {
    inputs: &'a [Inputs<L>],
    next: usize,
    /// Steps without input, which fill up the first stride and leave all costs equal.
    idle_steps: usize,
}

impl<L: Lanes> Feed<'_, L> {
    #[inline(always)]
    fn next(&mut self) -> Inputs<L> {
        if self.idle_steps > 0 {
            self.idle_steps -= 1;
            return Zeroable::zeroed();
        }
        let step = self.inputs[self.next];
        self.next = if self.next + 1 == self.inputs.len() { 0 } else { self.next + 1 };
        step
    }
}

/// The cost of each output of a branch, in a code whose first `STREAMS` streams are sent.
pub(super) struct BranchCosts<L: Lanes, const STREAMS: usize>([L::Bytes; 8]);

impl<L: Lanes, const STREAMS: usize> BranchCosts<L, STREAMS> {
    /// Each cost has `offset` added.
    #[inline(always)]
    pub(super) fn new(lanes: L, inputs: Inputs<L>, offset: L::Bytes) -> Self {
        // A 0 contradicts the negative inputs, and a 1 in its place costs the input more.
        let mut costs = [offset; 8];
        for &input in &inputs[..STREAMS] {
            costs[0] = lanes.sub(costs[0], lanes.min(input, Zeroable::zeroed()));
        }
        unroll!(OUTPUT in [1 2 3 4 5 6 7] {
            let stream = OUTPUT.ilog2() as usize;
            costs[OUTPUT] = lanes.add(costs[OUTPUT - (1 << stream)], inputs[stream]);
        });
        Self(costs)
    }

    /// The cost of the branch on which the encoder's register holds `register`.
    #[inline(always)]
    pub(super) fn of(&self, register: usize) -> L::Bytes {
        self.0[OUTPUTS[register] % (1 << STREAMS)]
    }
}

#[inline(always)]
fn pass<L: Lanes, const STREAMS: usize>(
    lanes: L,
    inputs: [Inputs<L>; 2],
    from: &PathCosts<L>,
    to: &mut PathCosts<L>,
) {
    let first = BranchCosts::<L, STREAMS>::new(lanes, inputs[0], Zeroable::zeroed());
    let state_0 =
        lanes.min_unsigned(lanes.add(from[0], first.of(0)), lanes.add(from[1], first.of(1)));
    let to_origin = lanes.sub(lanes.splat(ORIGIN), state_0);
    let second = BranchCosts::<L, STREAMS>::new(lanes, inputs[1], to_origin);
    // Unrolled, every state is a constant, and so is the choice of its branch costs. In this
    // order, each four groups use the same ones.
    unroll!(GROUP in [1 9 6 14 0 8 7 15 4 12 3 11 5 13 2 10] {
        let [even, odd] = [
            Butterfly::new(lanes, &first, from, 4 * GROUP),
            Butterfly::new(lanes, &first, from, 4 * GROUP + 2),
        ];
        unroll!(BITS in [0 2 1 3] {
            let state = GROUP + STATES / 4 * BITS;
            let even = even.extend(lanes, BITS % 2, second.of(2 * state));
            let odd = odd.extend(lanes, BITS % 2, second.of(2 * state + 1));
            to[state] = lanes.min_unsigned(even, odd);
        });
    });
}

/// One step from two neighbouring states to their two successors.
struct Butterfly<L: Lanes> {
    /// The successors' costs after a 0 and after a 1, without `deferred`.
    costs: [L::Bytes; 2],
    deferred: L::Bytes,
}

impl<L: Lanes> Butterfly<L> {
    /// Every generator taps both ends of the register, so the four branches have two costs.
    #[inline(always)]
    fn new<const STREAMS: usize>(
        lanes: L,
        branches: &BranchCosts<L, STREAMS>,
        from: &PathCosts<L>,
        even_state: usize,
    ) -> Self {
        // Deferring the branch that sends a 0 on stream 0 makes for the fewest distinct sums.
        let near = even_state + OUTPUTS[even_state] % 2;
        let (deferred, far) = (branches.of(near), near ^ 1);
        let excess = lanes.sub(branches.of(far), deferred);
        let after_0 = lanes.min_unsigned(from[near], lanes.add(from[far], excess));
        let after_1 = lanes.min_unsigned(from[far], lanes.add(from[near], excess));
        Self { costs: [after_0, after_1], deferred }
    }

    /// The cost of going on by `branch` from the successor after `bit`.
    #[inline(always)]
    fn extend(&self, lanes: L, bit: usize, branch: L::Bytes) -> L::Bytes {
        lanes.add(self.costs[bit], lanes.add(self.deferred, branch))
    }
}

/// [`trellis_output`] of every register.
const OUTPUTS: [usize; 2 * STATES] = {
    let mut outputs = [0; 2 * STATES];
    let mut register = 0;
    while register < outputs.len() {
        outputs[register] = trellis_output(register) as usize;
        register += 1;
    }
    outputs
};

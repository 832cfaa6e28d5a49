//! Wrap-around Viterbi decoding on 8-bit costs, with each decision a mask over the lanes.
//!
//! A pass takes two trellis steps with its costs in registers, and begins by moving state 0's cost
//! to [`ORIGIN`]. No cost is then more than 96 from it, and each branch adds at most 24 (see
//! [`Code::limit`]). So every sum lies from 96 below the origin to 144 above it, and fits a byte.

use bytemuck::Zeroable;
use goshawk_lte::coding::{STATES, trellis_output};

use super::lanes::{Eight, Lanes, unroll};
use crate::arithmetic::{Code, MAX_BLOCK_BITS, MAX_WRAP};

const ORIGIN: i8 = -32;

/// Bits in a state.
const MEMORY: usize = STATES.ilog2() as usize;

/// Trellis steps in a pass. Three are no faster, since the branch costs then leave the registers.
const STEPS: usize = 2;

/// States whose costs lead only to each other's successors for the length of a pass.
const RADIX: usize = 1 << STEPS;

/// The cost of each of the eight outputs of a branch.
type BranchCosts<L> = [<L as Lanes>::Bytes; 8];

/// For each state, the lanes whose survivor came from the odd predecessor.
type Decisions<L> = [<L as Lanes>::Mask; STATES];

/// The decisions of each pass, on whole cache lines.
#[repr(align(64))]
struct Survivors<L: Lanes>([[Decisions<L>; STEPS]; recorded_passes(MAX_BLOCK_BITS, MAX_WRAP)]);

pub(super) struct Trellis<L: Lanes> {
    /// Passes go from one to the other in turn, and end in the first.
    costs: [[L::Bytes; STATES]; 2],
    decisions: Box<Survivors<L>>,
    /// The decoded bits from the start of the block to the end of the wrap after it.
    path: [L::Mask; MAX_BLOCK_BITS + MAX_WRAP],
}

impl<L: Lanes> Trellis<L> {
    pub(super) fn new() -> Self {
        Self {
            costs: [[Zeroable::zeroed(); STATES]; 2],
            decisions: Box::new(Survivors([Zeroable::zeroed(); _])),
            path: [Zeroable::zeroed(); _],
        }
    }

    /// The decoded payload and CRC bits.
    #[inline(always)]
    pub(super) fn block(&self, code: Code) -> &[L::Mask] {
        &self.path[..code.block_bits]
    }

    /// Adds, compares and selects from `wrap` steps before the block to `wrap` steps after it.
    #[inline(always)]
    pub(super) fn forward(&mut self, lanes: L, inputs: &[[L::Bytes; 3]], wrap: usize) {
        let steps = inputs.len() + 2 * wrap;
        let passes = steps.div_ceil(STEPS);
        let recorded = recorded_passes(inputs.len(), wrap);
        let mut feed = Feed {
            inputs,
            next: (inputs.len() - wrap % inputs.len()) % inputs.len(),
            idle_steps: passes * STEPS - steps,
        };

        let [mut from, mut to] = self.costs.each_mut();
        if passes % 2 == 1 {
            (from, to) = (to, from);
        }
        *from = [Zeroable::zeroed(); STATES];
        for _ in recorded..passes {
            pass::<L, false>(lanes, &mut feed, from, to, &mut self.decisions.0[0]);
            (from, to) = (to, from);
        }
        for decisions in &mut self.decisions.0[..recorded] {
            pass::<L, true>(lanes, &mut feed, from, to, decisions);
            (from, to) = (to, from);
        }
    }

    /// Follows every lane's best survivor back to the start of the block.
    #[inline(always)]
    pub(super) fn trace_back(&mut self, lanes: L, code: Code) {
        let mut state = best_state(lanes, &self.costs[0]);
        let undecided = code.block_bits + code.wrap() - MEMORY;
        let recorded = &self.decisions.0[..recorded_passes(code.block_bits, code.wrap())];
        let latest_first = recorded.as_flattened().iter().rev();
        for (bit, decisions) in self.path[..undecided].iter_mut().rev().zip(latest_first) {
            *bit = look_up(lanes, decisions, state);
            state = [*bit, state[0], state[1], state[2], state[3], state[4]];
        }
    }
}

/// The last passes, whose decisions are needed. A decision tells the bit of six steps before.
const fn recorded_passes(block_bits: usize, wrap: usize) -> usize {
    (block_bits + wrap - MEMORY).div_ceil(STEPS)
}

/// Goes round the inputs.
struct Feed<'a, L: Lanes> {
    inputs: &'a [[L::Bytes; 3]],
    next: usize,
    /// Steps without input, which fill up the first pass and leave all costs equal.
    idle_steps: usize,
}

impl<L: Lanes> Feed<'_, L> {
    /// The branch costs of the next step, each with `offset` added.
    #[inline(always)]
    fn branch_costs(&mut self, lanes: L, offset: L::Bytes) -> BranchCosts<L> {
        let zero = L::Bytes::zeroed();
        let mut step = [zero; 3];
        if self.idle_steps > 0 {
            self.idle_steps -= 1;
        } else {
            step = self.inputs[self.next];
            self.next = if self.next + 1 == self.inputs.len() { 0 } else { self.next + 1 };
        }
        // A 0 contradicts the negative inputs, and a 1 in its place costs the input more.
        let mut costs = [offset; 8];
        for input in step {
            costs[0] = lanes.sub(costs[0], lanes.min(input, zero));
        }
        unroll!(OUTPUT in [1 2 3 4 5 6 7] {
            let stream = OUTPUT.ilog2() as usize;
            costs[OUTPUT] = lanes.add(costs[OUTPUT - (1 << stream)], step[stream]);
        });
        costs
    }
}

#[inline(always)]
fn pass<L: Lanes, const RECORDS: bool>(
    lanes: L,
    feed: &mut Feed<L>,
    from: &[L::Bytes; STATES],
    to: &mut [L::Bytes; STATES],
    decisions: &mut [Decisions<L>; STEPS],
) {
    let to_origin = lanes.sub(lanes.splat(ORIGIN), from[0]);
    let first = feed.branch_costs(lanes, to_origin);
    let second = feed.branch_costs(lanes, Zeroable::zeroed());
    // Unrolled, every state is a constant, and so is the choice of its branch costs.
    unroll!(GROUP in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] {
        let paths = Paths::<L>::starting_at(RADIX * GROUP, from)
            .step::<RECORDS>(lanes, &first, &mut decisions[0])
            .step::<RECORDS>(lanes, &second, &mut decisions[1]);
        for index in 0..RADIX {
            to[paths.states[index]] = paths.costs[index];
        }
    });
}

/// Some states and their costs. Each two neighbours lead to the same two states.
struct Paths<L: Lanes> {
    states: [usize; RADIX],
    costs: [L::Bytes; RADIX],
}

impl<L: Lanes> Paths<L> {
    #[inline(always)]
    fn starting_at(first: usize, costs: &[L::Bytes; STATES]) -> Self {
        let mut paths = Self { states: [0; RADIX], costs: [costs[first]; RADIX] };
        for index in 0..RADIX {
            (paths.states[index], paths.costs[index]) = (first + index, costs[first + index]);
        }
        paths
    }

    #[inline(always)]
    fn step<const RECORDS: bool>(
        &self,
        lanes: L,
        branches: &BranchCosts<L>,
        decisions: &mut Decisions<L>,
    ) -> Self {
        let mut next = Self { ..*self };
        for pair in 0..RADIX / 2 {
            for input in 0..2 {
                let register = STATES * input + self.states[2 * pair];
                let even = lanes.add(self.costs[2 * pair], branches[OUTPUTS[register]]);
                let odd = lanes.add(self.costs[2 * pair + 1], branches[OUTPUTS[register + 1]]);
                let index = RADIX / 2 * input + pair;
                (next.states[index], next.costs[index]) = (register / 2, lanes.min(even, odd));
                if RECORDS {
                    decisions[register / 2] = lanes.less(odd, even);
                }
            }
        }
        next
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

/// The bits of each lane's cheapest state, the lowest first.
#[inline(always)]
fn best_state<L: Lanes>(lanes: L, costs: &[L::Bytes; STATES]) -> [L::Mask; MEMORY] {
    let (mut least, mut best) = (costs[0], L::Bytes::zeroed());
    for (state, &cost) in (0..).zip(costs) {
        best = lanes.max(best, lanes.keep(lanes.less(cost, least), lanes.splat(state)));
        least = lanes.min(cost, least);
    }
    // Doubling brings each bit in turn to the sign.
    let mut bits = [L::Mask::zeroed(); MEMORY];
    best = lanes.add(best, best);
    for bit in bits.iter_mut().rev() {
        best = lanes.add(best, best);
        *bit = lanes.less(best, Zeroable::zeroed());
    }
    bits
}

/// Each lane's decision in its own `state`: every bit of the state halves the choice.
#[inline(always)]
fn look_up<L: Lanes>(lanes: L, decisions: &Decisions<L>, state: [L::Mask; MEMORY]) -> L::Mask {
    let eights: &[Eight<L>] = decisions.as_chunks().0;
    let mut left = [eights[0]; 4];
    unroll!(INDEX in [0 1 2 3] {
        left[INDEX] = lanes.select(state[5], eights[INDEX + 4], eights[INDEX]);
    });
    let left = [lanes.select(state[4], left[2], left[0]), lanes.select(state[4], left[3], left[1])];
    let [a, b, c, d, e, f, g, h] = lanes.select(state[3], left[1], left[0]);
    let pick = |bit: usize, set: L::Mask, clear: L::Mask| clear ^ ((set ^ clear) & state[bit]);
    let even = pick(1, pick(2, g, c), pick(2, e, a));
    let odd = pick(1, pick(2, h, d), pick(2, f, b));
    pick(0, odd, even)
}

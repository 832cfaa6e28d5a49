// Tail-biting Viterbi with a candidate per workgroup, and a butterfly per invocation.
//
// Inputs, path costs and survivors stay in workgroup memory. Invocations meet only at barriers, so
// the subgroup size cannot matter. Where one subgroup holds all 32, barriers are nearly free.

const BUTTERFLIES = 32u;
// Traceback ends at the block's first bit, so the steps before it leave no survivors.
const MAX_AGE = MAX_BLOCK_BITS + MAX_WRAP;

var<workgroup> inputs: array<u32, MAX_BLOCK_BITS>;
// The costs of the 64 states, twice: a step reads one half and writes the other.
var<workgroup> costs: array<i32, 128>;
// A word holds the two decisions of one butterfly for 16 steps.
var<workgroup> survivors: array<u32, BUTTERFLIES * ((MAX_AGE + 15u) / 16u)>;
// The least `cost << 6 | state` after the last step.
var<workgroup> best_rank: atomic<i32>;

fn came_from_odd(age: u32, state: u32) -> u32 {
    let decisions = survivors[(age / 16u) * BUTTERFLIES + state % BUTTERFLIES];
    return (decisions >> (2u * (age % 16u) + state / BUTTERFLIES)) & 1u;
}

// Runs the trellis, and returns the final costs of states `butterfly` and `butterfly + 32`.
fn run_trellis(candidate: Candidate, butterfly: u32) -> vec2<i32> {
    let sent_ones = vec3<i32>(countOneBits(vec3(2u * butterfly) & GENERATORS) & vec3(1u));
    var own = vec2(0);
    var decisions = 0u;
    var row = first_step(candidate);
    for (var left = candidate.block_bits + 2u * wrap_of(candidate); left > 0u; left--) {
        let age = left - 1u;
        let side = 64u * (age & 1u);
        costs[side + butterfly] = own.x;
        costs[side + butterfly + BUTTERFLIES] = own.y;
        workgroupBarrier();

        let step_inputs = signed_bytes(inputs[row]).xyz;
        // Every generator taps the oldest and the newest bit, so crossing branches are inverted.
        let branches = vec2(dot(step_inputs, sent_ones), dot(step_inputs, 1 - sent_ones));
        let even = costs[side + 2u * butterfly] + branches;
        let odd = costs[side + 2u * butterfly + 1u] + branches.yx;
        own = min(even, odd);
        decisions = (decisions << 2u) | u32(odd.x < even.x) | (u32(odd.y < even.y) << 1u);
        if age % 16u == 0u && age < MAX_AGE {
            survivors[(age / 16u) * BUTTERFLIES + butterfly] = decisions;
        }
        row = step_after(candidate, row);
    }
    return own;
}

@compute @workgroup_size(BUTTERFLIES)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) butterfly: u32) {
    // One dimension of a dispatch is too short for a workgroup per candidate.
    let slot = group.y * WORKGROUP_SIZE + group.x;
    if slot >= job.candidate_count {
        return;
    }
    if butterfly == 0u {
        atomicStore(&best_rank, 0x7fffffff);
    }
    let candidate = candidate_in(slot);
    for (var row = butterfly; row < candidate.block_bits; row += BUTTERFLIES) {
        inputs[row] = trellis[cell(candidate, row)];
    }

    let ranks = 64 * run_trellis(candidate, butterfly) + i32(butterfly) + vec2(0, 32);
    atomicMin(&best_rank, min(ranks.x, ranks.y));
    workgroupBarrier();
    if butterfly == 0u {
        trace_back(candidate, u32(atomicLoad(&best_rank) & 63));
    }
}

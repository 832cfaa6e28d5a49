// Tail-biting Viterbi with a butterfly per invocation. A workgroup decodes two candidates in step,
// so that it fills a wave of 64.
//
// Branch costs, path costs and survivors stay in workgroup memory. Invocations meet only at
// barriers, so the subgroup size cannot matter.
//
// Here a branch gains an input where it sends a 0 and pays it where it sends a 1. That is twice the
// cost of `traceback.wgsl`, less the same amount on all branches of a step.

const BUTTERFLIES = 32u;
// Traceback ends at the block's first bit, so the steps before it leave no survivors.
const MAX_AGE = MAX_BLOCK_BITS + MAX_WRAP;
const MAX_STEPS = MAX_AGE + MAX_WRAP;

// In the first three arrays, the entries of the two candidates alternate. This one goes by age.
var<workgroup> branches: array<i32, 2u * MAX_STEPS>;
// A word holds the two decisions of one butterfly for 16 steps.
var<workgroup> survivors: array<u32, 2u * BUTTERFLIES * ((MAX_AGE + 15u) / 16u)>;
// The least `cost << 6 | state` after the last step.
var<workgroup> best_ranks: array<atomic<i32>, 2>;
// The costs of each candidate's 64 states, twice: a step reads one half and writes the other.
var<workgroup> costs: array<i32, 256>;

// Which of the two candidates this invocation works on.
var<private> member: u32;

fn survivors_at(age: u32, butterfly: u32) -> u32 {
    return 2u * ((age / 16u) * BUTTERFLIES + butterfly) + member;
}

fn step_back(age: u32, path: u32) -> u32 {
    let decisions = survivors[survivors_at(age, path % BUTTERFLIES)];
    return (path << 1u) | ((decisions >> (2u * (age % 16u) + ((path >> 5u) & 1u))) & 1u);
}

fn four_steps_back(age: u32, path: u32) -> u32 {
    return step_back(age + 3u, step_back(age + 2u, step_back(age + 1u, step_back(age, path))));
}

// Byte `a + 2 * b` is the cost of sending `a`, `b` and 0. The inverse word costs the negative.
fn branch_costs(packed_inputs: u32) -> i32 {
    let inputs = signed_bytes(packed_inputs);
    let first = vec4(-inputs.x, inputs.x, -inputs.x, inputs.x);
    let second = vec4(-inputs.y, -inputs.y, inputs.y, inputs.y);
    return bitcast<i32>(pack_bytes(first + second - inputs.z));
}

// Runs the trellis, and returns the final costs of states `butterfly` and `butterfly + 32`.
fn run_trellis(butterfly: u32, steps: u32) -> vec2<i32> {
    let sent = countOneBits(vec3(2u * butterfly) & GENERATORS) & vec3(1u);
    let to_top_byte = 24u - 8u * (sent.x ^ sent.z) - 16u * (sent.y ^ sent.z);
    let inversion = -i32(sent.z);
    let written = 64u * member + butterfly;
    let read = written + butterfly;
    var own = vec2(0);
    var decisions = 0u;
    for (var left = steps; left > 0u; left--) {
        let age = left - 1u;
        let side = 128u * (age & 1u);
        costs[side + written] = own.x;
        costs[side + BUTTERFLIES + written] = own.y;
        workgroupBarrier();

        let pair = vec2(costs[side + read], costs[side + 1u + read]);
        let listed = (branches[2u * age + member] << to_top_byte) >> 24u;
        let straight = (listed ^ inversion) - inversion;
        // Every generator taps the oldest and the newest bit, so crossing branches are inverted.
        let even = vec2(pair.x + straight, pair.x - straight);
        let odd = vec2(pair.y - straight, pair.y + straight);
        own = min(even, odd);
        decisions = (decisions << 2u) | u32(odd.x < even.x) | (u32(odd.y < even.y) << 1u);
        if age % 16u == 0u && age < MAX_AGE {
            survivors[survivors_at(age, butterfly)] = decisions;
        }
    }
    return own;
}

@compute @workgroup_size(BUTTERFLIES, 2)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_id) id: vec3<u32>) {
    // One dimension of a dispatch is too short for all candidates.
    let first_slot = group.y * WORKGROUP_SIZE + 2u * group.x;
    if first_slot >= job.candidate_count {
        return;
    }
    let last_slot = min(first_slot + 1u, job.candidate_count - 1u);
    let steps = max(steps_of(candidate_in(first_slot)), steps_of(candidate_in(last_slot)));

    let butterfly = id.x;
    member = id.y;
    let slot = first_slot + member;
    let candidate = candidate_in(min(slot, last_slot));
    if butterfly == 0u {
        atomicStore(&best_ranks[member], 0x7fffffff);
    }
    for (var age = butterfly; age < steps; age += BUTTERFLIES) {
        // The shorter candidate starts with steps without input, which change no cost.
        let inputs = trellis[cell(candidate, row_at(candidate, age))];
        branches[2u * age + member] = select(0, branch_costs(inputs), age < steps_of(candidate));
    }

    let ranks = 64 * run_trellis(butterfly, steps) + i32(butterfly) + vec2(0, 32);
    atomicMin(&best_ranks[member], min(ranks.x, ranks.y));
    workgroupBarrier();
    if butterfly == 0u && slot <= last_slot {
        trace_back(candidate, u32(atomicLoad(&best_ranks[member]) & 63));
    }
}

// What both Viterbi kernels share. Each defines `came_from_odd(age, state)`: the decision of
// `state`, `age` steps before the last step.
//
// A branch costs the sum of the inputs of the streams on which it sends a 1. That differs from the
// reference's cost by the same amount on all branches of a step, so every decision is the same.

const MAX_WRAP = 72u;

// The host's `Code::wrap`.
fn wrap_of(candidate: Candidate) -> u32 {
    let punctured = select(MAX_WRAP, 48u, 4u * candidate.block_bits <= 3u * candidate.len);
    return select(32u, punctured, has_two_streams(candidate));
}

// The step of the block at which the trellis starts.
fn first_step(candidate: Candidate) -> u32 {
    return (candidate.block_bits * MAX_WRAP - wrap_of(candidate)) % candidate.block_bits;
}

fn step_after(candidate: Candidate, previous: u32) -> u32 {
    return select(previous + 1u, 0u, previous + 1u == candidate.block_bits);
}

// Follows the survivors from `best_state`. Bit `t` of the block lands in bit `t % 32` of row
// `t / 32` of the candidate's column, whose inputs are no longer needed.
fn trace_back(candidate: Candidate, best_state: u32) {
    let last_age = candidate.block_bits + wrap_of(candidate) - 1u;
    var state = best_state;
    var age = 0u;
    // The first word also takes in the bits after the block, and keeps some above the block's end.
    for (var rows = (candidate.block_bits + 31u) / 32u; rows > 0u; rows--) {
        var word = 0u;
        loop {
            word = (word << 1u) | (state >> 5u);
            state = ((state << 1u) & 63u) | came_from_odd(age, state);
            age++;
            continuing {
                break if age + 32u * (rows - 1u) > last_age;
            }
        }
        trellis[cell(candidate, rows - 1u)] = word;
    }
}

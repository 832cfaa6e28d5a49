// What both Viterbi kernels share. Each defines `four_steps_back(age, path)`. The low six bits of
// `path` are the state `age` steps before the last step, and each step back shifts in a decision: 1
// if the odd predecessor won.
//
// A branch costs the sum of the inputs of the streams on which it sends a 1. That differs from the
// reference's cost by the same amount on all branches of a step, so every decision is the same.

const MAX_WRAP = 72u;

// The host's `Code::wrap`.
fn wrap_of(candidate: Candidate) -> u32 {
    let punctured = select(MAX_WRAP, 48u, 4u * candidate.block_bits <= 3u * candidate.len);
    return select(32u, punctured, has_two_streams(candidate));
}

fn steps_of(candidate: Candidate) -> u32 {
    return candidate.block_bits + 2u * wrap_of(candidate);
}

// The step of the block that the trellis takes `age` steps before its last.
fn row_at(candidate: Candidate, age: u32) -> u32 {
    return (candidate.block_bits * 2u * MAX_WRAP + wrap_of(candidate) - 1u - age)
        % candidate.block_bits;
}

// Follows the survivors from `best_state`. Bit `t` of the block lands in bit `t % 32` of row
// `t / 32` of the candidate's column, whose inputs are no longer needed.
fn trace_back(candidate: Candidate, best_state: u32) {
    let last_age = candidate.block_bits + wrap_of(candidate) - 1u;
    // The steps that make no group of four come first, where they are past the block's end.
    var age = (last_age + 1u) % 4u;
    var path = four_steps_back(0u, best_state) >> (4u - age);
    // The first word also takes in the bits after the block, and keeps some above the block's end.
    for (var rows = (candidate.block_bits + 31u) / 32u; rows > 0u; rows--) {
        var word = 0u;
        loop {
            word = (word << 4u) | ((path >> 2u) & 15u);
            path = four_steps_back(age, path);
            age += 4u;
            continuing {
                break if age + 32u * (rows - 1u) > last_age;
            }
        }
        trellis[cell(candidate, rows - 1u)] = word;
    }
}

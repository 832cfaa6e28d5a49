// Undoes rate matching. An invocation scales the sums of one candidate to a few bits each, and
// writes the three inputs of each trellis step as the low bytes of a word.

// The host's `Code::gain`.
fn gain_of(candidate: Candidate) -> i32 {
    var total = 0;
    for (var place = 0u; place < candidate.block_bits; place += 4u) {
        let sums = quad_at(candidate, place).sums;
        total += sum4(abs(sums[0]) + abs(sums[1]) + abs(sums[2]));
    }
    let target_halves = select(9u, 16u, has_two_streams(candidate));
    let filled = min(candidate.len, 3u * candidate.block_bits);
    return i32(min(((target_halves * filled) << 14u) / u32(max(total, 1)), 32767u));
}

// The host's `Code::quantise`, as bytes.
fn quantise(candidate: Candidate, sums: vec4<i32>, gain: i32) -> vec4<u32> {
    let limit = vec4(select(8, 12, has_two_streams(candidate)));
    let inputs = clamp((sums * gain + (1 << 14u)) >> vec4(15u), -limit, limit);
    return bitcast<vec4<u32>>(inputs) & vec4(0xffu);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= job.candidate_count {
        return;
    }
    let candidate = candidate_in(id.x);
    let gain = gain_of(candidate);
    for (var place = 0u; place < candidate.block_bits; place += 4u) {
        let sums = quad_at(candidate, place).sums;
        let inputs = quantise(candidate, sums[0], gain)
            | (quantise(candidate, sums[1], gain) << vec4(8u))
            | (quantise(candidate, sums[2], gain) << vec4(16u));
        let steps = steps_at(candidate, place);
        let count = candidate.block_bits - place;
        trellis[cell(candidate, steps.x)] = inputs.x;
        if count > 1u {
            trellis[cell(candidate, steps.y)] = inputs.y;
        }
        if count > 2u {
            trellis[cell(candidate, steps.z)] = inputs.z;
        }
        if count > 3u {
            trellis[cell(candidate, steps.w)] = inputs.w;
        }
    }
}

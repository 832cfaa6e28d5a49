// Tail-biting Viterbi with a candidate per invocation, and four path costs in each word.
//
// Bits 0 to 3 of a state choose one of 16 words, and bits 4 and 5 a byte. So the two predecessors
// of a state are the same byte of adjacent words, and a word does four butterflies at once. A step
// moves each state bit down by one: the old bit 4 has to leave the byte index, and the new bit 5
// takes its place there. The two therefore trade places in the byte index with every step.
//
// Sums and differences of whole words are exact in each byte, whatever is carried on the way, if
// each byte of the result is in 0 to 255. Costs are within 96 of state 0's, which is brought back
// to 128 at every step, and a branch adds or takes at most 24.

const ONES = 0x01010101u;
const TOPS = 0x80808080u;

alias Costs = array<vec4<u32>, 4>;

// Where this invocation's survivors start in `trellis`. At up to 1728 bytes each, those of a
// workgroup do not fit its 16 KiB.
var<private> survivors: u32;
var<private> traced_steps: u32;

// The word with the decisions of the 32 states whose bit 5 is `newest_bit`. Its bit
// `8 * byte + word / 2` is set if the path from that byte of that even word won.
fn survivors_at(age: u32, newest_bit: u32) -> u32 {
    return survivors + (2u * age + newest_bit) * WORKGROUP_SIZE;
}

// A 1 in each byte whose branch from the even words of half `side` into bit 0 sends a 1.
// `bit4_shift` is the distance of bytes that differ in state bit 4: 8 or 16 bits.
fn sent_ones(generator: u32, side: u32, bit4_shift: u32) -> vec4<u32> {
    let words = 8u * side + vec4(0u, 2u, 4u, 6u);
    let with_bit4 = select(0x01010000u, 0x01000100u, bit4_shift == 8u);
    let with_bit5 = with_bit4 ^ 0x00010100u;
    let taps = (vec2(generator) >> vec2(4u, 5u)) & vec2(1u);
    let from_bytes = (taps.x * with_bit4) ^ (taps.y * with_bit5);
    return ((countOneBits(words & vec4(generator)) & vec4(1u)) * ONES) ^ vec4(from_bytes);
}

struct Survivor {
    costs: vec4<u32>,
    // Bit `i` of each byte is set where the even path won in word `i`.
    from_even: u32,
}

// The lesser of two paths in every byte, and the even one in a tie.
fn compare_select(even: vec4<u32>, odd: vec4<u32>) -> Survivor {
    let excess = odd - even + TOPS;
    let tops = excess & vec4(TOPS);
    let ones = tops >> vec4(7u);
    let flags = ones << vec4(0u, 1u, 2u, 3u);
    return Survivor(odd - (excess & (tops - ones)), flags.x | flags.y | flags.z | flags.w);
}

struct Butterflies {
    // The new words with state bit 3 clear, and with it set.
    low: vec4<u32>,
    high: vec4<u32>,
    from_even: vec2<u32>,
}

// The 16 butterflies that start in words `8 * side` to `8 * side + 7`.
fn butterflies(costs: Costs, side: u32, inputs: vec3<u32>, bit4_shift: u32) -> Butterflies {
    let first = select(costs[0], costs[2], side == 1u);
    let second = select(costs[1], costs[3], side == 1u);
    let even = vec4(first.xz, second.xz);
    let odd = vec4(first.yw, second.yw);

    let recentre = (128u - (costs[0].x & 0xffu)) * ONES;
    let branch = inputs.x * sent_ones(GENERATORS.x, side, bit4_shift)
        + inputs.y * sent_ones(GENERATORS.y, side, bit4_shift)
        + inputs.z * sent_ones(GENERATORS.z, side, bit4_shift);
    let straight = recentre + branch;
    // Every generator taps the oldest and the newest bit, so the crossing branches are inverted.
    let crossing = recentre + (inputs.x + inputs.y + inputs.z) * ONES - branch;
    let zero = compare_select(even + straight, odd + crossing);
    let one = compare_select(even + crossing, odd + straight);

    let without_bit4 = select(0x0000ffffu, 0x00ff00ffu, bit4_shift == 8u);
    let traded = ((zero.costs >> vec4(bit4_shift)) ^ one.costs) & vec4(without_bit4);
    return Butterflies(
        zero.costs ^ (traded << vec4(bit4_shift)),
        one.costs ^ traded,
        vec2(zero.from_even, one.from_even),
    );
}

struct Step {
    costs: Costs,
    from_even: vec2<u32>,
}

fn advance(costs: Costs, packed_inputs: u32, bit4_shift: u32) -> Step {
    let inputs = bitcast<vec3<u32>>(signed_bytes(packed_inputs).xyz);
    let lower = butterflies(costs, 0u, inputs, bit4_shift);
    let upper = butterflies(costs, 1u, inputs, bit4_shift);
    return Step(
        Costs(lower.low, upper.low, lower.high, upper.high),
        lower.from_even | (upper.from_even << vec2(4u)),
    );
}

fn keep_survivors(age: u32, from_even: vec2<u32>) {
    if age < traced_steps {
        trellis[survivors_at(age, 0u)] = from_even.x;
        trellis[survivors_at(age, 1u)] = from_even.y;
    }
}

fn step_back(age: u32, path: u32, from_even: u32) -> u32 {
    let bit4_shift = select(16u, 8u, (age & 1u) == 1u);
    let byte_shift = ((path >> 3u) & 1u) * bit4_shift + ((path >> 4u) & 1u) * (24u - bit4_shift);
    return (path << 1u) | (~(from_even >> (byte_shift + (path & 7u))) & 1u);
}

// The state already holds the bits that choose the next words, so all four load at once.
fn four_steps_back(age: u32, path: u32) -> u32 {
    let words = vec4(
        trellis[survivors_at(age, (path >> 5u) & 1u)],
        trellis[survivors_at(age + 1u, (path >> 4u) & 1u)],
        trellis[survivors_at(age + 2u, (path >> 3u) & 1u)],
        trellis[survivors_at(age + 3u, (path >> 2u) & 1u)],
    );
    let halfway = step_back(age + 1u, step_back(age, path, words.x), words.y);
    return step_back(age + 3u, step_back(age + 2u, halfway, words.z), words.w);
}

// The least `cost << 6 | state` of each of four words after the last step.
fn least_ranks(words: vec4<u32>, first_state: u32) -> vec4<u32> {
    var least = vec4(0xffffffffu);
    for (var byte = 0u; byte < 4u; byte++) {
        let costs = (words >> vec4(8u * byte)) & vec4(0xffu);
        least = min(least, 64u * costs + 16u * byte + first_state + vec4(0u, 1u, 2u, 3u));
    }
    return least;
}

fn best_state(costs: Costs) -> u32 {
    let ranks = min(
        min(least_ranks(costs[0], 0u), least_ranks(costs[1], 4u)),
        min(least_ranks(costs[2], 8u), least_ranks(costs[3], 12u)),
    );
    return min(min(ranks.x, ranks.y), min(ranks.z, ranks.w)) & 63u;
}

fn row_after(candidate: Candidate, row: u32) -> u32 {
    return select(row + 1u, 0u, row + 1u == candidate.block_bits);
}

fn two_inputs(candidate: Candidate, row: u32) -> vec2<u32> {
    return vec2(trellis[cell(candidate, row)], trellis[cell(candidate, row_after(candidate, row))]);
}

fn decode(candidate: Candidate) {
    traced_steps = candidate.block_bits + wrap_of(candidate);
    // Steps go in pairs. An odd count gets a first step without input, which changes no cost.
    let padding = steps_of(candidate) & 1u;
    let steps = steps_of(candidate) + padding;
    var row = row_at(candidate, steps - 1u);
    var inputs = two_inputs(candidate, row);
    inputs.x = select(inputs.x, 0u, padding == 1u);
    var latest = Step();
    for (var left = steps; left > 0u; left -= 2u) {
        // The next pair's inputs arrive while this pair is worked out. No store comes just before
        // the wait for them, because on some GPUs that waits for stores too.
        row = row_after(candidate, row_after(candidate, row));
        let next_inputs = two_inputs(candidate, row);
        keep_survivors(left, latest.from_even);
        let first = advance(latest.costs, inputs.x, 8u);
        keep_survivors(left - 1u, first.from_even);
        latest = advance(first.costs, inputs.y, 16u);
        inputs = next_inputs;
    }
    keep_survivors(0u, latest.from_even);
    trace_back(candidate, best_state(latest.costs));
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= job.candidate_count {
        return;
    }
    let tiles = (job.candidate_count + WORKGROUP_SIZE - 1u) / WORKGROUP_SIZE;
    survivors = tiles * WORKGROUP_SIZE * job.rows + column_of(id.x, 2u * (job.rows + MAX_WRAP));
    // The largest batches take turns, which bounds the memory for survivors.
    var slot = id.x;
    loop {
        decode(candidate_in(slot));
        continuing {
            slot += MAX_VITERBI_INVOCATIONS;
            break if slot >= job.candidate_count;
        }
    }
}

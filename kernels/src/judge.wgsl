// An invocation recovers the CRC mask of one decoded block, encodes the block again, correlates it
// with the soft bits, and keeps the verdict if it reaches the candidate's `min_match`.

// D^16 + D^12 + D^5 + 1 (36.212 5.1.1).
const CRC_POLYNOMIAL = 0x11021u;

// Up to 160 bits: bit `t` is bit `t % 32` of word `t / 32`.
struct Bits {
    head: vec4<u32>,
    tail: u32,
}

fn block_of(candidate: Candidate) -> Bits {
    let head = vec4(
        trellis[cell(candidate, 0u)], trellis[cell(candidate, 1u)],
        trellis[cell(candidate, 2u)], trellis[cell(candidate, 3u)],
    );
    return Bits(head, trellis[cell(candidate, 4u)]);
}

// Selects rather than indexes, which keeps `bits` in registers.
fn bits_at(bits: Bits, at: vec4<u32>) -> vec4<u32> {
    var words = select(bits.head.xxxx, bits.head.yyyy, at >= vec4(32u));
    words = select(words, bits.head.zzzz, at >= vec4(64u));
    words = select(words, bits.head.wwww, at >= vec4(96u));
    words = select(words, vec4(bits.tail), at >= vec4(128u));
    return (words >> (at & vec4(31u))) & vec4(1u);
}

struct Division {
    // The block modulo the CRC polynomial, which is the mask.
    remainder: u32,
    // The block's last bits, ending in bit 31: the encoder's state at the start.
    ending: u32,
}

fn divide(block: Bits, block_bits: u32) -> Division {
    var division = Division();
    for (var at = 0u; at < block_bits; at++) {
        let bit = bits_at(block, vec4(at)).x;
        let shifted = (division.remainder << 1u) | bit;
        division.remainder = shifted ^ ((shifted >> CRC_BITS) * CRC_POLYNOMIAL);
        division.ending = (division.ending >> 1u) | (bit << 31u);
    }
    return division;
}

// What the tap that is `delay` bits behind the input adds to a stream.
fn tap(words: vec4<u32>, before: vec4<u32>, generator: u32, delay: u32) -> vec4<u32> {
    let delayed = (words << vec4(delay)) | (before >> vec4(32u - delay));
    return delayed * ((generator >> (6u - delay)) & 1u);
}

fn convolve_words(words: vec4<u32>, before: vec4<u32>, generator: u32) -> vec4<u32> {
    return words
        ^ tap(words, before, generator, 1u) ^ tap(words, before, generator, 2u)
        ^ tap(words, before, generator, 3u) ^ tap(words, before, generator, 4u)
        ^ tap(words, before, generator, 5u) ^ tap(words, before, generator, 6u);
}

// One stream of the tail-biting code (36.212 5.1.3.1).
fn convolve(block: Bits, ending: u32, generator: u32) -> Bits {
    return Bits(
        convolve_words(block.head, vec4(ending, block.head.xyz), generator),
        convolve_words(vec4(block.tail), block.head.wwww, generator).x,
    );
}

fn agreement(sums: vec4<i32>, stream: Bits, steps: vec4<u32>) -> vec4<i32> {
    return select(sums, -sums, bits_at(stream, steps) == vec4(1u));
}

// The correlation and the energy.
fn correlate(candidate: Candidate, block: Bits, ending: u32) -> vec2<i32> {
    let stream0 = convolve(block, ending, GENERATORS.x);
    let stream1 = convolve(block, ending, GENERATORS.y);
    let stream2 = convolve(block, ending, GENERATORS.z);
    var totals = vec2(0);
    for (var place = 0u; place < candidate.block_bits; place += 4u) {
        let quad = quad_at(candidate, place);
        let steps = steps_at(candidate, place);
        let agreements = agreement(quad.sums[0], stream0, steps)
            + agreement(quad.sums[1], stream1, steps)
            + agreement(quad.sums[2], stream2, steps);
        totals += vec2(sum4(agreements), quad.energy);
    }
    return totals;
}

// The first bit on top of word 0, and zeros after the last.
fn payload_of(block: Bits, payload_bits: u32) -> vec4<u32> {
    let kept = vec4<u32>(max(i32(payload_bits) - vec4(0, 32, 64, 96), vec4(0)));
    let dropped = select(vec4(0xffffffffu) >> (kept & vec4(31u)), vec4(0u), kept >= vec4(32u));
    return reverseBits(block.head) & ~dropped;
}

// The host's `is_reported`.
fn is_reported(correlation: i32, energy: i32, min_match: u32) -> bool {
    return min_match == 0u || (energy > 0 && 256 * correlation >= energy * i32(min_match));
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= job.candidate_count {
        return;
    }
    let candidate = candidate_in(id.x);
    let block = block_of(candidate);
    let division = divide(block, candidate.block_bits);
    let totals = correlate(candidate, block, division.ending);
    if is_reported(totals.x, totals.y, candidate.min_match) {
        let index = candidate.index;
        let payload_bits = candidate.block_bits - CRC_BITS;
        verdicts[index] = Verdict(
            payload_of(block, payload_bits),
            vec4(index, division.remainder | (payload_bits << 16u), bitcast<vec2<u32>>(totals)),
        );
        atomicOr(&reported.flags[index / 32u], 1u << (index % 32u));
        atomicAdd(&reported.tallies[index / TALLY_GROUP], 1u);
    }
}

// Reads a candidate's soft bits as its circular buffer (36.212 5.1.4.2), four places at a time.

// Four adjacent places of each stream, with their repetitions added up.
struct Quad {
    sums: array<vec4<i32>, 3>,
    // The magnitudes of all the soft bits in those sums.
    energy: i32,
}

// Up to `count` soft bits from `first` on. The rest, and those past the candidate's end, are zero.
fn four_soft_bits(candidate: Candidate, first: u32, count: u32) -> vec4<i32> {
    let inside = min(first, candidate.len);
    let at = candidate.start + inside;
    let shift = 8u * (at & 3u);
    let word = (soft[at >> 2u] >> shift) | ((soft[(at >> 2u) + 1u] << 1u) << (31u - shift));
    let is_wanted = vec4(0u, 1u, 2u, 3u) < vec4(min(count, candidate.len - inside));
    return select(vec4(0), signed_bytes(word), is_wanted);
}

fn quad_at(candidate: Candidate, place: u32) -> Quad {
    let stream_len = candidate.block_bits;
    let count = stream_len - place;
    var quad = Quad();
    var first = place;
    loop {
        let bits0 = four_soft_bits(candidate, first, count);
        let bits1 = four_soft_bits(candidate, first + stream_len, count);
        let bits2 = four_soft_bits(candidate, first + 2u * stream_len, count);
        quad.sums[0] += bits0;
        quad.sums[1] += bits1;
        quad.sums[2] += bits2;
        quad.energy += sum4(abs(bits0) + abs(bits1) + abs(bits2));
        first += 3u * stream_len;
        continuing {
            break if first >= candidate.len;
        }
    }
    return quad;
}

// The trellis steps that the sub-block interleaver sends to the four places from `place` on.
fn steps_at(candidate: Candidate, place: u32) -> vec4<u32> {
    let steps = resident[(candidate.block_bits * MAX_BLOCK_BITS + place) / 4u];
    return (vec4(steps) >> vec4(0u, 8u, 16u, 24u)) & vec4(0xffu);
}

// From resource elements to descrambled soft bits. An invocation makes one word of `soft`: the
// bits of two REs, which are a pair under transmit diversity.

const RUN_WORDS = 8u;

// The host's `PackedRun`.
struct Run {
    first_soft: u32,
    len: u32,
    // The start of its map in `resident`, or of its words among the given soft bits.
    source: u32,
    shift: u32,
    first_element: u32,
    res: u32,
    // Zero in a given run.
    antennas: u32,
    ports: u32,
}

fn run_holding(soft_bit: u32) -> Run {
    var first = 0u;
    for (var count = job.run_count; count > 1u; count -= count >> 1u) {
        let middle = first + (count >> 1u);
        first = select(first, middle, batch[job.runs + RUN_WORDS * middle] <= soft_bit);
    }
    let at = job.runs + RUN_WORDS * first;
    return Run(
        batch[at], batch[at + 1u], batch[at + 2u], batch[at + 3u],
        batch[at + 4u], batch[at + 5u], batch[at + 6u], batch[at + 7u],
    );
}

fn element(plane: u32, entry: u32) -> vec2<i32> {
    let at = plane + (entry & 0xffffu);
    return signed_bytes(batch[job.elements + (at >> 1u)] >> (16u * (at & 1u))).xy;
}

fn received(plane: u32, entry: u32) -> vec2<i32> {
    let is_erased = (entry & (1u << 18u)) != 0u;
    return select(element(plane, entry), vec2(0), is_erased);
}

fn times_conjugate(a: vec2<i32>, b: vec2<i32>) -> vec2<i32> {
    return vec2(a.x * b.x + a.y * b.y, a.y * b.x - a.x * b.y);
}

// The symbols of the two map `entries` of a pair, summed over the antennas (36.211 6.3.4.3).
fn combine(run: Run, pair: u32, entries: vec2<u32>) -> vec4<i32> {
    let first_port = select(0u, pair & 1u, run.ports == 4u);
    var symbols = vec4(0);
    for (var antenna = 0u; antenna < run.antennas; antenna++) {
        let plane = run.first_element + antenna * (1u + run.ports) * run.res;
        let first = plane + (1u + first_port) * run.res;
        let even = received(plane, entries.x);
        let odd = received(plane, entries.y);
        symbols += vec4(
            times_conjugate(even, element(first, entries.x)),
            times_conjugate(odd, element(first, entries.y)),
        );
        if run.ports > 1u {
            let second = first + (run.ports >> 1u) * run.res;
            symbols += vec4(
                times_conjugate(element(second, entries.y), odd),
                -times_conjugate(element(second, entries.x), even),
            );
        }
    }
    return symbols;
}

fn demodulate_pair(run: Run, pair: u32) -> u32 {
    // A map of odd length ends in half a pair.
    let is_whole = 4u * pair + 2u < run.len;
    let at = run.source + 2u * pair;
    let entries = vec2(resident[at], resident[at + u32(is_whole)]);
    let rounded = (combine(run, pair, entries) + ((1i << run.shift) >> 1u)) >> vec4(run.shift);
    let bits = clamp(rounded, vec4(-127), vec4(127));
    let is_inverted = ((entries.xxyy >> vec4(16u, 17u, 16u, 17u)) & vec4(1u)) != vec4(0u);
    return pack_bytes(select(bits, -bits, is_inverted)) & select(0xffffu, 0xffffffffu, is_whole);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= job.soft_words {
        return;
    }
    let run = run_holding(4u * id.x);
    let pair = id.x - run.first_soft / 4u;
    if run.antennas == 0u {
        soft[id.x] = batch[job.given + run.source + pair];
    } else {
        soft[id.x] = demodulate_pair(run, pair);
    }
}

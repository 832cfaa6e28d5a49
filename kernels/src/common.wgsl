// The bindings and layouts that all stages share. `docs/gpu.md` draws them.

// Sizes, and where each array starts in `batch`. The host's `Job` has the same fields.
struct Job {
    serial: u32,
    run_count: u32,
    soft_words: u32,
    candidate_count: u32,
    // Rows of a tile of `trellis`: the longest block in the batch.
    rows: u32,
    runs: u32,
    elements: u32,
    given: u32,
    candidates: u32,
    order: u32,
    // Where the verdicts start in `results`.
    verdicts: u32,
    padding: u32,
}

// The host's `Verdict`.
struct Verdict {
    payload: vec4<u32>,
    // Candidate, mask and payload size, correlation, energy.
    facts: vec4<u32>,
}

// The candidates whose verdicts are reported.
struct Reported {
    // How many there are in each group of `TALLY_GROUP` candidates.
    tallies: array<atomic<u32>, MAX_CANDIDATES / TALLY_GROUP>,
    // A bit for each candidate.
    flags: array<atomic<u32>>,
}

@group(0) @binding(0) var<uniform> job: Job;
@group(0) @binding(1) var<storage> batch: array<u32>;
// The sub-block interleaver of every block size, then the RE maps.
@group(0) @binding(2) var<storage> resident: array<u32>;
// Four soft bits a word.
@group(0) @binding(3) var<storage, read_write> soft: array<u32>;
// A column for each candidate: first the inputs of each step, then the decoded block. After
// those, a column of survivors for each invocation of `viterbi_invocation.wgsl`.
@group(0) @binding(4) var<storage, read_write> trellis: array<u32>;
@group(0) @binding(5) var<storage, read_write> verdicts: array<Verdict>;
@group(0) @binding(6) var<storage, read_write> reported: Reported;
// Memory that the host maps.
@group(0) @binding(7) var<storage, read_write> results: array<vec4<u32>>;

const CRC_BITS = 16u;
const MAX_BLOCK_BITS = 144u;
// 133, 171 and 165 in octal (36.212 5.1.3.1). Bit 6 is the tap of the newest input.
const GENERATORS = vec3(0x5bu, 0x79u, 0x75u);

struct Candidate {
    index: u32,
    start: u32,
    len: u32,
    block_bits: u32,
    min_match: u32,
    column: u32,
}

// Row 0 of a column of `trellis`. A workgroup's columns lie side by side in a tile, so that its
// invocations touch adjacent words.
fn column_of(slot: u32, rows: u32) -> u32 {
    let lane = slot % WORKGROUP_SIZE;
    return (slot - lane) * rows + lane;
}

// The host orders the slots by size, so that neighbours loop equally long.
fn candidate_in(slot: u32) -> Candidate {
    let index = batch[job.order + slot];
    let at = job.candidates + 2u * index;
    let sizes = batch[at + 1u];
    return Candidate(
        index,
        batch[at],
        sizes & 0xffffu,
        ((sizes >> 16u) & 0xffu) + CRC_BITS,
        sizes >> 24u,
        column_of(slot, job.rows),
    );
}

fn cell(candidate: Candidate, row: u32) -> u32 {
    return candidate.column + row * WORKGROUP_SIZE;
}

fn has_two_streams(candidate: Candidate) -> bool {
    return candidate.len <= 2u * candidate.block_bits;
}

fn signed_bytes(word: u32) -> vec4<i32> {
    return bitcast<vec4<i32>>(vec4(word) << vec4(24u, 16u, 8u, 0u)) >> vec4(24u);
}

fn pack_bytes(bytes: vec4<i32>) -> u32 {
    let placed = (bitcast<vec4<u32>>(bytes) & vec4(0xffu)) << vec4(0u, 8u, 16u, 24u);
    return placed.x | placed.y | placed.z | placed.w;
}

fn sum4(values: vec4<i32>) -> i32 {
    return values.x + values.y + values.z + values.w;
}

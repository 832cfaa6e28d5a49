// A subframe's power before cancellation, and the PRBs that carry data in one of its symbols.

const THREADS = 128u;

// A PRB carries data if it has this share of the CRS power beyond the noise, and this many times the
// noise. Under a stronger cell, more than the third is that cell's data.
const LEAST_SHARE = 0.125;
const LEAST_OVER_NOISE = 1.0;
const MOST_SHARE = 4.0;

struct Task {
    subframe: u32,
    // The first and the second symbol with CRS, without cancellation.
    whole: array<u32, 2>,
    // The symbol before the second; `NONE` if the PRBs are not asked for.
    data: u32,
    is_under_others: u32,
}

var<workgroup> prbs: array<atomic<u32>, 4>;

fn energy(thread: u32, symbol: u32, shape: Shape) -> f32 {
    var own = 0.0;
    for (var at = thread; at < shape.antennas * COMB_OFFSETS * shape.groups; at += THREADS) {
        own += power(memory[symbol + at]);
    }
    return sum(thread, own);
}

// The mean power, and the mean real part, on a PRB of `rows` rows of groups.
fn on_prb(first: u32, rows: u32, groups: u32, prb: u32) -> vec2f {
    var sums = vec2(0.0);
    for (var at = first + 2u * prb; at < first + rows * groups; at += groups) {
        sums += vec2(power(memory[at]) + power(memory[at + 1u]), memory[at].x + memory[at + 1u].x);
    }
    return sums / f32(2u * rows);
}

fn has_data(task: Task, prb: u32) -> bool {
    let shape = subframes[task.subframe].shape;
    let second = subframes[task.subframe].second_crs;
    let crs = subframes[task.subframe].symbols[second];
    let rows = shape.antennas * ports_in_symbol(shape) * TRIPLES;
    let nominal = on_prb(crs.crs_estimate, rows, shape.groups, prb).x;
    let own = on_prb(crs.residuals, shape.antennas, shape.groups, prb).y;
    // A neighbour's allocation can begin or end with any PRB.
    let beside = max(
        on_prb(crs.residuals, shape.antennas, shape.groups, max(prb, 1u) - 1u).y,
        on_prb(crs.residuals, shape.antennas, shape.groups, min(prb + 1u, shape.groups / 2u - 1u)).y,
    );
    let noise = max(max(reports[task.subframe].noises[second], own), (own + beside) / 2.0);
    let excess = on_prb(task.data, shape.antennas * COMB_OFFSETS, shape.groups, prb).x - noise;
    let is_foreign = task.is_under_others != 0u && excess > MOST_SHARE * nominal;
    return !is_foreign && excess > max(LEAST_SHARE * nominal, LEAST_OVER_NOISE * noise);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    let shape = subframes[task.subframe].shape;
    if thread < 4u {
        atomicStore(&prbs[thread], 0u);
    }
    let energies = array(energy(thread, task.whole[0], shape), energy(thread, task.whole[1], shape));
    if task.data != NONE && thread < shape.groups / 2u && has_data(task, thread) {
        atomicOr(&prbs[thread / 32u], 1u << (thread % 32u));
    }
    workgroupBarrier();
    if thread < 4u {
        reports[task.subframe].prbs_with_data[thread] = atomicLoad(&prbs[thread]);
    }
    if thread == 0u {
        reports[task.subframe].whole_energies = energies;
    }
}

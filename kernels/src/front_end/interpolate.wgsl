// The channel in one symbol: the recalled one if that is steady, or else a Wiener filter across time.

const THREADS = 64u;

// A CRS symbol counts for the symbols up to this far from it, and at most so many do.
const CRS_REACH = 8u;
const MOST_CRS_SYMBOLS = 6u;

struct Task {
    subframe: u32,
    slot: u32,
}

// Whether the recalled channel serves, and the slots of the sources of each pair of ports.
var<workgroup> choice: vec3u;

// The `rank`-th lowest of `slots`, or the highest if there are fewer.
fn nth_slot(slots: u32, rank: u32) -> u32 {
    var rest = slots;
    for (var skipped = 0u; skipped < rank && (rest & (rest - 1u)) != 0u; skipped++) {
        rest &= rest - 1u;
    }
    return min(firstTrailingBit(rest), SLOTS - 1u);
}

fn correlation_in_time(index: u32, a: u32, b: u32) -> f32 {
    return table_real(subframes[index].in_time + max(a, b) - min(a, b));
}

fn across_time(thread: u32, task: Task, pair: u32, sources: u32) {
    let index = task.subframe;
    let shape = subframes[index].shape;
    let count = min(countOneBits(sources), MOST_CRS_SYMBOLS);
    let row = nth_slot(sources, thread / ORDER);
    var covariance = correlation_in_time(index, row, nth_slot(sources, thread % ORDER));
    if thread / ORDER == thread % ORDER {
        let noise_ratio = reports[index].noises[row] / max(mean_signal(index), TINY);
        covariance += min(noise_ratio * subframes[index].noise_gain, 100.0) + 1e-3;
    }
    solve(thread, count, vec2(covariance, 0.0), vec2(correlation_in_time(index, row, task.slot), 0.0));
    for (var at = thread; at < estimate_len(shape); at += THREADS) {
        var channel = vec2(0.0);
        var rest = sources;
        for (var source = 0u; source < count; source++) {
            let estimate = subframes[index].symbols[firstTrailingBit(rest)].crs_estimate;
            channel += weight_of(source, 0u).x * memory[estimate + at];
            rest &= rest - 1u;
        }
        memory[subframes[index].symbols[task.slot].channel + in_channel(at, pair, shape)] = channel;
    }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    let index = task.subframe;
    let shape = subframes[index].shape;
    if thread == 0u {
        let near = (2u << (task.slot + CRS_REACH)) - (1u << (max(task.slot, CRS_REACH) - CRS_REACH));
        let is_recalled = reports[index].is_steady != 0u && task.slot < subframes[index].second_crs;
        choice = vec3(u32(is_recalled), sources_of(index, 0u) & near, sources_of(index, 1u) & near);
    }
    let chosen = workgroupUniformLoad(&choice);
    if chosen.x != 0u {
        let channel = subframes[index].symbols[task.slot].channel;
        for (var at = thread; at < shape.antennas * shape.ports * TRIPLES * shape.groups; at += THREADS) {
            memory[channel + at] = memory[subframes[index].average + at];
        }
        return;
    }
    for (var pair = 0u; 2u * pair < shape.ports; pair++) {
        across_time(thread, task, pair, select(chosen.y, chosen.z, pair == 1u));
    }
}

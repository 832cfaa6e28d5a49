// Joins the pieces of the channeliser's blocks. A workgroup copies up to `PART_LEN` samples.

const THREADS = 256u;

struct Task {
    source: u32,
    destination: u32,
    len: u32,
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    let end = min(task.len, (id.y + 1u) * PART_LEN);
    for (var index = id.y * PART_LEN + thread; index < end; index += THREADS) {
        signal[task.destination + index] = signal[task.source + index];
    }
}

// Moves the bins around one frequency to 0 Hz and filters them, for a shorter inverse transform. A
// workgroup writes up to `PART_LEN`.

const THREADS = 256u;

struct Task {
    source: u32,
    source_len: u32,
    centre: u32,
    destination: u32,
    len: u32,
    // The filter's response in `tables`, and its bins under the centre and from it on.
    response: u32,
    below: u32,
    above: u32,
    ramp: Ramp,
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    let end = min(task.len, (id.y + 1u) * PART_LEN);
    for (var index = id.y * PART_LEN + thread; index < end; index += THREADS) {
        let bin = i32(index) - select(i32(task.len), 0, index < task.above);
        var value = vec2(0.0);
        if bin >= -i32(task.below) {
            let len = i32(task.source_len);
            var at = i32(task.centre) + bin;
            at += select(0, len, at < 0) - select(0, len, at >= len);
            let response = table_complex(task.response, u32(bin + i32(task.below)));
            value = times(signal[task.source + u32(at)], times(response, ramp_at(task.ramp, bin)));
        }
        signal[task.destination + index] = value;
    }
}

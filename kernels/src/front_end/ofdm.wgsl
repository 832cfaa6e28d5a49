// From the samples of one FFT window to the central subcarriers of its symbol.

const THREADS = 256u;
const POINTS = MOST_POINTS;

struct Task {
    window: u32,
    size: u32,
    // Removes what the baseband has left of the carrier's offset.
    mixer: Ramp,
    received: u32,
    groups: u32,
    // Across the bins: the fractional timing, and the carrier's phase.
    ramp: Ramp,
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    for (var point = thread; point < task.size; point += THREADS) {
        points[point] = times(signal[task.window + point], ramp_at(task.mixer, i32(point)));
    }
    fft(thread, task.size, 1u);
    for (var index = thread; index < COMB_OFFSETS * task.groups; index += THREADS) {
        let bin = bin_of(re_of(index, Shape(task.groups, 1u, 1u)), task.groups);
        let value = points[place_of_bin(u32(bin + select(0, i32(task.size), bin < 0)), task.size)];
        memory[task.received + index] = times(value, ramp_at(task.ramp, bin)) / f32(task.size);
    }
}

// Takes the symbols of asynchronous cells out of the samples of one FFT window.

const THREADS = 256u;
const POINTS = MOST_POINTS;
const TERM_WORDS = 7u;

struct Task {
    window: u32,
    size: u32,
    // In `tables`, for each symbol: its REs and groups; the start and the length of the samples
    // that it meets; the step of a `Ramp` across its bins; and the `Ramp` of its carrier.
    terms: u32,
    term_count: u32,
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    for (var term = 0u; term < task.term_count; term++) {
        let at = task.terms + term * TERM_WORDS;
        let shape = Shape(tables[at + 1u], 1u, 1u);
        for (var point = thread; point < task.size; point += THREADS) {
            points[point] = vec2(0.0);
        }
        workgroupBarrier();
        // The forward transform of the conjugate is the conjugate of the inverse transform.
        for (var index = thread; index < COMB_OFFSETS * shape.groups; index += THREADS) {
            let bin = bin_of(re_of(index, shape), shape.groups);
            let turn = ramp_at(Ramp(0u, tables[at + 4u]), bin);
            points[bin + select(0, i32(task.size), bin < 0)] = times_conj(turn, memory[tables[at] + index]);
        }
        fft(thread, task.size, 1u);
        let carrier = Ramp(tables[at + 5u], tables[at + 6u]);
        for (var index = thread; index < tables[at + 3u]; index += THREADS) {
            let sample = times_conj(ramp_at(carrier, i32(index)), points[place_of_bin(index, task.size)]);
            signal[task.window + tables[at + 2u] + index] -= sample;
        }
        storageBarrier();
        workgroupBarrier();
    }
}

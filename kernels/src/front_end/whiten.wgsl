// Flattens a spectrum for the PSS search. A workgroup scales `WHITENING_BINS` bins to unit energy.

const THREADS = 64u;

struct Task {
    spectrum: u32,
    len: u32,
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    let first = id.y * WHITENING_BINS;
    let end = min(task.len, first + WHITENING_BINS);
    var energy = 0.0;
    for (var bin = first + thread; bin < end; bin += THREADS) {
        energy += power(signal[task.spectrum + bin]);
    }
    let gain = inverseSqrt(sum(thread, energy) + 1e-24);
    for (var bin = first + thread; bin < end; bin += THREADS) {
        signal[task.spectrum + bin] *= gain;
    }
}

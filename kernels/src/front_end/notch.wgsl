// Takes the projection on each steady tone out of about a symbol of samples.

const THREADS = 256u;

struct Task {
    samples: u32,
    len: u32,
    // The step of each one's `Ramp`, in `tables`.
    tones: u32,
    tone_count: u32,
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    for (var tone = 0u; tone < task.tone_count; tone++) {
        let wave = Ramp(0u, tables[task.tones + tone]);
        var correlation = vec2(0.0);
        for (var index = thread; index < task.len; index += THREADS) {
            correlation += times_conj(signal[task.samples + index], ramp_at(wave, i32(index)));
        }
        let amplitude = sum2(thread, correlation) / f32(task.len);
        for (var index = thread; index < task.len; index += THREADS) {
            signal[task.samples + index] -= times(amplitude, ramp_at(wave, i32(index)));
        }
    }
}

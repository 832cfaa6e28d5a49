// The power by delay of one row of pilots in a subframe's first symbol.

const THREADS = 64u;
const POINTS = DELAY_BINS;

struct Task {
    subframe: u32,
    // By antenna, then comb offset.
    row: u32,
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    let symbol = subframes[task.subframe].symbols[FIRST];
    let groups = subframes[task.subframe].shape.groups;
    for (var group = thread; group < DELAY_BINS; group += THREADS) {
        var point = vec2(0.0);
        if group < groups {
            // A Hann window of unit energy.
            let half_sine = phasor(0.5 * f32(group + 1u) / f32(groups + 1u)).y;
            let taper = sqrt(8.0 / f32(3u * (groups + 1u))) * half_sine * half_sine;
            let received = memory[symbol.received + task.row * groups + group];
            point = taper * times(received, table_complex(symbol.references, group));
        }
        points[group] = conj(point);
    }
    fft(thread, DELAY_BINS, 1u);
    for (var bin = thread; bin < DELAY_BINS; bin += THREADS) {
        reports[task.subframe].delays[bin] = power(points[place_of_bin(bin, DELAY_BINS)]);
    }
}

// From samples as they are stored to floats, less the spike at 0 Hz. A workgroup takes up to
// `PART_LEN` samples of one antenna.

const THREADS = 256u;

const CI8 = 0u;
const CU8 = 1u;
const CI16 = 2u;
const CF32 = 3u;
const GAP = 4u;

struct Task {
    datatype: u32,
    // In bytes of `samples`.
    source: u32,
    stride: u32,
    destination: u32,
    len: u32,
    swaps_iq: u32,
    gain: f32,
    dc_re: f32,
    dc_im: f32,
    // -1 to mirror the spectrum.
    sign: f32,
}

fn stored(datatype: u32, byte: u32) -> vec2f {
    let word = samples[byte >> 2u] >> (8u * (byte & 2u));
    switch datatype {
        case CI8: { return vec2f(bitcast<vec2i>(vec2(word << 24u, word << 16u)) >> vec2(24u)); }
        case CU8: { return vec2f(vec2(word, word >> 8u) & vec2(0xffu)) - 128.0; }
        case CI16: { return vec2f(bitcast<vec2i>(vec2(word << 16u, word)) >> vec2(16u)); }
        default: { return bitcast<vec2f>(vec2(word, samples[(byte >> 2u) + 1u])); }
    }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    let end = min(task.len, (id.y + 1u) * PART_LEN);
    for (var index = id.y * PART_LEN + thread; index < end; index += THREADS) {
        var sample = vec2(0.0);
        if task.datatype != GAP {
            let value = stored(task.datatype, task.source + index * task.stride) * task.gain;
            sample = select(value, value.yx, task.swaps_iq != 0u) - vec2(task.dc_re, task.dc_im);
        }
        signal[task.destination + index] = vec2(sample.x, task.sign * sample.y);
    }
}

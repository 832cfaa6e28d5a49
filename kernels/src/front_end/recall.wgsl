// Carries one cell's channel through its subframes: a Kalman filter with one gain for the whole band.
// A thread keeps to the same elements, so it never reads what another has written.

const THREADS = 256u;

// An innovation of this many times the expected one is a jump.
const JUMP = 2.0;
// How fast the drift follows the innovations.
const DRIFT_ADAPTATION = 0.1;
// The least gain, and so the longest memory.
const LEAST_GAIN = 0.1;
// The share of the measured phase slope that is followed.
const SLOPE_GAIN = 0.5;
// One estimate serves the whole control region if the gain is below the first, or if the channel
// drifts in a subframe by less than the second share of its power.
const STEADY = vec2(0.6, 0.02);

struct Task {
    first_subframe: u32,
    subframe_count: u32,
    // A channel, and after it the variance of its error and what each subframe adds to that.
    channel: u32,
}

fn channel_len(shape: Shape) -> u32 {
    return shape.antennas * shape.ports * TRIPLES * shape.groups;
}

// How far element `at` lies above the middle of its row.
fn from_middle(at: u32, groups: u32) -> f32 {
    return f32(at - quotient(at, groups) * groups) - f32(groups - 1u) / 2.0;
}

fn turns_of(a: vec2f) -> f32 {
    // The angle of zero is not defined.
    return select(atan2(a.y, a.x) / TAU, 0.0, all(a == vec2(0.0)));
}

// Turns `channel` to the phase and the timing of subframe `index`, and returns the mean power of
// their difference.
fn align(thread: u32, index: u32, channel: u32) -> f32 {
    let shape = subframes[index].shape;
    let present = subframes[index].average;
    let delay = subframes[index].delay;
    var halves = vec4(0.0);
    for (var at = thread; at < channel_len(shape); at += THREADS) {
        let place = from_middle(at, shape.groups);
        let product = times_conj(memory[present + at], times(memory[channel + at], phasor(delay * place)));
        halves += select(vec4(0.0, 0.0, product), vec4(product, 0.0, 0.0), place < 0.0);
    }
    halves = sum4(thread, halves);
    let slope = turns_of(halves.zw) - turns_of(halves.xy);
    let per_group = delay + SLOPE_GAIN * (slope - round(slope)) / f32(shape.groups / 2u);
    let middle = turns_of(halves.xy + halves.zw);
    var distance = 0.0;
    for (var at = thread; at < channel_len(shape); at += THREADS) {
        let past = times(memory[channel + at], phasor(middle + per_group * from_middle(at, shape.groups)));
        memory[channel + at] = past;
        distance += power(memory[present + at] - past);
    }
    return sum(thread, distance) / f32(channel_len(shape));
}

fn is_finite(value: f32) -> bool {
    return (bitcast<u32>(value) & 0x7f800000u) != 0x7f800000u;
}

// The gain, the error and the drift after a subframe whose own estimate has the variance `noise`.
fn update(state: vec2f, innovation: f32, noise: f32, elapsed: f32) -> vec3f {
    let expected = state.x + elapsed * state.y;
    let is_jump = innovation > JUMP * (noise + expected) || expected > JUMP * innovation;
    let predicted = select(expected, max(innovation - noise, 0.0), is_jump);
    let gain = max(predicted / (predicted + noise + TINY), LEAST_GAIN);
    let surprise = min(innovation - noise - expected, JUMP * (noise + expected));
    let drift = clamp(state.y + DRIFT_ADAPTATION * gain * surprise / elapsed, 0.0, innovation);
    return vec3(gain, gain * noise, drift);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    let len = channel_len(subframes[task.first_subframe].shape);
    var state = memory[task.channel + len];
    for (var index = task.first_subframe; index < task.first_subframe + task.subframe_count; index++) {
        let present = subframes[index].average;
        if present == NONE {
            continue;
        }
        let noise = reports[index].variance;
        var next = vec3(1.0, noise, noise);
        if subframes[index].elapsed > 0.0 {
            let innovation = align(thread, index, task.channel);
            if is_finite(innovation + noise) {
                next = update(state, innovation, noise, subframes[index].elapsed);
            }
        }
        let gain = next.x;
        state = next.yz;
        for (var at = thread; at < len; at += THREADS) {
            var channel = memory[present + at];
            if gain < 1.0 {
                channel = mix(memory[task.channel + at], channel, gain);
            }
            memory[task.channel + at] = channel;
            memory[present + at] = channel;
        }
        if thread == 0u {
            let is_calm = gain < STEADY.x || gain * noise < STEADY.y * (1.0 - gain) * mean_signal(index);
            reports[index].memory_gain = gain;
            reports[index].is_steady = u32(subframes[index].is_fast == 0u && is_calm);
        }
    }
    storageBarrier();
    if thread == 0u {
        memory[task.channel + len] = state;
    }
}

// Adds some REs of the control region to a replica: known bits at the amplitude that fits best, or
// else the power of what was sent there.

const THREADS = 64u;
// In `tables`, for each symbol: the addresses of what was received, the channel, the known signal
// and the unknown power.
const SYMBOL_WORDS = 4u;

struct Task {
    shape: Shape,
    symbols: u32,
    // Entries of an RE map.
    res: u32,
    pairs: u32,
    // In `tables`, four a word and before scrambling; `NONE` if they are unknown.
    bits: u32,
    // Then the power over the nominal one.
    load: f32,
}

// What `antenna` would receive on the two REs of a pair.
fn through_channel(task: Task, pair: u32, antenna: u32, res: array<Re, 2>) -> vec4f {
    let entries = vec2(tables[task.res + 2u * pair], tables[task.res + 2u * pair + 1u]);
    let bits = (vec4(tables[task.bits + pair]) >> vec4(0u, 8u, 16u, 24u)) ^ (entries.xxyy >> vec4(16u, 17u, 16u, 17u));
    let sent = 1.0 - 2.0 * vec4f(bits & vec4(1u));
    let channel = tables[task.symbols + res[0].symbol * SYMBOL_WORDS + 1u];
    let ports = diversity_ports(pair, task.shape);
    var even = times(memory[channel + path_of(res[0], antenna, ports.x, task.shape)], sent.xy);
    var odd = times(memory[channel + path_of(res[1], antenna, ports.x, task.shape)], sent.zw);
    if task.shape.ports > 1u {
        even -= times_conj(memory[channel + path_of(res[0], antenna, ports.y, task.shape)], sent.zw);
        odd += times_conj(memory[channel + path_of(res[1], antenna, ports.y, task.shape)], sent.xy);
    }
    return vec4(even, odd);
}

fn res_of(task: Task, pair: u32) -> array<Re, 2> {
    let at = task.res + 2u * pair;
    return array(re_of(tables[at], task.shape), re_of(tables[at + 1u], task.shape));
}

// The addresses of a pair in the `which`-th array of its symbol.
fn addresses(task: Task, which: u32, antenna: u32, res: array<Re, 2>) -> vec2u {
    let places = vec2(place_of(res[0], antenna, task.shape), place_of(res[1], antenna, task.shape));
    return tables[task.symbols + res[0].symbol * SYMBOL_WORDS + which] + places;
}

fn add_bits(thread: u32, task: Task) {
    var terms = vec2(0.0);
    for (var pair = thread; pair < task.pairs; pair += THREADS) {
        let res = res_of(task, pair);
        for (var antenna = 0u; antenna < task.shape.antennas; antenna++) {
            let values = through_channel(task, pair, antenna, res);
            let received = addresses(task, 0u, antenna, res);
            terms += vec2(dot(vec4(memory[received.x], memory[received.y]), values), dot(values, values));
        }
    }
    let sums = sum2(thread, terms);
    let amplitude = max(sums.x, 0.0) / (sums.y + TINY);
    for (var pair = thread; pair < task.pairs; pair += THREADS) {
        let res = res_of(task, pair);
        for (var antenna = 0u; antenna < task.shape.antennas; antenna++) {
            let values = amplitude * through_channel(task, pair, antenna, res);
            let known = addresses(task, 2u, antenna, res);
            memory[known.x] = values.xy;
            memory[known.y] = values.zw;
        }
    }
}

fn add_unknown(thread: u32, task: Task) {
    let shape = task.shape;
    for (var pair = thread; pair < task.pairs; pair += THREADS) {
        let res = res_of(task, pair);
        let channel = tables[task.symbols + res[0].symbol * SYMBOL_WORDS + 1u];
        for (var antenna = 0u; antenna < shape.antennas; antenna++) {
            let gains = vec2(gain_at(channel, res[0], antenna, shape), gain_at(channel, res[1], antenna, shape));
            let powers = task.load * gains / f32(shape.ports);
            let unknown = addresses(task, 3u, antenna, res);
            if res[0].symbol < select(1u, 2u, shape.ports == 4u) {
                // Any cell has one diversity pair in the triple, and its REs must weigh alike.
                let lowest = unknown.x - res[0].offset % 3u * shape.groups;
                for (var row = 0u; row < 3u; row++) {
                    memory[lowest + row * shape.groups].x = (powers.x + powers.y) / 3.0;
                }
            } else {
                memory[unknown.x].x = powers.x;
                memory[unknown.y].x = powers.y;
            }
        }
    }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    if task.bits == NONE {
        add_unknown(thread, task);
    } else {
        add_bits(thread, task);
    }
}

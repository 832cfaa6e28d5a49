// The first stage of estimation: the CRS of one symbol through the Wiener filter across frequency.

const THREADS = 64u;

struct Task {
    subframe: u32,
    slot: u32,
}

var<workgroup> pilots: array<vec2f, MOST_GROUPS>;
// What the filter makes of them.
var<workgroup> fitted: array<vec2f, MOST_GROUPS>;

// The channel at `group`, on the triple that is `distance - 1` above that of the pilots.
fn across_frequency(index: u32, distance: u32, group: u32) -> vec2f {
    let count = subframes[index].tap_count;
    let first = min(max(group, count / 2u) - count / 2u, subframes[index].shape.groups - count);
    let taps = (distance * count + group - first) * count;
    var channel = vec2(0.0);
    for (var tap = 0u; tap < count; tap++) {
        channel += times(table_complex(subframes[index].taps, taps + tap), pilots[first + tap]);
    }
    return channel;
}

// Each pilot times the conjugate of the one below it, and their energy.
fn coherence(thread: u32, groups: u32) -> vec3f {
    var sums = vec3(0.0);
    for (var group = thread; group < groups; group += THREADS) {
        let lag = times_conj(pilots[group], pilots[max(group, 1u) - 1u]) * f32(group > 0u);
        sums += vec3(lag, power(pilots[group]));
    }
    return sums;
}

// What the pilots on `offset` leak into the subcarriers beside them: imbalance, variance and energy.
fn leakage(thread: u32, index: u32, offset: u32) -> vec3f {
    let symbol = subframes[index].symbols[FIRST];
    let groups = subframes[index].shape.groups;
    let below = symbol.received + (offset + COMB_OFFSETS - 1u) % COMB_OFFSETS * groups;
    let above = symbol.received + (offset + 1u) % COMB_OFFSETS * groups;
    let lead = phasor(subframes[index].lead);
    var terms = vec4(0.0);
    for (var group = thread; group < groups; group += THREADS) {
        let sent = times_conj(fitted[group], table_complex(symbol.references, group));
        let lower = group - u32(offset == 0u);
        let upper = group + u32(offset == COMB_OFFSETS - 1u);
        if lower < groups {
            terms.x += times(times_conj(memory[below + lower], sent), lead).x / 2.0;
        }
        if upper < groups {
            terms.x -= times_conj(times_conj(memory[above + upper], sent), lead).x / 2.0;
        }
        terms.y += power(sent);
        terms.z += power(memory[below + group]) + power(memory[above + group]);
    }
    let sums = sum4(thread, terms);
    // The data leaks into the pilots too, and through the filter takes back a part.
    let net = max(sums.y - subframes[index].noise_gain * sums.z / 2.0, 0.3 * sums.y);
    return vec3(sums.x, sums.z / f32(groups) * sums.y / 8.0, net);
}

// Known interference is counted RE by RE, and not again as noise.
fn discount_interference(thread: u32, task: Task, noise: f32) {
    let symbol = subframes[task.subframe].symbols[task.slot];
    let shape = subframes[task.subframe].shape;
    let ports = ports_in_symbol(shape);
    let rest = min(subframes[task.subframe].usual_noise, noise) + TINY;
    for (var antenna = 0u; antenna < shape.antennas; antenna++) {
        for (var group = thread; group < shape.groups; group += THREADS) {
            var known = 0.0;
            for (var port = 0u; port < ports; port++) {
                let re = Re(0u, (symbol.comb_offset + 3u * port) % COMB_OFFSETS, group);
                known += memory[symbol.interference + place_of(re, antenna, shape)].x / f32(ports);
            }
            memory[symbol.residuals + antenna * shape.groups + group].x *= rest / (rest + known);
        }
    }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    let index = task.subframe;
    let symbol = subframes[index].symbols[task.slot];
    let shape = subframes[index].shape;
    let ports = ports_in_symbol(shape);
    let share = 1.0 / (f32(ports) * subframes[index].residual_share);
    // The residuals, and the energy of the estimate.
    var energies = vec2(0.0);
    var coherences = vec3(0.0);
    var leaked = vec3(0.0);
    for (var row = 0u; row < shape.antennas * ports; row++) {
        let antenna = row >> (ports - 1u);
        let port = row & (ports - 1u);
        let offset = (symbol.comb_offset + 3u * port) % COMB_OFFSETS;
        workgroupBarrier();
        for (var group = thread; group < shape.groups; group += THREADS) {
            let received = memory[symbol.received + place_of(Re(0u, offset, group), antenna, shape)];
            pilots[group] = times(received, table_complex(symbol.references, group));
        }
        workgroupBarrier();
        for (var group = thread; group < shape.groups; group += THREADS) {
            for (var triple = 0u; triple < TRIPLES; triple++) {
                let channel = across_frequency(index, 1u + triple - offset / 3u, group);
                memory[symbol.crs_estimate + (row * TRIPLES + triple) * shape.groups + group] = channel;
                energies.y += power(channel);
                if triple == offset / 3u {
                    fitted[group] = channel;
                }
            }
            let residual = share * power(pilots[group] - fitted[group]);
            let at = symbol.residuals + antenna * shape.groups + group;
            memory[at].x = select(memory[at].x, 0.0, port == 0u) + residual;
            energies.x += residual;
        }
        if task.slot == FIRST {
            coherences += coherence(thread, shape.groups);
            if antenna == 0u {
                leaked += leakage(thread, index, offset);
            }
        }
    }
    energies = sum2(thread, energies);
    let noise = energies.x / f32(shape.antennas * shape.groups) + TINY;
    if symbol.interference != NONE {
        discount_interference(thread, task, noise);
    }
    if task.slot == FIRST {
        coherences = sum4(thread, vec4(coherences, 0.0)).xyz;
    }
    if thread == 0u {
        reports[index].noises[task.slot] = noise;
        reports[index].energies[task.slot] = energies.y;
        if task.slot == FIRST {
            reports[index].coherence = array(coherences.x, coherences.y, coherences.z);
            reports[index].leakage = array(leaked.x, leaked.y, leaked.z);
        }
    }
}

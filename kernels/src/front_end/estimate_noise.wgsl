// The noise in a subframe's control region, and the mean of its CRS estimates.

const THREADS = 64u;

// Noise is averaged over this many pilots on either side.
const NOISE_REACH = 4u;
// Noise is never taken as less than this share of the signal; the estimate is no better.
const NOISE_FLOOR = 2e-3;

struct Task {
    subframe: u32,
}

// The mean of the residuals of several symbols.
var<workgroup> residuals: array<f32, MOST_GROUPS>;

// Writes the noise at one antenna from the slots `used`. It is the mean over the band, and follows
// the local mean where that differs by more than chance. Returns the mean of the residuals, the
// power of a CRS, and the mean of the noise.
fn noise_at(thread: u32, index: u32, antenna: u32, used: u32) -> vec3f {
    let shape = subframes[index].shape;
    let share = 1.0 / f32(countOneBits(used));
    let len = ports_in_symbol(shape) * TRIPLES * shape.groups;
    var terms = vec2(0.0);
    for (var group = thread; group < shape.groups; group += THREADS) {
        var residual = 0.0;
        for (var rest = used; rest != 0u; rest &= rest - 1u) {
            let row = subframes[index].symbols[firstTrailingBit(rest)].residuals;
            residual += share * memory[row + antenna * shape.groups + group].x;
        }
        residuals[group] = residual;
        terms.x += residual;
    }
    for (var at = thread; at < len; at += THREADS) {
        terms.y += power(memory[subframes[index].symbols[FIRST].crs_estimate + antenna * len + at]);
    }
    let means = sum2(thread, terms) / vec2(f32(shape.groups), f32(len));
    let width = 2u * NOISE_REACH + 1u;
    let chance = 1.2 * sqrt(share / f32(width)) * means.x;
    var noises = 0.0;
    for (var group = thread; group < shape.groups; group += THREADS) {
        let first = window_start(group, NOISE_REACH, shape.groups);
        var local = 0.0;
        for (var near = first; near < first + width; near++) {
            local += residuals[near] / f32(width);
        }
        let noise = local + NOISE_FLOOR * means.y + 1e-24 + clamp(means.x - local, -chance, chance);
        memory[subframes[index].noise + antenna * shape.groups + group].x = noise;
        noises += noise;
    }
    return vec3(means, sum(thread, noises) / f32(shape.groups));
}

// The geometric mean of the first symbol's residuals, over what that is for Gaussian noise.
fn typical_noise(thread: u32, index: u32) -> f32 {
    let shape = subframes[index].shape;
    let len = shape.antennas * shape.groups;
    var logarithm = 0.0;
    for (var at = thread; at < len; at += THREADS) {
        logarithm += log(max(memory[subframes[index].symbols[FIRST].residuals + at].x, TINY));
    }
    return exp(sum(thread, logarithm) / f32(len)) / select(0.7631, 0.5615, shape.ports == 1u);
}

// Writes the mean of the CRS estimates around the control region, weighted by their noise. Returns
// the variance of its error.
fn average_crs(thread: u32, index: u32) -> f32 {
    let shape = subframes[index].shape;
    let pairs = (shape.ports + 1u) / 2u;
    var variance = 0.0;
    for (var pair = 0u; pair < pairs; pair++) {
        let sources = sources_of(index, pair) & ((2u << subframes[index].half) - 1u);
        var least = 3e38;
        for (var rest = sources; rest != 0u; rest &= rest - 1u) {
            least = min(least, reports[index].noises[firstTrailingBit(rest)]);
        }
        var shares = 0.0;
        for (var rest = sources; rest != 0u; rest &= rest - 1u) {
            shares += least / reports[index].noises[firstTrailingBit(rest)];
        }
        for (var at = thread; at < estimate_len(shape); at += THREADS) {
            var mean = vec2(0.0);
            for (var rest = sources; rest != 0u; rest &= rest - 1u) {
                let slot = firstTrailingBit(rest);
                let share = least / reports[index].noises[slot] / shares;
                mean += share * memory[subframes[index].symbols[slot].crs_estimate + at];
            }
            memory[subframes[index].average + in_channel(at, pair, shape)] = mean;
        }
        variance += subframes[index].noise_gain * least / max(shares, 1.0) / f32(pairs);
    }
    return variance;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let index = tasks[id.x].subframe;
    let antennas = subframes[index].shape.antennas;
    let with_crs = reports[index].has_crs & subframes[index].estimated;
    var overall = 0.0;
    var worst = 0.0;
    for (var rest = with_crs; rest != 0u; rest &= rest - 1u) {
        let noise = reports[index].noises[firstTrailingBit(rest)];
        overall += noise / f32(countOneBits(with_crs));
        worst = max(worst, noise);
    }
    // Later symbols meet the neighbours' PDSCH, and count only if they agree.
    let ratio = reports[index].noises[FIRST] / max(overall, TINY);
    let all_agree = subframes[index].symbols[FIRST].interference == NONE && ratio >= 0.5 && ratio < 2.0;
    let used = select(with_crs & (3u << FIRST), with_crs, all_agree);
    var means = vec3(0.0);
    for (var antenna = 0u; antenna < antennas; antenna++) {
        let own = noise_at(thread, index, antenna, used);
        means += own / f32(antennas);
        if thread == 0u {
            reports[index].signals[antenna] = own.y;
            reports[index].mean_noises[antenna] = own.z;
        }
    }
    let typical = typical_noise(thread, index);
    var variance = 0.0;
    if subframes[index].average != NONE {
        variance = average_crs(thread, index);
    }
    if thread == 0u {
        reports[index].overall_noise = overall;
        reports[index].residual_noise = means.x;
        reports[index].typical_noise = typical;
        reports[index].later_noise = select(max(overall / means.z, 0.5), 1.0, all_agree);
        reports[index].worst_noise = max(worst / means.z, 1.0);
        reports[index].variance = variance;
        reports[index].memory_gain = 1.0;
    }
}

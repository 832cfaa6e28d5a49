// The weight of each RE of one symbol: by the noise that the CRS showed, or more where there is more
// power than the cell can have sent.

const THREADS = 64u;

// A cell's own power, over 18 subcarriers, stays below this many times the nominal.
const MOST_LOCAL_LOAD = 2.5;
// It is about this on average.
const USUAL_LOAD = 0.6;
// On a single RE, and for all ports together, it stays below this many times.
const MOST_PEAK_LOAD = 5.0;
// Interference that is inferred from the data is at most this many times what any CRS met.
const MOST_UNSEEN_NOISE = 4.0;

struct Task {
    subframe: u32,
    slot: u32,
}

// The received power in each group.
var<workgroup> strengths: array<f32, MOST_GROUPS>;

// Fills `strengths`. Returns the power that the CRS of synchronous neighbours add to the data REs of
// a CRS symbol: a cell's own data loads all its comb offsets alike, and a neighbour's CRS only some.
fn foreign_references(thread: u32, symbol: Symbol, antenna: u32, shape: Shape) -> f32 {
    var by_step = vec2(0.0);
    for (var group = thread; group < shape.groups; group += THREADS) {
        var strength = 0.0;
        for (var offset = 0u; offset < COMB_OFFSETS; offset++) {
            let own = power(memory[symbol.received + place_of(Re(0u, offset, group), antenna, shape)]);
            strength += own;
            by_step += own * vec2f(vec2(offset % 3u) == (vec2(1u, 2u) + symbol.comb_offset) % 3u);
        }
        strengths[group] = strength;
    }
    let powers = sum2(thread, by_step) / f32(2u * shape.groups);
    let chance = 3.0 * min(powers.x, powers.y) / sqrt(f32(shape.groups));
    return select(max(abs(powers.x - powers.y) - chance, 0.0) / 2.0, 0.0, symbol.comb_offset == NONE);
}

// A single RE far stronger than signal and noise could make it counts the less, the stronger it is.
fn apply_weights(symbol: Symbol, antenna: u32, group: u32, shape: Shape, gains: vec2f, local: f32) {
    for (var offset = 0u; offset < COMB_OFFSETS; offset++) {
        let place = place_of(Re(0u, offset, group), antenna, shape);
        let gain = select(gains.x, gains.y, offset >= 3u);
        var noise = local;
        if symbol.interference != NONE {
            noise += memory[symbol.interference + place].x;
        }
        let most = MOST_PEAK_LOAD * (gain + noise);
        let trust = most / max(most, power(memory[symbol.received + place]));
        memory[symbol.weights + place] = vec2(trust * trust, gain / f32(shape.ports)) / noise;
    }
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    let index = task.subframe;
    let symbol = subframes[index].symbols[task.slot];
    let shape = subframes[index].shape;
    let level = select(reports[index].later_noise, 1.0, task.slot < subframes[index].second_crs);
    // Under a stronger cell's PDSCH, whatever exceeds the usual power is taken for that. Elsewhere a
    // fifth less than the mean counts, so that noise alone seldom exceeds its own estimate.
    let is_under_data = task.slot >= subframes[index].foreign_data;
    let mean_share = select(0.8, 1.0, is_under_data) / f32(3u * COMB_OFFSETS);
    let own_share = select(MOST_LOCAL_LOAD, USUAL_LOAD, is_under_data) / f32(TRIPLES * shape.ports);
    for (var antenna = 0u; antenna < shape.antennas; antenna++) {
        let foreign = foreign_references(thread, symbol, antenna, shape);
        let boost = level + min(foreign / reports[index].mean_noises[antenna], MOST_UNSEEN_NOISE);
        for (var group = thread; group < shape.groups; group += THREADS) {
            let gains = vec2(
                gain_at(symbol.channel, Re(0u, 0u, group), antenna, shape),
                gain_at(symbol.channel, Re(0u, 3u, group), antenna, shape),
            );
            let first = window_start(group, 1u, shape.groups);
            let strength = strengths[first] + strengths[first + 1u] + strengths[first + 2u];
            let noise = memory[subframes[index].noise + antenna * shape.groups + group].x;
            var excess = mean_share * strength - own_share * (gains.x + gains.y);
            if !is_under_data {
                excess = min(excess, MOST_UNSEEN_NOISE * reports[index].worst_noise * noise);
            }
            apply_weights(symbol, antenna, group, shape, gains, max(boost * noise, excess));
        }
        workgroupBarrier();
    }
}

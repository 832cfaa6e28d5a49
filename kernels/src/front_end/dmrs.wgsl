// Writes two PRBs of a one-port grid, with the channel that their DMRS show.

const THREADS = 64u;

// Two PRBs are four groups of six subcarriers, or eight triples.
const GROUPS = 4u;
// In `tables`: their index and the number of their pilots, then each one's symbol, its subcarrier
// among the 24, and its value.
const PILOT_WORDS = 4u;
const PRECODING_GROUP_WORDS = 2u + ORDER * PILOT_WORDS;

struct Task {
    subframe: u32,
    first_slot: u32,
    symbol_count: u32,
    // In words of `grids`.
    destination: u32,
    precoding_groups: u32,
    precoding_group_count: u32,
}

var<workgroup> channel: array<vec2f, GROUPS * TRIPLES>;

// `E[h(k + lag) * conj(h(k))]`. Port 107 has the delay statistics of the CRS (36.213 9.1.6.4).
fn correlation(index: u32, lag: i32) -> vec2f {
    let value = table_complex(subframes[index].in_frequency, u32(abs(lag)));
    return select(value, conj(value), lag < 0);
}

// Fills `channel` from the `count` pilots at `pilots`. A short TTI is too short for it to change.
fn estimate(thread: u32, index: u32, antenna: u32, first_group: u32, pilots: u32, count: u32) {
    let row = i32(tables[pilots + thread / ORDER * PILOT_WORDS + 1u]);
    let column = thread % ORDER;
    var covariance = correlation(index, row - i32(tables[pilots + column * PILOT_WORDS + 1u]));
    if thread / ORDER == column {
        covariance.x += min(reports[index].mean_noises[antenna] / max(reports[index].signals[antenna], TINY), 10.0);
    }
    solve(thread, count, covariance, correlation(index, row - i32(3u * column + 1u)));
    if thread < GROUPS * TRIPLES {
        var value = vec2(0.0);
        for (var pilot = 0u; pilot < count; pilot++) {
            let at = pilots + pilot * PILOT_WORDS;
            let re = Re(tables[at], tables[at + 1u] % COMB_OFFSETS, first_group + tables[at + 1u] / COMB_OFFSETS);
            let symbol = subframes[index].symbols[FIRST + re.symbol].received;
            let received = memory[symbol + place_of(re, antenna, subframes[index].shape)];
            value += times(weight_of(pilot, thread), times_conj(received, table_complex(at + 2u, 0u)));
        }
        channel[thread] = value;
    }
    workgroupBarrier();
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    if id.y >= task.precoding_group_count {
        return;
    }
    let index = task.subframe;
    let shape = subframes[index].shape;
    let own = task.precoding_groups + id.y * PRECODING_GROUP_WORDS;
    let first_group = GROUPS * tables[own];
    let plane = task.symbol_count * COMB_OFFSETS * shape.groups / 2u;
    for (var antenna = 0u; antenna < shape.antennas; antenna++) {
        estimate(thread, index, antenna, first_group, own + 2u, tables[own + 1u]);
        let scale = scales(index, antenna);
        for (var word = thread; word < task.symbol_count * COMB_OFFSETS * GROUPS / 2u; word += THREADS) {
            let within = re_of(2u * word, Shape(GROUPS, 1u, 1u));
            let re = Re(within.symbol, within.offset, first_group + within.group);
            let received = subframes[index].symbols[task.first_slot + re.symbol].received + place_of(re, antenna, shape);
            let noise = subframes[index].noise + antenna * shape.groups + re.group;
            let at = task.destination + 2u * antenna * plane + place_of(re, re.symbol, shape) / 2u;
            grids[at] = quantised(
                scale.x / memory[noise].x * memory[received],
                scale.x / memory[noise + 1u].x * memory[received + 1u],
            );
            let triple = TRIPLES * within.group + re.offset / 3u;
            grids[at + plane] = quantised(scale.y * channel[triple], scale.y * channel[triple + TRIPLES]);
        }
    }
}

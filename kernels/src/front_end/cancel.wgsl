// One symbol, less the replicas of synchronous cells, and the interference that those leave.

const THREADS = 256u;
const TERM_WORDS = 6u;

struct Task {
    received: u32,
    // `NONE` if no replica leaves any.
    interference: u32,
    shape: Shape,
    // Whether `received` holds a transform of its own. Otherwise the first term is a shared one.
    is_transformed: u32,
    // In `tables`, for each symbol of another cell: its REs, its unknown power or `NONE`, its
    // groups, its gain, and the `Ramp` by which its bins differ.
    terms: u32,
    term_count: u32,
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    let shape = task.shape;
    for (var index = thread; index < shape.antennas * COMB_OFFSETS * shape.groups; index += THREADS) {
        // The antennas follow one another as the symbols of a grid do.
        let own = re_of(index, shape);
        var value = select(vec2(0.0), memory[task.received + index], task.is_transformed != 0u);
        var interference = 0.0;
        for (var term = 0u; term < task.term_count; term++) {
            let at = task.terms + term * TERM_WORDS;
            let groups = tables[at + 2u];
            let group = own.group + groups / 2u - shape.groups / 2u;
            if group < groups {
                let place = place_of(Re(0u, own.offset, group), own.symbol, Shape(groups, 0u, 0u));
                let turn = ramp_at(Ramp(tables[at + 4u], tables[at + 5u]), bin_of(own, shape.groups));
                value += table_real(at + 3u) * times(memory[tables[at] + place], turn);
                if tables[at + 1u] != NONE {
                    interference += memory[tables[at + 1u] + place].x;
                }
            }
        }
        memory[task.received + index] = value;
        if task.interference != NONE {
            memory[task.interference + index].x = interference;
        }
    }
}

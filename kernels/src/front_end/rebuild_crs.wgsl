// Starts one symbol of a replica, with its CRS.

const THREADS = 256u;

struct Task {
    shape: Shape,
    channel: u32,
    known: u32,
    // `NONE` if all else that was sent is known.
    unknown: u32,
    // The conjugate CRS values in `tables`, or `NONE`; their first port, and its comb offset.
    references: u32,
    first_port: u32,
    comb_offset: u32,
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    let shape = task.shape;
    for (var index = thread; index < shape.antennas * COMB_OFFSETS * shape.groups; index += THREADS) {
        // The antennas follow one another as the symbols of a grid do.
        let re = re_of(index, shape);
        let port = task.first_port + u32(re.offset != task.comb_offset);
        var value = vec2(0.0);
        if task.references != NONE && re.offset % 3u == task.comb_offset % 3u && port < shape.ports {
            let path = memory[task.channel + path_of(re, re.symbol, port, shape)];
            value = times_conj(path, table_complex(task.references, re.group));
        }
        memory[task.known + index] = value;
        if task.unknown != NONE {
            memory[task.unknown + index].x = 0.0;
        }
    }
}

// Writes one symbol of a grid, with the channel of the CRS ports.

const THREADS = 64u;

struct Task {
    subframe: u32,
    slot: u32,
    // In words: where the symbol starts in the first plane, and the length of a plane.
    destination: u32,
    plane: u32,
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    let symbol = subframes[task.subframe].symbols[task.slot];
    let shape = subframes[task.subframe].shape;
    for (var antenna = 0u; antenna < shape.antennas; antenna++) {
        let scale = scales(task.subframe, antenna);
        let planes = task.destination + antenna * (1u + shape.ports) * task.plane;
        for (var word = thread; 2u * word < COMB_OFFSETS * shape.groups; word += THREADS) {
            let re = re_of(2u * word, shape);
            let received = symbol.received + place_of(re, antenna, shape);
            let weights = symbol.weights + place_of(re, antenna, shape);
            grids[planes + word] = quantised(
                scale.x * memory[weights].x * memory[received],
                scale.x * memory[weights + 1u].x * memory[received + 1u],
            );
            for (var port = 0u; port < shape.ports; port++) {
                let path = symbol.channel + path_of(re, antenna, port, shape);
                let values = quantised(scale.y * memory[path], scale.y * memory[path + 1u]);
                grids[planes + (1u + port) * task.plane + word] = values;
            }
        }
    }
}

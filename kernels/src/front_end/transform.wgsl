// One pass of an FFT that is laid out as a matrix: short transforms down its columns, then along its
// rows. A workgroup takes as many of them as fit its memory.

const THREADS = 256u;
const POINTS = MOST_POINTS;

// Where a matrix lies in `signal`: its start, and how far apart its points and its columns are.
struct Matrix {
    start: u32,
    per_point: u32,
    per_column: u32,
}

struct Task {
    source: Matrix,
    destination: Matrix,
    len: u32,
    columns: u32,
    // Those of one workgroup.
    tile: u32,
    // The turns by which bin 1 of column 1 is multiplied afterwards.
    twiddle: f32,
    // -1 for an inverse transform, which is the conjugate of that of the conjugate.
    sign: f32,
}

// The point and the column that come `index`-th, in the order in which `matrix` is stored.
fn locate(matrix: Matrix, index: u32, len: u32, columns: u32) -> vec2u {
    let is_by_column = matrix.per_point == 1u;
    let inner = select(columns, len, is_by_column);
    let outer = quotient(index, inner);
    let place = vec2(outer, index - outer * inner);
    return select(place, place.yx, is_by_column);
}

fn address(matrix: Matrix, point: u32, column: u32) -> u32 {
    return matrix.start + point * matrix.per_point + column * matrix.per_column;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    let first = id.y * task.tile;
    let columns = min(task.tile, task.columns - first);
    let mirror = vec2(1.0, task.sign);
    for (var index = thread; index < task.len * columns; index += THREADS) {
        let at = locate(task.source, index, task.len, columns);
        points[at.x * columns + at.y] = mirror * signal[address(task.source, at.x, first + at.y)];
    }
    fft(thread, task.len, columns);
    for (var index = thread; index < task.len * columns; index += THREADS) {
        let at = locate(task.destination, index, task.len, columns);
        let bin = points[place_of_bin(at.x, task.len) * columns + at.y];
        let twiddle = phasor(task.twiddle * f32(at.x * (first + at.y)));
        signal[address(task.destination, at.x, first + at.y)] = mirror * times(bin, twiddle);
    }
}

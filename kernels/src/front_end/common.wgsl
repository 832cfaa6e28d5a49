// The bindings and the arithmetic that all stages share. Each declares its own `Task` and `THREADS`.
// A complex number is a `vec2f`, and an address is an index into one of these arrays.

@group(0) @binding(0) var<storage> tasks: array<Task>;
// Binding 1 is in `subframe.wgsl`, as is binding 6.
// Filters, reference values, RE maps and lists.
@group(0) @binding(2) var<storage> tables: array<u32>;
// A ring of the recording's bytes.
@group(0) @binding(3) var<storage> samples: array<u32>;
// Time-domain signals and their spectra.
@group(0) @binding(4) var<storage, read_write> signal: array<vec2f>;
// Symbols, channels and weights. A real number takes the first half of an element.
@group(0) @binding(5) var<storage, read_write> memory: array<vec2f>;
// The engine's elements, two a word.
@group(0) @binding(7) var<storage, read_write> grids: array<u32>;

// In place of an address.
const NONE = 0xffffffffu;
const TAU = 6.2831853;
// The least normal number.
const TINY = 1.1754944e-38;

// A phase that is linear in an index. Both count 2^32 to the turn, and so never lose precision.
struct Ramp {
    start: u32,
    step: u32,
}

fn ramp_at(ramp: Ramp, index: i32) -> vec2f {
    return phasor(f32(bitcast<i32>(ramp.start + ramp.step * bitcast<u32>(index))) / 4294967296.0);
}

fn phasor(turns: f32) -> vec2f {
    let angle = TAU * (turns - round(turns));
    return vec2(cos(angle), sin(angle));
}

fn conj(a: vec2f) -> vec2f {
    return vec2(a.x, -a.y);
}

fn times(a: vec2f, b: vec2f) -> vec2f {
    return vec2(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

fn times_conj(a: vec2f, b: vec2f) -> vec2f {
    return times(a, conj(b));
}

fn power(a: vec2f) -> f32 {
    return dot(a, a);
}

fn table_real(at: u32) -> f32 {
    return bitcast<f32>(tables[at]);
}

// Of the list of complex numbers that starts at `list`.
fn table_complex(list: u32, index: u32) -> vec2f {
    return vec2(table_real(list + 2u * index), table_real(list + 2u * index + 1u));
}

// `a / b` for numbers under 2^20. GPUs have no integer division.
fn quotient(a: u32, b: u32) -> u32 {
    return u32((f32(a) + 0.5) / f32(b));
}

fn has_bit(bits: u32, index: u32) -> bool {
    return ((bits >> index) & 1u) != 0u;
}

// A forward FFT in workgroup memory, for lengths with the factors 2, 3 and 5. It decimates in
// frequency and works in place, so that a butterfly needs no other's registers.

// Several transforms lie side by side: point `n` of column `c` is at `n * columns + c`.
var<workgroup> points: array<vec2f, POINTS>;

fn radix_of(span: u32) -> u32 {
    if (span & 3u) == 0u {
        return 4u;
    }
    if (span & 1u) == 0u {
        return 2u;
    }
    return select(5u, 3u, span % 3u == 0u);
}

// The point at which `fft` leaves `bin`.
fn place_of_bin(bin: u32, len: u32) -> u32 {
    var rest = bin;
    var place = 0u;
    var span = len;
    while span > 1u {
        let radix = radix_of(span);
        let higher = quotient(rest, radix);
        span = quotient(span, radix);
        place += (rest - higher * radix) * span;
        rest = higher;
    }
    return place;
}

fn times_minus_j(a: vec2f) -> vec2f {
    return vec2(a.y, -a.x);
}

fn butterfly2(at: u32, apart: u32, w: vec2f) {
    let a = points[at];
    let b = points[at + apart];
    points[at] = a + b;
    points[at + apart] = times(a - b, w);
}

fn butterfly3(at: u32, apart: u32, w: vec2f) {
    let a = points[at];
    let b = points[at + apart];
    let c = points[at + 2u * apart];
    let even = a - 0.5 * (b + c);
    let odd = times_minus_j(0.8660254 * (b - c));
    points[at] = a + b + c;
    points[at + apart] = times(even + odd, w);
    points[at + 2u * apart] = times(even - odd, times(w, w));
}

fn butterfly4(at: u32, apart: u32, w: vec2f) {
    let a = points[at];
    let b = points[at + apart];
    let c = points[at + 2u * apart];
    let d = points[at + 3u * apart];
    let odd = times_minus_j(b - d);
    let w2 = times(w, w);
    points[at] = (a + c) + (b + d);
    points[at + apart] = times((a - c) + odd, w);
    points[at + 2u * apart] = times((a + c) - (b + d), w2);
    points[at + 3u * apart] = times((a - c) - odd, times(w2, w));
}

fn butterfly5(at: u32, apart: u32, w: vec2f) {
    // Of one and of two fifths of a turn.
    const COS = vec2(0.309017, -0.809017);
    const SIN = vec2(0.9510565, 0.5877853);
    let a = points[at];
    let b = points[at + apart];
    let c = points[at + 2u * apart];
    let d = points[at + 3u * apart];
    let e = points[at + 4u * apart];
    let even1 = a + COS.x * (b + e) + COS.y * (c + d);
    let even2 = a + COS.y * (b + e) + COS.x * (c + d);
    let odd1 = times_minus_j(SIN.x * (b - e) + SIN.y * (c - d));
    let odd2 = times_minus_j(SIN.y * (b - e) - SIN.x * (c - d));
    let w2 = times(w, w);
    points[at] = a + b + c + d + e;
    points[at + apart] = times(even1 + odd1, w);
    points[at + 2u * apart] = times(even2 + odd2, w2);
    points[at + 3u * apart] = times(even2 - odd2, times(w2, w));
    points[at + 4u * apart] = times(even1 - odd1, times(w2, w2));
}

// Transforms `columns` columns of `len` points. It begins and ends with a barrier.
fn fft(thread: u32, len: u32, columns: u32) {
    var span = len;
    while span > 1u {
        let radix = radix_of(span);
        let part = quotient(span, radix);
        let apart = part * columns;
        let butterflies = quotient(len, radix) * columns;
        workgroupBarrier();
        for (var index = thread; index < butterflies; index += THREADS) {
            let block = quotient(index, apart);
            let within = index - block * apart;
            let at = block * radix * apart + within;
            let w = phasor(-f32(quotient(within, columns)) / f32(span));
            switch radix {
                case 4u: { butterfly4(at, apart, w); }
                case 2u: { butterfly2(at, apart, w); }
                case 3u: { butterfly3(at, apart, w); }
                default: { butterfly5(at, apart, w); }
            }
        }
        span = part;
    }
    workgroupBarrier();
}

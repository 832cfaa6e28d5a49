// Sums over a workgroup. Every thread must call these, and gets the result.

const SUM_LANES = 8u;

var<workgroup> terms: array<vec4f, THREADS>;
var<workgroup> total: vec4f;

fn sum4(thread: u32, term: vec4f) -> vec4f {
    terms[thread] = term;
    workgroupBarrier();
    if thread < SUM_LANES {
        var part = term;
        for (var other = thread + SUM_LANES; other < THREADS; other += SUM_LANES) {
            part += terms[other];
        }
        terms[thread] = part;
    }
    workgroupBarrier();
    if thread == 0u {
        var whole = vec4(0.0);
        for (var lane = 0u; lane < SUM_LANES; lane++) {
            whole += terms[lane];
        }
        total = whole;
    }
    return workgroupUniformLoad(&total);
}

fn sum2(thread: u32, term: vec2f) -> vec2f {
    return sum4(thread, vec4(term, 0.0, 0.0)).xy;
}

fn sum(thread: u32, term: f32) -> f32 {
    return sum4(thread, vec4(term, 0.0, 0.0, 0.0)).x;
}

// The small linear systems behind Wiener filters, by Gauss-Jordan elimination. They are Hermitian and
// positive definite, so no pivot needs to be chosen. Each of 64 threads holds one entry.

const ORDER = 8u;

// By row, then column: an entry of the covariance, and one of the right-hand sides.
var<workgroup> system: array<vec4f, ORDER * ORDER>;

// Takes this thread's entries for `len` observations, and leaves the solutions in `system`.
fn solve(thread: u32, len: u32, covariance: vec2f, correlation: vec2f) {
    let row = thread / ORDER;
    var own = vec4(covariance, correlation);
    workgroupBarrier();
    system[thread] = own;
    for (var pivot = 0u; pivot < len; pivot++) {
        workgroupBarrier();
        let scaled = system[pivot * ORDER + thread % ORDER] / max(system[pivot * (ORDER + 1u)].x, 1e-6);
        let factor = system[row * ORDER + pivot].xy;
        own = select(own - vec4(times(factor, scaled.xy), times(factor, scaled.zw)), scaled, row == pivot);
        workgroupBarrier();
        system[thread] = own;
    }
    workgroupBarrier();
}

// The weight on an `observation` that best estimates the target of a `column`.
fn weight_of(observation: u32, column: u32) -> vec2f {
    return conj(system[observation * ORDER + column].zw);
}

// From the PSS correlations at one frequency to each sector's highest peaks.

const THREADS = 256u;
const SECTORS = 3u;
const BLOCKS = PSS_LAGS / PSS_BLOCK;

struct Task {
    // By half frame, then sector, then lag. The sums replace those of the first half frame.
    correlations: u32,
    half_frames: u32,
    // Those within one half frame.
    lags: u32,
    // By sector, `PEAKS_PER_SECTOR` times a sum of contrasts and its lag.
    peaks: u32,
}

var<workgroup> means: array<f32, BLOCKS>;
var<workgroup> highest: array<vec2f, THREADS>;

// Adds each power over the mean of all sectors around its lag.
fn add_contrast(thread: u32, correlations: u32, sums: u32) {
    for (var block = thread; block < BLOCKS; block += THREADS) {
        var energy = 0.0;
        for (var sector = 0u; sector < SECTORS; sector++) {
            for (var lag = block * PSS_BLOCK; lag < (block + 1u) * PSS_BLOCK; lag++) {
                energy += power(signal[correlations + sector * PSS_LAGS + lag]);
            }
        }
        means[block] = 1e-24 + energy / f32(9u * PSS_BLOCK);
    }
    storageBarrier();
    workgroupBarrier();
    for (var lag = thread; lag < PSS_LAGS; lag += THREADS) {
        let block = lag / PSS_BLOCK;
        let around = means[max(block, 1u) - 1u] + means[block] + means[min(block + 1u, BLOCKS - 1u)];
        for (var at = lag; at < SECTORS * PSS_LAGS; at += PSS_LAGS) {
            let before = select(signal[sums + at].x, 0.0, correlations == sums);
            signal[sums + at] = vec2(before + power(signal[correlations + at]) / around, 0.0);
        }
    }
    workgroupBarrier();
}

// The highest of `lags` sums with its lag. It is then cleared, with its skirt.
fn take_peak(thread: u32, sums: u32, lags: u32) -> vec2f {
    var best = vec2(0.0);
    for (var lag = thread; lag < lags; lag += THREADS) {
        let value = signal[sums + lag].x;
        best = select(best, vec2(value, f32(lag)), value > best.x);
    }
    highest[thread] = best;
    for (var apart = THREADS / 2u; apart > 0u; apart /= 2u) {
        workgroupBarrier();
        if thread < apart && highest[thread + apart].x > highest[thread].x {
            highest[thread] = highest[thread + apart];
        }
    }
    let peak = workgroupUniformLoad(&highest[0]);
    for (var lag = thread; lag < lags; lag += THREADS) {
        if abs(f32(lag) - peak.y) <= f32(PSS_SKIRT) {
            signal[sums + lag].x = 0.0;
        }
    }
    return peak;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = tasks[id.x];
    for (var half_frame = 0u; half_frame < task.half_frames; half_frame++) {
        add_contrast(thread, task.correlations + half_frame * SECTORS * PSS_LAGS, task.correlations);
    }
    for (var index = 0u; index < SECTORS * PEAKS_PER_SECTOR; index++) {
        let peak = take_peak(thread, task.correlations + index / PEAKS_PER_SECTOR * PSS_LAGS, task.lags);
        if thread == 0u {
            signal[task.peaks + index] = peak;
        }
    }
}

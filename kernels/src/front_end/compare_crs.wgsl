// Which symbols of a subframe have their CRS, and how the channel changes between the first two.

const THREADS = 64u;

// A symbol has CRS if it repeats this share of the channel in an earlier one.
const LEAST_CONTINUITY = 0.3;
// The log-likelihood ratio at which the CRS are shown to end with the control region.
const MBSFN_NATS = 12.0;
// Nothing is shown by CRS with more than this much noise on them, over their power.
const CLEAR_NOISE = 1.0;

struct Task {
    subframe: u32,
}

// The CRS estimate of `slot` times the conjugate of that of `earlier`.
fn correlate(thread: u32, index: u32, slot: u32, earlier: u32) -> vec2f {
    let own = subframes[index].symbols[slot].crs_estimate;
    let other = subframes[index].symbols[earlier].crs_estimate;
    var correlation = vec2(0.0);
    for (var at = thread; at < estimate_len(subframes[index].shape); at += THREADS) {
        correlation += times_conj(memory[own + at], memory[other + at]);
    }
    return sum2(thread, correlation);
}

fn noise_in_estimate(index: u32, slot: u32) -> f32 {
    let len = f32(estimate_len(subframes[index].shape));
    return reports[index].noises[slot] * subframes[index].noise_gain * len;
}

// The log-likelihood ratio that `slot` lacks the CRS of the nearest others of its ports; negative if
// it is taken to have them.
fn absence_nats(thread: u32, index: u32, slot: u32, has_crs: u32) -> f32 {
    let upper = subframes[index].upper_ports;
    let earlier = (1u << max(slot, FIRST + 2u)) - (1u << FIRST);
    let anchors = has_crs & earlier & select(~upper, upper, has_bit(upper, slot));
    let anchor = firstLeadingBit(anchors | (1u << FIRST));
    let repeated = correlate(thread, index, slot, anchor).x;
    let energy = reports[index].energies[anchor];
    let clean = max(energy - noise_in_estimate(index, anchor), 0.25 * energy);
    let variance = reports[index].noises[slot] * energy + 0.01 * clean * clean + TINY;
    let shortfall = LEAST_CONTINUITY * clean - repeated;
    // A fast channel does not repeat, but still passes the frequency filter where noise would not.
    let excess = reports[index].energies[slot] - 3.0 * noise_in_estimate(index, slot);
    if anchors != 0u && (shortfall <= 0.0 || (excess > 0.2 * clean && subframes[index].is_fast != 0u)) {
        return -1.0;
    }
    // Under a stronger cell's control region, the earlier estimate can be mostly interference.
    let len = f32(estimate_len(subframes[index].shape));
    let is_clear = reports[index].noises[anchor] * len <= CLEAR_NOISE * energy;
    return select(0.0, shortfall * clean / variance, anchors != 0u && is_clear && excess < 0.02 * clean);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let index = tasks[id.x].subframe;
    let second = subframes[index].second_crs;
    let later = (1u << subframes[index].end) - (1u << second);
    var has_crs = 1u << FIRST;
    var mbsfn_nats = 0.0;
    // The slot before the subframe comes last.
    for (var turn = 1u; turn < SLOTS; turn++) {
        let slot = (FIRST + turn) % SLOTS;
        if has_bit(subframes[index].filtered, slot) {
            var absence = -1.0;
            if !has_bit(subframes[index].certain, slot) {
                absence = absence_nats(thread, index, slot, has_crs);
            }
            // A symbol that a gap has emptied would seem free of noise.
            let is_empty = reports[index].noises[slot] < 1e-6 * reports[index].noises[FIRST];
            has_crs |= u32(absence < 0.0 && !is_empty) << slot;
            mbsfn_nats += select(0.0, absence, has_bit(later, slot));
        }
    }
    var rotation = vec2(0.0);
    if has_bit(subframes[index].filtered, second) {
        rotation = correlate(thread, index, second, FIRST);
    }
    if thread == 0u {
        reports[index].has_crs = has_crs;
        reports[index].is_mbsfn = u32((has_crs & later) == 0u && mbsfn_nats > MBSFN_NATS);
        if has_bit(has_crs, second) {
            let energy = reports[index].energies[FIRST] + reports[index].energies[second];
            let noise = noise_in_estimate(index, FIRST) + noise_in_estimate(index, second);
            reports[index].progress = array(rotation.x, rotation.y, energy / 2.0, noise / 2.0);
        }
    }
}

// What the front end reads by itself: the PCFICH, the start of the PBCH, and the power on each CCE.

const THREADS = 64u;

const PCFICH_RES = 16u;
const PBCH_RES = 48u;
const RES_PER_CCE = 36u;
const PHICH_UNIT = 12u;
// The unit of powers: that of the noise is this.
const NOISE = 256.0;
// Noise leaves less than 0.3 of disagreement on each of the PBCH's 96 bits, at any SNR.
const BEYOND_NOISE = 40.0;

struct Task {
    subframe: u32,
    // REs in `tables`, and their scrambled bits for each of the `cfis` that are allowed.
    pcfich: u32,
    pcfich_bits: array<u32, 3>,
    cfis: u32,
    // `NONE` if it is not checked.
    pbch: u32,
    pbch_bits: array<u32, 3>,
    // By whether the CRS end early, then by CFI. In `tables`: the number of CCEs and of PHICH
    // mapping units, then the REs of all.
    regions: array<u32, 6>,
}

fn weighted_at(index: u32, re: Re, antenna: u32) -> vec2f {
    let place = place_of(re, antenna, subframes[index].shape);
    let weight = memory[subframes[index].symbols[FIRST + re.symbol].weights + place].x;
    return weight * memory[subframes[index].symbols[FIRST + re.symbol].received + place];
}

fn channel_at(index: u32, re: Re, antenna: u32, port: u32) -> vec2f {
    let channel = subframes[index].symbols[FIRST + re.symbol].channel;
    return memory[channel + path_of(re, antenna, port, subframes[index].shape)];
}

// Those of the RE at `place` among `res`.
fn soft_bits(index: u32, res: u32, place: u32) -> vec2f {
    let shape = subframes[index].shape;
    let own = re_of(tables[res + place], shape);
    let other = re_of(tables[res + (place ^ 1u)], shape);
    let ports = diversity_ports(place / 2u, shape);
    var symbol = vec2(0.0);
    for (var antenna = 0u; antenna < shape.antennas; antenna++) {
        symbol += times_conj(weighted_at(index, own, antenna), channel_at(index, own, antenna, ports.x));
        if shape.ports > 1u {
            let crossed = times_conj(channel_at(index, other, antenna, ports.y), weighted_at(index, other, antenna));
            symbol += select(crossed, -crossed, (place & 1u) == 1u);
        }
    }
    return symbol;
}

// The correlation of an RE's soft bits with the lowest two of `bits`.
fn agreement(soft: vec2f, bits: u32) -> f32 {
    return dot(soft, 1.0 - 2.0 * vec2f(vec2(bits, bits >> 1u) & vec2(1u)));
}

// The received power over the noise on an RE, and what a nominal transmission would add on its triple.
fn powers_at(index: u32, entry: u32) -> vec2f {
    let shape = subframes[index].shape;
    let re = re_of(entry, shape);
    let received = subframes[index].symbols[FIRST + re.symbol].received;
    let weights = subframes[index].symbols[FIRST + re.symbol].weights;
    var powers = vec2(0.0);
    for (var antenna = 0u; antenna < shape.antennas; antenna++) {
        let place = place_of(re, antenna, shape);
        powers.x += power(memory[received + place]) * memory[weights + place].x;
        let lowest = weights + place - re.offset % 3u * shape.groups;
        let triple = memory[lowest].y + memory[lowest + shape.groups].y + memory[lowest + 2u * shape.groups].y;
        powers.y += triple / 3.0;
    }
    return powers / f32(shape.antennas);
}

// Returns the likeliest CFI, from 0.
fn read_pcfich(thread: u32, task: u32) -> u32 {
    let index = tasks[task].subframe;
    var terms = vec4(0.0);
    if thread < PCFICH_RES {
        let soft = soft_bits(index, tasks[task].pcfich, thread);
        let bits = tasks[task].pcfich_bits;
        let own = vec3(bits[0], bits[1], bits[2]) >> vec3(2u * thread);
        terms = vec4(agreement(soft, own.x), agreement(soft, own.y), agreement(soft, own.z), abs(soft.x) + abs(soft.y));
    }
    let sums = sum4(thread, terms);
    let is_second = tasks[task].cfis > 1u && sums.y >= sums.x;
    let best = select(sums.x, sums.y, is_second);
    let is_third = tasks[task].cfis > 2u && sums.z >= best;
    let cfi = select(u32(is_second), 2u, is_third);
    if thread == 0u {
        reports[index].cfi = cfi;
        reports[index].pcfich_agreement = select(best, sums.z, is_third) / (sums.w + TINY);
    }
    return cfi;
}

// Whole frames can go missing, and the MIB can change, without disturbing the timing.
fn check_mib(thread: u32, task: u32) {
    let index = tasks[task].subframe;
    var terms = vec4(0.0);
    if thread < PBCH_RES {
        let soft = soft_bits(index, tasks[task].pbch, thread);
        let bits = tasks[task].pbch_bits[thread / 16u] >> (2u * (thread % 16u));
        let powers = powers_at(index, tables[tasks[task].pbch + thread]);
        terms = vec4(agreement(soft, bits), abs(soft.x) + abs(soft.y), powers / f32(PBCH_RES));
    }
    let sums = sum4(thread, terms);
    // The PBCHs of synchronous cells collide, where their CRS show nothing of it.
    let noise = max(sums.z - sums.w, 1.0);
    if thread == 0u {
        reports[index].contradicts_mib = u32(sums.x < 0.75 * sums.y && sums.y - sums.x > BEYOND_NOISE * noise);
    }
}

// The mean on `len` REs. Of each `together`, the first stands for all in the nominal power.
fn power_on(index: u32, res: u32, len: u32, together: u32) -> array<u32, 2> {
    var sums = vec2(0.0);
    for (var place = 0u; place < len; place++) {
        let powers = powers_at(index, tables[res + place]);
        sums += vec2(powers.x, select(0.0, f32(together) * powers.y, (place & (together - 1u)) == 0u));
    }
    let units = vec2u(min(sums * NOISE / f32(len), vec2(4e9)));
    return array(units.x, units.y);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    let index = tasks[id.x].subframe;
    let cfi = read_pcfich(thread, id.x);
    if tasks[id.x].pbch != NONE {
        check_mib(thread, id.x);
    }
    let region = tasks[id.x].regions[3u * reports[index].is_mbsfn + cfi];
    if region == NONE {
        return;
    }
    let cces = tables[region];
    for (var unit = thread; unit < cces + tables[region + 1u]; unit += THREADS) {
        let is_cce = unit < cces;
        let res = region + 2u + min(unit, cces) * RES_PER_CCE + (max(unit, cces) - cces) * PHICH_UNIT;
        let len = select(PHICH_UNIT, RES_PER_CCE, is_cce);
        reports[index].powers[unit] = power_on(index, res, len, select(1u, 4u, is_cce));
    }
}

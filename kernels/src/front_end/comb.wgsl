// A symbol is stored by comb offset: subcarriers 0, 6, 12, ..., then 1, 7, 13, ... A channel has two
// such rows for each antenna and port: for subcarriers 0 to 2 of every six, and for 3 to 5.

const COMB_OFFSETS = 6u;
const TRIPLES = 2u;
const MOST_GROUPS = 200u;

struct Shape {
    // Of six subcarriers.
    groups: u32,
    antennas: u32,
    ports: u32,
}

// A resource element.
struct Re {
    symbol: u32,
    offset: u32,
    group: u32,
}

// From an entry of an RE map, or an index in a grid that starts with symbol 0.
fn re_of(entry: u32, shape: Shape) -> Re {
    let index = entry & 0xffffu;
    let row = quotient(index, shape.groups);
    return Re(row / COMB_OFFSETS, row % COMB_OFFSETS, index - row * shape.groups);
}

// Its place in a symbol.
fn place_of(re: Re, antenna: u32, shape: Shape) -> u32 {
    return (antenna * COMB_OFFSETS + re.offset) * shape.groups + re.group;
}

// Its place in a channel.
fn path_of(re: Re, antenna: u32, port: u32, shape: Shape) -> u32 {
    return ((antenna * shape.ports + port) * TRIPLES + re.offset / 3u) * shape.groups + re.group;
}

// The power of the `channel` from all ports together.
fn gain_at(channel: u32, re: Re, antenna: u32, shape: Shape) -> f32 {
    var gain = 0.0;
    for (var port = 0u; port < shape.ports; port++) {
        gain += power(memory[channel + path_of(re, antenna, port, shape)]);
    }
    return gain;
}

// Its FFT bin. The subcarrier at the centre is not stored.
fn bin_of(re: Re, groups: u32) -> i32 {
    let bin = i32(COMB_OFFSETS * re.group + re.offset) - i32(COMB_OFFSETS * groups / 2u);
    return bin + i32(bin >= 0);
}

// The ports that send a pair of REs under transmit diversity (36.211 6.3.4.3).
fn diversity_ports(pair: u32, shape: Shape) -> vec2u {
    return select(vec2(0u, 1u), vec2(0u, 2u) + (pair & 1u), shape.ports == 4u);
}

// What the host has planned for each subframe, and what the stages find out about it.

// Symbols have slots from the slot before the subframe to the start of the next subframe.
const SLOTS = 23u;
const FIRST = 7u;

// Addresses, which are `NONE` for what is not needed.
struct Symbol {
    received: u32,
    // The power that cancellation is known to have left.
    interference: u32,
    // The conjugate CRS values in `tables`, and the comb offset of their first port.
    references: u32,
    comb_offset: u32,
    // The filtered CRS of this symbol alone, and the noise that they show in each group.
    crs_estimate: u32,
    residuals: u32,
    channel: u32,
    // For each RE its weight, and the SNR of a nominal transmission.
    weights: u32,
}

struct Subframe {
    shape: Shape,
    // In `tables`: the frequency filters by distance, target and pilot; the correlation by symbols
    // apart; and that by subcarriers apart.
    taps: u32,
    tap_count: u32,
    in_time: u32,
    in_frequency: u32,
    residual_share: f32,
    noise_gain: f32,
    usual_noise: f32,
    is_fast: u32,
    // Turns by which the FFT window's lead turns each subcarrier against the next.
    lead: f32,
    // Slots: the second with CRS of port 0, the first of the second half, and that after the last.
    second_crs: u32,
    half: u32,
    end: u32,
    // Where the PDSCH of a stronger cell begins; `NONE` if there is none.
    foreign_data: u32,
    // A bit for each slot: with CRS that are filtered; those that are surely sent; those that go
    // into the estimate; and those of ports 2 and 3.
    filtered: u32,
    certain: u32,
    estimated: u32,
    upper_ports: u32,
    // By antenna and group.
    noise: u32,
    // The mean of the CRS estimates, and then the recalled channel; `NONE` if there is no memory.
    average: u32,
    // Subframes since the memory's last, or 0; and turns a group by which the clock has moved.
    elapsed: f32,
    delay: f32,
    symbols: array<Symbol, SLOTS>,
}

struct Report {
    // By slot: the mean of the residuals, and the energy of the CRS estimate.
    noises: array<f32, SLOTS>,
    energies: array<f32, SLOTS>,
    has_crs: u32,
    is_mbsfn: u32,
    // The parts of the host's `Measurement`.
    coherence: array<f32, 3>,
    leakage: array<f32, 3>,
    progress: array<f32, 4>,
    overall_noise: f32,
    residual_noise: f32,
    typical_noise: f32,
    memory_gain: f32,
    is_steady: u32,
    // By antenna: the power of a CRS, and the noise in the control region.
    signals: array<f32, 4>,
    mean_noises: array<f32, 4>,
    // The noise on all CRS, and on those of the worst symbol, over that in the control region.
    later_noise: f32,
    worst_noise: f32,
    // The variance of the error in `average`.
    variance: f32,
    // From 0.
    cfi: u32,
    pcfich_agreement: f32,
    contradicts_mib: u32,
    // The energy of the first and the second CRS symbol before cancellation.
    whole_energies: array<f32, 2>,
    prbs_with_data: array<u32, 4>,
    delays: array<f32, DELAY_BINS>,
    // Received and nominal, on each CCE and then on each PHICH mapping unit.
    powers: array<array<u32, 2>, MOST_POWERS>,
}

@group(0) @binding(1) var<storage> subframes: array<Subframe>;
@group(0) @binding(6) var<storage, read_write> reports: array<Report>;

// The ports that have CRS in one symbol.
fn ports_in_symbol(shape: Shape) -> u32 {
    return min(shape.ports, 2u);
}

// The length of a symbol's CRS estimate.
fn estimate_len(shape: Shape) -> u32 {
    return shape.antennas * ports_in_symbol(shape) * TRIPLES * shape.groups;
}

// The slots whose CRS serve for a pair of ports.
fn sources_of(index: u32, pair: u32) -> u32 {
    let upper = subframes[index].upper_ports;
    return reports[index].has_crs & subframes[index].estimated & select(~upper, upper, pair == 1u);
}

// Where element `at` of a CRS estimate lies in the channel, for the pair of ports `pair`.
fn in_channel(at: u32, pair: u32, shape: Shape) -> u32 {
    let pair_len = ports_in_symbol(shape) * TRIPLES * shape.groups;
    return at + select(0u, (quotient(at, pair_len) + pair) * pair_len, shape.ports == 4u);
}

fn mean_signal(index: u32) -> f32 {
    let signals = reports[index].signals;
    return (signals[0] + signals[1] + signals[2] + signals[3]) / f32(subframes[index].shape.antennas);
}

// The first of the `2 * reach + 1` groups nearest to `group`.
fn window_start(group: u32, reach: u32, groups: u32) -> u32 {
    return min(max(group, reach) - reach, groups - (2u * reach + 1u));
}

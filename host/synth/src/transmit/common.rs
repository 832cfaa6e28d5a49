//! The signals that a cell sends whoever is listening: CRS, PSS, SSS and PBCH.

use goshawk_lte::modulation::{modulate, precode};
use goshawk_lte::pbch::{self, Mib};
use goshawk_lte::{Cell, Payload, Ports, Re, SubframeTime, crs, sync};
use num_complex::Complex32;

use crate::grid::{Grid, PortValues, on_port};

/// The CRS of a whole frame.
pub(super) struct ReferenceSignals([Vec<(Re, PortValues)>; 10]);

impl ReferenceSignals {
    pub(super) fn new(cell: &Cell, amplitude: f32) -> Self {
        Self(std::array::from_fn(|subframe| {
            let mut elements = Vec::new();
            for symbol in 0..cell.cp.symbols_per_subframe() {
                for port in 0..cell.ports.count() {
                    let Some(first) = crs::first_subcarrier(cell.pci, cell.cp, port, symbol) else {
                        continue;
                    };
                    let values = crs::values(cell.pci, cell.cp, cell.bandwidth, subframe, symbol);
                    let res = (first..).step_by(crs::SPACING).map(|k| Re::new(symbol, k));
                    elements.extend(res.zip(values.iter().map(|r| on_port(port, r * amplitude))));
                }
            }
            elements
        }))
    }

    /// Maps the CRS of the first `symbols` of `subframe`.
    pub(super) fn map(&self, subframe: usize, symbols: usize, grid: &mut Grid) {
        let sent = self.0[subframe].iter().take_while(|(re, _)| usize::from(re.symbol) < symbols);
        sent.for_each(|&(re, values)| grid.set(re, values));
    }
}

/// Maps the PSS and SSS of `subframe`, if it has any, to port 0.
pub(super) fn map_synchronisation(cell: &Cell, subframe: usize, grid: &mut Grid) {
    let mut map = |symbol, values: [Complex32; sync::LEN]| {
        silence_centre(cell, symbol, grid);
        for (k, value) in (sync::first_subcarrier(cell.bandwidth)..).zip(values) {
            grid.set(Re::new(symbol, k), on_port(0, value));
        }
    };
    let (pss_subframe, pss_symbol) = sync::pss_place(cell.duplex, cell.cp);
    if subframe % 5 == pss_subframe {
        map(pss_symbol, sync::pss(cell.pci.sector()));
    }
    if subframe.is_multiple_of(5) {
        let sss = sync::sss(cell.pci, subframe == 5);
        map(sync::sss_symbol(cell.duplex, cell.cp), sss.map(Complex32::from));
    }
}

/// Maps the PBCH if `time` is subframe 0. A test model sends zeros for its coded bits (36.141 6.1.2).
pub(super) fn map_broadcast(cell: &Cell, time: SubframeTime, test_model: bool, grid: &mut Grid) {
    if time.subframe() != 0 {
        return;
    }
    let first_symbol = cell.cp.symbols_per_slot();
    (first_symbol..first_symbol + 4).for_each(|symbol| silence_centre(cell, symbol, grid));
    let bits = if test_model {
        // One port has no CRC mask, so a zero MIB codes to zeros.
        let zeros = Payload::from_left_aligned(0, pbch::MIB_BITS);
        pbch::frame_bits(&Cell { ports: Ports::One, ..*cell }, zeros, time.sfn())
    } else {
        pbch::frame_bits(cell, Mib::of(cell, time.sfn()).pack(), time.sfn())
    };
    let res = pbch::res(cell.pci, cell.cp, cell.bandwidth);
    grid.set_all(&res, precode(&modulate(&bits), cell.ports));
}

/// Empties the six central PRBs of `symbol`, which punctures whatever was mapped there.
fn silence_centre(cell: &Cell, symbol: usize, grid: &mut Grid) {
    let lowest = (cell.bandwidth.subcarriers() - pbch::SUBCARRIERS) / 2;
    for k in lowest..lowest + pbch::SUBCARRIERS {
        grid.set(Re::new(symbol, k), PortValues::default());
    }
}

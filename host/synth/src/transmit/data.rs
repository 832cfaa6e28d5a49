//! The PDSCH and the CSI-RS. All but the broadcasts are random symbols.

use goshawk_lte::dci::PrbSet;
use goshawk_lte::modulation::{modulate, precode};
use goshawk_lte::{Re, SUBCARRIERS_PER_PRB, Subframe};
use rand::rngs::SmallRng;

use crate::Station;
use crate::grid::{Grid, on_port, random_qpsk};
use crate::schedule::Plan;

pub(super) fn map_pdsch(station: &Station, plan: &Plan, rng: &mut SmallRng, grid: &mut Grid) {
    let data_region = plan.subframe.pdcch_symbols..plan.downlink_symbols;
    let everywhere = [(data_region.clone(), PrbSet::from_range(0..station.cell.bandwidth.prbs()))];
    for (symbols, prbs) in if station.traffic.fill_prbs { &everywhere[..] } else { &plan.data } {
        let symbols = symbols.start.max(data_region.start)..symbols.end.min(data_region.end);
        for run in prbs.runs() {
            let subcarriers = SUBCARRIERS_PER_PRB * run.start..SUBCARRIERS_PER_PRB * run.end;
            grid.fill(symbols.clone(), subcarriers, 1.0, rng);
        }
    }
    for (assignment, block) in &plan.blocks {
        let res = assignment.res(&station.cell);
        let bits = assignment.bits(&station.cell, block, res.len()).expect("a DCI has its size");
        grid.set_all(&res, precode(&modulate(&bits), station.cell.ports));
    }
}

/// Every CSI-RS of the configured UEs gets energy, as if those of zero power were a neighbour's.
pub(super) fn map_csi_rs(station: &Station, plan: &Plan, rng: &mut SmallRng, grid: &mut Grid) {
    let (cell, Subframe { time, kind, pdcch_symbols }) = (&station.cell, plan.subframe);
    if station.config.paging_subframes[time.subframe()] {
        return;
    }
    let resources = station.traffic.ues.iter().flat_map(|ue| &ue.csi_rs);
    for resource in resources.filter(|resource| resource.is_present(cell, time, kind)) {
        for symbol in pdcch_symbols..plan.downlink_symbols {
            for prb in 0..cell.bandwidth.prbs() {
                let mask = resource.subcarriers(symbol, prb);
                for k in (0..SUBCARRIERS_PER_PRB).filter(|k| mask >> k & 1 == 1) {
                    let re = Re::new(symbol, SUBCARRIERS_PER_PRB * prb + k);
                    grid.set(re, on_port(0, random_qpsk(rng)));
                }
            }
        }
    }
}

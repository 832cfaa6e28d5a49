//! From a subframe's plan to the resource grid of each antenna port.

mod common;
mod data;
mod indicators;
mod pdcch;
mod spdcch;

use goshawk_lte::{Re, SubframeKind, SubframeTime, region};
use rand::rngs::SmallRng;

use crate::Station;
use crate::grid::Grid;
use crate::level::amplitude;
use crate::schedule::Plan;
use common::ReferenceSignals;

/// Maps the channels and signals of one station.
pub(crate) struct Transmitter {
    grid: Grid,
    crs: ReferenceSignals,
    pcfich: Vec<Re>,
    pdcch: pdcch::Pdcch,
    rng: SmallRng,
}

impl Transmitter {
    pub(crate) fn new(station: &Station, rng: SmallRng) -> Self {
        let cell = &station.cell;
        Self {
            grid: Grid::new(cell),
            crs: ReferenceSignals::new(cell, amplitude(station.crs_db)),
            pcfich: region::pcfich_res(cell),
            pdcch: pdcch::Pdcch::new(cell),
            rng,
        }
    }

    /// Whatever is mapped later replaces what was there, so data comes first.
    pub(crate) fn map(&mut self, station: &Station, plan: &Plan) -> &Grid {
        let Self { grid, rng, .. } = self;
        let (cell, time) = (&station.cell, plan.subframe.time);
        grid.clear();
        data::map_pdsch(station, plan, rng, grid);
        data::map_csi_rs(station, plan, rng, grid);
        spdcch::map(cell, plan, rng, grid);

        let crs_symbols = match plan.subframe.kind {
            SubframeKind::Mbsfn => plan.subframe.pdcch_symbols,
            _ => plan.downlink_symbols,
        };
        common::map_synchronisation(cell, time.subframe(), grid);
        common::map_broadcast(cell, time, station.test_model, grid);
        // The PBCH empties its PRBs first, so the CRS come after it.
        self.crs.map(time.subframe(), crs_symbols, grid);

        let traffic = &station.traffic;
        let phich_activity = if traffic.fill_cces { 1.0 } else { traffic.load.phich_activity() };
        indicators::map_pcfich(cell, &self.pcfich, time.subframe(), plan.cfi, grid);
        indicators::map_phich(
            cell,
            plan.region.phich(),
            time.subframe(),
            phich_activity,
            rng,
            grid,
        );
        self.pdcch.map(plan, traffic.fill_cces, rng, grid);
        grid
    }

    /// An uplink subframe, or an MBSFN subframe without a control region.
    pub(crate) fn map_without_control(&mut self, station: &Station, time: SubframeTime) -> &Grid {
        let cell = &station.cell;
        let power_db = match station.config.kind(station.config.tdd_config, time) {
            SubframeKind::Uplink => station.uplink_db,
            _ => Some(0.0),
        };
        self.grid.clear();
        if let Some(db) = power_db {
            let (symbols, subcarriers) =
                (cell.cp.symbols_per_subframe(), cell.bandwidth.subcarriers());
            self.grid.fill(0..symbols, 0..subcarriers, amplitude(db), &mut self.rng);
        }
        &self.grid
    }
}

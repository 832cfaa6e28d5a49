//! Plans what is read from a subframe's symbols: its control channels, its power and its grids.

use std::ops::Range;
use std::sync::Arc;

use goshawk_engine::GridShape;
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::region::RES_PER_CCE;
use goshawk_lte::{Ports, Re, SubframeKind};

use super::symbols::{Planner, Symbols};
use super::tasks::{self, slot};
use crate::broadcast::Pcfich;
use crate::device::{NONE, Tables};
use crate::estimate::{
    GROUP_SUBCARRIERS, MAX_PILOTS, PrecodingGroup, grid_index, second_crs_symbol,
};
use crate::front_end::canceller::PHICH_UNIT;
use crate::front_end::{CellStep, ControlMap, ControlPlan, GridRequest, Round, SubframeStep};

/// A grid that is written whether or not the CFI turns out to ask for it.
pub(super) struct PlannedGrid {
    request: GridRequest,
    pub(super) shape: GridShape,
    pub(super) first_element: usize,
}

impl PlannedGrid {
    pub(super) fn serves(&self, request: &GridRequest) -> bool {
        let (own, other) = (&self.request.groups, &request.groups);
        self.request.symbols == request.symbols
            && (Arc::ptr_eq(own, other) || (own.is_empty() && other.is_empty()))
    }
}

/// Whether CRS that end early count in a subframe that signals `cfi`.
pub(super) fn may_be_mbsfn(cell: &CellStep, step: &SubframeStep, cfi: Cfi) -> bool {
    match cell.is_brief(step) {
        true => cell.checks_for_mbsfn(step.count, cfi),
        false => cell.looks_for_mbsfn && cell.model.kind(step.count) == SubframeKind::Downlink,
    }
}

/// The address in `tables` of the REs of the PCFICH.
pub(super) fn place_pcfich(tables: &mut Tables, pcfich: &Arc<Pcfich>, subcarriers: usize) -> u32 {
    tables.place(pcfich, |tables| push_res(tables, &pcfich.res, subcarriers))
}

/// The address in `tables` of a region as `control.wgsl` reads it. Its REs follow two words.
pub(super) fn place_region(tables: &mut Tables, map: &Arc<ControlMap>, subcarriers: usize) -> u32 {
    tables.place(map, |tables| {
        let (cces, phich) = (map.region.cces(), map.region.phich());
        tables.push(&[cces as u32, (phich.len() / PHICH_UNIT) as u32]);
        tables.push(&map.map.entries()[..cces * RES_PER_CCE]);
        push_res(tables, phich, subcarriers);
    })
}

fn push_res(tables: &mut Tables, res: &[Re], subcarriers: usize) {
    tables.push(&res.iter().map(|&re| grid_index(re, 0, subcarriers) as u32).collect::<Vec<_>>());
}

/// The first bit is the lowest.
fn words<const N: usize>(bits: impl Iterator<Item = u8>) -> [u32; N] {
    let mut words = [0; N];
    bits.enumerate().for_each(|(index, bit)| words[index / 32] |= u32::from(bit) << (index % 32));
    words
}

impl Symbols<'_> {
    /// Returns the grid of the longest control region, then those that any region asks for.
    pub(super) fn read_control(
        &mut self,
        planner: &mut Planner<'_, '_>,
        (step, plan): (&SubframeStep, &ControlPlan),
    ) -> Vec<PlannedGrid> {
        let (cell, subcarriers) = (self.cell, self.subframe.shape.subcarriers());
        let (time, is_first_round) =
            (cell.model.clock.time(self.count), cell.round == Round::First);
        let control =
            GridRequest { symbols: 0..cell.longest_control_region(), groups: Arc::default() };
        let mut grids = vec![self.pack(planner, control)];
        for region in plan.regions.as_flattened().iter().flatten().filter(|_| is_first_round) {
            for request in &region.short_tti {
                if !grids.iter().any(|grid| grid.serves(request)) {
                    grids.push(self.pack(planner, request.clone()));
                }
            }
        }
        let pbch = plan.pbch.as_ref().filter(|_| is_first_round);
        if pbch.is_some() {
            self.weigh(planner, cell.model.cell.cp.symbols_per_slot() as i32);
        }
        let tables = &mut *planner.recording.tables;
        let region = |index: usize| {
            let ends_early = index >= 3 && may_be_mbsfn(cell, step, Cfi::ALL[index % 3]);
            let region = plan.regions[usize::from(ends_early)][index % 3].as_ref();
            region.map_or(NONE, |it| place_region(tables, &it.control, subcarriers))
        };
        planner.tasks.control.push(tasks::Control {
            regions: std::array::from_fn(region),
            subframe: self.index,
            pcfich: place_pcfich(tables, &plan.pcfich, subcarriers),
            pcfich_bits: Cfi::ALL
                .map(|cfi| words::<1>(plan.pcfich.bits(time, cfi).iter().copied())[0]),
            cfis: cell.allowed_cfis(self.count).count() as u32,
            pbch: pbch.map_or(NONE, |it| {
                tables.place(it, |tables| push_res(tables, &it.res, subcarriers))
            }),
            pbch_bits: words(pbch.iter().flat_map(|it| it.bits(time.sfn()))),
        });
        grids
    }

    pub(super) fn measure_power(&mut self, planner: &mut Planner<'_, '_>, step: &SubframeStep) {
        let model = &self.cell.model;
        let second = Some(second_crs_symbol(&model.cell)).filter(|&it| self.is_filtered(it));
        let is_under_others = !self.neighbours.replicas.is_empty();
        let whole = [0, second.unwrap_or(0)].map(|symbol| match is_under_others {
            true => self.demodulate(planner, symbol, &[]).0.address(),
            false => self.receive(planner, symbol),
        });
        let has_data = second.is_some() && step.control.is_some();
        let data = if has_data { self.receive(planner, model.power_symbol()) } else { NONE };
        planner.tasks.measure_power.push(tasks::MeasurePower {
            subframe: self.index,
            whole,
            data,
            is_under_others: is_under_others.into(),
        });
    }

    fn pack(&mut self, planner: &mut Planner<'_, '_>, request: GridRequest) -> PlannedGrid {
        let (Range { start, end }, own) = (request.symbols.clone(), self.subframe.shape);
        let is_precoded = !request.groups.is_empty();
        let shape = GridShape {
            res: (end - start) * own.subcarriers(),
            antennas: own.antennas as usize,
            ports: if is_precoded { Ports::One } else { self.cell.model.cell.ports },
        };
        let first_element = planner.tasks.elements;
        planner.tasks.elements += shape.elements();
        let word =
            |symbol: usize| ((first_element + (symbol - start) * own.subcarriers()) / 2) as u32;
        for symbol in start..end {
            if is_precoded {
                self.receive(planner, symbol as i32);
                continue;
            }
            self.weigh(planner, symbol as i32);
            planner.tasks.quantise.push(tasks::Quantise {
                subframe: self.index,
                slot: slot(symbol as i32) as u32,
                destination: word(symbol),
                plane: shape.res as u32 / 2,
            });
        }
        planner.tasks.dmrs.extend(is_precoded.then(|| tasks::Dmrs {
            subframe: self.index,
            first_slot: slot(start as i32) as u32,
            symbol_count: (end - start) as u32,
            destination: word(start),
            precoding_groups: planner.recording.tables.place(&request.groups, |tables| {
                request.groups.iter().for_each(|group| push_precoding_group(tables, group));
            }),
            precoding_group_count: request.groups.len() as u32,
        }));
        PlannedGrid { request, shape, first_element }
    }
}

/// As `dmrs.wgsl` reads it.
fn push_precoding_group(tables: &mut Tables, group: &PrecodingGroup) {
    let mut pilots = [[0; 4]; MAX_PILOTS];
    for (words, pilot) in pilots.iter_mut().zip(&group.pilots) {
        let subcarrier = u32::from(pilot.re.subcarrier) % GROUP_SUBCARRIERS as u32;
        *words = [
            pilot.re.symbol.into(),
            subcarrier,
            pilot.value.re.to_bits(),
            pilot.value.im.to_bits(),
        ];
    }
    tables.push(&[group.index as u32, group.pilots.len().min(MAX_PILOTS) as u32]);
    tables.push(&pilots);
}

//! The program of one step, and what lasts on the device from step to step.

use std::array;
use std::collections::BTreeMap;
use std::mem;
use std::sync::Arc;

use goshawk_engine::Iq;
use goshawk_engine::compute::Store;
use goshawk_lte::SubframeKind;

use super::heap::{Block, Heap};
use super::rebuild::Kept;
use super::report::{Pending, Report};
use super::symbols::{Planner, Symbols, template};
use super::tasks::{Recall, Tasks, slot};
use crate::device::Recording;
use crate::estimate::Continuity;
use crate::front_end::canceller::Canceller;
use crate::front_end::filterbank::Filterbank;
use crate::front_end::{CarrierStep, CellId, CellStep, Keep, Round, StepPlan};
use crate::signal::{COMB_OFFSETS, Tuning};

/// The twin of [`ChannelMemory`](crate::estimate::ChannelMemory).
#[derive(Default)]
struct ChannelMemory {
    channel: Block,
    continuity: Continuity,
}

#[derive(Default)]
pub(super) struct DeviceState {
    heap: Heap,
    pub(super) canceller: Canceller<Kept, Block>,
    memories: BTreeMap<(CellId, Round), ChannelMemory>,
}

impl DeviceState {
    /// Records `plan` for some of its `carriers`, and returns the subframes of each of their cells.
    /// It reads a [`Report`] of each, and then all grids if it `reads_grids`.
    pub(super) fn record(
        &mut self,
        recording: &mut Recording<'_>,
        (plan, carriers, bank): (&StepPlan, &[&CarrierStep], &Filterbank),
        reads_grids: bool,
    ) -> Vec<Vec<Pending>> {
        let Self { heap, canceller, memories } = self;
        heap.collect();
        let mut planner = Planner { recording, heap, tasks: Tasks::default() };
        for (key, kept, known) in canceller.take_due(plan) {
            canceller.replicas.insert(key, kept.rebuild(&mut planner, &known));
        }
        let (mut earlier, mut pending) = (mem::take(memories), Vec::new());
        for carrier in carriers {
            let band = bank.band_of(carrier.route);
            let tuning =
                band.map_or(planner.recording.input.tuning(), |it| bank.bands[it].tuning());
            for cell in &carrier.cells {
                let key = (cell.id, cell.round);
                let memory =
                    memories.entry(key).or_insert(earlier.remove(&key).unwrap_or_default());
                pending.push(planner.plan_cell(cell, (tuning, band), canceller, memory));
            }
        }

        let mut tasks = planner.tasks;
        let all_bands = mem::take(&mut recording.input.bands_hz);
        recording.fill(&mut tasks.direct);
        recording.input.bands_hz = all_bands;
        recording.channelise((&bank.channeliser, &bank.bands), &tasks.cover(bank), &tasks.filtered);
        let program = &mut recording.program;
        tasks.dispatch(program);
        program.reserve(Store::Memory, heap.bytes());
        program.read(Store::Reports, 0..tasks.subframes.len() * size_of::<Report>());
        if reads_grids {
            program.read(Store::Grids, 0..tasks.elements * size_of::<Iq>());
        }
        pending
    }
}

impl Planner<'_, '_> {
    fn plan_cell(
        &mut self,
        cell: &CellStep,
        (tuning, band): (Tuning, Option<usize>),
        canceller: &Canceller<Kept, Block>,
        memory: &mut ChannelMemory,
    ) -> Vec<Pending> {
        let (model, window) = (&cell.model, self.recording.input.window);
        let (ofdm, template) =
            (&model.ofdm(tuning), template(model, window.antennas(), self.recording.tables));
        let (shape, first_subframe) = (template.shape, self.tasks.subframes.len() as u32);
        let channel_len = shape.channel_len(shape.ports);
        if memory.channel.len() != channel_len + 1 {
            *memory =
                ChannelMemory { channel: self.heap.block(channel_len + 1), ..Default::default() };
        }
        let mut pending = Vec::new();
        for (index, step) in cell.subframes.iter().enumerate() {
            let neighbours = canceller.neighbours(cell, ofdm, step.count);
            if let Some(band) = band {
                let read = cell.samples_read(step, (ofdm, neighbours.shared));
                self.tasks.read.extend(read.map(|samples| (band, samples)));
            }
            let Some(sample) = cell.held_start(window, step.count) else { continue };
            let (source, is_downlink) =
                ((ofdm, band, neighbours), model.kind(step.count) != SubframeKind::Uplink);
            let mut symbols = Symbols::new(self, (cell, &template), source, step);
            if step.control.is_some() && is_downlink {
                let (elapsed, delay) =
                    memory.continuity.advance(step.count, model.clock).unwrap_or_default();
                let subframe = &mut symbols.subframe;
                subframe.average = self.heap.scratch(channel_len);
                (subframe.elapsed, subframe.delay) =
                    (elapsed, (delay * COMB_OFFSETS as f64) as f32);
            }
            let grids = step.control.as_ref().map(|plan| symbols.read_control(self, (step, plan)));
            let end = model.cell.cp.symbols_per_subframe() as i32;
            for symbol in (0..end).filter(|_| cell.keep == Keep::AllCrs) {
                if symbols.is_filtered(symbol) {
                    symbols.interpolate(self, symbol);
                }
            }
            let kept = |blocks: &[Block]| {
                array::from_fn(|symbol| match cell.keep != Keep::Nothing && (symbol as i32) < end {
                    true => blocks[slot(symbol as i32)].clone(),
                    false => Block::default(),
                })
            };
            pending.push(Pending {
                step: index,
                sample,
                ofdm: Arc::clone(ofdm),
                shape,
                grids: grids.unwrap_or_default(),
                received: kept(&symbols.received),
                channels: kept(&symbols.channels),
            });
            if cell.measures_power && is_downlink {
                symbols.measure_power(self, step);
            }
            self.tasks.subframes.push(symbols.subframe);
        }
        self.tasks.recall.extend((!pending.is_empty()).then(|| Recall {
            first_subframe,
            subframe_count: pending.len() as u32,
            channel: memory.channel.address(),
        }));
        pending
    }
}

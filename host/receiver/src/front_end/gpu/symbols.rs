//! Plans the stages of one subframe's symbols: the twin of [`Estimator`](crate::estimate::Estimator).

use std::array;
use std::sync::Arc;

use bytemuck::Zeroable;
use goshawk_lte::SubframeKind;
use num_complex::Complex32;

use super::heap::{Block, Heap};
use super::tasks::{self, OfSymbol, SLOTS, Shape, Subframe, Symbol, Tasks, slot};
use crate::device::{NONE, Ramp, Recording, Stretch, Tables};
use crate::estimate::{
    CellModel, GROUP_SUBCARRIERS, Overlap, References, Replica, StoredSymbol, overlaps,
    second_crs_symbol,
};
use crate::front_end::canceller::Neighbours;
use crate::front_end::{CellStep, SubframeStep};
use crate::signal::{COMB_OFFSETS, Clock, Ofdm, Shift};

/// What the subframes of a step are planned into.
pub(super) struct Planner<'a, 'b> {
    pub(super) recording: &'a mut Recording<'b>,
    pub(super) heap: &'a mut Heap,
    pub(super) tasks: Tasks,
}

/// One subframe while it is being planned.
pub(super) struct Symbols<'a> {
    pub(super) cell: &'a CellStep,
    pub(super) ofdm: &'a Arc<Ofdm>,
    /// That of its carrier, unless it is transformed straight from the recording.
    band: Option<usize>,
    pub(super) neighbours: Neighbours<'a, Block>,
    pub(super) count: i64,
    /// Among the subframes of the step.
    pub(super) index: u32,
    pub(super) subframe: Subframe,
    /// By slot.
    pub(super) received: [Block; SLOTS],
    pub(super) channels: [Block; SLOTS],
}

/// What all subframes of a cell's step have in common.
pub(super) fn template(model: &CellModel, antennas: usize, tables: &mut Tables) -> Subframe {
    let (filters, cp) = (&model.filters, model.cell.cp);
    let taps = tables.place(filters, |tables| {
        let in_frequency = (0..GROUP_SUBCARRIERS as i32).map(|lag| filters.in_frequency(lag));
        tables.push(&filters.taps().chain(in_frequency).collect::<Vec<_>>());
        tables.push(&filters.in_time);
    });
    let in_frequency = taps + 2 * 3 * filters.tap_count().pow(2) as u32;
    Subframe {
        shape: Shape {
            groups: (model.cell.bandwidth.subcarriers() / COMB_OFFSETS) as u32,
            antennas: antennas as u32,
            ports: model.cell.ports.count() as u32,
        },
        taps,
        tap_count: filters.tap_count() as u32,
        in_frequency,
        in_time: in_frequency + 2 * GROUP_SUBCARRIERS as u32,
        residual_share: filters.residual_share,
        noise_gain: filters.noise_gain,
        usual_noise: model.noise(),
        is_fast: model.is_fast().into(),
        lead: model.window_lead() as f32,
        second_crs: slot(second_crs_symbol(&model.cell)) as u32,
        half: slot(cp.symbols_per_slot() as i32) as u32,
        end: slot(cp.symbols_per_subframe() as i32) as u32,
        average: NONE,
        symbols: [Symbol::UNUSED; SLOTS],
        ..Zeroable::zeroed()
    }
}

/// The address in `tables` of the conjugate CRS values in `symbol` of subframe `number` of a frame.
pub(super) fn references(
    tables: &mut Tables,
    References(all): &References,
    number: usize,
    symbol: usize,
) -> u32 {
    let row_len = all[0].len();
    let first = tables.place(all, |tables| {
        let empty = vec![Complex32::ZERO; row_len];
        for row in all.iter() {
            tables.push(if row.is_empty() { &empty } else { row });
        }
    });
    first + (2 * row_len * (number * all.len() / 10 + symbol)) as u32
}

impl<'a> Symbols<'a> {
    /// Plans its CRS, its noise and its delay profile.
    pub(super) fn new(
        planner: &mut Planner<'_, '_>,
        (cell, template): (&'a CellStep, &Subframe),
        (ofdm, band, neighbours): (&'a Arc<Ofdm>, Option<usize>, Neighbours<'a, Block>),
        step: &SubframeStep,
    ) -> Self {
        let (model, count, shape) = (&cell.model, step.count, template.shape);
        let mut symbols = Self {
            subframe: Subframe {
                foreign_data: neighbours.foreign_data.map_or(NONE, |it| slot(it as i32) as u32),
                noise: planner.heap.scratch((shape.antennas * shape.groups) as usize),
                ..*template
            },
            cell,
            ofdm,
            band,
            neighbours,
            count,
            index: planner.tasks.subframes.len() as u32,
            received: array::from_fn(|_| Block::default()),
            channels: array::from_fn(|_| Block::default()),
        };
        let is_brief = cell.is_brief(step);
        let reach = match cell.allowed_cfis(count).any(|cfi| cell.checks_for_mbsfn(count, cfi)) {
            _ if model.kind(count) == SubframeKind::Uplink => (0, 0),
            _ if !is_brief => model.reach(&cell.symbols(step)),
            false if !cell.measures_power => (0, 1),
            _ => model.reach(&(0..2)),
        };
        for symbol in [0].into_iter().chain(model.later_crs(count, reach)) {
            symbols.filter_crs(planner, symbol);
        }
        symbols.subframe.estimated = if is_brief { 0b11 << slot(0) } else { u32::MAX };

        let (row, ports) = (model.profiled_row(count, shape.antennas as usize), model.ports_in(0));
        let offsets: Vec<_> = ports.map(|(_, offset)| offset).collect();
        let row = (row / offsets.len() * COMB_OFFSETS + offsets[row % offsets.len()]) as u32;
        planner.tasks.delay_profile.push(tasks::DelayProfile { subframe: symbols.index, row });
        symbols
    }

    pub(super) fn is_filtered(&self, symbol: i32) -> bool {
        self.subframe.filtered >> slot(symbol) & 1 == 1
    }

    /// Plans the demodulation of `symbol` unless that is done, and returns its address.
    pub(super) fn receive(&mut self, planner: &mut Planner<'_, '_>, symbol: i32) -> u32 {
        if !self.received[slot(symbol)].is_filled() {
            let (received, interference) =
                self.demodulate(planner, symbol, &self.neighbours.replicas);
            let comb_offset =
                self.cell.model.ports_in(symbol).next().map_or(NONE, |it| it.1 as u32);
            self.subframe.symbols[slot(symbol)] = Symbol {
                received: received.address(),
                interference,
                comb_offset,
                ..Symbol::UNUSED
            };
            self.received[slot(symbol)] = received;
        }
        self.received[slot(symbol)].address()
    }

    /// Plans the channel in `symbol`, unless that is done.
    pub(super) fn interpolate(&mut self, planner: &mut Planner<'_, '_>, symbol: i32) {
        let (shape, channel) = (self.subframe.shape, &mut self.channels[slot(symbol)]);
        if !channel.is_filled() {
            *channel = planner.heap.block(shape.channel_len(shape.ports));
            self.subframe.symbols[slot(symbol)].channel = channel.address();
            planner.tasks.interpolate.push(self.task(symbol));
        }
    }

    /// Plans the channel and the weights of `symbol`, unless that is done.
    pub(super) fn weigh(&mut self, planner: &mut Planner<'_, '_>, symbol: i32) {
        self.receive(planner, symbol);
        self.interpolate(planner, symbol);
        let Subframe { shape, symbols, .. } = &mut self.subframe;
        if symbols[slot(symbol)].weights == NONE {
            symbols[slot(symbol)].weights = planner.heap.scratch(shape.symbol_len());
            planner.tasks.weigh.push(self.task(symbol));
        }
    }

    /// Plans `symbol` less the `cancelled`. Returns it, and the address of the interference on it.
    pub(super) fn demodulate(
        &self,
        planner: &mut Planner<'_, '_>,
        symbol: i32,
        cancelled: &[&Replica<Block>],
    ) -> (Block, u32) {
        let (shape, symbol) = (self.subframe.shape, (self.count, symbol));
        let received = planner.heap.block(shape.symbol_len());
        let overlaps = overlaps(cancelled, self.ofdm, symbol);
        let shared = self.neighbours.shared.and_then(|it| it.as_seen_by(self.ofdm, symbol));
        if shared.is_none() {
            for antenna in 0..shape.antennas as usize {
                let address = received.address() + (antenna * shape.subcarriers()) as u32;
                self.transform(planner, (symbol, antenna), &overlaps, address);
            }
        }
        let term = |shift: Shift, res: &Block, unknown: u32, gain: f32| {
            let Ramp { start, step } = Ramp::new(shift.turns, shift.turns_per_subcarrier);
            [res.address(), unknown, self.groups_of(res), gain.to_bits(), start, step]
        };
        let on_grid = overlaps
            .iter()
            .filter_map(|it| Some(term(it.shift?, it.known, it.unknown.address(), -1.0)));
        let terms: Vec<_> = shared
            .map(|(shift, res)| term(shift, res, NONE, 1.0))
            .into_iter()
            .chain(on_grid)
            .collect();
        let is_interfered = overlaps.iter().any(|it| it.shift.is_some() && it.unknown.is_filled());
        let interference =
            if is_interfered { planner.heap.scratch(shape.symbol_len()) } else { NONE };
        if !terms.is_empty() {
            planner.tasks.cancel.push(tasks::Cancel {
                received: received.address(),
                interference,
                shape,
                is_transformed: shared.is_none().into(),
                terms: planner.recording.tables.push(&terms),
                term_count: terms.len() as u32,
            });
        }
        (received, interference)
    }

    /// Plans the FFT of one antenna, less the `overlaps` that are not synchronous.
    fn transform(
        &self,
        planner: &mut Planner<'_, '_>,
        ((count, symbol), antenna): ((i64, i32), usize),
        overlaps: &[Overlap<'_, Block>],
        received: u32,
    ) {
        let (size, placement) = (self.ofdm.tuning().fft_size, self.ofdm.place(count, symbol));
        let (samples, window) =
            (placement.first..placement.first + size as i64, planner.recording.allocate(size));
        let term = |other: &Overlap<'_, Block>| {
            let (count, symbol) = other.symbol;
            let (own, extent) = (other.ofdm.place(count, symbol), other.ofdm.extent(count, symbol));
            let held = extent.start.max(samples.start)..extent.end.min(samples.end);
            let (begin, per_sample) =
                ((held.start - own.first) as f64, other.ofdm.turns_per_sample());
            let carrier = Ramp::new(own.carrier_turns + begin * per_sample, per_sample);
            let groups = self.groups_of(other.known);
            [
                other.known.address() + (antenna * COMB_OFFSETS) as u32 * groups,
                groups,
                (held.start - samples.start) as u32,
                (held.end - held.start) as u32,
                Ramp::new(0.0, (own.lead - begin) / size as f64).step,
                carrier.start,
                carrier.step,
            ]
        };
        let terms: Vec<_> = overlaps.iter().filter(|it| it.shift.is_none()).map(term).collect();
        if !terms.is_empty() {
            planner.tasks.subtract_in_time.push(tasks::SubtractInTime {
                window,
                size: size as u32,
                terms: planner.recording.tables.push(&terms),
                term_count: terms.len() as u32,
            });
        }
        let stretch = Stretch { samples, antenna, destination: window };
        match self.band {
            Some(band) => planner.tasks.filtered.push((band, stretch)),
            None => planner.tasks.direct.push(stretch),
        }
        planner.tasks.ofdm.push(tasks::Ofdm {
            window,
            size: size as u32,
            mixer: Ramp::new(0.0, -self.ofdm.turns_per_sample()),
            received,
            groups: self.subframe.shape.groups,
            ramp: Ramp::new(-placement.carrier_turns, placement.lead / size as f64),
        });
    }

    fn filter_crs(&mut self, planner: &mut Planner<'_, '_>, symbol: i32) {
        self.receive(planner, symbol);
        planner.tasks.filter_crs.push(self.task(symbol));
        let (model, subframe) = (&self.cell.model, &mut self.subframe);
        let (shape, bit) = (subframe.shape, |is_set: bool| u32::from(is_set) << slot(symbol));
        subframe.filtered |= bit(true);
        subframe.certain |= bit(model.has_certain_crs(self.count, symbol));
        subframe.upper_ports |= bit(model.ports_in(symbol).any(|(port, _)| port == 2));
        let (subframes, within) = Clock::locate(model.cell.cp, symbol);
        let number = model.clock.time(self.count + subframes).subframe();
        let own = &mut subframe.symbols[slot(symbol)];
        own.references = references(planner.recording.tables, &model.references, number, within);
        own.crs_estimate = planner.heap.scratch(shape.channel_len(shape.ports.min(2)));
        own.residuals = planner.heap.scratch((shape.antennas * shape.groups) as usize);
    }

    /// Of a symbol of any cell on this carrier.
    fn groups_of(&self, symbol: &Block) -> u32 {
        (symbol.len() / COMB_OFFSETS) as u32 / self.subframe.shape.antennas
    }

    fn task(&self, symbol: i32) -> OfSymbol {
        OfSymbol { subframe: self.index, slot: slot(symbol) as u32 }
    }
}

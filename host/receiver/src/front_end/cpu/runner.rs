//! One step: the replicas, then the channeliser, then all cells side by side.

use std::collections::BTreeMap;
use std::mem;
use std::ops::Range;

use goshawk_engine::EngineError;
use num_complex::Complex32;
use rayon::prelude::*;

use super::pdsch;
use super::rebuild::Kept;
use super::subframe::demodulate;
use crate::estimate::{ChannelMemory, Demodulator};
use crate::front_end::canceller::{Canceller, Neighbours};
use crate::front_end::filterbank::Filterbank;
use crate::front_end::{
    CarrierStep, CellId, CellStep, Demodulated, FrontEnd, PdschRequest, Round, StepPlan,
};
use crate::signal::{Band, Baseband, Channelised, Request, Route, Wideband};

#[derive(Default)]
pub(crate) struct CpuFrontEnd {
    /// As of the last step.
    pub(in crate::front_end) filterbank: Option<Filterbank>,
    channelised: Channelised,
    canceller: Canceller<Kept, Vec<Complex32>>,
    memories: BTreeMap<(CellId, Round), ChannelMemory>,
    output: Vec<Vec<Demodulated>>,
}

impl FrontEnd for CpuFrontEnd {
    fn start(&mut self, input: Wideband<'_>, plan: &StepPlan) -> Result<(), EngineError> {
        self.output = self.run(input, plan);
        Ok(())
    }

    fn finish(
        &mut self,
        _: Wideband<'_>,
        _: &StepPlan,
    ) -> Result<Vec<Vec<Demodulated>>, EngineError> {
        Ok(mem::take(&mut self.output))
    }

    fn demodulate_pdsch(
        &mut self,
        input: Wideband<'_>,
        requests: &[PdschRequest],
    ) -> Vec<Vec<f32>> {
        let Some(bank) = &self.filterbank else { return vec![Vec::new(); requests.len()] };
        let needed = |&route: &Route| {
            requests.iter().filter(|it| it.route == route).flat_map(pdsch::samples_read).collect()
        };
        filter(bank, input, bank.routes.iter().map(needed), &mut self.channelised);
        let antennas = input.window.antennas();
        let soft_bits = |request: &PdschRequest| match bank.band_of(request.route) {
            Some(band) => {
                let (baseband, tuning) = (self.channelised.band(band), bank.bands[band].tuning());
                pdsch::soft_bits((&baseband, tuning, antennas), request)
            }
            None if request.route == Route::Direct => {
                pdsch::soft_bits((&input, input.tuning(), antennas), request)
            }
            None => Vec::new(),
        };
        requests.par_iter().map(soft_bits).collect()
    }
}

impl CpuFrontEnd {
    /// A whole step.
    pub(crate) fn run(&mut self, input: Wideband<'_>, plan: &StepPlan) -> Vec<Vec<Demodulated>> {
        self.run_on(input, plan, &plan.carriers.iter().collect::<Vec<_>>())
    }

    /// The part of a step that is for some of its `carriers`.
    pub(in crate::front_end) fn run_on(
        &mut self,
        input: Wideband<'_>,
        plan: &StepPlan,
        carriers: &[&CarrierStep],
    ) -> Vec<Vec<Demodulated>> {
        let due = self.canceller.take_due(plan).into_par_iter();
        self.canceller
            .replicas
            .par_extend(due.map(|(key, kept, known)| (key, kept.rebuild(&known))));
        let bank = Filterbank::tune(&mut self.filterbank, input.window.rate_hz(), plan);
        let needed = |(&route, band): (&Route, &Band)| {
            let mut needed = Vec::new();
            for cell in carriers.iter().filter(|it| it.route == route).flat_map(|it| &it.cells) {
                let ofdm = cell.model.ofdm(band.tuning());
                needed.extend(cell.subframes.iter().flat_map(|subframe| {
                    let shared = self.canceller.neighbours(cell, &ofdm, subframe.count).shared;
                    cell.samples_read(subframe, (&ofdm, shared))
                }));
            }
            needed
        };
        filter(bank, input, bank.routes.iter().zip(&bank.bands).map(needed), &mut self.channelised);

        let mut cells = Vec::new();
        for carrier in carriers {
            for cell in &carrier.cells {
                let memory = self.memories.remove(&(cell.id, cell.round)).unwrap_or_default();
                cells.push((bank.band_of(carrier.route), cell, memory));
            }
        }
        let of_cell = |&mut (band, cell, ref mut memory): &mut (Option<usize>, &CellStep, _)| {
            let filtered = band.map(|band| self.channelised.band(band));
            let baseband = filtered.as_ref().map_or(&input as &dyn Baseband, |band| band);
            let tuning = band.map_or(input.tuning(), |band| bank.bands[band].tuning());
            let (ofdm, antennas) = (&cell.model.ofdm(tuning), input.window.antennas());
            let subframes = cell.subframes.iter().filter_map(|subframe| {
                let Neighbours { replicas, shared, foreign_data } =
                    self.canceller.neighbours(cell, ofdm, subframe.count);
                let source = Demodulator {
                    ofdm,
                    baseband,
                    antennas,
                    cancelled: &replicas,
                    shared,
                    foreign_data,
                };
                demodulate(input.window, (source, memory), cell, subframe)
            });
            subframes.collect::<Vec<_>>()
        };
        let results: Vec<_> = cells.par_iter_mut().with_max_len(1).map(of_cell).collect();

        self.memories.clear();
        self.canceller.forget_before(plan.oldest_sample);
        let mut output = Vec::new();
        for ((_, cell, memory), subframes) in cells.into_iter().zip(results) {
            self.memories.insert((cell.id, cell.round), memory);
            let keep = |(demodulated, kept): (Demodulated, Option<_>)| {
                let sample = demodulated.observation.sample;
                kept.into_iter().for_each(|kept| self.canceller.keep(cell, sample, kept));
                demodulated
            };
            output.push(subframes.into_iter().map(keep).collect());
        }
        output
    }
}

/// Leaves in `out` the samples that are `needed` of each band.
fn filter(
    bank: &Filterbank,
    input: Wideband<'_>,
    needed: impl Iterator<Item = Vec<Range<i64>>>,
    out: &mut Channelised,
) {
    let requests: Vec<_> =
        bank.bands.iter().zip(needed).map(|(band, needed)| Request { band, needed }).collect();
    let input = Wideband { bands_hz: Some(&bank.bands_hz()), ..input };
    out.fill(&bank.channeliser, (&input, input.window.antennas()), &requests);
}

//! One step: the replicas, then the channeliser, then all cells side by side.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::canceller::{Canceller, Neighbours};
use super::pdsch;
use super::subframe::{demodulate, samples_read};
use crate::estimate::{ChannelMemory, Demodulator};
use crate::front_end::{
    CarrierStep, CellId, CellStep, Demodulated, FrontEnd, PdschRequest, Round, StepPlan,
};
use crate::signal::{
    Band, Baseband, Channelised, Channeliser, Request, Route, Wideband, half_width_hz,
};

/// A tone this far beyond a filtered carrier's edge is in the filter's stop band.
const FILTER_SKIRT_HZ: f64 = 400e3;

#[derive(Default)]
pub(crate) struct CpuFrontEnd {
    /// With the clock error that it is made for.
    channeliser: Option<(f64, Channeliser)>,
    /// The filters of the last step.
    bands: Vec<(Route, Band)>,
    channelised: Channelised,
    canceller: Canceller,
    memories: BTreeMap<(CellId, Round), ChannelMemory>,
}

impl FrontEnd for CpuFrontEnd {
    fn run(&mut self, input: Wideband<'_>, plan: &StepPlan) -> Vec<Vec<Demodulated>> {
        self.canceller.rebuild(&plan.rebuilds);
        self.channelise(input, plan);
        let mut cells = Vec::new();
        for carrier in &plan.carriers {
            let band = self.bands.iter().position(|(route, _)| *route == carrier.route);
            for cell in &carrier.cells {
                let memory = self.memories.remove(&(cell.id, cell.round)).unwrap_or_default();
                cells.push((band, cell, memory));
            }
        }
        let of_cell = |&mut (band, cell, ref mut memory): &mut (Option<usize>, &CellStep, _)| {
            let filtered = band.map(|band| self.channelised.band(band));
            let baseband = filtered.as_ref().map_or(&input as &dyn Baseband, |band| band);
            let tuning = band.map_or(input.tuning(), |band| self.bands[band].1.tuning());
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
        self.memories =
            cells.into_iter().map(|(_, cell, memory)| ((cell.id, cell.round), memory)).collect();

        self.canceller.forget_before(plan.oldest_sample);
        let mut output = Vec::new();
        for (cell, subframes) in plan.cells().zip(results) {
            let keep = |(demodulated, kept): (Demodulated, Option<_>)| {
                let sample = demodulated.observation.sample;
                kept.into_iter().for_each(|kept| self.canceller.keep(cell, sample, kept));
                demodulated
            };
            output.push(subframes.into_iter().map(keep).collect());
        }
        output
    }

    fn demodulate_pdsch(
        &mut self,
        input: Wideband<'_>,
        requests: &[PdschRequest],
    ) -> Vec<Vec<f32>> {
        let needed = |&(route, _): &(Route, Band)| {
            requests.iter().filter(|it| it.route == route).flat_map(pdsch::samples_read).collect()
        };
        self.filter(input, self.bands.iter().map(needed).collect());
        let antennas = input.window.antennas();
        let soft_bits =
            |request: &PdschRequest| match self.bands.iter().position(|it| it.0 == request.route) {
                Some(band) => {
                    let (baseband, tuning) =
                        (self.channelised.band(band), self.bands[band].1.tuning());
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
    /// Leaves in `self.bands` the filter of each filtered route, and their samples in `self.channelised`.
    fn channelise(&mut self, input: Wideband<'_>, plan: &StepPlan) {
        if self.channeliser.take_if(|(ppm, _)| *ppm != plan.resampling_ppm).is_some() {
            self.bands.clear();
        }
        let (_, channeliser) = self.channeliser.get_or_insert_with(|| {
            (plan.resampling_ppm, Channeliser::new(input.window.rate_hz(), plan.resampling_ppm))
        });
        self.bands.retain(|(route, _)| plan.carriers.iter().any(|carrier| carrier.route == *route));
        for &CarrierStep { route, .. } in &plan.carriers {
            let Route::Filtered { centre_hz, bandwidth } = route else { continue };
            if self.bands.iter().all(|(known, _)| *known != route) {
                self.bands.push((route, channeliser.band(centre_hz, bandwidth)));
            }
        }
        let needed = |&(route, ref band): &(Route, Band)| {
            let carriers = plan.carriers.iter().filter(|carrier| carrier.route == route);
            let mut needed = Vec::new();
            for cell in carriers.flat_map(|carrier| &carrier.cells) {
                let ofdm = cell.model.ofdm(band.tuning());
                needed.extend(cell.subframes.iter().filter_map(|subframe| {
                    let shared = self.canceller.neighbours(cell, &ofdm, subframe.count).shared;
                    samples_read(cell, subframe, (&ofdm, shared))
                }));
            }
            needed
        };
        self.filter(input, self.bands.iter().map(needed).collect());
    }

    /// Leaves in `self.channelised` the samples that are `needed` of each of `self.bands`.
    fn filter(&mut self, input: Wideband<'_>, needed: Vec<Vec<Range<i64>>>) {
        let Some((_, channeliser)) = &self.channeliser else { return };
        let mut bands_hz = Vec::new();
        for &(route, _) in &self.bands {
            let Route::Filtered { centre_hz, bandwidth } = route else { continue };
            let reach_hz = half_width_hz(bandwidth) + FILTER_SKIRT_HZ;
            bands_hz.push(centre_hz - reach_hz..centre_hz + reach_hz);
        }
        let requests: Vec<_> = self
            .bands
            .iter()
            .zip(needed)
            .map(|((_, band), needed)| Request { band, needed })
            .collect();
        let all = requests.iter().flat_map(|request| request.needed.iter().cloned());
        if let Some(samples) = all.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) {
            let (antennas, input) =
                (input.window.antennas(), Wideband { bands_hz: Some(&bands_hz), ..input });
            channeliser.run((&input, antennas), &samples, &requests, &mut self.channelised);
        }
    }
}

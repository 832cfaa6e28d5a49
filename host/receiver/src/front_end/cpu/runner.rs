//! One step: the replicas, then the channeliser, then all subframes side by side.

use std::ops::Range;

use rayon::prelude::*;

use super::canceller::Canceller;
use super::subframe::{demodulate, samples_read};
use crate::estimate::Demodulator;
use crate::front_end::{CarrierStep, CellStep, Demodulated, FrontEnd, StepPlan};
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
}

impl FrontEnd for CpuFrontEnd {
    fn run(&mut self, input: Wideband<'_>, plan: &StepPlan) -> Vec<Vec<Demodulated>> {
        self.canceller.rebuild(&plan.rebuilds);
        self.channelise(input, plan);
        let cells: Vec<_> = plan
            .carriers
            .iter()
            .flat_map(|carrier| {
                let band = self.bands.iter().position(|(route, _)| *route == carrier.route);
                carrier.cells.iter().map(move |cell| (band, cell))
            })
            .collect();
        let of_cell = |&(band, cell): &(Option<usize>, &CellStep)| {
            let filtered = band.map(|band| self.channelised.band(band));
            let baseband = filtered.as_ref().map_or(&input as &dyn Baseband, |band| band);
            let tuning = band.map_or(input.tuning(), |band| self.bands[band].1.tuning());
            let (ofdm, clock) = (&cell.model.ofdm(tuning), &cell.model.clock);
            let subframes = cell.subframes.par_iter().filter_map(|subframe| {
                let place = (clock.start(subframe.count) as i64, clock.period);
                let cancelled = &self.canceller.replicas(&cell.cancel, place, tuning);
                let antennas = input.window.antennas();
                demodulate(
                    input.window,
                    Demodulator { ofdm, baseband, antennas, cancelled },
                    cell,
                    subframe,
                )
            });
            subframes.collect::<Vec<_>>()
        };
        let results: Vec<_> = cells.par_iter().map(of_cell).collect();

        self.canceller.forget_before(plan.oldest_sample);
        let mut output = Vec::new();
        for (cell, subframes) in plan.cells().zip(results) {
            let keep = |(demodulated, kept): (Demodulated, Option<_>)| {
                let sample = demodulated.observation.sample;
                kept.into_iter().for_each(|kept| self.canceller.keep(cell.id, sample, kept));
                demodulated
            };
            output.push(subframes.into_iter().map(keep).collect());
        }
        output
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
        let mut bands_hz = Vec::new();
        for &CarrierStep { route, .. } in &plan.carriers {
            let Route::Filtered { centre_hz, bandwidth } = route else { continue };
            let reach_hz = half_width_hz(bandwidth) + FILTER_SKIRT_HZ;
            bands_hz.push(centre_hz - reach_hz..centre_hz + reach_hz);
            if self.bands.iter().all(|(known, _)| *known != route) {
                self.bands.push((route, channeliser.band(centre_hz, bandwidth)));
            }
        }
        let needed = |route: Route| -> Vec<Range<i64>> {
            let carriers = plan.carriers.iter().filter(|carrier| carrier.route == route);
            let cells = carriers.flat_map(|carrier| &carrier.cells);
            cells.flat_map(|cell| cell.subframes.iter().map(|it| samples_read(cell, it))).collect()
        };
        let requests: Vec<_> = self
            .bands
            .iter()
            .map(|(route, band)| Request { band, needed: needed(*route) })
            .collect();
        let all = requests.iter().flat_map(|request| request.needed.iter().cloned());
        if let Some(samples) = all.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) {
            let (antennas, input) =
                (input.window.antennas(), Wideband { bands_hz: Some(&bands_hz), ..input });
            channeliser.run((&input, antennas), &samples, &requests, &mut self.channelised);
        }
    }
}

//! The channeliser of a run, and the filter of each carrier that needs one.

use std::ops::Range;

use super::{CarrierStep, StepPlan};
use crate::signal::{Band, Channeliser, Route, half_width_hz};

/// A tone this far beyond a filtered carrier's edge is in the filter's stop band.
const FILTER_SKIRT_HZ: f64 = 400e3;

pub(super) struct Filterbank {
    /// The clock error that the channeliser is made for.
    resampling_ppm: f64,
    pub(super) channeliser: Channeliser,
    /// The filtered routes of the last step, and the filter of each.
    pub(super) routes: Vec<Route>,
    pub(super) bands: Vec<Band>,
}

impl Filterbank {
    /// Makes `held` fit `plan`, and keeps what it can.
    pub(super) fn tune<'a>(held: &'a mut Option<Self>, rate_hz: f64, plan: &StepPlan) -> &'a Self {
        held.take_if(|it| it.resampling_ppm != plan.resampling_ppm);
        let bank = held.get_or_insert_with(|| Self {
            resampling_ppm: plan.resampling_ppm,
            channeliser: Channeliser::new(rate_hz, plan.resampling_ppm),
            routes: Vec::new(),
            bands: Vec::new(),
        });
        let is_used =
            |(route, _): &(Route, Band)| plan.carriers.iter().any(|it| it.route == *route);
        (bank.routes, bank.bands) =
            bank.routes.drain(..).zip(bank.bands.drain(..)).filter(is_used).unzip();
        for &CarrierStep { route, .. } in &plan.carriers {
            if let (Route::Filtered { centre_hz, bandwidth }, None) = (route, bank.band_of(route)) {
                bank.routes.push(route);
                bank.bands.push(bank.channeliser.band(centre_hz, bandwidth));
            }
        }
        bank
    }

    /// The index of the filter of `route`, if it has one.
    pub(super) fn band_of(&self, route: Route) -> Option<usize> {
        self.routes.iter().position(|&it| it == route)
    }

    /// The frequencies that the filters pass.
    pub(super) fn bands_hz(&self) -> Vec<Range<f64>> {
        let passed = |route: &Route| match *route {
            Route::Direct => None,
            Route::Filtered { centre_hz, bandwidth } => {
                let reach_hz = half_width_hz(bandwidth) + FILTER_SKIRT_HZ;
                Some(centre_hz - reach_hz..centre_hz + reach_hz)
            }
        };
        self.routes.iter().filter_map(passed).collect()
    }
}

//! DCIs at given times.

use std::collections::HashMap;

use goshawk_lte::dci::{Format, Layout, Space};
use goshawk_lte::spdcch::Context;
use goshawk_lte::{AggregationLevel, SubframeTime};
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;

use super::configured::ConfiguredUe;
use super::offer::{Offer, Request};
use super::payload::Wish;
use super::plan::Plan;
use crate::{Content, Error, ScriptedDci, Station};

/// How many candidates are tried to make room for all the DCIs of a subframe.
const MOST_PLACEMENTS: usize = 100_000;

pub(super) struct Script(HashMap<SubframeTime, Vec<ScriptedDci>>);

impl Script {
    pub(super) fn new(station: &Station) -> Result<Self, Error> {
        let mut by_time = HashMap::<_, Vec<_>>::new();
        let config = &station.config;
        for dci in &station.traffic.script {
            if !config.has_control_region(config.kind(config.tdd_config, dci.time)) {
                return Err(dci.error("falls in a subframe without a control region"));
            }
            by_time.entry(dci.time).or_default().push(*dci);
        }
        Ok(Self(by_time))
    }

    pub(super) fn has(&self, time: SubframeTime) -> bool {
        self.0.contains_key(&time)
    }

    pub(super) fn schedule(
        &self,
        station: &Station,
        ues: &[ConfiguredUe],
        plan: &mut Plan,
        rng: &mut SmallRng,
    ) -> Result<(), Error> {
        let Some(dcis) = self.0.get(&plan.subframe.time) else { return Ok(()) };
        let route =
            |dci: &ScriptedDci| match ues.iter().find(|ue| ue.answers_to(dci.rnti, dci.stti)) {
                Some(ue) => Ok(Route::Configured(ue, ue.context(plan, dci.stti))),
                None => dci.plain_layout(station, &plan.blind).map(|it| Route::Plain(Box::new(it))),
            };
        let routes = dcis.iter().map(route).collect::<Result<Vec<_>, _>>()?;
        let offers = dcis.iter().zip(&routes).map(|(dci, route)| dci.offers(route, plan, rng));
        let mut offers = offers.collect::<Result<Vec<_>, _>>()?;
        // If there is no room for all, sending them in turn names the one that is left over.
        arrange(&mut offers, 0, &mut { MOST_PLACEMENTS });
        dcis.iter().zip(offers).try_for_each(|(dci, offers)| dci.send(station, offers, plan, rng))
    }
}

/// Where a scripted DCI gets its candidates from.
enum Route<'a> {
    /// With the context of its SPDCCH, if it is on one.
    Configured(&'a ConfiguredUe, Option<Context>),
    Plain(Box<Layout>),
}

/// Moves an offer to the front of each list, so that no two of those share a CCE with each other
/// or with `used`. False if there is no such choice, or the `budget` of tries runs out.
fn arrange(lists: &mut [Vec<Offer<'_>>], used: u128, budget: &mut usize) -> bool {
    let Some((offers, rest)) = lists.split_first_mut() else { return true };
    let chosen = offers.iter().position(|offer| {
        *budget = budget.saturating_sub(1);
        *budget > 0 && offer.cces() & used == 0 && arrange(rest, used | offer.cces(), budget)
    });
    chosen.inspect(|&chosen| offers.swap(0, chosen)).is_some()
}

impl ScriptedDci {
    /// Its candidates, in random order.
    fn offers<'a>(
        &self,
        route: &'a Route<'a>,
        plan: &Plan,
        rng: &mut SmallRng,
    ) -> Result<Vec<Offer<'a>>, Error> {
        let mut offers = match route {
            Route::Configured(ue, context) => {
                ue.offers(self.rnti, plan, self.stti, context.as_ref(), rng)
            }
            Route::Plain(layout) => {
                let mut offers: Vec<_> = plan.offers(layout, self.rnti, self.level).collect();
                offers.shuffle(rng);
                offers
            }
        };
        offers.retain(|offer| offer.level == self.level && self.level != AggregationLevel::L16);
        if offers.is_empty() {
            return Err(self.error("has no candidate at its level"));
        }
        offers.retain(|offer| self.suits(offer.layout));
        if offers.is_empty() {
            return Err(self.error("fits no format that its UE monitors there"));
        }
        Ok(offers)
    }

    fn send(
        &self,
        station: &Station,
        offers: Vec<Offer<'_>>,
        plan: &mut Plan,
        rng: &mut SmallRng,
    ) -> Result<(), Error> {
        let wish = match self.is_broadcast(station) {
            true => Wish::BROADCAST,
            false => Wish::random(station.cell.bandwidth.prbs() / 2, rng),
        };
        let payload = match self.content {
            Content::Bits(payload) => Some(payload),
            Content::Random(_) => None,
        };
        let request = Request { payload, is_scripted: true, ..Request::new(self.rnti, wish) };
        match plan.send(request, offers, rng) {
            true => Ok(()),
            false => {
                Err(self.error("finds its candidates taken, or its format does not suit its RNTI"))
            }
        }
    }

    /// The layout for an RNTI that is no configured UE's.
    fn plain_layout(&self, station: &Station, blind: &[Layout]) -> Result<Layout, Error> {
        if self.stti.is_some() {
            return Err(self.error("has a short TTI but no configured UE"));
        }
        let (format, options) = match (blind.iter().find(|it| self.suits(it)), self.content) {
            (Some(layout), _) => (layout.format(), layout.options().clone()),
            (None, Content::Random(format)) => (format, station.in_cell(&station.traffic.options)),
            (None, Content::Bits(_)) => return Err(self.error("is legal in no format")),
        };
        let is_common = self.is_broadcast(station)
            || matches!(format, Format::F1C | Format::F3 | Format::F3A | Format::F3B);
        let space = if is_common { Space::Common } else { Space::UeSpecific };
        Ok(Layout::new(format, &station.cell, station.config.tdd_config, &options, space)?)
    }

    fn is_broadcast(&self, station: &Station) -> bool {
        !self.rnti.is_assignable() || self.rnti.is_random_access(station.cell.duplex)
    }

    fn suits(&self, layout: &Layout) -> bool {
        match self.content {
            Content::Bits(payload) => layout.is_legal(payload, self.rnti),
            Content::Random(format) => layout.format() == format,
        }
    }

    fn error(&self, cause: &'static str) -> Error {
        Error::Script { rnti: self.rnti, time: self.time, cause }
    }
}

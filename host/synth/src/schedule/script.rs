//! DCIs at given times.

use std::collections::HashMap;

use goshawk_lte::dci::{Format, Layout, Space};
use goshawk_lte::{AggregationLevel, SubframeTime};
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;

use super::configured::ConfiguredUe;
use super::offer::{Offer, Request};
use super::payload::Wish;
use super::plan::Plan;
use crate::{Content, Error, ScriptedDci, Station};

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
        for dci in self.0.get(&plan.subframe.time).into_iter().flatten() {
            if let Some(ue) = ues.iter().find(|ue| ue.answers_to(dci.rnti, dci.stti)) {
                let context = ue.context(plan, dci.stti);
                let offers = ue.offers(dci.rnti, plan, dci.stti, context.as_ref(), rng);
                dci.send(station, offers, plan, rng)?;
            } else {
                let layout = dci.plain_layout(station, &plan.blind)?;
                let mut offers: Vec<_> = plan.offers(&layout, dci.rnti, dci.level).collect();
                offers.shuffle(rng);
                dci.send(station, offers, plan, rng)?;
            }
        }
        Ok(())
    }
}

impl ScriptedDci {
    fn send(
        &self,
        station: &Station,
        mut offers: Vec<Offer<'_>>,
        plan: &mut Plan,
        rng: &mut SmallRng,
    ) -> Result<(), Error> {
        offers.retain(|offer| offer.level == self.level && self.level != AggregationLevel::L16);
        if offers.is_empty() {
            return Err(self.error("has no candidate at its level"));
        }
        offers.retain(|offer| self.suits(offer.layout));
        if offers.is_empty() {
            return Err(self.error("fits no format that its UE monitors there"));
        }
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

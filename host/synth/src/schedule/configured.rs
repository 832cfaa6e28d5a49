//! UEs whose settings are given, with their format 7 on PDCCH and SPDCCH.

use goshawk_lte::dci::Space;
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::spdcch::Context;
use goshawk_lte::ue::{Ue, UeConfig};
use goshawk_lte::{Rnti, ShortTti, SubframeKind, SubframeTime};
use rand::Rng;
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;

use super::harq::Harq;
use super::offer::{ControlResource, Offer, Request};
use super::payload::{MCS_RANGE, Wish};
use super::plan::Plan;
use super::population::random_c_rnti;
use crate::{Error, Station};

pub(super) struct ConfiguredUe {
    ue: Ue,
    pub(super) rnti: Rnti,
    /// It moves by a step now and then.
    mcs: u64,
    harq: Harq,
}

impl ConfiguredUe {
    pub(super) fn new(
        station: &Station,
        config: &UeConfig,
        rng: &mut SmallRng,
    ) -> Result<Self, Error> {
        Ok(Self {
            ue: Ue::new(config, &station.cell, station.config.tdd_config, &station.config)?,
            rnti: config.c_rnti.unwrap_or_else(|| random_c_rnti(rng)),
            mcs: rng.random_range(MCS_RANGE),
            harq: Harq::new(station.config.tdd_config),
        })
    }

    /// The CFI that it assumes in place of `signalled`.
    pub(super) fn cfi(
        &self,
        time: SubframeTime,
        kind: SubframeKind,
        signalled: Cfi,
    ) -> Option<Cfi> {
        let short_tti = self.ue.config().options.dl_stti_length;
        self.ue.cfi(time, kind, short_tti, signalled).map(|assigned| assigned.cfi)
    }

    /// Whether a scripted DCI for `rnti` in `stti` is meant for this UE.
    pub(super) fn answers_to(&self, rnti: Rnti, stti: Option<u8>) -> bool {
        let config = self.ue.config();
        [config.c_rnti, config.options.sps_c_rnti].contains(&Some(rnti))
            || (stti.is_some() && self.ue.has_spdcch_rnti(rnti))
    }

    pub(super) fn schedule(&mut self, station: &Station, plan: &mut Plan, rng: &mut SmallRng) {
        let moved = self.mcs + rng.random_range(0..=2) - 1;
        self.mcs = moved.clamp(*MCS_RANGE.start(), *MCS_RANGE.end());
        // The offers borrow the rest of the UE.
        let mut harq = self.harq.clone();
        let short_ttis =
            self.ue.config().options.dl_stti_length.into_iter().flat_map(ShortTti::all);
        for stti in short_ttis.map(|tti| Some(tti.index() as u8)).chain([None]) {
            if rng.random_bool(station.traffic.ue_activity) {
                let context = self.context(plan, stti);
                let offers = self.offers(self.rnti, plan, stti, context.as_ref(), rng);
                let wish =
                    Wish { mcs: self.mcs, ..Wish::random(station.cell.bandwidth.prbs() / 3, rng) };
                plan.send(
                    Request { harq: Some(&mut harq), ..Request::new(self.rnti, wish) },
                    offers,
                    rng,
                );
            }
        }
        self.harq = harq;
    }

    /// `None` unless `stti` has an SPDCCH.
    pub(super) fn context(&self, plan: &Plan, stti: Option<u8>) -> Option<Context> {
        let mut contexts = self.ue.spdcch_contexts(plan.subframe);
        contexts.find(|context| stti == Some(context.tti().index() as u8))
    }

    /// Its own candidates for a short TTI or for the whole subframe, in random order.
    pub(super) fn offers<'a>(
        &'a self,
        rnti: Rnti,
        plan: &Plan,
        stti: Option<u8>,
        context: Option<&'a Context>,
        rng: &mut SmallRng,
    ) -> Vec<Offer<'a>> {
        let mut offers = match (context, stti) {
            (Some(context), _) => self.on_spdcch(context),
            (None, None | Some(0)) => self.on_pdcch(rnti, plan, stti.is_some()),
            (None, Some(_)) => Vec::new(),
        };
        offers.shuffle(rng);
        offers
    }

    fn on_pdcch(&self, rnti: Rnti, plan: &Plan, short_tti: bool) -> Vec<Offer<'_>> {
        // The C-RNTI places the candidates of the UE's other RNTIs too.
        let c_rnti = self.ue.config().c_rnti.unwrap_or(rnti);
        let mut candidates = self.ue.pdcch_candidates(c_rnti, plan.subframe, plan.region.cces());
        candidates.retain(|it| it.rnti == rnti && it.layout.space() != Space::Common);
        candidates.retain(|it| it.layout.format().is_short_tti() == short_tti);
        let offers = candidates.into_iter().map(|it| Offer {
            layout: it.layout,
            level: it.level,
            place: ControlResource::Pdcch { cce: it.cce },
            carrier_indicator: it.carrier_indicator.unwrap_or(0),
        });
        offers.collect()
    }

    fn on_spdcch<'a>(&'a self, context: &'a Context) -> Vec<Offer<'a>> {
        let mut offers = Vec::new();
        for (index, set) in self.ue.sets().iter().enumerate() {
            for candidate in set.candidates(context) {
                let (level, place) =
                    (candidate.level(), ControlResource::Spdcch { index, set, context, candidate });
                let layouts = self.ue.spdcch_layouts(set, context.is_mbsfn());
                offers.extend(layouts.map(|layout| Offer {
                    layout,
                    level,
                    place,
                    carrier_indicator: 0,
                }));
            }
        }
        offers
    }
}

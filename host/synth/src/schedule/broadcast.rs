//! The common search space: system information, paging and random-access responses.

use goshawk_lte::dci::{Format, Layout, PrbSet, Space, riv};
use goshawk_lte::{AggregationLevel, Duplex, Rnti, SubframeTime, rrc};
use rand::Rng;
use rand::rngs::SmallRng;

use super::block::{Block, Sizes};
use super::offer::{Offer, Request};
use super::payload::Wish;
use super::plan::Plan;
use crate::system_information::{SI_WINDOW_MS, Writer};
use crate::{Error, Load, Station};

/// The chance that a paging occasion is used.
const PAGING_SHARE: f64 = 0.3;
/// What a random-access response grants.
const MESSAGE_3_PRBS: usize = 3;

pub(super) struct Broadcast {
    /// Formats 1A and 1C.
    layouts: [Layout; 2],
    sizes: Sizes,
    /// SIB1 and SIB2, by value tag.
    versions: Vec<[Block; 2]>,
    uplink_prbs: usize,
    is_on: bool,
    /// The paging occasion of a cell with one in each frame (36.304 7.2).
    paging_subframe: usize,
    /// For a preamble in subframe 1, or in TDD subframe 2 (36.321 5.1.4).
    ra_rnti: Option<Rnti>,
    is_narrow: bool,
}

impl Broadcast {
    pub(super) fn new(station: &Station) -> Result<Self, Error> {
        let (cell, tdd) = (&station.cell, station.config.tdd_config);
        let layout =
            |format| Layout::new(format, cell, tdd, &station.config.ue_options(), Space::Common);
        let layouts = [layout(Format::F1A)?, layout(Format::F1C)?];
        let sizes = Sizes::new(&layouts);
        let versions = station.system_versions().enumerate().map(|(value_tag, it)| {
            [it.sib1(station, value_tag), it.sib2(station)].map(|bytes| sizes.pad(bytes))
        });
        Ok(Self {
            versions: versions.collect(),
            layouts,
            sizes,
            uplink_prbs: station.config.ul_bandwidth.unwrap_or(cell.bandwidth).prbs(),
            is_on: station.traffic.load != Load::Silent,
            paging_subframe: if cell.duplex == Duplex::Fdd { 9 } else { 0 },
            ra_rnti: Rnti::new(if cell.duplex == Duplex::Fdd { 2 } else { 3 }),
            is_narrow: cell.bandwidth.prbs() <= 25,
        })
    }

    /// Whether one control symbol might not hold the DCIs of `time`.
    pub(super) fn needs_room(&self, time: SubframeTime) -> bool {
        self.is_on && self.is_narrow && (has_system_information(time) || self.may_page(time))
    }

    /// `has_changed` picks the later system information, and a `newcomer` gets a response.
    pub(super) fn schedule(
        &self,
        has_changed: bool,
        newcomer: Option<Rnti>,
        plan: &mut Plan,
        rng: &mut SmallRng,
    ) {
        let time = plan.subframe.time;
        if !self.is_on {
            return;
        }
        if has_system_information(time) {
            let [sib1, sib2] = &self.versions[usize::from(has_changed)];
            let sent = match rrc::is_sib1_occasion(time) {
                true => (Rnti::SI, sib1, rrc::sib1_redundancy_version(time)),
                false => (Rnti::SI, sib2, rrc::si_redundancy_version(time.index() % SI_WINDOW_MS)),
            };
            plan.send_block(sent, &self.offers(Rnti::SI, plan, rng), rng);
        }
        if self.may_page(time) && rng.random_bool(PAGING_SHARE) {
            let offers = self.offers(Rnti::P, plan, rng);
            plan.send(Request::new(Rnti::P, Wish::BROADCAST), offers, rng);
        }
        if let Some((ra_rnti, newcomer)) = self.ra_rnti.zip(newcomer) {
            let first = rng.random_range(0..=self.uplink_prbs - MESSAGE_3_PRBS);
            let block = self.sizes.pad(self.response(newcomer, first, rng));
            if plan.send_block((ra_rnti, &block, 0), &self.offers(ra_rnti, plan, rng), rng) {
                plan.reserve_uplink(PrbSet::from_range(first..first + MESSAGE_3_PRBS));
            }
        }
    }

    /// The candidates of one of the two formats.
    fn offers(&self, rnti: Rnti, plan: &Plan, rng: &mut SmallRng) -> Vec<Offer<'_>> {
        let layout = &self.layouts[usize::from(rng.random_bool(0.3))];
        let levels = [AggregationLevel::L8, AggregationLevel::L4];
        let levels = &levels[usize::from(self.is_narrow || rng.random())..];
        levels.iter().flat_map(|&it| plan.offers(layout, rnti, it)).collect()
    }

    /// A MAC PDU that grants `newcomer` the PRBs from `first` on (36.321 6.1.5, 36.213 6.2).
    fn response(&self, newcomer: Rnti, first: usize, rng: &mut SmallRng) -> Vec<u8> {
        let allocation = riv(self.uplink_prbs, first, MESSAGE_3_PRBS).unwrap_or(0) as usize;
        let (preamble, timing_advance) = (rng.random_range(0..52), rng.random_range(0..40));
        let mut mac = Writer::default();
        mac.put(0b01, 2).put(preamble, 6).put(timing_advance, 1 + 11);
        // No hopping, MCS 1, no change of power, no delay and no CSI report.
        mac.put(allocation, 1 + 10).put(1, 4).put(3, 3).put(0, 2);
        mac.put(newcomer.get().into(), 16).bytes()
    }

    fn may_page(&self, time: SubframeTime) -> bool {
        time.subframe() == self.paging_subframe
    }
}

/// SIB1 every 20 ms (36.331 5.2.1.2), and SIB2 every 80 ms.
fn has_system_information(time: SubframeTime) -> bool {
    rrc::is_sib1_occasion(time) || time.index() % 80 == 10
}

//! The common search space: system information, paging and random-access responses.

use goshawk_lte::dci::{Format, Layout, Space};
use goshawk_lte::{AggregationLevel, Duplex, Rnti, SubframeTime};
use rand::Rng;
use rand::rngs::SmallRng;

use super::offer::Request;
use super::payload::Wish;
use super::plan::Plan;
use crate::{Error, Load, Station};

/// The chance that a paging occasion is used.
const PAGING_SHARE: f64 = 0.3;

pub(super) struct Broadcast {
    /// Formats 1A and 1C.
    layouts: [Layout; 2],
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
        Ok(Self {
            layouts: [layout(Format::F1A)?, layout(Format::F1C)?],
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

    /// `has_newcomer` asks for a random-access response.
    pub(super) fn schedule(&self, has_newcomer: bool, plan: &mut Plan, rng: &mut SmallRng) {
        let time = plan.subframe.time;
        let pages = self.may_page(time) && rng.random_bool(PAGING_SHARE);
        let rntis = [
            has_system_information(time).then_some(Rnti::SI),
            pages.then_some(Rnti::P),
            self.ra_rnti.filter(|_| has_newcomer),
        ];
        for rnti in rntis.into_iter().flatten().filter(|_| self.is_on) {
            let layout = &self.layouts[usize::from(rng.random_bool(0.3))];
            let levels = [AggregationLevel::L8, AggregationLevel::L4];
            let levels = &levels[usize::from(self.is_narrow || rng.random())..];
            let offers: Vec<_> =
                levels.iter().flat_map(|&it| plan.offers(layout, rnti, it)).collect();
            plan.send(Request::new(rnti, Wish::BROADCAST), offers, rng);
        }
    }

    fn may_page(&self, time: SubframeTime) -> bool {
        time.subframe() == self.paging_subframe
    }
}

/// SIB1 every 20 ms (36.331 5.2.1.2), and other blocks every 80 ms.
fn has_system_information(time: SubframeTime) -> bool {
    time.index() % 20 == 5 || time.index() % 80 == 10
}

//! What one RNTI's DCIs say about its layouts.

use std::ops::RangeInclusive;

use goshawk_lte::dci::{Layout, PrbSet};
use goshawk_lte::{Payload, Rnti};

use super::belief::Belief;
use super::cell_context::CellContext;
use super::foresight::Foreseen;
use super::hypotheses::{LayoutId, ScopedLayout, UeHypotheses, carrier};
use super::likelihood::{Trial, may_lack_dai};
use super::likely_dci::{ControlSubframe, LikelyDci, subframes_between};
use super::mcs_table::TableEvidence;
use super::recent::Recent;
use super::sps::Scheduling;
use crate::{Alternatives, UeSettings};

/// A layout with this probability is taken as known while others are judged.
const LIKELY: f32 = 0.9;
/// From this probability on a layout is sure, and its rivals are judged only now and then.
const SURE: f32 = 0.998;
/// That is for an RNTI's first DCIs, then for one in so many, and for each whose broken habits
/// together are this unlikely.
const FIRST_DCIS: u32 = 8;
const REVIEW_INTERVAL: u32 = 16;
const SURPRISE: f32 = 1.0 / 24.0;
/// Of an RNTI that has had three DCIs within the second number of subframes, one in the first is checked
/// for that, unless it is new or has just surprised. The others are decided long after the next check.
const CHECK_INTERVAL: u32 = 4;
const CHECK_SUBFRAMES: usize = 12;
/// An RNTI counts towards the cell's prior whenever its DCIs have doubled within this range, and
/// as one UE for so many of them.
const VOTING_DCIS: RangeInclusive<u32> = 4..=128;
const DCIS_PER_VOTE: f32 = 32.0;
/// The chance that a UE is reconfigured while one of its DCIs waits for the decision.
const RECONFIGURATION_CHANCE: f32 = 0.002;

/// How a DCI is to be read.
pub(super) struct Choice<'a> {
    pub(super) scoped: &'a ScopedLayout,
    /// That of all layouts which agree with it on this payload.
    pub(super) probability: f32,
    pub(super) alternatives: Alternatives,
}

/// What is inferred of an RNTI of which nothing is configured.
#[derive(Clone)]
pub(super) struct RntiContext {
    belief: Belief,
    pub(super) table: TableEvidence,
    pub(super) scheduling: Scheduling,
    recent: Recent,
    observed: u32,
    /// Every DCI up to this one is checked.
    watched_until: u32,
}

impl RntiContext {
    pub(super) fn new(hypotheses: &UeHypotheses, cell: &CellContext) -> Self {
        Self {
            belief: Belief::new(hypotheses, &cell.prior),
            table: TableEvidence::new(),
            scheduling: Scheduling::default(),
            recent: Recent::default(),
            observed: 0,
            watched_until: *VOTING_DCIS.end() / 2,
        }
    }

    /// Takes in a likely DCI, and adds its PRBs to those `taken` in its subframe. Returns how it is
    /// read, if one layout is likely.
    pub(super) fn observe(
        &mut self,
        (hypotheses, cell): (&UeHypotheses, &mut CellContext),
        subframe: ControlSubframe,
        likely: &LikelyDci,
        taken: &mut [PrbSet; 2],
    ) -> Option<Foreseen> {
        let (LikelyDci { rnti, payload, .. }, time) = (*likely, subframe.time);
        cell.list(hypotheses, likely, likely.search_spaces(subframe)).then_some(())?;
        self.observed = self.observed.saturating_add(1);
        let is_review =
            self.observed <= FIRST_DCIS || self.observed.is_multiple_of(REVIEW_INTERVAL);
        let trial = |id: LayoutId| {
            Trial::new(&hypotheses.layouts[id].layout, payload, time, &self.recent, *taken)
        };
        let grant_of = |id: LayoutId| hypotheses.layouts[id].layout.grant(payload, rnti);

        let (mut id, mut mass, mut total) =
            cell.leader(self.belief.masses(hypotheses, &cell.prior, payload.len()));
        let mut grant = grant_of(id);
        let is_expected = |cell: &CellContext| {
            cell.likelihood(&hypotheses.layouts[id], trial(id), grant.as_ref()).1 > SURPRISE
        };
        let is_checked = self.observed <= self.watched_until
            || self.observed.is_multiple_of(CHECK_INTERVAL)
            || self
                .recent
                .iter()
                .nth(1)
                .is_none_or(|it| subframes_between(it.0, time) > CHECK_SUBFRAMES);
        let is_surprise = !is_review && is_checked && !is_expected(cell);
        if is_surprise {
            self.watched_until = self.observed.saturating_add(FIRST_DCIS);
        }
        if is_review || mass < SURE * total || total < LIKELY || is_surprise {
            for index in 0..cell.legal.len() {
                let id = cell.legal[index].0;
                cell.legal[index].1 =
                    cell.full_likelihood(&hypotheses.layouts[id], trial(id), rnti);
            }
            self.belief.update(hypotheses, &cell.prior, &cell.legal);
            (id, mass, total) =
                cell.leader(self.belief.masses(hypotheses, &cell.prior, payload.len()));
            grant = grant_of(id);
        }

        let scoped = &hypotheses.layouts[id];
        // Surprising DCIs are judged more often than others, so only the reviews are a fair sample.
        if is_review {
            cell.learn(scoped, trial(id), rnti);
        }
        let foreseen = (mass > LIKELY * total && total > LIKELY).then(|| {
            // An RNTI's first layouts rest mostly on the prior.
            let most = if self.observed > FIRST_DCIS { 1.0 } else { 0.125 };
            let weight = (RECONFIGURATION_CHANCE * mass / (total - mass)).min(most);
            Foreseen {
                time,
                dci: *likely,
                legal: cell.listed(hypotheses.of_size(payload.len()).start),
                id,
                probability: mass / total,
                weight,
            }
        });
        self.scheduling.observe(scoped, payload, rnti);
        if let Some(grant) = grant.filter(|_| carrier(&scoped.layout, payload) == 0) {
            let format = scoped.layout.format();
            if !grant.hopping && self.observed > 1 {
                let taken = &mut taken[usize::from(format.is_uplink())];
                *taken = *taken | grant.prbs[0];
            }
            if !format.is_uplink() && self.observed > 1 {
                self.table.observe(format, &grant, &mut cell.habits);
            }
        }
        if self.observed.is_power_of_two() && VOTING_DCIS.contains(&self.observed) {
            cell.prior.learn(hypotheses, &self.belief, self.observed as f32 / DCIS_PER_VOTE);
        }
        self.recent.push(time, payload);
        foreseen
    }

    /// The likeliest layout of an accepted DCI; `None` if it is legal in none.
    pub(super) fn choose<'a>(
        &mut self,
        (hypotheses, cell): (&'a UeHypotheses, &mut CellContext),
        subframe: ControlSubframe,
        likely: &LikelyDci,
        foreseen: Option<Foreseen>,
    ) -> Option<Choice<'a>> {
        let (LikelyDci { rnti, payload, .. }, time) = (*likely, subframe.time);
        match foreseen {
            Some(then) => cell.relist(hypotheses.of_size(payload.len()), then.legal),
            None => cell.list(hypotheses, likely, likely.search_spaces(subframe)).then_some(())?,
        }

        let masses = self.belief.masses(hypotheses, &cell.prior, payload.len());
        let (leader, _, total) = cell.leader(masses);
        let layout = |id: LayoutId| &hypotheses.layouts[id].layout;
        let agree = |a, b| a == b || says_the_same([layout(a), layout(b)], payload, rnti);
        let notable = cell.legal.iter().filter(|it| masses[it.0] > (1.0 - SURE) * total);
        let against: f32 = notable.filter(|it| !agree(it.0, leader)).map(|it| masses[it.0]).sum();
        let leader_probability = 1.0 - against / total;
        let (id, mut probability) = match foreseen {
            // The settings have since changed to some without this size.
            Some(then) if total < 1.0 - LIKELY => (then.id, then.probability),
            // They may have changed at any time between, so only the DCI tells which it had.
            Some(then) if !agree(then.id, leader) => {
                let alone = Recent::default();
                let trial = |id| Trial::new(layout(id), payload, time, &alone, Default::default());
                let likelihood =
                    |id: LayoutId| cell.full_likelihood(&hypotheses.layouts[id], trial(id), rnti);
                let (old, new) = (then.weight * likelihood(then.id), likelihood(leader));
                match old / (old + new) {
                    share if share > 0.5 => (then.id, share * then.probability),
                    share => (leader, (1.0 - share) * leader_probability),
                }
            }
            _ => (leader, leader_probability),
        };
        if may_lack_dai(layout(id)) {
            probability *= 1.0 - cell.missing_dai;
        }
        let rivals = cell.legal.iter().map(|it| it.0).filter(|&rival| rival != id);
        // Only a layout of another search space can be the same one again.
        let scope = |id: LayoutId| hypotheses.layouts[id].scope;
        let others =
            rivals.filter(|&it| scope(it) == scope(id) || !layout(it).reads_like(layout(id)));
        let alternatives = others.map(|it| layout(it).format()).collect();
        Some(Choice { scoped: &hypotheses.layouts[id], probability, alternatives })
    }

    pub(super) fn settings(&self, hypotheses: &UeHypotheses) -> UeSettings {
        let mcs_table = self.table.settled().filter(|_| !hypotheses.has_mcs_table);
        UeSettings { mcs_table, ..self.belief.settings(hypotheses) }
    }
}

/// Whether two layouts give a payload the same format and values; an absent field counts as 0.
fn says_the_same([a, b]: [&Layout; 2], payload: Payload, rnti: Rnti) -> bool {
    let nonzero = |it: &(_, u64)| it.1 != 0;
    a.format() == b.format()
        && a.values(payload, rnti).filter(nonzero).eq(b.values(payload, rnti).filter(nonzero))
}

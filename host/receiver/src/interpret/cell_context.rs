//! What all RNTIs of a cell share: the prior, and the scheduler's habits.

use std::ops::Range;

use goshawk_lte::Rnti;
use goshawk_lte::dci::Grant;

use super::belief::Prior;
use super::habits::Habits;
use super::hypotheses::{LayoutId, Scope, ScopedLayout, UeHypotheses};
use super::likelihood::{Trial, may_lack_dai};
use super::likely_dci::{LikelyDci, SearchSpaces};

/// The share of a UE's DCIs that are sent in the common search space alone.
const COMMON_SHARE: f32 = 0.25;
/// The odds against random bits of a PDCCH order or an SPS release, which fix many.
const FIXED_PATTERN_ODDS: f32 = 4096.0;
/// The least and the most probability that a base station leaves out the DAI.
const MISSING_DAI: [f32; 2] = [0.001, 0.999];
/// Layouts are compared as if it were at least this, since the fault shows only in the right one.
const MISSING_DAI_ALLOWANCE: f32 = 0.0625;

pub(super) struct CellContext {
    pub(super) prior: Prior,
    pub(super) habits: Habits,
    /// The probability that its formats 2 to 2B lack their DAI, and so are misread from there on.
    pub(super) missing_dai: f32,
    /// The layouts under which the present DCI is legal, each with a weight.
    pub(super) legal: Vec<(LayoutId, f32)>,
}

impl CellContext {
    pub(super) fn new(hypotheses: &UeHypotheses) -> Self {
        Self {
            prior: Prior::new(hypotheses),
            habits: Habits::new(),
            missing_dai: MISSING_DAI[0],
            legal: Vec::new(),
        }
    }

    /// Lists the layouts of a DCI in `legal`; false if there is none.
    pub(super) fn list(
        &mut self,
        hypotheses: &UeHypotheses,
        likely: &LikelyDci,
        mut spaces: SearchSpaces,
    ) -> bool {
        let LikelyDci { rnti, payload, .. } = *likely;
        // A size of the common search space needs no other level to explain it there.
        let is_specific = |id: LayoutId| hypotheses.layouts[id].scope == Scope::Own;
        spaces.is_beside_own &=
            !spaces.is_common || hypotheses.of_size(payload.len()).all(is_specific);
        self.legal.clear();
        // An SPS release lies in the search space of another RNTI.
        for is_anywhere in [false, true] {
            for id in hypotheses.of_size(payload.len()) {
                let scoped = &hypotheses.layouts[id];
                let applies = if is_anywhere {
                    scoped.scope == Scope::Own
                } else {
                    scoped.applies(spaces, payload)
                };
                if applies && scoped.layout.is_legal(payload, rnti) {
                    self.legal.push((id, 0.0));
                }
            }
            if !self.legal.is_empty() {
                return true;
            }
        }
        false
    }

    /// The listed layouts as bits, counted from `first`, the first of their size.
    pub(super) fn listed(&self, first: LayoutId) -> u128 {
        self.legal.iter().fold(0, |bits, &(id, _)| bits | 1 << (id - first))
    }

    /// Lists those again.
    pub(super) fn relist(&mut self, ids: Range<LayoutId>, bits: u128) {
        self.legal.clear();
        self.legal.extend(
            ids.enumerate().filter(|(bit, _)| bits >> bit & 1 == 1).map(|(_, id)| (id, 0.0)),
        );
    }

    /// The listed layout with the most mass, its mass, and that of them all.
    pub(super) fn leader(&self, masses: &[f32]) -> (LayoutId, f32, f32) {
        let start = (self.legal[0].0, 0.0, f32::MIN_POSITIVE);
        self.legal.iter().fold(start, |(best, most, total), &(id, _)| match masses[id] {
            mass if mass > most => (id, mass, total + mass),
            mass => (best, most, total + mass),
        })
    }

    /// How likely a payload is under `scoped`, and the part of that which its broken habits make.
    pub(super) fn likelihood(
        &self,
        scoped: &ScopedLayout,
        trial: Trial<'_>,
        grant: Option<&Grant>,
    ) -> (f32, f32) {
        let [mut kept, mut broken] = match scoped.scope {
            Scope::Group => [scoped.padding_odds, 1.0],
            _ if grant.is_none() => [FIXED_PATTERN_ODDS, 1.0],
            Scope::Own => [scoped.padding_odds, 1.0],
            Scope::CommonOnly | Scope::Overlap => [scoped.padding_odds * COMMON_SHARE, 1.0],
        };
        trial.judge(grant, |outcome| {
            *(if outcome.is_kept { &mut kept } else { &mut broken }) *=
                self.habits.likelihood_ratio(outcome);
        });
        (kept * broken, broken)
    }

    /// How likely a payload of `rnti` is under `scoped`, with its DAI or without.
    pub(super) fn full_likelihood(
        &self,
        scoped: &ScopedLayout,
        trial: Trial<'_>,
        rnti: Rnti,
    ) -> f32 {
        self.by_dai(scoped, trial, rnti, self.missing_dai.max(MISSING_DAI_ALLOWANCE)).iter().sum()
    }

    /// Learns from a DCI for `rnti` that is taken to have the layout `scoped`.
    pub(super) fn learn(&mut self, scoped: &ScopedLayout, trial: Trial<'_>, rnti: Rnti) {
        if may_lack_dai(&scoped.layout) {
            let [with, without] = self.by_dai(scoped, trial, rnti, self.missing_dai);
            self.missing_dai = (without / (with + without)).clamp(MISSING_DAI[0], MISSING_DAI[1]);
        }
        let restored = trial.with_dai_restored(rnti).filter(|_| self.missing_dai > 0.5);
        let trial = restored.unwrap_or(trial);
        trial.judge(trial.grant(rnti).as_ref(), |outcome| self.habits.learn(outcome));
    }

    /// The likelihoods that the payload has all its fields and that it lacks its DAI.
    fn by_dai(
        &self,
        scoped: &ScopedLayout,
        trial: Trial<'_>,
        rnti: Rnti,
        missing: f32,
    ) -> [f32; 2] {
        let of = |trial: Trial<'_>| self.likelihood(scoped, trial, trial.grant(rnti).as_ref()).0;
        if !may_lack_dai(&scoped.layout) {
            return [of(trial), 0.0];
        }
        // Without a DAI, the last two bits are padding.
        let without = trial.with_dai_restored(rnti).map_or(0.0, |trial| 4.0 * of(trial));
        [(1.0 - missing) * of(trial), missing * without]
    }
}

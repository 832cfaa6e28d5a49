//! How much of a subframe a front end looks at.

use std::ops::Range;

use goshawk_lte::pcfich::Cfi;
use goshawk_lte::{CyclicPrefix, SubframeKind};

use super::{CellStep, Keep, Round, SubframeStep};
use crate::estimate::{Measurement, StoredSymbol, SymbolSet};
use crate::signal::{Ofdm, Window};

/// No constant signal has CRS this coherent.
const UNMISTAKABLE_COHERENCE: f32 = 0.7;

impl CellStep {
    /// Whether the CRS after the control region would add too little to be worth their transform: in
    /// a steady channel, where the cell is clear or they lie under a stronger cell's PDSCH. Subframes
    /// 0 and 5 keep them for the tracking loops.
    pub(super) fn is_brief(&self, subframe: &SubframeStep) -> bool {
        let Some(plan) = &subframe.control else { return false };
        let model = &self.model;
        match self.round {
            Round::Second => !model.is_fast(),
            Round::First => {
                model.is_steady()
                    && (!model.is_weak() || !self.cancel.is_empty())
                    && self.keep != Keep::AllCrs
                    && plan.symbols.end <= self.longest_control_region()
                    && !model.clock.time(subframe.count).subframe().is_multiple_of(5)
            }
        }
    }

    /// Whether a brief estimate of subframe `count` goes on to see if it is MBSFN.
    pub(super) fn checks_for_mbsfn(&self, count: i64, signalled: Cfi) -> bool {
        self.looks_for_mbsfn
            && self.round == Round::First
            && signalled.symbols(self.model.cell.bandwidth) <= 2
            && self.model.may_end_early(count)
            && self.model.kind(count) == SubframeKind::Downlink
    }

    /// Those whose channel is estimated, unless the estimate is brief.
    pub(super) fn symbols(&self, subframe: &SubframeStep) -> Range<usize> {
        match &subframe.control {
            None => 0..1,
            Some(_) if self.round == Round::Second => 0..self.longest_control_region(),
            Some(_) if self.keep == Keep::AllCrs => 0..self.model.cell.cp.symbols_per_subframe(),
            Some(plan) => plan.symbols.clone(),
        }
    }

    /// The samples of the recording that a subframe's estimate reads, beyond the symbols that are `shared`.
    pub(super) fn samples_read<'a, S: StoredSymbol>(
        &'a self,
        subframe: &SubframeStep,
        (ofdm, shared): (&'a Ofdm, Option<&'a SymbolSet<S>>),
    ) -> impl Iterator<Item = Range<i64>> + use<'a, S> {
        let (model, count) = (&self.model, subframe.count);
        let checks_for_mbsfn = self.checks_for_mbsfn(count, Cfi::ALL[0]);
        let (first, last) =
            match self.is_brief(subframe) && !checks_for_mbsfn && !self.measures_power {
                true => (0, self.longest_control_region() as i32 - 1),
                false => model.reach(&self.symbols(subframe)),
            };
        let cp = model.cell.cp;
        let mut regions =
            subframe.control.iter().flat_map(|plan| plan.regions.as_flattened()).flatten();
        let has_short_tti =
            self.round == Round::First && regions.any(|it| !it.short_tti.is_empty());
        let is_read = move |&symbol: &i32| {
            let is_control = (0..self.longest_control_region() as i32).contains(&symbol);
            let is_measured = self.measures_power && symbol == model.power_symbol();
            (has_short_tti || is_control || is_measured || model.ports_in(symbol).next().is_some())
                && shared.is_none_or(|shared| shared.as_seen_by(ofdm, (count, symbol)).is_none())
        };
        let prefix = model.clock.samples(cp.prefix_ts(0));
        let start = move |symbol: i32| model.clock.symbol_start(cp, count, symbol);
        (first..=last)
            .filter(is_read)
            .map(move |it| (start(it) - prefix) as i64..start(it + 1) as i64)
    }

    pub(super) fn longest_control_region(&self) -> usize {
        Cfi::ALL[2].symbols(self.model.cell.bandwidth)
    }

    /// The CFIs that subframe `count` can signal.
    pub(super) fn allowed_cfis(&self, count: i64) -> impl Iterator<Item = Cfi> {
        let most_symbols = if self.model.kind(count) == SubframeKind::Special { 2 } else { 4 };
        Cfi::ALL
            .into_iter()
            .filter(move |cfi| cfi.symbols(self.model.cell.bandwidth) <= most_symbols)
    }

    /// Where subframe `count` begins; `None` if its control region lies in a gap of the input.
    pub(super) fn held_start(&self, window: &Window, count: i64) -> Option<i64> {
        let (sample, symbol) = self.first_symbol(count);
        (window.missing_in(&(sample..sample + 5 * symbol)) < symbol / 4).then_some(sample)
    }

    /// [`Observation::is_blank`](super::Observation).
    pub(super) fn is_blank(&self, window: &Window, measurement: &Measurement) -> bool {
        let (sample, symbol) = self.first_symbol(measurement.count);
        self.round == Round::First
            && measurement.coherence.value() < UNMISTAKABLE_COHERENCE
            && window.is_constant(&(sample + symbol / 4..sample + symbol))
    }

    /// Its start and its length.
    fn first_symbol(&self, count: i64) -> (i64, i64) {
        let clock = &self.model.clock;
        (clock.start(count).round() as i64, clock.samples(CyclicPrefix::SYMBOL_TS) as i64)
    }
}

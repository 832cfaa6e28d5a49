//! Holds one cell's findings back until later subframes have had their say.

use std::collections::VecDeque;
use std::mem;
use std::ops::Range;
use std::sync::Arc;

use goshawk_lte::pcfich::Cfi;
use goshawk_lte::{Rnti, SubframeKind, SubframeTime};

use super::finding::Finding;
use super::history::History;
use super::recent::RecentDcis;
use super::translation::Translation;
use crate::Dci;
use crate::estimate::Power;
use crate::interpret::{ControlSubframe, Interpreter, LikelyDci};
use crate::plan::{Settings, Sizes};

/// Unless the caller asks otherwise, a DCI is accepted at odds of 2^7 to 1. Most are far beyond
/// that. Only these count in the history, so that a lower threshold changes nothing about them.
const USUAL_ODDS: f32 = 7.0;
/// Until this many subframes are decided, no size counts as unseen.
const FULL_SEARCH_SUBFRAMES: u64 = 20;

/// What is reported of a subframe besides its DCIs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Header {
    pub(crate) time: SubframeTime,
    pub(crate) sample: i64,
    pub(crate) kind: SubframeKind,
    pub(crate) cfi: Cfi,
    pub(crate) cces: usize,
    pub(crate) snr_db: f32,
    pub(crate) power: Power,
}

impl Header {
    fn subframe(&self) -> ControlSubframe {
        ControlSubframe { time: self.time, kind: self.kind, cces: self.cces }
    }
}

/// What a cell's DCIs so far say about where to spend the search.
#[derive(Clone)]
pub(crate) struct Experience {
    /// The sizes to try first.
    pub(crate) in_use: Sizes,
    /// The sizes that the third pass never leaves out to save time.
    pub(crate) seen: Sizes,
    /// The RNTIs whose DCIs need no comparison with rival code words, in order.
    pub(crate) busy: Arc<[Rnti]>,
}

pub(crate) struct DecisionQueue {
    /// Subframes so far.
    entered: u64,
    samples_per_subframe: f64,
    /// log2 of the odds that a DCI needs.
    least_odds: f32,
    history: History,
    recent: RecentDcis,
    interpreter: Interpreter,
    /// Each with the number of its findings.
    headers: VecDeque<(Header, usize)>,
    findings: VecDeque<Finding>,
    /// Subframes that begin here were in no lock, though that showed only later.
    gaps: Vec<Range<i64>>,
    ranked: Vec<(f32, Finding)>,
    /// So many subframes are yet to come with the hypotheses of an earlier catalogue.
    outdated: (usize, Translation),
}

impl DecisionQueue {
    /// For a cell that is decoded from `sample` on.
    pub(crate) fn new(
        settings: &Settings,
        rate_hz: f64,
        sample: i64,
        min_confidence: Option<f32>,
    ) -> Self {
        let samples_per_subframe = rate_hz * 1e-3;
        let now = (sample as f64 / samples_per_subframe) as i64;
        Self {
            entered: 0,
            samples_per_subframe,
            least_odds: min_confidence
                .map_or(USUAL_ODDS, |least| (least / (1.0 - least)).log2().min(USUAL_ODDS)),
            history: History::new(&settings.catalogue, now),
            recent: RecentDcis::new(samples_per_subframe),
            interpreter: Interpreter::new(&settings.catalogue.ue_hypotheses),
            headers: VecDeque::new(),
            findings: VecDeque::new(),
            gaps: Vec::new(),
            ranked: Vec::new(),
            outdated: Default::default(),
        }
    }

    pub(crate) fn experience(&self, settings: &Settings) -> Experience {
        let catalogue = &settings.catalogue;
        let sampled =
            catalogue.sampled_sizes.iter().filter(|&size| self.interpreter.has_seen(size));
        Experience {
            in_use: self.history.sizes_in_use(catalogue).with(sampled.collect()),
            seen: match self.entered - (self.headers.len() as u64) < FULL_SEARCH_SUBFRAMES {
                true => catalogue.specific_sizes.with(catalogue.sampled_sizes),
                false => self.history.sizes_seen(catalogue).with(catalogue.configured_sizes()),
            },
            busy: self.history.busy_rntis(),
        }
    }

    /// Takes the findings of the next subframe.
    pub(crate) fn enter(&mut self, settings: &Settings, header: Header, findings: &[Finding]) {
        match self.outdated.0.checked_sub(1) {
            Some(left) => {
                self.outdated.0 = left;
                self.take_in(settings, header, &self.outdated.1.apply(settings, findings));
            }
            None => self.take_in(settings, header, findings),
        }
    }

    /// Makes the temporary C-RNTI of a random-access response at `sample` an active one.
    pub(crate) fn activate(&mut self, rnti: Rnti, sample: i64) {
        self.history.activate(rnti, self.subframe_at(sample));
    }

    /// Goes on with the settings `new`, while so many subframes are `in_engine` with the `old`. If
    /// their layouts differ, it starts afresh from the undecided subframes.
    pub(crate) fn reconfigure(&mut self, old: &Settings, new: &Settings, in_engine: usize) {
        let Some(translation) = Translation::new(old, new) else { return };
        let (headers, mut findings) = (mem::take(&mut self.headers), mem::take(&mut self.findings));
        self.history = History::new(
            &new.catalogue,
            self.subframe_at(headers.front().map_or(0, |it| it.0.sample)),
        );
        (self.interpreter, self.entered) = (Interpreter::new(&new.catalogue.ue_hypotheses), 0);
        for (header, count) in headers {
            let own: Vec<_> = findings.drain(..count).collect();
            self.take_in(new, header, &translation.apply(new, &own));
        }
        // Subframes of two earlier catalogues cannot be told apart, and lose their findings.
        self.outdated =
            (in_engine, if self.outdated.0 == 0 { translation } else { Translation::default() });
    }

    fn take_in(&mut self, settings: &Settings, header: Header, findings: &[Finding]) {
        let (now, catalogue) = (self.subframe_at(header.sample), &settings.catalogue);
        self.ranked.clear();
        let odds = self.history.odds(catalogue, now);
        self.ranked.extend(findings.iter().map(move |it| (odds(it), *it)));
        Finding::resolve(&mut self.ranked);
        self.ranked.iter().for_each(|(_, finding)| self.history.sight(catalogue, finding, now));
        let likely = self.ranked.iter().filter_map(|&(odds, it)| {
            let Finding { rnti, payload, place, hypothesis, .. } = it;
            let is_blind = catalogue.hypotheses[hypothesis].ue.is_none();
            (is_blind && odds > 0.0).then_some(LikelyDci {
                rnti,
                payload,
                cce: place.cce,
                level: place.level,
            })
        });
        self.interpreter.observe(&catalogue.ue_hypotheses, header.subframe(), likely);
        self.entered += 1;
        self.headers.push_back((header, findings.len()));
        self.findings.extend(findings);
    }

    /// Withdraws the subframes that begin in `samples`, also those that are yet to be entered.
    pub(crate) fn add_gap(&mut self, samples: Range<i64>) {
        let slack = self.samples_per_subframe as i64 / 10;
        self.gaps.push(samples.start - slack..samples.end.saturating_sub(slack));
    }

    /// Where the oldest undecided subframe begins.
    pub(crate) fn next_sample(&self) -> Option<i64> {
        self.headers.front().map(|(header, _)| header.sample)
    }

    /// Decides the oldest subframe. `None` if there is none, or it lies in a gap.
    pub(crate) fn decide<'a>(&mut self, settings: &'a Settings) -> Option<(Header, Vec<Dci<'a>>)> {
        let (header, count) = self.headers.pop_front()?;
        let (now, findings) = (self.subframe_at(header.sample), self.findings.drain(..count));
        self.gaps.retain(|gap| gap.end > header.sample);
        if self.gaps.iter().any(|gap| gap.contains(&header.sample)) {
            return None;
        }
        self.history.age(now);
        self.ranked.clear();
        let odds = self.history.odds(&settings.catalogue, now);
        let judged = findings.map(move |it| (odds(&it), it));
        self.ranked.extend(judged.filter(|&(odds, _)| odds > self.least_odds));
        Finding::resolve(&mut self.ranked);
        self.ranked.sort_unstable_by_key(|(_, finding)| finding.place);
        let mut dcis: Vec<Dci<'a>> = Vec::with_capacity(self.ranked.len());
        for (odds, finding) in &self.ranked {
            let is_repeat = |dci: &Dci<'_>| {
                (dci.rnti, dci.payload, dci.stti.unwrap_or(0))
                    == (finding.rnti, finding.payload, finding.place.short_tti)
            };
            if !dcis.iter().any(is_repeat) {
                if *odds > USUAL_ODDS {
                    self.history.accept(finding, now);
                }
                let count = self.recent.count(finding.rnti, header.sample, *odds > USUAL_ODDS);
                dcis.push(dci(settings, finding, *odds, count));
            }
        }
        self.interpreter.interpret(&settings.catalogue.ue_hypotheses, header.subframe(), &mut dcis);
        Some((header, dcis))
    }

    fn subframe_at(&self, sample: i64) -> i64 {
        (sample as f64 / self.samples_per_subframe) as i64
    }
}

fn dci<'a>(settings: &'a Settings, finding: &Finding, odds: f32, recent_count: u32) -> Dci<'a> {
    let Finding { rnti, payload, place, .. } = *finding;
    let hypothesis = &settings.catalogue.hypotheses[finding.hypothesis];
    let (layout, format) = (&hypothesis.layout, hypothesis.layout.format());
    Dci {
        channel: place.channel,
        stti: format.is_short_tti().then_some(place.short_tti),
        ue: hypothesis.ue.map(|ue| &settings.ues[ue]),
        confidence: 1.0 / (1.0 + (-odds).exp2()),
        recent_count,
        ..Dci::new(rnti, payload, layout, (place.cce, place.level))
    }
}

//! Holds findings back until later subframes have had their say, then reports in time order.

use std::collections::VecDeque;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use goshawk_lte::pcfich::Cfi;
use goshawk_lte::{SubframeKind, SubframeTime};

use super::Finding;
use super::history::History;
use crate::plan::{CellPlan, Sizes};
use crate::{CellInfo, Channel, Dci, Event, Gap, Subframe};

/// A DCI is accepted at odds of 2^7 to 1. Most are far beyond that.
const LEAST_ODDS: f32 = 7.0;
/// Subframes between sweeps of the history.
const AGEING_INTERVAL: i64 = 1000;

/// What is reported of a subframe besides its DCIs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Header {
    pub(crate) time: SubframeTime,
    pub(crate) sample: i64,
    pub(crate) kind: SubframeKind,
    pub(crate) cfi: Cfi,
    pub(crate) cces: usize,
    pub(crate) snr_db: f32,
}

/// An event other than a subframe.
pub(crate) enum Notice {
    Cell(CellInfo),
    Gap(Gap),
    /// With the sample at which it came up.
    Warning(u64, String),
}

impl Notice {
    fn sample(&self) -> i64 {
        let (Self::Cell(CellInfo { sample, .. })
        | Self::Gap(Gap { sample, .. })
        | Self::Warning(sample, _)) = self;
        *sample as i64
    }
}

/// One cell's undecided subframes and its history.
struct Book {
    history: History,
    /// Each with the number of its findings.
    headers: VecDeque<(Header, usize)>,
    findings: VecDeque<Finding>,
    next_ageing: i64,
    /// Samples of subframes that were entered, but turned out to lie in a gap.
    voids: Vec<Range<i64>>,
}

/// The undecided subframes of all cells.
pub(crate) struct Ledger {
    samples_per_subframe: f64,
    /// Subframes and gaps that begin elsewhere only warm up the history.
    reported: Range<i64>,
    /// By the index of the cell; `None` for cells that are not reported.
    plans: Vec<Option<Arc<CellPlan>>>,
    books: Vec<Option<Book>>,
    notices: VecDeque<Notice>,
    ranked: Vec<(f32, Finding)>,
}

impl Ledger {
    pub(crate) fn new(rate_hz: f64, reported: Range<i64>) -> Self {
        let samples_per_subframe = rate_hz * 1e-3;
        Self {
            samples_per_subframe,
            reported,
            plans: Vec::new(),
            books: Vec::new(),
            notices: VecDeque::new(),
            ranked: Vec::new(),
        }
    }

    /// Starts reporting a cell.
    pub(crate) fn open(&mut self, plan: &Arc<CellPlan>) {
        let (index, sample) = (plan.info.index, plan.info.sample as i64);
        let now = self.subframe_at(sample);
        self.plans.resize(self.plans.len().max(index + 1), None);
        self.books.resize_with(self.plans.len(), || None);
        self.plans[index] = Some(Arc::clone(plan));
        let history = History::new(&plan.catalogue, now);
        self.books[index] = Some(Book {
            history,
            headers: VecDeque::new(),
            findings: VecDeque::new(),
            next_ageing: now,
            voids: Vec::new(),
        });
    }

    /// Reports `notice` before the subframes from its sample on, unless its cell is not reported.
    pub(crate) fn notify(&mut self, notice: Notice) {
        let sample = notice.sample();
        if let Notice::Cell(cell) | Notice::Gap(Gap { cell: Some(cell), .. }) = &notice {
            let Some(Some(book)) = self.books.get_mut(cell.index) else { return };
            if let Notice::Gap(gap) = &notice {
                let slack = self.samples_per_subframe as i64 / 10;
                book.voids.push(sample - slack..sample + gap.samples as i64 - slack);
            }
        }
        let is_wanted = match notice {
            Notice::Gap(_) => self.reported.contains(&sample),
            Notice::Cell(_) => sample < self.reported.end,
            Notice::Warning(..) => true,
        };
        if is_wanted {
            self.notices
                .insert(self.notices.partition_point(|earlier| earlier.sample() <= sample), notice);
        }
    }

    /// The sizes that the planner should try first in a cell.
    pub(crate) fn sizes_in_use(&self, plan: &CellPlan) -> Sizes {
        match self.books.get(plan.info.index) {
            Some(Some(book)) => book.history.sizes_in_use(&plan.catalogue),
            _ => History::new(&plan.catalogue, 0).sizes_in_use(&plan.catalogue),
        }
    }

    /// Takes the findings of a cell's next subframe.
    pub(crate) fn enter(&mut self, plan: &CellPlan, header: Header, findings: &[Finding]) {
        let now = self.subframe_at(header.sample);
        let Some(Some(book)) = self.books.get_mut(plan.info.index) else { return };
        self.ranked.clear();
        self.ranked.extend(
            findings
                .iter()
                .map(|finding| (book.history.odds(&plan.catalogue, finding, now), *finding)),
        );
        Finding::resolve(&mut self.ranked);
        self.ranked
            .iter()
            .for_each(|(_, finding)| book.history.sight(&plan.catalogue, finding, now));
        book.headers.push_back((header, findings.len()));
        book.findings.extend(findings);
    }

    /// Decides and reports all that begins before `sample`.
    pub(crate) fn release(
        &mut self,
        sample: i64,
        sink: &mut dyn FnMut(Event<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let plans = std::mem::take(&mut self.plans);
        let flow = self.release_from(&plans, sample, sink);
        self.plans = plans;
        flow
    }

    fn release_from(
        &mut self,
        plans: &[Option<Arc<CellPlan>>],
        end: i64,
        sink: &mut dyn FnMut(Event<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let mut dcis = Vec::new();
        loop {
            let fronts = self.books.iter().zip(plans).filter_map(|(book, plan)| {
                Some((book.as_ref()?.headers.front()?.0, plan.as_ref()?))
            });
            let next = fronts
                .min_by_key(|(header, _)| header.sample)
                .filter(|(header, _)| header.sample < end);
            let until = next.map_or(end, |(header, _)| header.sample.max(0));
            for notice in self
                .notices
                .drain(..self.notices.partition_point(|notice| notice.sample() <= until))
            {
                sink(match &notice {
                    Notice::Cell(info) => Event::Cell(info),
                    Notice::Gap(gap) => Event::Gap(gap),
                    Notice::Warning(_, line) => Event::Warning(line),
                })?;
            }
            let Some((Header { time, sample, kind, cfi, cces, snr_db }, plan)) = next else {
                return ControlFlow::Continue(());
            };
            if self.decide(plan, &mut dcis) && self.reported.contains(&sample) {
                let sample = sample.max(0) as u64;
                sink(Event::Subframe(&Subframe {
                    cell: &plan.info,
                    time,
                    sample,
                    kind,
                    cfi,
                    cces,
                    snr_db,
                    dcis: &dcis,
                }))?;
            }
        }
    }

    /// Replaces `dcis` with those of a cell's oldest subframe; false if that lies in a gap.
    fn decide<'a>(&mut self, plan: &'a CellPlan, dcis: &mut Vec<Dci<'a>>) -> bool {
        dcis.clear();
        let Some(book) = &mut self.books[plan.info.index] else { return false };
        let Some((header, count)) = book.headers.pop_front() else { return false };
        book.voids.retain(|void| void.end > header.sample);
        if book.voids.iter().any(|void| void.contains(&header.sample)) {
            book.findings.drain(..count);
            return false;
        }
        let now = (header.sample as f64 / self.samples_per_subframe) as i64;
        if now >= book.next_ageing {
            book.history.age(now);
            book.next_ageing = now + AGEING_INTERVAL;
        }
        self.ranked.clear();
        let judged = book
            .findings
            .drain(..count)
            .map(|finding| (book.history.odds(&plan.catalogue, &finding, now), finding));
        self.ranked.extend(judged.filter(|&(odds, _)| odds > LEAST_ODDS));
        Finding::resolve(&mut self.ranked);
        self.ranked.sort_unstable_by_key(|(_, finding)| finding.place);
        for (odds, finding) in &self.ranked {
            let is_repeat = |dci: &Dci<'_>| {
                (dci.rnti, dci.payload, dci.stti.unwrap_or(0))
                    == (finding.rnti, finding.payload, finding.place.short_tti)
            };
            if !dcis.iter().any(is_repeat) {
                dcis.push(dci(plan, finding, *odds, book.history.accept(finding, now)));
            }
        }
        true
    }

    fn subframe_at(&self, sample: i64) -> i64 {
        (sample as f64 / self.samples_per_subframe) as i64
    }
}

fn dci<'a>(plan: &'a CellPlan, finding: &Finding, odds: f32, recent_count: u32) -> Dci<'a> {
    let Finding { rnti, payload, place, .. } = *finding;
    let reading = &plan.catalogue.readings[finding.reading];
    let (layout, format) = (&reading.layout, reading.layout.format());
    let is_blind = place.channel == Channel::Pdcch && reading.initial_share > 0.0;
    let rivals = plan.catalogue.blind(payload.len()).map(|(_, rival)| rival).filter(|rival| {
        is_blind
            && rival.layout.format() != format
            && !rival.is_common_only()
            && rnti.is_assignable()
            && rival.layout.is_legal(payload, rnti)
    });
    Dci {
        rnti,
        channel: place.channel,
        stti: format.is_short_tti().then_some(place.short_tti),
        cce: place.cce,
        level: place.level,
        payload,
        layout,
        alternatives: rivals.map(|rival| rival.layout.format()).collect(),
        ue: reading.ue.map(|ue| &plan.ues[ue]),
        confidence: 1.0 / (1.0 + (-odds).exp2()),
        recent_count,
    }
}

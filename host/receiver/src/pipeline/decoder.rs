//! The main loop of [`decode`](super::decode).

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use goshawk_engine::Engine;
use goshawk_lte::{Pci, SettingError};

use super::cells::{Cells, Surroundings};
use super::dispatch::Dispatcher;
use super::lookout::{Lookout, THOROUGH_S};
use super::track::Track;
use super::work::Work;
use super::{covered, wanted_samples};
use crate::accept::{Ledger, Notice};
use crate::plan::CellPlan;
use crate::search::Acquired;
use crate::signal::{Intake, Window};
use crate::{CellInfo, Error, Event, Options, Source, Summary};

const STEP_S: f64 = 0.02;
/// A subframe is decided this long after it is demodulated. It spends five steps of that in the
/// engine's two passes; the rest is how far a later DCI can confirm its RNTI.
const DECISION_DELAY_S: f64 = 0.26;
/// A run that starts within a recording first learns the RNTIs from this much before.
const WARM_UP_S: f64 = 0.5;
/// Two shards can disagree by a sample on where a subframe begins. So the line between them is
/// drawn this much early, away from the round times at which made-up signals have their subframes.
const SHARD_EDGE_S: f64 = 31.7e-6;

type Sink<'s> = dyn FnMut(Event<'_>) -> ControlFlow<()> + Send + 's;

pub(super) struct Decoder<'a> {
    options: &'a Options,
    wanted: Range<i64>,
    /// The start of the next step.
    cursor: i64,
    intake: Intake<'a>,
    window: Window,
    lookout: Lookout<'a>,
    /// By the index of the cell.
    plans: Vec<Arc<CellPlan>>,
    cells: Cells,
    dispatcher: Dispatcher<'a>,
    ledger: Ledger,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(
        source: &'a mut Source,
        engine: &'a mut dyn Engine,
        options: &'a Options,
    ) -> Result<Self, Error> {
        let wanted = wanted_samples(source, options)?;
        let window = Window::new(source);
        let step = window.samples(STEP_S).max(1);
        let cursor = (wanted.start - window.samples(WARM_UP_S)).max(0) / step * step;
        let edge = window.samples(SHARD_EDGE_S);
        Ok(Self {
            options,
            cursor,
            lookout: Lookout::new(source, options, cursor)?,
            intake: Intake::new(source, cursor)?,
            ledger: Ledger::new(window.rate_hz(), wanted.start - edge..wanted.end - edge),
            plans: Vec::new(),
            cells: Cells::default(),
            dispatcher: Dispatcher::new(engine),
            window,
            wanted,
        })
    }

    pub(super) fn run(mut self, sink: &mut Sink<'_>) -> Result<Summary, Error> {
        let outcome = self.steps(sink);
        // What was decoded before a read error is still reported, and the engine is left idle.
        if !matches!(outcome, Err(Error::Engine(_))) {
            self.dispatcher.drain()?;
        }
        if !matches!(outcome, Ok(ControlFlow::Break(()))) {
            let end = self.window.end();
            self.cells.notices.extend(
                self.cells.tracks.iter_mut().filter_map(|track| track.departure(Some(end))),
            );
            self.post_notices();
            enter(&mut self.ledger, &self.dispatcher.finished);
            let _ = self.ledger.release(i64::MAX, sink);
        }
        outcome.map(|_| self.lookout.summary(covered(&self.wanted, &self.window)))
    }

    fn steps(&mut self, sink: &mut Sink<'_>) -> Result<ControlFlow<()>, Error> {
        loop {
            self.intake.read_to(self.cursor + self.window.samples(THOROUGH_S))?;
            self.cells
                .notices
                .extend(self.intake.deliver(&mut self.window).into_iter().map(Notice::Gap));
            if self.is_over() {
                return Ok(ControlFlow::Continue(()));
            }
            if self.skip_long_gap() {
                continue;
            }
            if self.cursor >= self.lookout.next_search()
                && self.cursor < self.wanted.end.min(self.window.end())
            {
                self.search()?;
            }
            self.post_notices();
            if self.step(sink)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
    }

    /// Whether the last wanted subframe is decided, or every cell has reached the end of the input.
    fn is_over(&self) -> bool {
        let (window, cursor) = (&self.window, self.cursor);
        let is_behind = |track: &Track| track.position() < window.end();
        cursor >= self.wanted.end + window.samples(DECISION_DELAY_S)
            || (window.is_final()
                && cursor >= window.end()
                && !self.cells.tracks.iter().any(is_behind))
    }

    /// Runs one step of the cells, beside reading for the next and reporting on earlier ones.
    fn step(&mut self, sink: &mut Sink<'_>) -> Result<ControlFlow<()>, Error> {
        let Self { options, cursor, intake, window, lookout, cells, dispatcher, ledger, .. } = self;
        cells.tracks.iter_mut().for_each(|track| track.in_use = ledger.sizes_in_use(&track.plan));
        let (end, finished) =
            (*cursor + window.samples(STEP_S), std::mem::take(&mut dispatcher.finished));
        let around = Surroundings { window, channeliser: &lookout.channeliser, options };
        let report = || {
            enter(ledger, &finished);
            ledger.release(end - window.samples(DECISION_DELAY_S), sink)
        };
        let read = || intake.read_to(end + window.samples(THOROUGH_S));
        let (stepped, (flow, read)) =
            rayon::join(|| cells.step(around, end, dispatcher), || rayon::join(report, read));
        stepped?;
        read?;
        cells.spare.extend(finished.into_iter().map(|work| work.buffers));
        let oldest = cells.oldest_sample(window).unwrap_or(end).min(end);
        intake.reclaim(window, oldest - window.samples(1e-3));
        *cursor = end;
        Ok(flow)
    }

    /// Jumps over a gap of many steps, after a step or two for the cells that lag.
    fn skip_long_gap(&mut self) -> bool {
        let step = self.window.samples(STEP_S);
        let resumes = self.window.next_held(self.cursor - 2 * step) / step * step;
        let skips = resumes > self.cursor;
        if skips {
            self.cursor = resumes;
            self.cells.tracks.iter_mut().for_each(|track| track.skip_to(resumes));
        }
        skips
    }

    fn search(&mut self) -> Result<(), Error> {
        let is_first = self.plans.is_empty();
        let mut misfits = Vec::new();
        let mut newcomers = Vec::new();
        for acquired in self.lookout.search(&mut self.window, self.cursor, self.cells.known()) {
            let info = self.lookout.register(&acquired, self.cursor);
            if info.index == self.plans.len() {
                let (plan, refused) =
                    CellPlan::new(info.clone(), acquired.mib, &self.options.config);
                self.plans.push(Arc::new(plan));
                misfits.extend(refused.into_iter().map(|(ue, error)| (ue, info.cell.pci, error)));
                if self.lookout.is_wanted(&info) {
                    self.ledger.open(&self.plans[info.index]);
                }
            }
            newcomers.push((Arc::clone(&self.plans[info.index]), acquired));
        }
        self.check_misfits(misfits, is_first)?;
        self.admit(newcomers);
        Ok(())
    }

    /// A UE that fits none of the first cells is a mistake. One that fits some is meant for those.
    fn check_misfits(
        &mut self,
        misfits: Vec<(usize, Pci, SettingError)>,
        is_first: bool,
    ) -> Result<(), Error> {
        for (ue, pci, source) in misfits.iter().cloned() {
            let meant_for = self
                .plans
                .iter()
                .filter(|plan| self.options.config.ues()[ue].is_in(plan.info.cell.pci));
            if is_first
                && meant_for.count() == misfits.iter().filter(|misfit| misfit.0 == ue).count()
            {
                return Err(Error::Ue { ue, pci, source });
            }
            self.lookout.warnings.push(format!(
                "UE {} of the configuration is not looked for in cell {pci}: {source}",
                ue + 1
            ));
        }
        Ok(())
    }

    /// Tracks the wanted cells, and those that interfere with them.
    fn admit(&mut self, newcomers: Vec<(Arc<CellPlan>, Acquired)>) {
        let tracked = self.cells.tracks.iter().map(|track| (&track.plan, &track.acquired));
        let all = tracked.chain(newcomers.iter().map(|(plan, acquired)| (plan, acquired)));
        let wanted: Vec<Acquired> = all
            .filter(|(plan, _)| self.lookout.is_wanted(&plan.info))
            .map(|(_, acquired)| acquired.clone())
            .collect();
        for (plan, acquired) in newcomers {
            self.cells
                .notices
                .push(Notice::Cell(CellInfo { sample: self.cursor as u64, ..plan.info.clone() }));
            if acquired.is_decodable()
                && wanted.iter().any(|wanted| wanted.shares_carrier_with(&acquired))
            {
                self.cells.tracks.push(Track::new(plan, acquired, self.cursor));
            } else {
                self.cells.idle.push(acquired);
            }
        }
    }

    fn post_notices(&mut self) {
        let warnings =
            self.intake.source.take_warnings().into_iter().chain(self.lookout.warnings.drain(..));
        let warnings = warnings.map(|line| Notice::Warning(self.cursor as u64, line));
        warnings.chain(self.cells.notices.drain(..)).for_each(|notice| self.ledger.notify(notice));
    }
}

fn enter(ledger: &mut Ledger, finished: &[Work]) {
    for work in finished {
        if let Some(header) = work.header {
            ledger.enter(&work.plan, header, &work.buffers.findings);
        }
    }
}

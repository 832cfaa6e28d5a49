//! The main loop of [`decode`](super::decode).

use std::collections::BTreeMap;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use goshawk_engine::Engine;

use super::cells::{Cells, LAG_PER_RANK_S, Surroundings};
use super::dispatch::Dispatcher;
use super::lookout::{Lookout, THOROUGH_S};
use super::track::Track;
use super::work::Work;
use super::{covered, wanted_samples};
use crate::accept::{Ledger, Notice};
use crate::plan::CellPlan;
use crate::search::Acquired;
use crate::signal::{Intake, Window};
use crate::{Error, Event, Gap, Options, Source, Summary};

const STEP_S: f64 = 0.02;
/// A subframe is decided this long after it is demodulated. It spends four steps of that in the
/// engine's two passes; the rest is how far a later DCI can confirm its RNTI.
const DECISION_DELAY_S: f64 = 0.24;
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
            self.cells
                .gaps
                .extend(self.cells.tracks.iter().filter_map(|track| track.last_gap(end)));
            self.post_notices();
            enter(&mut self.ledger, &self.dispatcher.finished);
            let _ = self.ledger.release(i64::MAX, sink);
        }
        outcome.map(|_| self.lookout.summary(covered(&self.wanted, &self.window)))
    }

    fn steps(&mut self, sink: &mut Sink<'_>) -> Result<ControlFlow<()>, Error> {
        let last = self.wanted.end + self.window.samples(DECISION_DELAY_S);
        loop {
            self.intake.read_to(self.cursor + self.window.samples(THOROUGH_S))?;
            self.cells.gaps.append(&mut self.intake.deliver(&mut self.window));
            let lag = self.cells.tracks.len() as i64 * self.window.samples(LAG_PER_RANK_S);
            let is_behind =
                self.cells.tracks.iter().any(|track| track.position() < self.window.end());
            let is_over = self.window.is_final()
                && self.cursor >= self.window.end()
                && !(is_behind
                    && self.cursor < self.window.end() + lag + self.window.samples(STEP_S));
            if is_over || self.cursor >= last {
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
        let found = self.lookout.search(&mut self.window, self.cursor, self.cells.known());
        self.post_notices();
        let mut misfits: BTreeMap<usize, Vec<Error>> = BTreeMap::new();
        let mut newcomers: Vec<(Arc<CellPlan>, Acquired)> = Vec::new();
        for acquired in found {
            let (info, is_new) = self.lookout.register(&acquired, self.cursor);
            if is_new {
                let (plan, refused) =
                    CellPlan::new(info.clone(), acquired.mib, &self.options.config);
                self.plans.push(Arc::new(plan));
                if self.lookout.is_wanted(&info) {
                    self.ledger.open(&self.plans[info.index]);
                    self.ledger.notify(self.cursor, Notice::Cell(info.clone()));
                }
                for (ue, source) in refused {
                    misfits.entry(ue).or_default().push(Error::Ue {
                        ue,
                        pci: info.cell.pci,
                        source,
                    });
                }
            }
            newcomers.push((Arc::clone(&self.plans[info.index]), acquired));
        }
        for (ue, errors) in misfits {
            let meant_for = self
                .plans
                .iter()
                .filter(|plan| self.options.config.ues()[ue].is_in(plan.info.cell.pci));
            let fits_none = is_first && errors.len() == meant_for.count();
            for error in errors {
                if fits_none {
                    self.ledger = Ledger::new(self.window.rate_hz(), 0..0);
                    return Err(error);
                }
                let cause =
                    std::error::Error::source(&error).map(ToString::to_string).unwrap_or_default();
                self.lookout
                    .warnings
                    .push(format!("{error}, and is not looked for there: {cause}"));
            }
        }
        self.admit(newcomers);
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
        for warning in
            self.intake.source.take_warnings().into_iter().chain(self.lookout.warnings.drain(..))
        {
            self.ledger.notify(
                self.cursor.min(self.wanted.end - self.window.samples(1e-3)),
                Notice::Warning(warning),
            );
        }
        let is_wanted =
            |gap: &Gap| gap.cell.as_ref().is_none_or(|info| self.lookout.is_wanted(info));
        for gap in self.cells.gaps.drain(..).filter(is_wanted) {
            self.ledger.notify(gap.sample as i64, Notice::Gap(gap));
        }
    }
}

fn enter(ledger: &mut Ledger, finished: &[Work]) {
    for work in finished {
        if let Some(header) = work.header {
            ledger.enter(&work.plan, header, &work.buffers.findings);
        }
    }
}

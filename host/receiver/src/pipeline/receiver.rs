//! The loop that passes each stage's output on to the next.

use std::mem;
use std::ops::{ControlFlow, Range};

use goshawk_engine::{Engine, EngineError};
use rayon::prelude::*;

use super::dispatch::Dispatcher;
use super::extent::Extent;
use super::job::Job;
use super::timeline::Timeline;
use crate::front_end::{CpuFrontEnd, Demodulated, FrontEnd, Round, StepPlan};
use crate::registry::{CONFIRMATION_S, Registry, Sink};
use crate::search::{CellSearch, Detection, Situation, THOROUGH_S};
use crate::signal::{Intake, Surveys, Wideband, Window};
use crate::{Error, FrontEndKind, Options, Source, Summary};

/// Live input is said to have no cell after this long, or at once if the samples show why.
const PATIENCE_S: f64 = 1.0;
/// While there is no cell, the gain follows the signal only beyond this, so that spectra stay comparable.
const GAIN_SLACK_OCTAVES: f64 = 12.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Run {
    /// Decodes a cell only until it is identified.
    Scan,
    Decode,
}

pub(super) struct Receiver<'a> {
    run: Run,
    extent: Extent,
    /// Whether the run ends with the first cells that were asked for.
    ends_at_first_cell: bool,
    /// Whether the caller is yet to be told that live input has no cell.
    owes_diagnosis: bool,
    /// The start of the next step.
    cursor: i64,
    /// Where a thorough search is due: at the start, and after a retune.
    fresh_start: Option<i64>,
    intake: Intake<'a>,
    window: Window,
    surveys: Surveys,
    timeline: Timeline,
    search: CellSearch<'a>,
    registry: Registry<'a>,
    front_end: Box<dyn FrontEnd>,
    dispatcher: Dispatcher<'a>,
    /// Those that have had all passes, until they are entered.
    finished: Vec<Job>,
}

impl<'a> Receiver<'a> {
    pub(super) fn new(
        source: &'a mut Source,
        engine: &'a mut dyn Engine,
        options: &'a Options,
        run: Run,
    ) -> Result<Self, Error> {
        let (info, format, is_live) = (source.info().clone(), source.format(), source.is_live());
        let extent = Extent::new(source, options, run == Run::Decode)?;
        let (intake, window) = Intake::new(source, (&info, format), extent.first)?;
        let mut search = CellSearch::new(info.rate_hz, options);
        let front_end = open_front_end(options, engine, &mut search)?;
        Ok(Self {
            run,
            ends_at_first_cell: run == Run::Scan && options.duration_s.is_none(),
            owes_diagnosis: is_live,
            cursor: extent.first,
            fresh_start: Some(extent.first),
            intake,
            window,
            surveys: Surveys::new(info.rate_hz),
            timeline: Timeline::new(&info),
            search,
            registry: Registry::new(
                options,
                info.rate_hz,
                extent.reported.clone(),
                run == Run::Decode,
            ),
            front_end,
            dispatcher: Dispatcher::new(engine),
            finished: Vec::new(),
            extent,
        })
    }

    pub(super) fn run(mut self, sink: &mut Sink<'_>) -> Result<Summary, Error> {
        loop {
            self.take_in();
            if self.is_over() {
                break;
            }
            if !(self.ends_at_first_cell && self.registry.cells().any(|(_, is_wanted)| is_wanted)) {
                self.find_cells()?;
            } else if !self.registry.is_identifying() {
                break;
            }
            if self.step(sink)?.is_break() {
                return Ok(self.summary());
            }
        }
        enter(&mut self.registry, &mut self.finished);
        self.registry.finish(self.window.end());
        let flow = self.registry.report(i64::MAX, |sample| self.timeline.wall_clock(sample), sink);
        match self.intake.take_failure().filter(|_| flow.is_continue()) {
            Some(failure) => Err(failure.into()),
            None => Ok(self.summary()),
        }
    }

    /// Brings the window up to the look-ahead, beyond any gap of many steps.
    fn take_in(&mut self) {
        let step = self.extent.step;
        loop {
            self.intake.read_to(self.cursor + self.extent.look_ahead);
            let arrivals = self.intake.deliver(&mut self.window);
            arrivals.gaps.into_iter().for_each(|gap| self.registry.add_gap(gap));
            arrivals.marks.into_iter().for_each(|mark| self.timeline.add(mark));
            arrivals.warnings.into_iter().for_each(|line| self.registry.warn(line));
            let resumes = self.window.next_held(self.oldest_position() - step) / step * step;
            if resumes <= self.cursor {
                break;
            }
            self.cursor = resumes;
            self.fresh_start = self.fresh_start.map(|_| resumes);
            self.registry.skip_to(resumes);
        }
        while let Some((sample, offset_hz)) = self.timeline.take_retune(self.cursor + step) {
            self.registry.retune(sample, offset_hz);
            self.fresh_start = Some(sample.max(self.cursor));
        }
        self.surveys.update(&self.window);
    }

    /// Whether the last wanted subframe can be decided, or all up to the end of the input is decoded.
    fn is_over(&self) -> bool {
        let confirmation =
            if self.run == Run::Decode { self.window.samples(CONFIRMATION_S) } else { 0 };
        let end = if self.window.is_final() { self.window.end() } else { i64::MAX };
        self.registry.entered_until().min(self.cursor)
            >= end.min(self.extent.wanted.end + confirmation)
    }

    fn find_cells(&mut self) -> Result<(), Error> {
        let (cursor, end) = (self.cursor, self.extent.wanted.end.min(self.window.end()));
        // A search from within this step would not have its whole span yet.
        let fresh_start = self.fresh_start.take_if(|sample| *sample <= cursor);
        if fresh_start.unwrap_or(cursor) >= end {
            return Ok(());
        }
        let ahead = cursor + self.extent.lead;
        if self.registry.position().is_none() {
            let (first, len, octaves) = match fresh_start {
                Some(first) => (first, self.window.samples(THOROUGH_S), 0.0),
                None => (ahead, self.extent.step / 4, GAIN_SLACK_OCTAVES),
            };
            if self.window.adjust_gain(&(first..first + len), octaves) {
                self.surveys.renew(&self.window);
            }
        }
        self.registry.take_departures().iter().for_each(|gone| self.search.note_departure(gone));
        let searches = [
            fresh_start.map(|sample| (CellSearch::start as Search<'a>, sample, sample)),
            self.registry.take_blackout().map(|sample| (CellSearch::recover as _, sample, sample)),
            self.fresh_start.is_none().then_some((CellSearch::scan as _, ahead, cursor)),
        ];
        for (search, sample, from) in searches.into_iter().flatten() {
            let input = self.search.input(&self.window, &self.surveys);
            let situation = Situation {
                known: &self.registry.known(),
                retuned_hz: self.registry.retuned_hz(),
                limit: self.timeline.next_retune(),
            };
            let found = search(&mut self.search, input, sample, &situation);
            if !input.is_mirrored && self.search.input(&self.window, &self.surveys).is_mirrored {
                self.registry.warn(
                    "I and Q are swapped in this recording; they are read the other way round"
                        .into(),
                );
            }
            self.registry.admit(found, from)?;
        }
        self.diagnose_live_input();
        Ok(())
    }

    fn diagnose_live_input(&mut self) {
        self.owes_diagnosis &= !self.registry.cells().any(|(_, is_wanted)| is_wanted);
        let reason = self.owes_diagnosis.then(|| self.no_cell_reason()).flatten();
        let is_due =
            reason.is_some() || self.cursor >= self.extent.first + self.window.samples(PATIENCE_S);
        if self.owes_diagnosis && is_due && !self.window.is_final() {
            self.owes_diagnosis = false;
            let reason = reason.map_or(String::new(), |reason| format!(": {reason}"));
            self.registry.warn(format!("no cell found so far{reason}"));
        }
    }

    /// The engine decodes the step before while the front end works on this one. Beside both, the
    /// next is read and earlier ones are reported. A GPU works on this step while the verdicts are judged.
    fn step(&mut self, sink: &mut Sink<'_>) -> Result<ControlFlow<()>, Error> {
        let Self { extent, intake, timeline, registry, front_end, dispatcher, finished, .. } = self;
        let (input, end) =
            (self.search.input(&self.window, &self.surveys), self.cursor + extent.step);
        let plan = registry.plan(end, input.tuning(), |sample, hz, bandwidth| {
            input.leakage(sample, hz, bandwidth)
        });
        let submit = || dispatcher.submit();
        let report = || {
            enter(registry, finished);
            // Cells that a search admits start no further back than this.
            let until = registry.decided_until(end - 2 * extent.step);
            timeline.forget_before(until - input.window.samples(1.0));
            registry.report(until, |sample| timeline.wall_clock(sample), sink)
        };
        let ((submitted, started), (flow, ())) = rayon::join(
            || rayon::join(submit, || front_end.start(input, &plan)),
            || rayon::join(report, || intake.read_to(end + extent.look_ahead)),
        );
        submitted?;
        started?;
        *finished = dispatcher.collect(registry)?;
        let output = front_end.finish(input, &plan)?;
        self.review(&plan, output);
        let input = self.search.input(&self.window, &self.surveys);
        self.registry.read_broadcasts(|requests| self.front_end.demodulate_pdsch(input, requests));
        self.registry.warn_of_overlaps();
        self.cursor = end;
        // A subframe's PDSCH can be asked for until its first pass is over.
        let oldest = (self.oldest_position() - self.extent.step).min(self.registry.decoded_until())
            - self.window.samples(2e-3);
        self.intake.reclaim(&mut self.window, oldest.min(plan.oldest_sample));
        Ok(flow)
    }

    /// Shows the registry what the front end saw, and makes jobs of the subframes that were in lock.
    fn review(&mut self, plan: &StepPlan, output: Vec<Vec<Demodulated>>) {
        let input = self.search.input(&self.window, &self.surveys);
        let (first_round, mut second_round): (Vec<_>, Vec<_>) =
            plan.cells().zip(output).partition(|(cell, _)| cell.round == Round::First);
        let mut due = Vec::new();
        for (cell, mut subframes) in first_round {
            let observations: Vec<_> = subframes.iter().map(|it| &it.observation).collect();
            let kept = self.registry.review(cell.id, &observations, |samples, known, stronger| {
                self.search.reacquire(input, samples, known, stronger)
            });
            let is_kept = |count: i64| kept.iter().any(|kept: &Range<i64>| kept.contains(&count));
            subframes
                .retain(|it| it.control.is_some() && is_kept(it.observation.measurement.count));
            let samples = subframes.iter().map(|it| it.observation.sample);
            if let Some(order) = self.registry.start_decoding(cell.id, samples) {
                due.extend(subframes.into_iter().map(|subframe| (cell, order.clone(), subframe)));
            }
        }
        self.registry.expire();
        for (cell, count) in self.registry.take_resumed() {
            let again = second_round.extract_if(.., |(it, _)| it.id == cell).next();
            self.dispatcher.resume(cell, count, again);
        }
        let jobs = due
            .into_par_iter()
            .filter_map(|(cell, order, subframe)| Job::new(cell, order, subframe));
        self.dispatcher.jobs.par_extend(jobs);
    }

    /// The first sample that is yet to be demodulated for any cell.
    fn oldest_position(&self) -> i64 {
        self.registry.position().map_or(self.cursor, |position| position.min(self.cursor))
    }

    fn no_cell_reason(&self) -> Option<String> {
        let others: Vec<String> =
            self.registry.cells().map(|(info, _)| info.cell.pci.to_string()).collect();
        match others.is_empty() {
            true => self.search.diagnosis().map(String::from),
            false => Some(format!("the cells here have other PCIs: {}", others.join(", "))),
        }
    }

    fn summary(&self) -> Summary {
        let wanted = self.registry.cells().filter(|&(_, is_wanted)| is_wanted);
        let mut cells: Vec<_> = wanted.map(|(info, _)| info.clone()).collect();
        if self.run == Run::Scan {
            cells
                .iter_mut()
                .for_each(|it| it.wall_clock = self.timeline.wall_clock(it.sample as i64));
        }
        let Range { start, end } = self.extent.wanted;
        Summary {
            no_cell_reason: cells.is_empty().then(|| self.no_cell_reason()).flatten(),
            cells,
            samples: (end.min(self.window.end()) - start).max(0) as u64,
            warnings: Vec::new(),
            offload: self.front_end.offload().map(|offload| self.dispatcher.add_traffic(offload)),
        }
    }
}

type Search<'a> = fn(&mut CellSearch<'a>, Wideband<'_>, i64, &Situation<'_>) -> Vec<Detection>;

/// A GPU also takes its part of the `search`.
#[cfg_attr(not(feature = "gpu"), expect(unused_variables))]
fn open_front_end(
    options: &Options,
    engine: &dyn Engine,
    search: &mut CellSearch<'_>,
) -> Result<Box<dyn FrontEnd>, EngineError> {
    match options.front_end {
        FrontEndKind::Cpu => Ok(Box::<CpuFrontEnd>::default()),
        #[cfg(feature = "gpu")]
        FrontEndKind::Gpu => {
            let front_end = crate::front_end::GpuFrontEnd::open(engine, options.adapter.clone())?;
            search.device = Some(Box::new(front_end.device.clone()));
            Ok(Box::new(front_end))
        }
        #[cfg(not(feature = "gpu"))]
        FrontEndKind::Gpu => Err(EngineError::Unavailable {
            backend: FrontEndKind::Gpu.name(),
            reason: "this build lacks the `gpu` feature, which its front end needs".into(),
        }),
    }
}

fn enter(registry: &mut Registry<'_>, finished: &mut Vec<Job>) {
    for job in mem::take(finished) {
        registry.enter(job.cell, job.header, job.findings);
    }
}

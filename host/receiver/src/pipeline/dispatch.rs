//! One batch a step: the first pass of the step before, from all cells, and the later passes of earlier
//! ones.

use std::mem;
use std::sync::Arc;

use goshawk_engine::{Backend, Batch, Decoded, Engine};
use rayon::prelude::*;

use super::job::{Job, Stage};
use crate::front_end::{CellId, CellStep, Demodulated};
use crate::registry::Registry;
use crate::{Error, Offload};

pub(super) struct Dispatcher<'a> {
    engine: &'a mut dyn Engine,
    batch: Batch,
    /// The results that jobs still refer to, and spare ones.
    results: Vec<Arc<Decoded>>,
    /// The bytes sent to a GPU engine, and those read back.
    traffic: (u64, u64),
    /// The oldest first.
    pub(super) jobs: Vec<Job>,
}

impl<'a> Dispatcher<'a> {
    pub(super) fn new(engine: &'a mut dyn Engine) -> Self {
        let mut batch = Batch::default();
        batch.return_soft_bits(true);
        Self { engine, batch, results: Vec::new(), traffic: (0, 0), jobs: Vec::new() }
    }

    /// Counts the engine's bytes too.
    pub(super) fn add_traffic(&self, offload: Offload) -> Offload {
        let (bytes_up, bytes_down) =
            (offload.bytes_up + self.traffic.0, offload.bytes_down + self.traffic.1);
        Offload { bytes_up, bytes_down, ..offload }
    }

    pub(super) fn submit(&mut self) -> Result<(), Error> {
        self.batch.clear();
        let mut due = self.jobs.iter_mut().filter(|job| is_in_batch(job));
        due.try_for_each(|job| job.enqueue(&mut self.batch))?;
        if !self.batch.candidates().is_empty() {
            self.engine.submit(&self.batch)?;
        }
        Ok(())
    }

    /// Waits for the batch, tells `registry` of the first passes, and returns the finished jobs.
    pub(super) fn collect(&mut self, registry: &mut Registry<'_>) -> Result<Vec<Job>, Error> {
        let decoded = self.wait()?;
        let (due, mut verdicts) =
            (self.jobs.iter_mut().filter(|job| is_in_batch(job)), &decoded.verdicts[..]);
        let due: Vec<_> = due.map(|job| (job.take_verdicts(&mut verdicts), job)).collect();
        due.into_par_iter().for_each(|(verdicts, job)| job.judge(&decoded, verdicts));
        for job in self.jobs.iter_mut().filter(|job| is_in_batch(job)) {
            if job.stage != Stage::FirstPass {
                job.advance();
                continue;
            }
            registry.note_broadcasts(job.cell, &job.header, job.broadcast_grants());
            let known_bits = mem::take(&mut job.known_bits);
            if registry.note_first_pass(job.cell, known_bits, job.wants_second_round()) {
                job.stage = Stage::Parked;
            } else {
                job.resume(None);
            }
        }
        // A cell's subframes are entered in order.
        let mut held_up: Vec<CellId> = Vec::new();
        let is_finished = |job: &mut Job| {
            if job.stage != Stage::Done && !held_up.contains(&job.cell) {
                held_up.push(job.cell);
            }
            !held_up.contains(&job.cell)
        };
        Ok(self.jobs.extract_if(.., is_finished).collect())
    }

    /// The result of the batch.
    fn wait(&mut self) -> Result<Arc<Decoded>, Error> {
        if self.batch.candidates().is_empty() {
            return Ok(Arc::default());
        }
        let spare = self.results.extract_if(.., |it| Arc::strong_count(it) == 1).next();
        let mut decoded = spare.unwrap_or_default();
        self.engine.collect(Arc::make_mut(&mut decoded))?;
        if let Some(cost) = self.engine.profile().filter(|_| self.engine.backend() == Backend::Gpu)
        {
            self.traffic = (self.traffic.0 + cost.bytes_up, self.traffic.1 + cost.bytes_down);
        }
        self.results.push(Arc::clone(&decoded));
        Ok(decoded)
    }

    /// Sends the oldest `count` parked subframes of `cell` on to their second pass, each as it was
    /// demodulated `again` if it was.
    pub(super) fn resume(
        &mut self,
        cell: CellId,
        count: usize,
        step: Option<(&CellStep, Vec<Demodulated>)>,
    ) {
        let (period, mut again) =
            step.map_or((0.0, Vec::new()), |(step, again)| (step.model.clock.period, again));
        let parked =
            self.jobs.iter_mut().filter(|job| job.cell == cell && job.stage == Stage::Parked);
        for job in parked.take(count) {
            let is_it = |it: &&mut Demodulated| {
                ((it.observation.sample - job.header.sample).abs() as f64) < period / 2.0
            };
            let control = again.iter_mut().find(is_it).and_then(|it| it.control.take());
            job.resume(control);
        }
    }
}

fn is_in_batch(job: &Job) -> bool {
    matches!(job.stage, Stage::FirstPass | Stage::SecondPass | Stage::ThirdPass)
}

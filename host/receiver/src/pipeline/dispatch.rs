//! One batch a step: the first pass of the step before, from all cells, and the second pass of the
//! one before that.

use std::mem;

use goshawk_engine::{Batch, Decoded, Engine};
use rayon::prelude::*;

use super::job::{Job, Pass};
use crate::Error;
use crate::registry::Registry;

pub(super) struct Dispatcher<'a> {
    engine: &'a mut dyn Engine,
    batch: Batch,
    decoded: Decoded,
    /// Those of the next batch, or of the one that is with the engine.
    pub(super) jobs: Vec<Job>,
}

impl<'a> Dispatcher<'a> {
    pub(super) fn new(engine: &'a mut dyn Engine) -> Self {
        let mut batch = Batch::default();
        batch.return_soft_bits(true);
        Self { engine, batch, decoded: Decoded::default(), jobs: Vec::new() }
    }

    pub(super) fn submit(&mut self) -> Result<(), Error> {
        self.batch.clear();
        self.jobs.iter_mut().try_for_each(|job| job.enqueue(&mut self.batch))?;
        if !self.batch.candidates().is_empty() {
            self.engine.submit(&self.batch)?;
        }
        Ok(())
    }

    /// Waits for the batch, tells `registry` of the first passes, and returns the finished jobs.
    pub(super) fn collect(&mut self, registry: &mut Registry<'_>) -> Result<Vec<Job>, Error> {
        if !self.batch.candidates().is_empty() {
            self.engine.collect(&mut self.decoded)?;
        }
        self.jobs.par_iter_mut().for_each(|job| job.judge(&self.decoded));
        let finished = self.jobs.extract_if(.., |job| job.pass == Pass::Second).collect();
        for job in &mut self.jobs {
            job.pass = Pass::Second;
            registry.note_first_pass(job.cell, mem::take(&mut job.known_bits));
        }
        Ok(finished)
    }
}

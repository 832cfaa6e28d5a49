//! Keeps the engine busy: one batch holds the first pass of new subframes, from all cells, and the
//! second pass of earlier ones.

use std::collections::VecDeque;

use goshawk_engine::{Batch, Decoded, Engine};
use rayon::prelude::*;

use super::work::{Pass, Work};
use crate::Error;

pub(super) struct Dispatcher<'a> {
    engine: &'a mut dyn Engine,
    batch: Batch,
    decoded: Decoded,
    /// Each list with whether it had any candidates, and so went to the engine.
    in_flight: VecDeque<(Vec<Work>, bool)>,
    /// Ready for their first pass.
    pub(super) prepared: Vec<Work>,
    /// Between their passes.
    pub(super) waiting: Vec<Work>,
    pub(super) finished: Vec<Work>,
}

impl<'a> Dispatcher<'a> {
    pub(super) fn new(engine: &'a mut dyn Engine) -> Self {
        let mut batch = Batch::default();
        batch.return_soft_bits(true);
        Self {
            engine,
            batch,
            decoded: Decoded::default(),
            in_flight: VecDeque::new(),
            prepared: Vec::new(),
            waiting: Vec::new(),
            finished: Vec::new(),
        }
    }

    /// Submits all that is prepared or waiting, and collects batches until at most `in_flight` are
    /// left with the engine.
    pub(super) fn advance(&mut self, in_flight: usize) -> Result<(), Error> {
        self.submit()?;
        self.settle(in_flight)
    }

    fn submit(&mut self) -> Result<(), Error> {
        let mut fresh = std::mem::take(&mut self.prepared);
        fresh.append(&mut self.waiting);
        self.batch.clear();
        fresh.iter_mut().try_for_each(|work| work.enqueue(&mut self.batch))?;
        let has_candidates = !self.batch.candidates().is_empty();
        if has_candidates {
            self.engine.submit(&self.batch)?;
        }
        self.in_flight.push_back((fresh, has_candidates));
        Ok(())
    }

    fn settle(&mut self, in_flight: usize) -> Result<(), Error> {
        while self.in_flight.len() > in_flight {
            let Some((mut works, has_candidates)) = self.in_flight.pop_front() else { break };
            if has_candidates {
                self.engine.collect(&mut self.decoded)?;
                works.par_iter_mut().for_each(|work| work.judge(&self.decoded));
            }
            for mut work in works {
                match std::mem::replace(&mut work.pass, Pass::Second) {
                    Pass::First => self.waiting.push(work),
                    Pass::Second => self.finished.push(work),
                }
            }
        }
        Ok(())
    }

    /// Finishes all work.
    pub(super) fn drain(&mut self) -> Result<(), Error> {
        self.advance(0)?;
        self.advance(0)
    }
}

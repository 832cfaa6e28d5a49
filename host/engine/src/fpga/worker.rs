//! Keeps two doorbells in flight with the parts of the submitted batches.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::mpsc::{Receiver, Sender, TryRecvError};
use std::time::Instant;
use std::{io, mem};

use super::driver::Driver;
use super::narrow::{narrow, select};
use crate::split::{Origin, split};
use crate::{Batch, Decoded, EngineError, Profile, ReMap};

/// What became of one batch.
pub(super) type Outcome = Result<(Decoded, Profile), EngineError>;

/// A submitted batch on its way through the core.
#[derive(Default)]
struct Job {
    waiting: VecDeque<(Origin, Batch)>,
    /// The parts of each doorbell.
    started: VecDeque<Vec<(Origin, Batch)>>,
    /// Its maps, until its first part starts.
    maps: Vec<ReMap>,
    /// Which soft bits are the caller's, if the batch had to be narrowed.
    soft_bits: Option<Vec<Range<usize>>>,
    refusal: Option<EngineError>,
    decoded: Decoded,
    profile: Profile,
}

/// Sends an outcome for each batch, in order, until the engine is dropped or the device fails.
pub(super) fn serve(
    mut driver: Driver,
    first: Batch,
    batches: &Receiver<Batch>,
    outcomes: &Sender<Outcome>,
) -> io::Result<()> {
    let mut jobs = VecDeque::from([Job::new(first, &driver)]);
    loop {
        match batches.try_recv() {
            Ok(batch) => jobs.push_back(Job::new(batch, &driver)),
            Err(TryRecvError::Empty) => {}
            Err(TryRecvError::Disconnected) => return Ok(()),
        }
        jobs.iter_mut().try_for_each(|job| job.start_parts(&mut driver))?;
        let Some(mut oldest) = jobs.pop_front() else {
            let Ok(batch) = batches.recv() else { return Ok(()) };
            jobs.push_back(Job::new(batch, &driver));
            continue;
        };
        oldest.finish_parts(&mut driver)?;
        if !oldest.waiting.is_empty() || !oldest.started.is_empty() {
            jobs.push_front(oldest);
        } else if outcomes.send(oldest.into_outcome()).is_err() {
            return Ok(());
        }
    }
}

impl Job {
    fn new(mut batch: Batch, driver: &Driver) -> Self {
        let (mut job, start) = (Self::default(), Instant::now());
        if let Some(narrowed) = narrow(&batch, driver.capacity) {
            (batch, job.soft_bits) = (narrowed.batch, Some(narrowed.soft_bits));
        }
        match split(&batch, driver.capacity) {
            Ok(parts) => job.waiting = parts.into(),
            Err(error) => job.refusal = Some(error),
        }
        job.maps = batch.maps;
        job.profile.host_time = start.elapsed();
        job
    }

    fn start_parts(&mut self, driver: &mut Driver) -> io::Result<()> {
        while driver.has_free_slot() && !self.waiting.is_empty() {
            driver.expect_maps(&mem::take(&mut self.maps));
            let parts = self.waiting.iter().map(|(_, part)| part);
            let count = driver.start(parts, &mut self.profile)?;
            self.started.push_back(self.waiting.drain(..count).collect());
        }
        Ok(())
    }

    fn finish_parts(&mut self, driver: &mut Driver) -> io::Result<()> {
        if self.started.is_empty() || !driver.await_oldest()? {
            return Ok(());
        }
        let started = self.started.pop_front().unwrap_or_default();
        let parts: Vec<_> = started.iter().map(|(_, part)| part).collect();
        let results = driver.finish(&parts, &mut self.profile)?;
        let start = Instant::now();
        for ((origin, _), decoded) in started.iter().zip(&results) {
            origin.append(decoded, &mut self.decoded);
        }
        self.profile.host_time += start.elapsed();
        Ok(())
    }

    fn into_outcome(mut self) -> Outcome {
        if let Some(error) = self.refusal {
            return Err(error);
        }
        if let Some(stretches) = &self.soft_bits {
            self.decoded.soft_bits = select(&self.decoded.soft_bits, stretches);
        }
        Ok((self.decoded, self.profile))
    }
}

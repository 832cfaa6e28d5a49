//! Keeps both of the core's buffers busy with the parts of the submitted batches.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;
use std::sync::mpsc::{Receiver, Sender, TryRecvError};
use std::time::Instant;

use super::driver::Driver;
use super::narrow::{narrow, select};
use crate::split::{Origin, split};
use crate::{Batch, Decoded, EngineError, Profile};

/// What became of one batch.
pub(super) type Outcome = Result<(Decoded, Profile), EngineError>;

/// A submitted batch on its way through the core.
#[derive(Default)]
struct Job {
    waiting: VecDeque<(Origin, Batch)>,
    started: VecDeque<(Origin, Batch)>,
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
        oldest.finish_part(&mut driver)?;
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
        job.profile.host_time = start.elapsed();
        job
    }

    fn start_parts(&mut self, driver: &mut Driver) -> io::Result<()> {
        while driver.has_free_buffer()
            && let Some((origin, part)) = self.waiting.pop_front()
        {
            driver.start(&part, &mut self.profile)?;
            self.started.push_back((origin, part));
        }
        Ok(())
    }

    fn finish_part(&mut self, driver: &mut Driver) -> io::Result<()> {
        if let Some((origin, part)) = self.started.pop_front() {
            let decoded = driver.finish(&part, &mut self.profile)?;
            let start = Instant::now();
            origin.append(&decoded, &mut self.decoded);
            self.profile.host_time += start.elapsed();
        }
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

//! Keeps both of the core's buffers busy with the parts of the submitted batches.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, TryRecvError};
use std::time::{Duration, Instant};
use std::{io, mem};

use super::driver::Driver;
use crate::split::{Origin, split};
use crate::{Batch, Decoded, EngineError, Profile};

/// What became of one batch.
pub(super) type Outcome = Result<(Decoded, Profile), EngineError>;

enum Step {
    Part {
        origin: Origin,
        batch: Box<Batch>,
        bytes_up: u64,
        packing: Duration,
    },
    /// Follows the parts of a batch, with the time that cutting it took.
    End(Result<Duration, EngineError>),
}

/// Sends an outcome for each batch, in order, until the engine is dropped or the device fails.
pub(super) fn serve(
    mut driver: Driver,
    first: Batch,
    batches: &Receiver<Batch>,
    outcomes: &Sender<Outcome>,
) -> io::Result<()> {
    let (mut waiting, mut started) = (VecDeque::from(steps(first, &driver)), VecDeque::new());
    let (mut whole, mut profile) = (Decoded::default(), Profile::default());
    loop {
        let next = if waiting.is_empty() && started.is_empty() {
            batches.recv().map_err(TryRecvError::from)
        } else {
            batches.try_recv()
        };
        match next {
            Ok(batch) => waiting.extend(steps(batch, &driver)),
            Err(TryRecvError::Empty) => {}
            Err(TryRecvError::Disconnected) => return Ok(()),
        }

        while driver.has_free_buffer()
            && let Some(mut step) = waiting.pop_front()
        {
            if let Step::Part { batch, bytes_up, packing, .. } = &mut step {
                let start = Instant::now();
                let image = driver.pack(batch);
                (*bytes_up, *packing) = (8 * image.len() as u64, start.elapsed());
                driver.start(&image)?;
            }
            started.push_back(step);
        }

        match started.pop_front() {
            Some(Step::Part { origin, batch, bytes_up, packing }) => {
                let part = driver.finish(&batch, &mut profile)?;
                let start = Instant::now();
                origin.append(&part, &mut whole);
                profile.host_time += packing + start.elapsed();
                profile.bytes_up += bytes_up;
                profile.dispatches += 1;
            }
            Some(Step::End(cutting)) => {
                let (whole, mut profile) = (mem::take(&mut whole), mem::take(&mut profile));
                let outcome = cutting.map(|time| {
                    profile.host_time += time;
                    (whole, profile)
                });
                if outcomes.send(outcome).is_err() {
                    return Ok(());
                }
            }
            None => {}
        }
    }
}

fn steps(batch: Batch, driver: &Driver) -> Vec<Step> {
    let start = Instant::now();
    let part = |(origin, batch)| Step::Part {
        origin,
        batch: Box::new(batch),
        bytes_up: 0,
        packing: Duration::ZERO,
    };
    match split(&batch, driver.capacity) {
        Ok(parts) => parts.into_iter().map(part).chain([Step::End(Ok(start.elapsed()))]).collect(),
        Err(error) => vec![Step::End(Err(error))],
    }
}

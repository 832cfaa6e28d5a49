//! Live input: a thread empties the pipe into a bounded queue, so that a radio is not stalled by
//! a slow moment, and a [`Monitor`] watches and stops a source from any thread.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Instant;

const QUEUE_SECONDS: f64 = 0.3;
const MAX_QUEUE_BYTES: usize = 64 << 20;
const CHUNK_BYTES: usize = 256 << 10;

/// Watches and stops a [`Source`](super::Source) from any thread. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    stopped: AtomicBool,
    position: AtomicU64,
    queue: Mutex<Queue>,
    changed: Condvar,
}

#[derive(Debug, Default)]
struct Queue {
    bytes: VecDeque<u8>,
    end: Option<io::Result<()>>,
    /// Set when the queue fills, and cleared when half of it is free again.
    congestion: Option<Congestion>,
}

#[derive(Debug)]
struct Congestion {
    since: Instant,
    /// The duration of the signal that was consumed in that time.
    consumed_s: f64,
}

impl Monitor {
    /// Makes the source end as if its input had, even while it waits for a silent pipe.
    pub fn stop(&self) {
        // The lock keeps a waiting thread from missing the signal.
        let _queue = self.queue();
        self.0.stopped.store(true, Relaxed);
        self.0.changed.notify_all();
    }

    /// Whether [`Self::stop`] was called.
    pub fn is_stopped(&self) -> bool {
        self.0.stopped.load(Relaxed)
    }

    /// The index of the next sample that the source will deliver.
    pub fn position(&self) -> u64 {
        self.0.position.load(Relaxed)
    }

    /// Whether a pipe's queue stays full while it is read more slowly than real time, so that a
    /// radio at its other end loses samples. Never true of a file.
    pub fn is_backing_up(&self) -> bool {
        self.queue().congestion.as_ref().is_some_and(|congestion| {
            congestion.since.elapsed().as_secs_f64() > congestion.consumed_s + QUEUE_SECONDS
        })
    }

    pub(super) fn set_position(&self, position: u64) {
        self.0.position.store(position, Relaxed);
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.0.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Locks the queue once `blocked` is false; `None` if the source was stopped.
    fn wait(&self, mut blocked: impl FnMut(&mut Queue) -> bool) -> Option<MutexGuard<'_, Queue>> {
        let queue = self.0.changed.wait_while(self.queue(), |q| !self.is_stopped() && blocked(q));
        (!self.is_stopped()).then(|| queue.unwrap_or_else(PoisonError::into_inner))
    }
}

/// The consuming end of the queue.
pub(super) struct Pipe {
    monitor: Monitor,
    capacity: usize,
    bytes_per_second: f64,
}

impl Pipe {
    pub(super) fn spawn(
        reader: impl Read + Send + 'static,
        bytes_per_second: f64,
        monitor: Monitor,
    ) -> io::Result<Self> {
        let capacity = (bytes_per_second * QUEUE_SECONDS) as usize;
        let capacity = capacity.clamp(4 * CHUNK_BYTES, MAX_QUEUE_BYTES);
        monitor.queue().bytes.reserve_exact(capacity);
        let producer = Producer { monitor: monitor.clone(), capacity };
        thread::Builder::new().name("input".into()).spawn(move || producer.run(reader))?;
        Ok(Self { monitor, capacity, bytes_per_second })
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(mut queue) = self.monitor.wait(|q| q.bytes.is_empty() && q.end.is_none()) else {
            return Ok(0);
        };
        if queue.bytes.is_empty() {
            return queue.end.replace(Ok(())).unwrap_or(Ok(())).map(|()| 0);
        }
        // A short copy keeps the lock from stalling the producer.
        let len = buffer.len().min(4 * CHUNK_BYTES);
        let count = queue.bytes.read(&mut buffer[..len])?;
        if queue.bytes.len() < self.capacity / 2 {
            queue.congestion = None;
        } else if let Some(congestion) = &mut queue.congestion {
            congestion.consumed_s += count as f64 / self.bytes_per_second;
        }
        self.monitor.0.changed.notify_all();
        Ok(count)
    }
}

impl Drop for Pipe {
    fn drop(&mut self) {
        let mut queue = self.monitor.queue();
        *queue = Queue { end: Some(Ok(())), ..Queue::default() };
        self.monitor.0.changed.notify_all();
    }
}

struct Producer {
    monitor: Monitor,
    capacity: usize,
}

impl Producer {
    fn run(self, mut reader: impl Read) {
        let mut chunk = vec![0; CHUNK_BYTES];
        let end = loop {
            match reader.read(&mut chunk) {
                Ok(0) => break Ok(()),
                Ok(count) if self.push(&chunk[..count]) => {}
                Ok(_) => break Ok(()),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => break Err(error),
            }
        };
        self.monitor.queue().end = Some(end);
    }

    /// Waits for room and adds `chunk`; false if nobody will read it.
    fn push(&self, chunk: &[u8]) -> bool {
        let is_full = |queue: &mut Queue| {
            let is_full = queue.bytes.len() + chunk.len() > self.capacity;
            if is_full && queue.congestion.is_none() {
                queue.congestion = Some(Congestion { since: Instant::now(), consumed_s: 0.0 });
            }
            is_full
        };
        let Some(mut queue) = self.monitor.wait(is_full).filter(|queue| queue.end.is_none()) else {
            return false;
        };
        queue.bytes.extend(chunk);
        self.monitor.0.changed.notify_all();
        true
    }
}

impl Drop for Producer {
    /// Wakes the consumer, also when the caller's reader panicked.
    fn drop(&mut self) {
        let mut queue = self.monitor.queue();
        queue.end.get_or_insert_with(|| Err(io::Error::other("the reader panicked")));
        queue.congestion = None;
        self.monitor.0.changed.notify_all();
    }
}

//! A device whose every failure becomes an error, a hang included.

use std::error::Error;
use std::fmt::Display;
use std::iter;
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use wgpu::wgc::device::WaitIdleError;
use wgpu::wgt::PollType;
use wgpu::{BufferUsages, Features};

use super::adapter;
use super::watchdog::{self, Unfinished};
use crate::{Backend, EngineError};

/// A GPU needs milliseconds for a submission, but a driver may take seconds to compile a shader.
const HARDWARE_TIME_OUT: Duration = Duration::from_secs(30);

/// A software adapter on a busy processor can take a minute for each submission in its queue.
const SOFTWARE_TIME_OUT: Duration = Duration::from_secs(600);

/// What a time-out calls the work on the queue.
const SUBMISSION: &str = "a submission";

/// A device at WebGPU's default limits, and its queue.
#[derive(Clone)]
pub(super) struct Device {
    pub(super) wgpu: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    /// The first failure. Nothing that the device does after it is trusted.
    failure: Arc<OnceLock<String>>,
    /// For any one wait.
    pub(super) time_out: Duration,
    is_software: bool,
    /// Held by the thread that submits, so that a queue that it has seen idle stays so.
    turn: Arc<Mutex<()>>,
    /// It is declared after `queue`, so that it holds the queue's last handle.
    closer: Arc<Closer>,
}

/// Closes a queue, which wgpu does by waiting for it without a time-out.
struct Closer {
    queue: Option<wgpu::Queue>,
    time_out: Duration,
    is_hung: AtomicBool,
}

impl Drop for Closer {
    fn drop(&mut self) {
        // A hung queue is leaked, and with it the device and all that is in flight.
        let queue = ManuallyDrop::new(self.queue.take());
        if !*self.is_hung.get_mut() {
            watchdog::within(self.time_out, move || drop(ManuallyDrop::into_inner(queue))).ok();
        }
    }
}

/// Names a submission that can be waited for.
#[derive(Clone, Copy, Default)]
pub(super) struct Submission(u64);

impl Device {
    pub(super) fn open(adapter: &wgpu::Adapter, time_stages: bool) -> Result<Self, EngineError> {
        // The last kernel writes to host memory, so that dropped verdicts never cross the bus.
        let mut required_features = Features::MAPPABLE_PRIMARY_BUFFERS;
        if time_stages {
            required_features |= adapter.features() & Features::TIMESTAMP_QUERY;
        }
        let descriptor = wgpu::DeviceDescriptor {
            required_features,
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let info = adapter.get_info();
        let is_software = adapter::is_software(&info);
        let time_out = if is_software { SOFTWARE_TIME_OUT } else { HARDWARE_TIME_OUT };
        let adapter = adapter.clone();
        let request = move || pollster::block_on(adapter.request_device(&descriptor));
        let (wgpu, queue) = watchdog::within(time_out, request)
            .map_err(|why| format!("its driver {why}"))
            .and_then(|opened| opened.map_err(|error| one_line(&error)))
            .map_err(|why| {
                Backend::Gpu.unavailable(format!("{} did not open: {why}", info.name))
            })?;

        let failure = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (failure.clone(), failure.clone());
        wgpu.on_uncaptured_error(Arc::new(move |error| {
            on_error.get_or_init(|| one_line(&error));
        }));
        wgpu.set_device_lost_callback(move |reason, message| {
            on_loss.get_or_init(|| one_line(&format!("it was lost ({reason:?}) {message}")));
        });
        let closer = Closer { queue: Some(queue.clone()), time_out, is_hung: false.into() };
        let (turn, closer) = (Arc::default(), Arc::new(closer));
        Ok(Self { wgpu, queue, failure, time_out, is_software, turn, closer })
    }

    /// Makes a `call` that may never return, such as compiling a shader. `task` names it.
    pub(super) fn watched<T: Send + 'static>(
        &self,
        task: &str,
        call: impl FnOnce(&wgpu::Device) -> T + Send + 'static,
    ) -> Result<T, EngineError> {
        self.check()?;
        let device = self.wgpu.clone();
        let made = watchdog::within(self.time_out, move || call(&device))
            .map_err(|why| self.give_up(task, why))?;
        self.check().map(|()| made)
    }

    pub(super) fn buffer(&self, label: &str, size: u64, usage: BufferUsages) -> wgpu::Buffer {
        let mapped_at_creation = usage.contains(BufferUsages::MAP_WRITE);
        let label = Some(label);
        self.wgpu.create_buffer(&wgpu::BufferDescriptor { label, size, usage, mapped_at_creation })
    }

    /// Submits through wgpu's core, which tells the index that [`Self::wait`] needs.
    pub(super) fn submit(&self, encoder: wgpu::CommandEncoder) -> Result<Submission, EngineError> {
        let refused = || self.fail("it refused a submission");
        let commands = encoder.as_core().ok_or_else(refused)?.finish(&Default::default());
        let _turn = self.turn.lock();
        // A driver may wait for earlier work in here. llvmpipe always does, and holds wgpu's locks
        // meanwhile. An idle queue is spared the thread, whose start can take milliseconds.
        let is_idle =
            self.poll(if self.is_software { self.until(None) } else { PollType::Poll })?;
        let queue = self.queue.clone();
        let submit = move || queue.as_core()?.submit(&[commands]);
        let index = if is_idle { submit() } else { self.watched(SUBMISSION, |_| submit())? };
        self.check()?;
        index.map(Submission).ok_or_else(refused)
    }

    pub(super) fn wait(&self, submission: Submission) -> Result<(), EngineError> {
        self.poll(self.until(Some(submission))).map(drop)
    }

    /// Fails if the device ever has.
    pub(super) fn check(&self) -> Result<(), EngineError> {
        self.failure.get().map_or(Ok(()), |reason| Err(self.fail(reason)))
    }

    /// Records a failure, and returns the first one.
    pub(super) fn fail(&self, reason: &str) -> EngineError {
        let reason = self.failure.get_or_init(|| one_line(&reason)).clone();
        EngineError::Device { backend: Backend::Gpu.name(), reason }
    }

    /// As [`Self::fail`], with every cause of `error`.
    pub(super) fn fail_with(&self, error: &dyn Error) -> EngineError {
        // Until the queue is seen to be empty, wgpu keeps quiet about a destroyed device.
        if let Err(earlier) = self.poll(self.until(None)) {
            return earlier;
        }
        self.fail(&with_causes(error))
    }

    /// A wait for `submission`, or else for all.
    fn until(&self, submission: Option<Submission>) -> PollType<u64> {
        let submission_index = submission.map(|submission| submission.0);
        PollType::Wait { submission_index, timeout: Some(self.time_out) }
    }

    /// Returns whether the queue is idle. It goes through wgpu's core, because `wgpu::Device::poll`
    /// panics if the device is lost.
    fn poll(&self, how: PollType<u64>) -> Result<bool, EngineError> {
        self.check()?;
        let core = self.wgpu.as_core().ok_or_else(|| self.fail("it cannot be waited for"))?;
        match core.poll(how) {
            Ok(status) => self.check().map(|()| status.is_queue_empty()),
            Err(WaitIdleError::Timeout) => {
                Err(self.give_up(SUBMISSION, Unfinished::Late(self.time_out)))
            }
            Err(error) => Err(self.fail(&with_causes(&error))),
        }
    }

    fn give_up(&self, task: &str, why: Unfinished) -> EngineError {
        self.closer.is_hung.store(true, Ordering::Relaxed);
        self.fail(&format!("{task} {why}"))
    }
}

fn with_causes(error: &dyn Error) -> String {
    let causes = iter::successors(Some(error), |&error| error.source());
    causes.map(ToString::to_string).collect::<Vec<_>>().join(": ")
}

fn one_line(message: &dyn Display) -> String {
    message.to_string().split_whitespace().collect::<Vec<_>>().join(" ")
}

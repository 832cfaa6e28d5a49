//! A device whose every failure becomes an error.

use std::error::Error;
use std::fmt::Display;
use std::iter;
use std::sync::{Arc, OnceLock};

use wgpu::wgt::PollType;
use wgpu::{BufferUsages, Features};

use crate::{Backend, EngineError};

/// A device at WebGPU's default limits, and its queue.
pub(super) struct Device {
    pub(super) wgpu: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    /// The first failure. Nothing that the device does after it is trusted.
    failure: Arc<OnceLock<String>>,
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
        let (wgpu, queue) =
            pollster::block_on(adapter.request_device(&descriptor)).map_err(|error| {
                let name = adapter.get_info().name;
                Backend::Gpu.unavailable(format!("{name} did not open: {}", one_line(&error)))
            })?;

        let failure = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (failure.clone(), failure.clone());
        wgpu.on_uncaptured_error(Arc::new(move |error| {
            on_error.get_or_init(|| one_line(&error));
        }));
        wgpu.set_device_lost_callback(move |reason, message| {
            on_loss.get_or_init(|| one_line(&format!("it was lost ({reason:?}) {message}")));
        });
        Ok(Self { wgpu, queue, failure })
    }

    pub(super) fn buffer(&self, label: &str, size: u64, usage: BufferUsages) -> wgpu::Buffer {
        let mapped_at_creation = usage.contains(BufferUsages::MAP_WRITE);
        let label = Some(label);
        self.wgpu.create_buffer(&wgpu::BufferDescriptor { label, size, usage, mapped_at_creation })
    }

    /// Submits through wgpu's core, which tells the index that [`Self::wait`] needs.
    pub(super) fn submit(&self, encoder: wgpu::CommandEncoder) -> Result<Submission, EngineError> {
        let submit =
            || self.queue.as_core()?.submit(&[encoder.as_core()?.finish(&Default::default())]);
        let index = submit().ok_or_else(|| self.fail("it refused a submission"))?;
        self.check().map(|()| Submission(index))
    }

    /// Waits through wgpu's core, because `wgpu::Device::poll` panics if the device is lost. A
    /// hang needs no time-out here: the system's watchdog turns it into a loss.
    pub(super) fn wait(&self, submission: Submission) -> Result<(), EngineError> {
        let core = self.wgpu.as_core().ok_or_else(|| self.fail("it cannot be waited for"))?;
        let wait = PollType::Wait { submission_index: Some(submission.0), timeout: None };
        core.poll(wait).map_err(|error| self.fail_with(&error))?;
        self.check()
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
        if let Some(core) = self.wgpu.as_core() {
            core.poll(PollType::wait_indefinitely()).ok();
        }
        let causes = iter::successors(Some(error), |&error| error.source());
        self.fail(&causes.map(ToString::to_string).collect::<Vec<_>>().join(": "))
    }
}

fn one_line(message: &dyn Display) -> String {
    message.to_string().split_whitespace().collect::<Vec<_>>().join(" ")
}

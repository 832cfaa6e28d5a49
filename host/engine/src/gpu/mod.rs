//! The engine that runs every stage in compute shaders. `docs/gpu.md` describes it.

mod adapter;
mod auto;
mod calibrate;
mod compiled;
pub mod compute;
mod device;
mod packing;
mod pipelines;
mod resident;
mod self_check;
mod slot;
#[cfg(test)]
mod tests;
mod watchdog;

use std::collections::VecDeque;
use std::mem;
use std::time::Instant;

use goshawk_kernels::MAX_CANDIDATES;

use self::device::Device;
use self::packing::Packer;
use self::pipelines::Pipelines;
use self::resident::Resident;
use self::slot::Slot;
use crate::split::{Extent, Origin, split};
use crate::{Backend, Batch, Decoded, Engine, EngineError, EngineOptions, GpuKernel, Profile};

pub(crate) use adapter::list_adapters;
pub(crate) use auto::gpu_or;

/// The most that one submission takes. It keeps every buffer and dispatch within WebGPU's default
/// limits, and holds the largest run.
const CAPACITY: Extent = Extent {
    elements: 1 << 24,
    map_entries: 1 << 21,
    soft_bits: 1 << 23,
    runs: 1 << 17,
    candidates: MAX_CANDIDATES,
};

/// Submissions on the device at once. One more first moves the oldest result to the host.
const MAX_IN_FLIGHT: usize = 4;

/// Opens the adapter that `options` name, or else the best one.
pub(crate) fn open(options: &EngineOptions) -> Result<Box<dyn Engine>, EngineError> {
    let adapter = adapter::choose(options.adapter.as_deref())?;
    Ok(Box::new(GpuEngine::checked(&adapter, options)?))
}

struct GpuEngine {
    device: Device,
    pipelines: Pipelines,
    kernel: GpuKernel,
    capacity: Extent,
    resident: Resident,
    packer: Packer,
    idle: Vec<Slot>,
    /// The parts of all batches not yet collected, oldest first.
    parts: VecDeque<Part>,
    profile: Option<Profile>,
}

/// What one submission decodes: a whole batch, unless that exceeds the capacity.
struct Part {
    /// Its place in a batch that was split.
    origin: Option<Origin>,
    is_last: bool,
    progress: Progress,
    profile: Profile,
}

enum Progress {
    OnDevice(Slot),
    Fetched(Decoded),
}

impl GpuEngine {
    /// An engine that has decoded the known batches correctly, with the kernel that it will use.
    fn checked(adapter: &wgpu::Adapter, options: &EngineOptions) -> Result<Self, EngineError> {
        let mut engine = Self::new(adapter, options, CAPACITY)?;
        self_check::check(&mut engine)?;
        engine.profile = None;
        Ok(engine)
    }

    fn new(
        adapter: &wgpu::Adapter,
        options: &EngineOptions,
        capacity: Extent,
    ) -> Result<Self, EngineError> {
        let device = Device::open(adapter, options.time_stages)?;
        let mut engine = Self {
            pipelines: Pipelines::new(&device),
            kernel: options.kernel.unwrap_or(GpuKernel::Invocation),
            capacity,
            resident: Resident::new(&device, capacity.map_entries),
            packer: Packer::default(),
            idle: Vec::new(),
            parts: VecDeque::new(),
            profile: None,
            device,
        };
        if options.kernel.is_none() {
            engine.kernel = calibrate::faster_kernel(&mut engine)?;
        }
        engine.device.check()?;
        Ok(engine)
    }

    fn submit_part(
        &mut self,
        batch: &Batch,
        origin: Option<Origin>,
        is_last: bool,
        mut profile: Profile,
    ) -> Result<(), EngineError> {
        self.make_room()?;
        let start = Instant::now();
        let packed = self.packer.pack(batch, &mut self.resident);
        let mut slot = Slot::fitting(&packed, self.idle.pop(), |sizes| {
            Slot::new(&self.device, &self.pipelines, packed.resident, sizes)
        });
        let stages = self.pipelines.stages(&self.device, self.kernel, &packed.job)?;
        slot.launch(&self.device, &packed, &stages, &mut profile)?;
        profile.host_time += start.elapsed();
        self.parts.push_back(Part { origin, is_last, progress: Progress::OnDevice(slot), profile });
        Ok(())
    }

    /// Frees a slot if all are in flight, which bounds the device memory in use.
    fn make_room(&mut self) -> Result<(), EngineError> {
        let Some(oldest) = self.parts.len().checked_sub(MAX_IN_FLIGHT) else { return Ok(()) };
        let Part { progress, profile, .. } = &mut self.parts[oldest];
        let mut decoded = Decoded::default();
        self.idle.extend(progress.take(&self.device, &mut decoded, profile)?);
        *progress = Progress::Fetched(decoded);
        Ok(())
    }
}

impl Progress {
    /// Replaces `decoded` with the result, and returns the slot that this frees.
    fn take(
        &mut self,
        device: &Device,
        decoded: &mut Decoded,
        profile: &mut Profile,
    ) -> Result<Option<Slot>, EngineError> {
        match mem::replace(self, Self::Fetched(Decoded::default())) {
            Self::OnDevice(slot) => slot.fetch(device, decoded, profile).map(|()| Some(slot)),
            Self::Fetched(fetched) => {
                *decoded = fetched;
                Ok(None)
            }
        }
    }
}

impl Engine for GpuEngine {
    fn backend(&self) -> Backend {
        Backend::Gpu
    }

    fn description(&self) -> String {
        let adapter = adapter::describe(&self.device.wgpu.adapter_info());
        format!("{adapter}; a candidate per {}", self.kernel.name())
    }

    fn submit(&mut self, batch: &Batch) -> Result<(), EngineError> {
        self.device.check()?;
        let mut profile = Profile::default();
        if Extent::of(batch).check_fits(self.capacity).is_ok() {
            return self.submit_part(batch, None, true, profile);
        }
        let start = Instant::now();
        let mut parts = split(batch, self.capacity)?;
        if parts.is_empty() {
            // The batch has grids, but no run.
            parts.push(Default::default());
        }
        profile.host_time = start.elapsed();
        (1..).zip(&parts).try_for_each(|(number, (origin, part))| {
            self.submit_part(part, Some(*origin), number == parts.len(), mem::take(&mut profile))
        })
    }

    fn collect(&mut self, decoded: &mut Decoded) -> Result<(), EngineError> {
        decoded.clear();
        self.device.check()?;
        let mut total = Profile::default();
        let mut piece = Decoded::default();
        loop {
            let mut part = self.parts.pop_front().ok_or(EngineError::NothingSubmitted)?;
            let target = if part.origin.is_some() { &mut piece } else { &mut *decoded };
            self.idle.extend(part.progress.take(&self.device, target, &mut part.profile)?);
            if let Some(origin) = part.origin {
                let start = Instant::now();
                origin.append(&piece, decoded);
                total.host_time += start.elapsed();
            }
            add_cost(&mut total, part.profile);
            if part.is_last {
                self.profile = Some(total);
                return Ok(());
            }
        }
    }

    fn profile(&self) -> Option<Profile> {
        self.profile.clone()
    }

    fn gpu(&self) -> Option<compute::Gpu> {
        Some(compute::Gpu(self.device.clone()))
    }
}

fn add_cost(total: &mut Profile, mut part: Profile) {
    for ((_, time), (_, earlier)) in part.stages.iter_mut().zip(&total.stages) {
        *time += *earlier;
    }
    total.stages = part.stages;
    total.host_time += part.host_time;
    total.bytes_up += part.bytes_up;
    total.bytes_down += part.bytes_down;
    total.dispatches += part.dispatches;
}

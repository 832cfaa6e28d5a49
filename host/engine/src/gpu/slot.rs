//! The buffers of one submission, which later ones use again.

use std::array;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytemuck::{Pod, Zeroable, bytes_of, cast_slice, pod_read_unaligned};
use goshawk_kernels::{MAX_CANDIDATES, MAX_VITERBI_INVOCATIONS, TALLY_GROUP, WORKGROUP_SIZE};
use wgpu::{Buffer, BufferUsages, CommandEncoder, MapMode};

use super::device::{Device, Submission};
use super::packing::{Job, Packed, RESULT_HEADER};
use super::pipelines::{Pipelines, STAGE_NAMES, Stage};
use crate::arithmetic::MAX_WRAP;
use crate::{Decoded, EngineError, Iq, Profile, Verdict};

/// The bytes of `Reported` in `common.wgsl`, with a word for the candidate after the last.
const REPORTED_BYTES: u64 = (4 * MAX_CANDIDATES / TALLY_GROUP + MAX_CANDIDATES / 8 + 4) as u64;

/// One before the upload, and one after it, after each stage and after the read-back.
const TIMESTAMPS: usize = STAGE_NAMES.len() + 3;

/// Where the timestamps lie in the results.
const TIMESTAMPS_AT: usize = wgpu::QUERY_RESOLVE_BUFFER_ALIGNMENT as usize;

/// What `compact.wgsl` writes at the start of the results.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Receipt {
    serial: u32,
    verdicts: u32,
}

/// The bytes of the upload, and of `soft`, `trellis`, `verdicts` and `results` of `common.wgsl`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Sizes([u64; 5]);

impl Sizes {
    fn needed_for(packed: &Packed) -> Self {
        let job = &packed.job;
        let candidates = (job.candidate_count as usize).next_multiple_of(WORKGROUP_SIZE);
        let verdicts = candidates * size_of::<Verdict>();
        let rows = job.rows as usize;
        let survivors = 2 * (rows + MAX_WRAP) * candidates.min(MAX_VITERBI_INVOCATIONS);
        let copied = packed.device_grids.last().map_or(0, |it| it.1.end * size_of::<Iq>());
        let sizes = [
            packed.len + size_of_val(&packed.maps.missing[..]).max(copied),
            // The shaders read up to two words past the last soft bit.
            4 * (job.soft_words as usize + 2),
            4 * (rows * candidates + survivors),
            verdicts,
            job.verdicts_at() + verdicts,
        ];
        Self(sizes.map(|size| size.max(1 << 16).next_power_of_two() as u64))
    }

    fn max(self, other: Self) -> Self {
        Self(array::from_fn(|buffer| self.0[buffer].max(other.0[buffer])))
    }
}

pub(super) struct Slot {
    sizes: Sizes,
    /// Mapped whenever the slot is idle.
    upload: Buffer,
    batch: Buffer,
    soft: Buffer,
    reported: Buffer,
    results: Buffer,
    bind_group: wgpu::BindGroup,
    timestamps: Option<wgpu::QuerySet>,
    launched: Launched,
}

/// What is needed to read the results of the latest submission.
#[derive(Default)]
struct Launched {
    submission: Submission,
    job: Job,
    soft_bits: usize,
}

impl Slot {
    /// The `idle` slot if `packed` fits it, or else a larger one.
    pub(super) fn fitting(
        packed: &Packed,
        idle: Option<Self>,
        create: impl FnOnce(Sizes) -> Self,
    ) -> Self {
        let held = idle.as_ref().map_or_else(Sizes::default, |slot| slot.sizes);
        let sizes = Sizes::needed_for(packed).max(held);
        idle.filter(|_| sizes == held).unwrap_or_else(|| create(sizes))
    }

    pub(super) fn new(
        device: &Device,
        pipelines: &Pipelines,
        resident: &Buffer,
        sizes: Sizes,
    ) -> Self {
        use BufferUsages as Use;
        let Sizes([upload_size, soft, trellis, verdicts, results]) = sizes;
        let storage = |label, size, usage| device.buffer(label, size, Use::STORAGE | usage);
        let batch = storage("batch", upload_size, Use::UNIFORM | Use::COPY_DST);
        let soft = storage("soft", soft, Use::COPY_SRC);
        let trellis = storage("trellis", trellis, Use::empty());
        let verdicts = storage("verdicts", verdicts, Use::empty());
        let reported = storage("reported", REPORTED_BYTES, Use::COPY_DST);
        let results =
            storage("results", results, Use::MAP_READ | Use::COPY_DST | Use::QUERY_RESOLVE);

        let size = wgpu::BufferSize::new(size_of::<Job>() as u64);
        let job = wgpu::BufferBinding { buffer: &batch, offset: 0, size };
        let arrays = [&batch, resident, &soft, &trellis, &verdicts, &reported, &results];
        let entries: Vec<_> = (0..)
            .zip([job].into_iter().chain(arrays.map(Buffer::as_entire_buffer_binding)))
            .map(|(binding, buffer)| wgpu::BindGroupEntry {
                binding,
                resource: wgpu::BindingResource::Buffer(buffer),
            })
            .collect();
        let bind_group = device.wgpu.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipelines.bindings,
            entries: &entries,
        });
        let timestamps =
            device.wgpu.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| {
                device.wgpu.create_query_set(&wgpu::QuerySetDescriptor {
                    label: None,
                    ty: wgpu::QueryType::Timestamp,
                    count: TIMESTAMPS as u32,
                })
            });
        let upload = device.buffer("upload", upload_size, Use::MAP_WRITE | Use::COPY_SRC);
        let launched = Launched::default();
        Self { sizes, upload, batch, soft, reported, results, bind_group, timestamps, launched }
    }

    /// Uploads, decodes and reads back, all in one submission.
    pub(super) fn launch(
        &mut self,
        device: &Device,
        packed: &Packed,
        stages: &[Stage],
        profile: &mut Profile,
    ) -> Result<(), EngineError> {
        profile.bytes_up = self.fill(packed).map_err(|error| device.fail_with(&error))?;
        profile.dispatches = stages.len() as u64;

        let mut encoder = device.wgpu.create_command_encoder(&Default::default());
        self.record_timestamp(&mut encoder, 0);
        self.record_upload(&mut encoder, packed);
        self.record_timestamp(&mut encoder, 1);
        self.record_stages(&mut encoder, stages);
        let soft_bits = packed.returned_soft_bits;
        copy(&mut encoder, (&self.soft, 0), (&self.results, RESULT_HEADER), soft_bits);
        self.record_timestamp(&mut encoder, TIMESTAMPS - 1);
        if let Some(timestamps) = &self.timestamps {
            let all = 0..TIMESTAMPS as u32;
            encoder.resolve_query_set(timestamps, all, &self.results, TIMESTAMPS_AT as u64);
        }
        self.launched =
            Launched { submission: device.submit(encoder)?, job: packed.job, soft_bits };

        // A mapping that fails shows when its range is asked for.
        self.results.map_async(MapMode::Read, .., drop);
        self.upload.map_async(MapMode::Write, .., drop);
        Ok(())
    }

    /// Writes the job, the arrays and the new maps for the upload, and returns their bytes.
    fn fill(&self, packed: &Packed) -> Result<u64, wgpu::MapRangeError> {
        let maps = cast_slice(&packed.maps.missing);
        let mut view = self.upload.get_mapped_range_mut(..)?;
        for &(start, bytes) in
            [(0, bytes_of(&packed.job)), (packed.len, maps)].iter().chain(&packed.arrays)
        {
            view.slice(start..start + bytes.len()).copy_from_slice(bytes);
        }
        drop(view);
        self.upload.unmap();
        Ok((packed.len + maps.len()) as u64)
    }

    fn record_upload(&self, encoder: &mut CommandEncoder, packed: &Packed) {
        let maps = packed.maps;
        let resident = (packed.resident, 4 * maps.missing_at);
        copy(encoder, (&self.upload, 0), (&self.batch, 0), packed.len);
        copy(encoder, (&self.upload, packed.len), resident, size_of_val(&maps.missing[..]));
        encoder.clear_buffer(&self.reported, 0, None);
        self.record_device_grids(encoder, packed);
    }

    /// Grids that adjoin take one copy.
    fn record_device_grids(&self, encoder: &mut CommandEncoder, packed: &Packed) {
        let bytes = |elements: usize| elements * size_of::<Iq>();
        let runs = packed.device_grids.chunk_by(|(grid, elements), (next, _)| {
            Arc::ptr_eq(&grid.buffer, &next.buffer)
                && grid.first_element + elements.len() == next.first_element
        });
        for run in runs {
            let ((grid, first), (_, last)) = (&run[0], &run[run.len() - 1]);
            let source = grid.buffer.downcast_ref().expect("only a workspace makes device grids");
            let target = (&self.batch, packed.len + bytes(first.start));
            copy(
                encoder,
                (source, bytes(grid.first_element)),
                target,
                bytes(last.end - first.start),
            );
        }
    }

    /// Records `stages`. If they are timed, each is a pass of its own; else they share one.
    fn record_stages(&self, encoder: &mut CommandEncoder, stages: &[Stage]) {
        let per_pass = if self.timestamps.is_some() { 1 } else { stages.len() };
        for (timestamp, stages) in (2..).zip(stages.chunks(per_pass)) {
            let mut pass = encoder.begin_compute_pass(&self.pass_ending_at(timestamp));
            pass.set_bind_group(0, &self.bind_group, &[]);
            for Stage { pipeline, workgroups: [x, y] } in stages {
                pass.set_pipeline(pipeline);
                pass.dispatch_workgroups(*x, *y, 1);
            }
        }
    }

    /// Only passes take timestamps on every back end, so empty ones frame the copies.
    fn record_timestamp(&self, encoder: &mut CommandEncoder, timestamp: usize) {
        if self.timestamps.is_some() {
            encoder.begin_compute_pass(&self.pass_ending_at(timestamp));
        }
    }

    fn pass_ending_at(&self, timestamp: usize) -> wgpu::ComputePassDescriptor<'_> {
        let writes = |query_set| wgpu::ComputePassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: None,
            end_of_pass_write_index: Some(timestamp as u32),
        };
        let timestamp_writes = self.timestamps.as_ref().map(writes);
        wgpu::ComputePassDescriptor { label: None, timestamp_writes }
    }

    /// Waits for the latest submission, and replaces `decoded` with its results.
    pub(super) fn fetch(
        &self,
        device: &Device,
        decoded: &mut Decoded,
        profile: &mut Profile,
    ) -> Result<(), EngineError> {
        let Launched { submission, job, soft_bits } = &self.launched;
        device.wait(*submission)?;
        let start = Instant::now();
        let view = self.results.get_mapped_range(..).map_err(|error| device.fail_with(&error))?;
        let receipt: Receipt = pod_read_unaligned(&view[..size_of::<Receipt>()]);
        if receipt.serial != job.serial || receipt.verdicts > job.candidate_count {
            return Err(device.fail("it did not finish a batch"));
        }
        let verdicts =
            &view[job.verdicts_at()..][..receipt.verdicts as usize * size_of::<Verdict>()];
        decoded.clear();
        decoded.verdicts.extend_from_slice(cast_slice(verdicts));
        decoded.soft_bits.extend_from_slice(cast_slice(&view[RESULT_HEADER..][..*soft_bits]));
        profile.bytes_down = (size_of::<Receipt>() + verdicts.len() + soft_bits) as u64;
        if self.timestamps.is_some() {
            let ticks = pod_read_unaligned(&view[TIMESTAMPS_AT..][..8 * TIMESTAMPS]);
            profile.stages = stage_times(ticks, device.queue.get_timestamp_period());
        }
        drop(view);
        self.results.unmap();
        profile.host_time += start.elapsed();
        Ok(())
    }
}

fn copy(encoder: &mut CommandEncoder, from: (&Buffer, usize), to: (&Buffer, usize), bytes: usize) {
    if bytes > 0 {
        encoder.copy_buffer_to_buffer(from.0, from.1 as u64, to.0, to.1 as u64, bytes as u64);
    }
}

fn stage_times(ticks: [u64; TIMESTAMPS], tick_ns: f32) -> Vec<(&'static str, Duration)> {
    let time = |ends: &[u64]| {
        Duration::from_nanos((ends[1].saturating_sub(ends[0]) as f64 * f64::from(tick_ns)) as u64)
    };
    let names = ["upload"].into_iter().chain(STAGE_NAMES).chain(["read-back"]);
    names.zip(ticks.windows(2).map(time)).collect()
}

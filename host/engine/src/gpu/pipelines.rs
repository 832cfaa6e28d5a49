//! The engine's shaders, and how many workgroups each needs.

use goshawk_kernels::{
    self as kernels, COMPACTED_TOGETHER, MAX_VITERBI_INVOCATIONS, Shader, WORKGROUP_SIZE,
};
use wgpu::BufferBindingType;

use super::compiled::Compiled;
use super::device::Device;
use super::packing::Job;
use crate::{EngineError, GpuKernel};

/// The name of each stage in a profile.
pub(super) const STAGE_NAMES: [&str; 5] = ["demodulate", "dematch", "viterbi", "judge", "compact"];

/// The bindings of `common.wgsl`: the job, two that are only read, and five that are written.
const BINDINGS: u32 = 8;

pub(super) struct Pipelines {
    pub(super) bindings: wgpu::BindGroupLayout,
    compiled: Compiled,
}

/// One dispatch.
pub(super) struct Stage {
    pub(super) pipeline: wgpu::ComputePipeline,
    pub(super) workgroups: [u32; 2],
}

impl Pipelines {
    pub(super) fn new(device: &Device) -> Self {
        let entry = |binding| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty: match binding {
                    0 => BufferBindingType::Uniform,
                    _ => BufferBindingType::Storage { read_only: binding <= 2 },
                },
                has_dynamic_offset: false,
                min_binding_size: None,
            },
            count: None,
        };
        let (bindings, compiled) =
            Compiled::new(device, &(0..BINDINGS).map(entry).collect::<Vec<_>>());
        Self { bindings, compiled }
    }

    /// The dispatches that decode `job`, in the order of [`STAGE_NAMES`].
    pub(super) fn stages(
        &mut self,
        device: &Device,
        kernel: GpuKernel,
        job: &Job,
    ) -> Result<[Stage; 5], EngineError> {
        let covering = |invocations: u32| invocations.div_ceil(WORKGROUP_SIZE as u32);
        let tiles = covering(job.candidate_count);
        let mut stage = |shader: Shader, workgroups| {
            Ok(Stage { pipeline: self.compiled.get(device, shader)?.clone(), workgroups })
        };
        Ok([
            stage(kernels::DEMODULATE, [covering(job.soft_words), 1])?,
            stage(kernels::DEMATCH, [tiles, 1])?,
            match kernel {
                GpuKernel::Invocation => stage(
                    kernels::VITERBI_INVOCATION,
                    [tiles.min(covering(MAX_VITERBI_INVOCATIONS as u32)), 1],
                )?,
                GpuKernel::Workgroup => {
                    // Each workgroup takes two candidates of a tile.
                    stage(kernels::VITERBI_WORKGROUP, [WORKGROUP_SIZE as u32 / 2, tiles])?
                }
            },
            stage(kernels::JUDGE, [tiles, 1])?,
            // One invocation reaches past the last candidate, and writes the count.
            stage(
                kernels::COMPACT,
                [covering(job.candidate_count / COMPACTED_TOGETHER as u32 + 1), 1],
            )?,
        ])
    }
}

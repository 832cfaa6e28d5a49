//! The compiled shaders, and how many workgroups each needs.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use goshawk_kernels::{
    self as kernels, COMPACTED_TOGETHER, MAX_VITERBI_INVOCATIONS, Shader, WORKGROUP_SIZE,
};
use wgpu::BufferBindingType;

use super::device::Device;
use super::packing::Job;
use crate::{EngineError, GpuKernel};

/// The name of each stage in a profile.
pub(super) const STAGE_NAMES: [&str; 5] = ["demodulate", "dematch", "viterbi", "judge", "compact"];

/// The bindings of `common.wgsl`: the job, two that are only read, and five that are written.
const BINDINGS: u32 = 8;

pub(super) struct Pipelines {
    pub(super) bindings: wgpu::BindGroupLayout,
    layout: wgpu::PipelineLayout,
    /// Each shader is compiled when it is first needed.
    compiled: HashMap<&'static str, wgpu::ComputePipeline>,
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
        let bindings = device.wgpu.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &(0..BINDINGS).map(entry).collect::<Vec<_>>(),
        });
        let layout = device.wgpu.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&bindings)],
            ..Default::default()
        });
        Self { bindings, layout, compiled: HashMap::new() }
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
            let pipeline = match self.compiled.entry(shader.name) {
                Entry::Occupied(compiled) => compiled.into_mut(),
                Entry::Vacant(place) => {
                    let layout = self.layout.clone();
                    let compile = move |device: &_| compile(device, &layout, shader);
                    place.insert(device.watched(&format!("compiling {}", shader.name), compile)?)
                }
            };
            Ok(Stage { pipeline: pipeline.clone(), workgroups })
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

pub(super) fn compile(
    device: &wgpu::Device,
    layout: &wgpu::PipelineLayout,
    shader: Shader,
) -> wgpu::ComputePipeline {
    let label = Some(shader.name);
    let source = wgpu::ShaderSource::Wgsl(shader.source().into());
    device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label,
        layout: Some(layout),
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
        entry_point: Some("main"),
        compilation_options: wgpu::PipelineCompilationOptions {
            // The shaders write their workgroup memory before they read it.
            zero_initialize_workgroup_memory: false,
            ..Default::default()
        },
        cache: None,
    })
}

//! Shaders with the same bindings, each compiled when it is first needed.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use goshawk_kernels::Shader;

use super::device::Device;
use crate::EngineError;

pub(super) struct Compiled {
    layout: wgpu::PipelineLayout,
    pipelines: HashMap<&'static str, wgpu::ComputePipeline>,
}

impl Compiled {
    /// Also returns the layout of their one bind group.
    pub(super) fn new(
        device: &Device,
        entries: &[wgpu::BindGroupLayoutEntry],
    ) -> (wgpu::BindGroupLayout, Self) {
        let descriptor = wgpu::BindGroupLayoutDescriptor { label: None, entries };
        let bindings = device.wgpu.create_bind_group_layout(&descriptor);
        let layout = device.wgpu.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&bindings)],
            ..Default::default()
        });
        (bindings, Self { layout, pipelines: HashMap::new() })
    }

    pub(super) fn get(
        &mut self,
        device: &Device,
        shader: Shader,
    ) -> Result<&wgpu::ComputePipeline, EngineError> {
        Ok(match self.pipelines.entry(shader.name) {
            Entry::Occupied(compiled) => compiled.into_mut(),
            Entry::Vacant(place) => {
                let layout = self.layout.clone();
                let compile = move |device: &_| compile(device, &layout, shader);
                place.insert(device.watched(&format!("compiling {}", shader.name), compile)?)
            }
        })
    }

    pub(super) fn len(&self) -> usize {
        self.pipelines.len()
    }
}

fn compile(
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

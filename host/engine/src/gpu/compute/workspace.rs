//! Runs one program after another on the same buffers.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use wgpu::{CommandEncoder, MapMode};

use super::Gpu;
use super::program::{Command, Program, STORES, Store};
use super::stores::Stores;
use crate::gpu::compiled::Compiled;
use crate::gpu::device::{Device, Submission};
use crate::{DeviceGrid, EngineError};

/// The tasks and the subframes come before the stores, of which the first two are only read.
const BINDINGS: u32 = 2 + STORES as u32;
const READ_ONLY_BINDINGS: u32 = 4;

/// What has crossed the bus.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    /// To the device.
    pub bytes_up: u64,
    /// Back from it.
    pub bytes_down: u64,
}

/// The front end's shaders and buffers on one GPU.
pub struct Workspace {
    device: Device,
    bindings: wgpu::BindGroupLayout,
    compiled: Compiled,
    stores: Stores,
    /// With the bytes of its results.
    running: Option<(Submission, usize)>,
    /// Of all programs so far.
    pub traffic: Traffic,
}

impl Workspace {
    /// It holds next to nothing until a program needs more.
    pub fn new(Gpu(device): &Gpu) -> Self {
        let entry = |binding| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty: wgpu::BufferBindingType::Storage { read_only: binding < READ_ONLY_BINDINGS },
                has_dynamic_offset: binding == 0,
                min_binding_size: None,
            },
            count: None,
        };
        let (bindings, compiled) =
            Compiled::new(device, &(0..BINDINGS).map(entry).collect::<Vec<_>>());
        Self {
            device: device.clone(),
            bindings,
            compiled,
            stores: Stores::new(device),
            running: None,
            traffic: Traffic::default(),
        }
    }

    /// Starts `program`, which must fit. `samples` passes its bytes for [`Store::Samples`] on, in
    /// pieces. The program before must have been finished.
    pub fn launch(
        &mut self,
        program: &Program,
        samples: impl FnOnce(&mut dyn FnMut(&[u8])),
    ) -> Result<(), EngineError> {
        self.device.check()?;
        let mut encoder = self.device.wgpu.create_command_encoder(&Default::default());
        self.stores.prepare(&self.device, program, &mut encoder);
        self.fill(program, samples).map_err(|error| self.device.fail_with(&error))?;
        self.record(program, &mut encoder)?;
        self.running = Some((self.device.submit(encoder)?, program.result_bytes()));
        // A mapping that fails shows when its range is asked for.
        self.stores.results.map_async(MapMode::Read, .., drop);
        self.stores.upload.map_async(MapMode::Write, .., drop);
        self.traffic.bytes_up += (program.plan.len() + program.sample_bytes) as u64;
        self.traffic.bytes_down += program.result_bytes() as u64;
        Ok(())
    }

    /// Waits for the program, and shows all that it has read to `look`.
    pub fn finish<T>(&mut self, look: impl FnOnce(&[u8]) -> T) -> Result<T, EngineError> {
        let (submission, len) = self.running.take().ok_or(EngineError::NothingSubmitted)?;
        self.device.wait(submission)?;
        let results = &self.stores.results;
        let view = results.get_mapped_range(..).map_err(|error| self.device.fail_with(&error))?;
        let seen = look(&view[..len]);
        drop(view);
        results.unmap();
        Ok(seen)
    }

    /// How many shaders have run.
    pub fn shaders(&self) -> usize {
        self.compiled.len()
    }

    /// Fails if the device ever has.
    pub fn check(&self) -> Result<(), EngineError> {
        self.device.check()
    }

    /// The start of the latest program's [`Store::Grids`].
    pub fn grids(&self) -> DeviceGrid {
        let buffer = Arc::clone(self.stores.get(Store::Grids));
        DeviceGrid { buffer: AssertUnwindSafe(buffer), first_element: 0 }
    }

    fn fill(
        &self,
        program: &Program,
        samples: impl FnOnce(&mut dyn FnMut(&[u8])),
    ) -> Result<(), wgpu::MapRangeError> {
        let (mut view, mut filled) = (self.stores.upload.get_mapped_range_mut(..)?, 0);
        let mut append = |bytes: &[u8]| {
            view.slice(filled..filled + bytes.len()).copy_from_slice(bytes);
            filled += bytes.len();
        };
        append(&program.plan);
        samples(&mut append);
        drop(view);
        self.stores.upload.unmap();
        Ok(())
    }

    fn record(
        &mut self,
        program: &Program,
        encoder: &mut CommandEncoder,
    ) -> Result<(), EngineError> {
        let Self { device, bindings, compiled, stores, .. } = self;
        let entry = |(binding, buffer)| wgpu::BindGroupEntry {
            binding,
            resource: wgpu::BindingResource::Buffer(buffer),
        };
        let bind_group = device.wgpu.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: bindings,
            entries: &(0..).zip(stores.bindings(program)).map(entry).collect::<Vec<_>>(),
        });
        let upload = |encoder: &mut CommandEncoder, from: usize, to, at: usize, len: usize| {
            encoder.copy_buffer_to_buffer(&stores.upload, from as u64, to, at as u64, len as u64);
        };
        upload(encoder, 0, &stores.plan, 0, program.plan.len());
        // Dispatches share a pass until a copy comes between.
        let mut pass = None;
        for command in &program.commands {
            match *command {
                Command::Write { store, at, ref from } => {
                    pass = None;
                    upload(encoder, from.start, stores.get(store), at, from.len());
                }
                Command::WriteSamples { at, ref from } => {
                    pass = None;
                    let start = program.plan.len() + from.start;
                    upload(encoder, start, stores.get(Store::Samples), at, from.len());
                }
                Command::Dispatch { shader, tasks_at, workgroups: [tasks, parts] } => {
                    let pass = pass.get_or_insert_with(|| {
                        encoder.begin_compute_pass(&Default::default()).forget_lifetime()
                    });
                    pass.set_pipeline(compiled.get(device, shader)?);
                    pass.set_bind_group(0, &bind_group, &[tasks_at as u32]);
                    pass.dispatch_workgroups(tasks, parts, 1);
                }
            }
        }
        drop(pass);
        let mut at = 0;
        for (store, bytes) in &program.reads {
            let (from, len) = (bytes.start as u64, bytes.len() as u64);
            encoder.copy_buffer_to_buffer(stores.get(*store), from, &stores.results, at, len);
            at += len;
        }
        Ok(())
    }
}

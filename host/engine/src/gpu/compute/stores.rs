//! The buffers of a workspace, which grow with its programs.

use std::array;
use std::sync::Arc;

use wgpu::{Buffer, BufferBinding, BufferSize, BufferUsages as Use, CommandEncoder};

use super::program::{Program, STORES, Store};
use crate::gpu::device::Device;

/// Every binding must hold one of its elements.
const LEAST_BYTES: usize = 4096;
const STORAGE: Use = Use::STORAGE.union(Use::COPY_SRC).union(Use::COPY_DST);

pub(super) struct Stores {
    /// Mapped whenever no program runs.
    pub(super) upload: Buffer,
    pub(super) plan: Buffer,
    pub(super) results: Buffer,
    stores: [Arc<Buffer>; STORES],
    /// Earlier [`Store::Grids`], which batches may still need.
    lent: Vec<Arc<Buffer>>,
}

impl Stores {
    pub(super) fn new(device: &Device) -> Self {
        Self {
            upload: buffer(device, 0, Use::MAP_WRITE | Use::COPY_SRC),
            plan: buffer(device, 0, STORAGE),
            results: buffer(device, 0, Use::MAP_READ | Use::COPY_DST),
            stores: array::from_fn(|_| Arc::new(buffer(device, 0, STORAGE))),
            lent: Vec::new(),
        }
    }

    pub(super) fn get(&self, store: Store) -> &Arc<Buffer> {
        &self.stores[store as usize]
    }

    /// Makes room for `program`, and clears what it expects to be zero.
    pub(super) fn prepare(&mut self, device: &Device, program: &Program, to: &mut CommandEncoder) {
        for (held, bytes) in [
            (&mut self.upload, program.plan.len() + program.sample_bytes),
            (&mut self.plan, program.plan_bytes() + LEAST_BYTES),
            (&mut self.results, program.result_bytes()),
        ] {
            if held.size() < bytes as u64 {
                *held = buffer(device, bytes, held.usage());
            }
        }
        let grids = &mut self.stores[Store::Grids as usize];
        if Arc::strong_count(grids) > 1 {
            let free = self.lent.extract_if(.., |it| Arc::strong_count(it) == 1).next();
            let free = free.unwrap_or_else(|| Arc::new(buffer(device, 0, STORAGE)));
            self.lent.push(std::mem::replace(grids, free));
        }
        for (index, (held, &bytes)) in self.stores.iter_mut().zip(&program.sizes).enumerate() {
            let is = |stores: &[Store]| stores.iter().any(|&it| it as usize == index);
            if held.size() < bytes as u64 {
                let larger = buffer(device, bytes, STORAGE);
                if is(&[Store::Tables, Store::Samples, Store::Memory]) {
                    to.copy_buffer_to_buffer(held, 0, &larger, 0, held.size());
                }
                *held = Arc::new(larger);
            } else if bytes > 0 && is(&[Store::Reports, Store::Grids]) {
                to.clear_buffer(held, 0, Some(bytes as u64));
            }
        }
    }

    /// In the order of `front_end/common.wgsl`.
    pub(super) fn bindings(&self, program: &Program) -> impl Iterator<Item = BufferBinding<'_>> {
        let of_plan = |offset: usize, len: usize| BufferBinding {
            buffer: &self.plan,
            offset: offset as u64,
            size: BufferSize::new(len as u64),
        };
        let tasks = of_plan(0, program.most_task_bytes);
        let subframes = of_plan(program.subframes.start, program.subframes.len());
        [tasks, subframes]
            .into_iter()
            .chain(self.stores.iter().map(|it| it.as_entire_buffer_binding()))
    }
}

/// Its size is a power of two, so that it seldom has to grow again.
fn buffer(device: &Device, bytes: usize, usage: Use) -> Buffer {
    device.buffer("front end", bytes.max(LEAST_BYTES).next_power_of_two() as u64, usage)
}

//! The commands of one submission, as plain data.

use std::ops::Range;

use bytemuck::{NoUninit, cast_slice};
use goshawk_kernels::Shader;

/// WebGPU's default limits on a binding's size and alignment, and on a dispatch.
const MOST_STORE_BYTES: usize = 128 << 20;
const BINDING_ALIGNMENT: usize = 256;
const MOST_WORKGROUPS: usize = 65_535;

/// A buffer of `front_end/common.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Store {
    /// Kept from one program to the next, as are `Samples` and `Memory`.
    Tables,
    /// As they are stored in the recording.
    Samples,
    /// Time-domain signals and their spectra.
    Signal,
    /// Symbols and channels.
    Memory,
    /// Starts each program as zeros.
    Reports,
    /// Starts each program as zeros, and lives as long as a [`DeviceGrid`](crate::DeviceGrid) of it.
    Grids,
}

pub(super) const STORES: usize = Store::Grids as usize + 1;

pub(super) enum Command {
    /// From the upload.
    Write {
        store: Store,
        at: usize,
        from: Range<usize>,
    },
    /// From the samples that follow the plan in the upload.
    WriteSamples {
        at: usize,
        from: Range<usize>,
    },
    Dispatch {
        shader: Shader,
        tasks_at: usize,
        workgroups: [u32; 2],
    },
}

/// Places and lengths are in bytes, and multiples of four.
#[derive(Default)]
pub struct Program {
    /// Tasks, subframes and new tables.
    pub(super) plan: Vec<u8>,
    pub(super) subframes: Range<usize>,
    pub(super) most_task_bytes: usize,
    pub(super) sample_bytes: usize,
    pub(super) commands: Vec<Command>,
    /// These follow all commands.
    pub(super) reads: Vec<(Store, Range<usize>)>,
    pub(super) sizes: [usize; STORES],
}

impl Program {
    /// The most that a store holds.
    pub const MOST_BYTES: usize = MOST_STORE_BYTES;

    /// Makes `store` at least so large.
    pub fn reserve(&mut self, store: Store, bytes: usize) {
        self.sizes[store as usize] = self.sizes[store as usize].max(bytes);
    }

    /// Writes `values` before all other commands.
    pub fn write_first<T: NoUninit>(&mut self, store: Store, at: usize, values: &[T]) {
        let from = self.append(values);
        self.reserve(store, at + from.len());
        self.commands.insert(0, Command::Write { store, at, from });
    }

    /// Writes the next `len` bytes of those that [`Workspace::launch`](super::Workspace::launch)
    /// asks for to [`Store::Samples`].
    pub fn write_samples(&mut self, at: usize, len: usize) {
        let from = self.sample_bytes..self.sample_bytes + len;
        self.sample_bytes = from.end;
        self.commands.push(Command::WriteSamples { at, from });
    }

    /// Binds `values` as `subframes`.
    pub fn set_subframes<T: NoUninit>(&mut self, values: &[T]) {
        self.subframes = self.append(values);
    }

    /// Runs `parts` workgroups for each of `tasks`.
    pub fn dispatch<T: NoUninit>(&mut self, shader: Shader, tasks: &[T], parts: usize) {
        for tasks in tasks.chunks(MOST_WORKGROUPS) {
            let bytes = self.append(tasks);
            self.most_task_bytes = self.most_task_bytes.max(bytes.len());
            let workgroups = [tasks.len() as u32, parts as u32];
            self.commands.push(Command::Dispatch { shader, tasks_at: bytes.start, workgroups });
        }
    }

    /// Appends `bytes` of `store` to the results.
    pub fn read(&mut self, store: Store, bytes: Range<usize>) {
        self.reserve(store, bytes.end);
        self.reads.extend((!bytes.is_empty()).then_some((store, bytes)));
    }

    /// Whether a device at WebGPU's default limits can run it.
    pub fn fits(&self) -> bool {
        let others = [self.plan_bytes(), self.sample_bytes, self.result_bytes()];
        self.sizes.iter().chain(&others).all(|&bytes| bytes <= MOST_STORE_BYTES)
    }

    /// With room for the binding of the last tasks.
    pub(super) fn plan_bytes(&self) -> usize {
        self.plan.len() + self.most_task_bytes
    }

    pub(super) fn result_bytes(&self) -> usize {
        self.reads.iter().map(|(_, bytes)| bytes.len()).sum()
    }

    fn append<T: NoUninit>(&mut self, values: &[T]) -> Range<usize> {
        let start = self.plan.len().next_multiple_of(BINDING_ALIGNMENT);
        self.plan.resize(start, 0);
        self.plan.extend_from_slice(cast_slice(values));
        start..self.plan.len()
    }
}

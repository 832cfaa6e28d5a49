//! The GPU as the front end and the cell search share it: its samples, its tables, and the signal
//! processing that both need. `docs/front-end.md` describes it.
//!
//! Each `#[repr(C)]` struct here is the `Task` of the shader of its name, which documents the fields.

mod channeliser;
mod recording;
mod ring;
mod samples;
mod search;
mod tables;
mod transform;

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bytemuck::{Pod, Zeroable};
use goshawk_engine::EngineError;
use goshawk_engine::compute::{Gpu, Workspace};

pub(crate) use channeliser::{Wanted, is_channelised};
pub(crate) use recording::Recording;
use ring::Ring;
pub(crate) use samples::Stretch;
pub(crate) use tables::Tables;
pub(crate) use transform::Transform;

use crate::signal::{Wideband, Window};

/// In place of an address.
pub(crate) const NONE: u32 = u32::MAX;

/// A long span goes up in pieces of so many bytes, so that the buffer for uploads stays about as
/// small as a step needs it.
const UPLOAD_BYTES: usize = 8 << 20;

/// `Ramp` of `common.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Ramp {
    pub(crate) start: u32,
    pub(crate) step: u32,
}

impl Ramp {
    /// From turns.
    pub(crate) fn new(start: f64, step: f64) -> Self {
        let fixed = |turns: f64| (turns.fract() * 2_f64.powi(32)) as i64 as u32;
        Self { start: fixed(start), step: fixed(step) }
    }
}

/// Clones share it. It runs one program at a time.
#[derive(Clone)]
pub(crate) struct SharedDevice(Arc<Mutex<Device>>);

pub(crate) struct Device {
    pub(crate) gpu: Gpu,
    pub(crate) workspace: Workspace,
    ring: Option<Ring>,
    tables: Tables,
}

impl SharedDevice {
    pub(crate) fn new(gpu: Gpu) -> Self {
        let workspace = Workspace::new(&gpu);
        Self(Arc::new(Mutex::new(Device { gpu, workspace, ring: None, tables: Tables::default() })))
    }

    /// Nothing may run on the rayon pool while this is held.
    pub(crate) fn lock(&self) -> MutexGuard<'_, Device> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Device {
    /// Starts the program that `record` makes of `input`; `None` if that is too large for the device.
    pub(crate) fn launch<T>(
        &mut self,
        input: Wideband<'_>,
        record: impl FnOnce(&mut Recording<'_>) -> T,
    ) -> Result<Option<T>, EngineError> {
        let ring = fitting(&mut self.ring, input.window);
        self.tables.begin();
        let mut recording = Recording::new(input, ring, &mut self.tables);
        let made = record(&mut recording);
        let (program, uploads) = recording.end();
        if !program.fits() {
            self.forget();
            return Ok(None);
        }
        self.workspace.launch(&program, |append| {
            uploads.iter().for_each(|samples| ring.read(input.window, samples, append));
        })?;
        Ok(Some(made))
    }

    /// Uploads all but the last piece of `samples`, ahead of a program that reads them all.
    fn preload(&mut self, input: Wideband<'_>, samples: &Range<i64>) -> Result<(), EngineError> {
        let ring = fitting(&mut self.ring, input.window);
        let len = (UPLOAD_BYTES / ring.bytes_per_sample) as i64;
        let firsts = (samples.start..samples.end - len).step_by(len as usize);
        let are_all_kept = samples.end - samples.start <= ring.reach();
        let pieces = firsts.filter(|_| are_all_kept).map(|first| first..first + len);
        for piece in pieces.filter(|it| ring.lacks(input.window, it)).collect::<Vec<_>>() {
            if self.launch(input, |recording| recording.upload([piece]))?.is_some() {
                self.workspace.finish(|_| ())?;
            }
        }
        Ok(())
    }

    /// Counts on none of its samples and tables any more.
    pub(crate) fn forget(&mut self) {
        (self.ring, self.tables) = Default::default();
    }
}

/// The `held` ring if it fits `window`, or else a new one.
fn fitting<'a>(held: &'a mut Option<Ring>, window: &Window) -> &'a mut Ring {
    held.take_if(|ring| !ring.fits(window));
    held.get_or_insert_with(|| Ring::new(window))
}

//! Runs the front end's shaders on a GPU, where their grids can stay for the engine.
//!
//! This module serves `goshawk-receiver` alone, and may change with any release.

mod program;
mod stores;
mod workspace;

pub use program::{Program, Store};
pub use workspace::{Traffic, Workspace};

use super::adapter;
use super::device::Device;
use crate::{EngineError, EngineOptions};

/// An open GPU. Clones share it.
#[derive(Clone)]
pub struct Gpu(pub(super) Device);

impl Gpu {
    /// Opens the adapter that `options` name, or else the best one.
    pub fn open(options: &EngineOptions) -> Result<Self, EngineError> {
        Device::open(&adapter::choose(options.adapter.as_deref())?, false).map(Self)
    }

    /// The adapter, in one line. It says so if that is a software adapter.
    pub fn description(&self) -> String {
        adapter::describe(&self.0.wgpu.adapter_info())
    }

    /// Refuses all further work, and returns the first reason for that.
    pub fn fail(&self, reason: &str) -> EngineError {
        self.0.fail(reason)
    }
}

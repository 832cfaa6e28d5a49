//! The interface of the engines, and the choice between them.

use std::path::PathBuf;

use crate::cpu::CpuEngine;
use crate::reference::ReferenceEngine;
use crate::{Batch, Decoded, EngineError, InstructionSet, Profile};

/// Decodes batches. Several may be submitted before the first is collected.
pub trait Engine: Send {
    /// The back end that this engine belongs to.
    fn backend(&self) -> Backend;

    /// The instruction set, adapter or device in use, in one line. It says so if that is a
    /// software adapter or a simulation.
    fn description(&self) -> String;

    /// What the user should hear of before decoding: the failure of a GPU that
    /// [`Backend::Auto`] would otherwise have considered.
    fn warning(&self) -> Option<String> {
        None
    }

    /// Starts on `batch`, which the caller may change as soon as this returns.
    fn submit(&mut self, batch: &Batch) -> Result<(), EngineError>;

    /// Waits for the oldest batch not yet collected, and replaces `decoded` with its result.
    fn collect(&mut self, decoded: &mut Decoded) -> Result<(), EngineError>;

    /// Submits one batch and waits for it. No other batch may be waiting.
    fn decode(&mut self, batch: &Batch, decoded: &mut Decoded) -> Result<(), EngineError> {
        self.submit(batch)?;
        self.collect(decoded)
    }

    /// What the batch collected last cost, if this engine works on a device.
    fn profile(&self) -> Option<Profile> {
        None
    }

    /// The GPU whose [`DeviceGrid`](crate::DeviceGrid)s this engine takes.
    #[cfg(feature = "gpu")]
    #[doc(hidden)]
    fn gpu(&self) -> Option<crate::compute::Gpu> {
        None
    }
}

/// A kind of engine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// The faster of [`Backend::Cpu`] and a sound GPU, in a short race on the current rayon pool.
    /// It never takes a software adapter. [`Engine::description`] gives its reason.
    #[default]
    Auto,
    /// The plain, slow definition.
    Reference,
    /// Vector instructions, on the threads of the current rayon pool.
    Cpu,
    /// WGSL compute shaders. They are checked against the reference when they open.
    Gpu,
    /// The FPGA core's RTL under Verilator.
    FpgaSim,
    /// The FPGA core on a board.
    Fpga,
}

/// Which device a back end opens.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EngineOptions {
    /// `cpu`: the vector instructions, in place of the fastest that the processor has.
    pub instruction_set: Option<InstructionSet>,
    /// `gpu`: the adapter's index, or a part of its name.
    pub adapter: Option<String>,
    /// `gpu`: the Viterbi kernel. Without it, a short calibration picks the faster one.
    pub kernel: Option<GpuKernel>,
    /// `gpu`: whether to fill [`Profile::stages`] from timestamp queries, at a small cost.
    pub time_stages: bool,
    /// `fpga`: the stem of the XDMA nodes, a UIO device, or a mappable window.
    pub device: Option<PathBuf>,
    /// `fpga-sim`: the decoder lanes of the simulated core.
    pub lanes: Option<usize>,
}

/// How the GPU engine shares out Viterbi decoding. Both kernels give the same bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GpuKernel {
    /// A candidate per invocation: the least work.
    Invocation,
    /// A candidate per workgroup: the shortest wait, if the GPU has units to spare.
    Workgroup,
}

impl GpuKernel {
    /// Every kernel.
    pub const ALL: &[Self] = &[Self::Invocation, Self::Workgroup];

    /// The name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Invocation => "invocation",
            Self::Workgroup => "workgroup",
        }
    }
}

impl Backend {
    /// Every back end that has a name of its own.
    pub const NAMED: &[Self] = &[Self::Reference, Self::Cpu, Self::Gpu, Self::FpgaSim, Self::Fpga];

    /// The name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Reference => "reference",
            Self::Cpu => "cpu",
            Self::Gpu => "gpu",
            Self::FpgaSim => "fpga-sim",
            Self::Fpga => "fpga",
        }
    }

    /// Opens an engine. A back end that is asked for by name never falls back to another.
    pub fn open(self, options: &EngineOptions) -> Result<Box<dyn Engine>, EngineError> {
        match self {
            #[cfg(feature = "gpu")]
            Self::Auto => crate::gpu::gpu_or(Self::Cpu.open(options)?, options),
            #[cfg(not(feature = "gpu"))]
            Self::Auto => Self::Cpu.open(options),

            Self::Reference => Ok(Box::new(ReferenceEngine::default())),

            Self::Cpu => Ok(Box::new(CpuEngine::open(options.instruction_set)?)),

            #[cfg(feature = "gpu")]
            Self::Gpu => crate::gpu::open(options),
            #[cfg(not(feature = "gpu"))]
            Self::Gpu => Err(self.unavailable("this build lacks the `gpu` feature")),

            Self::FpgaSim => crate::fpga::open_simulated(options),
            Self::Fpga => crate::fpga::open_board(options),
        }
    }

    /// A line for each device that this back end could open. It compiles and builds nothing.
    pub fn devices(self, options: &EngineOptions) -> Result<Vec<String>, EngineError> {
        match self {
            #[cfg(feature = "gpu")]
            Self::Gpu => crate::gpu::list_adapters(),
            _ => Ok(vec![self.open(options)?.description()]),
        }
    }

    pub(crate) fn unavailable(self, reason: impl Into<String>) -> EngineError {
        EngineError::Unavailable { backend: self.name(), reason: reason.into() }
    }
}

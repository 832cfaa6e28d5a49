//! Batch decoders for LTE's control channels. Every engine gives the same bits.
//!
//! A [`Batch`] holds resource elements, RE maps and candidates. An [`Engine`] turns it into one
//! [`Verdict`] per candidate. The [`reference`](mod@reference) engine defines the arithmetic.

pub mod arithmetic;
pub mod reference;
#[doc(hidden)]
pub mod vector;
#[doc(hidden)]
pub mod workload;

mod batch;
mod cpu;
mod engine;
mod error;
mod fpga;
#[cfg(feature = "gpu")]
mod gpu;
mod map;
mod profile;
mod split;
mod verdict;

pub use batch::{Batch, Candidate, GridId, GridShape, Iq};
pub use cpu::InstructionSet;
#[doc(hidden)]
pub use cpu::{Stage, StageRunner};
pub use engine::{Backend, Engine, EngineOptions, GpuKernel};
pub use error::{BatchError, EngineError};
pub use map::{MapEntry, ReMap};
pub use profile::Profile;
pub use verdict::{Decoded, Verdict};

//! The vector engine: one candidate in each 8-bit lane.
//!
//! A batch is demodulated run by run. Its candidates are then sorted into [`groups`] of one size,
//! and each vector of them goes through [`dematch`], [`trellis`], [`trace_back`] and [`judge`].

mod decoder;
mod dematch;
mod demodulate;
mod engine;
mod groups;
mod instruction_set;
mod judge;
mod lanes;
mod stages;
mod threads;
mod trace_back;
mod trellis;
mod vector;

pub(crate) use engine::CpuEngine;
pub use instruction_set::InstructionSet;
pub use stages::{Stage, StageRunner};

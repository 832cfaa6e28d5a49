//! Batch decoders for LTE's control channels. Every engine gives the same bits.
//!
//! A [`Batch`] holds resource elements, RE maps and candidates. An [`Engine`] turns it into one
//! [`Verdict`] per candidate. The [`reference`](mod@reference) engine defines the arithmetic.
//!
//! ```
//! use goshawk_engine::{Backend, Batch, Candidate, Decoded, EngineOptions};
//! use goshawk_lte::{Payload, coding};
//!
//! let payload = Payload::from_binary("101101110010100").unwrap();
//! let soft_bits: Vec<i8> =
//!     coding::encode(payload, 0xFFFF, 288).iter().map(|&bit| 40 - 80 * bit as i8).collect();
//!
//! let mut batch = Batch::default();
//! batch.push_soft_bits(&soft_bits)?;
//! batch.push_candidate(Candidate { start: 0, len: 288, payload_bits: 15, min_match: 0 })?;
//!
//! let mut decoded = Decoded::default();
//! Backend::Cpu.open(&EngineOptions::default())?.decode(&batch, &mut decoded)?;
//! assert_eq!((decoded.verdicts[0].payload(), decoded.verdicts[0].mask), (payload, 0xFFFF));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[doc(hidden)]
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

#[doc(hidden)]
pub use batch::DeviceGrid;
pub use batch::{Batch, Candidate, GridId, GridShape, Iq};
pub use cpu::InstructionSet;
#[doc(hidden)]
pub use cpu::{Stage, StageRunner};
pub use engine::{Backend, Engine, EngineOptions, GpuKernel};
pub use error::{BatchError, EngineError};
#[cfg(feature = "gpu")]
#[doc(hidden)]
pub use gpu::compute;
pub use map::{MapEntry, ReMap};
pub use profile::Profile;
pub use verdict::{Decoded, Verdict};

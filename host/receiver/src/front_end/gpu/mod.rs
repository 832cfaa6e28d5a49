//! The front end in WGSL shaders, as the twin of the one on the host. `docs/front-end.md` describes it.
//!
//! The host only plans: it knows every symbol that may be needed, and leaves to the shaders all that
//! depends on the signal.

mod check;
mod control;
mod heap;
mod rebuild;
mod report;
mod runner;
mod step;
mod symbols;
mod tasks;

pub(crate) use runner::GpuFrontEnd;

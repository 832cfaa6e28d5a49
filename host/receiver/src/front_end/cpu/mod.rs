//! The front end on the host's threads.

mod canceller;
mod control;
mod pdsch;
mod runner;
mod subframe;

pub(crate) use runner::CpuFrontEnd;

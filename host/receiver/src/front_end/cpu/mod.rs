//! The front end on the host's threads.

mod control;
mod pdsch;
mod rebuild;
mod runner;
mod subframe;

pub(crate) use runner::CpuFrontEnd;

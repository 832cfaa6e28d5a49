//! From a step's samples and its plan to integer grids and measurements.
//!
//! A front end knows where the control region's REs lie, but no DCI and no RNTI. It is given a
//! whole step at once, and after it a list of broadcast PDSCHs, so that it can run on another device.

mod canceller;
mod cpu;
mod filterbank;
#[cfg(feature = "gpu")]
mod gpu;
mod output;
mod pdsch;
mod plan;
mod reach;

pub(crate) use cpu::CpuFrontEnd;
#[cfg(feature = "gpu")]
pub(crate) use gpu::GpuFrontEnd;
pub(crate) use output::{CcePower, Control, Demodulated, Elements, FrontEnd, Grids, Observation};
pub(crate) use pdsch::{Interferer, PdschRequest};
pub(crate) use plan::{
    CarrierStep, CellId, CellStep, ControlMap, ControlPlan, GridRequest, Keep, KnownBits, Rebuild,
    Region, Round, StepPlan, SubframeStep,
};

#[cfg(test)]
mod tests;

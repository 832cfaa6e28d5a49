//! From a step's samples and its plan to integer grids and measurements.
//!
//! A front end knows where the control region's REs lie, but no DCI and no RNTI. It is given a
//! whole step at once, and after it a list of broadcast PDSCHs, so that it can run on another device.

mod cpu;
mod output;
mod pdsch;
mod plan;

pub(crate) use cpu::CpuFrontEnd;
pub(crate) use output::{CcePower, Control, Demodulated, FrontEnd, Grids, Observation};
pub(crate) use pdsch::{Interferer, PdschRequest};
pub(crate) use plan::{
    CarrierStep, CellId, CellStep, ControlMap, ControlPlan, GridRequest, Keep, KnownBits, Rebuild,
    Region, Round, StepPlan, SubframeStep,
};

#[cfg(test)]
mod tests;

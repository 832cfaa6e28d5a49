//! Interpretation: what an accepted DCI grants.
//!
//! Several layouts share a size, and one payload is often legal in more than one. An RNTI's run of
//! DCIs tells them apart. Each RNTI has a posterior over the [`UeHypotheses`] about its RRC settings,
//! from which DCIs are legal and from how well they fit what schedulers do. The layout then gives
//! the grant, and the RNTI's HARQ processes say which of its blocks are new.

mod belief;
mod cell_context;
mod foresight;
mod habits;
mod harq;
mod hypotheses;
mod interpreter;
mod likelihood;
mod likely_dci;
mod mcs_table;
mod recent;
mod record;
mod rnti_context;
mod settings;
mod sps;
#[cfg(test)]
mod tests;

pub(crate) use hypotheses::UeHypotheses;
pub(crate) use interpreter::Interpreter;
pub(crate) use likely_dci::{ControlSubframe, LikelyDci};

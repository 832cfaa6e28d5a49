//! Blind acceptance: which verdicts are DCIs.
//!
//! Every decode yields some RNTI, so the CRC proves nothing. A verdict is accepted if its
//! log-likelihood ratio exceeds -log2 of its prior: that of its payload, its place in the search
//! space, its format and its RNTI. All quantities here are in bits.

mod evidence;
mod finding;
mod history;
mod queue;
mod recent;
mod rivals;
mod translation;
mod word;

pub(crate) use evidence::{SoftBits, SoftRun};
pub(crate) use finding::Finding;
pub(crate) use queue::{DecisionQueue, Experience, Header};
pub(crate) use rivals::corrected;

#[cfg(test)]
mod tests;

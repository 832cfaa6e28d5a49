//! Finds the cells in a span of the recording, and a known cell again.

mod acquire;
mod cancel;
mod detection;
mod device;
mod mib;
mod onset;
mod pss;
mod reacquire;
mod references;
mod schedule;
mod span;
mod sss;
mod stretch;
mod sweep;
mod train;
mod view;
mod watch;

pub(crate) use detection::Detection;
pub(crate) use schedule::{CellSearch, SCAN_PERIOD_S, Situation};
pub(crate) use span::THOROUGH_S;
#[cfg(feature = "gpu")]
pub(crate) use {
    device::{Highest, PssSweep, SearchDevice},
    pss::pss_contrasts,
};

#[cfg(test)]
mod tests;

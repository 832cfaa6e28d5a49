//! The one place that remembers cells. It takes detections, observations and findings, and gives
//! step plans and events. It never sees a sample.

mod cells;
mod directory;
mod levels;
mod lock;
mod overlap;
mod record;
mod report;
mod review;
mod step;
mod system;

pub(crate) use cells::Registry;
pub(crate) use report::{LOOK_AHEAD_S as CONFIRMATION_S, Sink};

#[cfg(test)]
mod tests;

//! The search-space planner: which spans of which REs to try with which sizes.

mod catalogue;
mod cell;
mod mapping;
mod occupancy;
mod passes;
mod pdcch;
mod place;
mod settings;
mod spdcch;

pub(crate) use catalogue::{Catalogue, HypothesisId, Sizes};
pub(crate) use cell::{CellPlan, SubframePlan};
pub(crate) use occupancy::Occupancy;
pub(crate) use passes::{Explained, SizePlan};
pub(crate) use pdcch::PdcchPlan;
pub(crate) use place::Place;
pub(crate) use settings::Settings;
pub(crate) use spdcch::SetPlan;

#[cfg(test)]
mod tests;

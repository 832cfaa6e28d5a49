//! Channel and noise estimation, from a cell's symbols to the grids of a batch.

mod dmrs;
mod front_end;
mod linear;
mod measurement;
mod profile;
mod quantise;
mod replica;
mod sounding;
mod subframe;
mod weights;
mod wiener;

pub(crate) use dmrs::PrecodingGroup;
pub(crate) use front_end::{FrontEnd, LoopGains};
pub(crate) use measurement::{Coherence, Measurement};
pub(crate) use quantise::{Packed, grid_index};
pub(crate) use replica::{Cleaned, PortMix, Rebuilder, Replica};
pub(crate) use subframe::{Estimator, Scratch};

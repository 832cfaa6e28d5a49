//! Channel and noise estimation, from a cell's symbols to the grids of a batch.
//!
//! A [`CellModel`] is fixed while a step is processed, and only a [`ChannelMemory`] links its
//! subframes. Their [`Measurement`]s then update it.

mod coherence;
mod crs;
mod demodulator;
mod dmrs;
mod linear;
mod measurement;
mod memory;
mod model;
mod noise;
mod power;
mod profile;
mod quantise;
mod rebuild;
mod subframe;
mod tdd;
mod tracking;
mod weights;
mod wiener;

pub(crate) use coherence::Coherence;
pub(crate) use demodulator::{Demodulator, Replica, StoredSymbol, SymbolBuffers, SymbolSet};
pub(crate) use dmrs::PrecodingGroup;
pub(crate) use measurement::{Measurement, snr_db};
pub(crate) use memory::ChannelMemory;
pub(crate) use model::CellModel;
pub(crate) use power::Power;
pub(crate) use quantise::{Packed, grid_index};
pub(crate) use rebuild::{PortMix, Rebuilder};
pub(crate) use subframe::{Estimator, Scratch};
pub(crate) use tdd::TddEvidence;
pub(crate) use tracking::LoopGains;
#[cfg(feature = "gpu")]
pub(crate) use {
    demodulator::{Overlap, overlaps},
    dmrs::{GROUP_SUBCARRIERS, MAX_PILOTS},
    measurement::{Leakage, Progress},
    memory::Continuity,
    model::{References, ports_in, second_crs_symbol},
    subframe::SYMBOLS,
    wiener::TRIPLES,
};

//! LTE's downlink control channels as pure functions and types: no I/O and no threads.
//!
//! Clause numbers refer to 3GPP TS 36.211 (physical channels), TS 36.212 (coding) and
//! TS 36.213 (procedures).

pub mod band;
pub mod cfi;
pub mod coding;
#[doc(hidden)]
pub mod crs;
pub mod csi_rs;
pub mod dci;
#[doc(hidden)]
pub mod dl_sch;
pub mod explain;
pub mod laa;
#[doc(hidden)]
pub mod modulation;
pub mod notification;
#[doc(hidden)]
pub mod pbch;
pub mod pcfich;
#[doc(hidden)]
pub mod pdsch;
pub mod pmch;
pub mod pusch;
pub mod random_access;
pub mod region;
pub mod rrc;
pub mod search_space;
#[doc(hidden)]
pub mod sequence;
pub mod spdcch;
pub mod sps;
#[doc(hidden)]
pub mod sync;
pub mod ue;

mod broadcast;
mod cell;
mod cell_config;
mod frame;
mod identity;
mod mbms;
mod mbsfn;
mod mcs;
mod payload;
mod setting;
mod short_tti;
mod tbs;

pub use cell::{Bandwidth, Cell, CyclicPrefix, Duplex, PhichDuration, PhichResource, Ports};
pub use cell_config::CellConfig;
pub use frame::{Re, SubframeKind, SubframeTime, TddConfig};
pub use identity::{AggregationLevel, Pci, Rnti};
pub use mbms::{MbmsBaseband, PmchConfig};
pub use mbsfn::MbsfnPattern;
pub use payload::Payload;
pub use setting::SettingError;
pub use short_tti::{ShortTti, Subframe, TtiLength};

/// Subcarriers in a physical resource block (PRB).
pub const SUBCARRIERS_PER_PRB: usize = 12;

/// Subcarrier spacing.
pub const SUBCARRIER_HZ: f64 = 15_000.0;

/// Coded bits in one PDCCH control channel element (CCE).
pub const BITS_PER_CCE: usize = 72;

//! The short physical downlink control channel (36.211 6.8C, 6.10.3A; 36.213 9.1.6).
//!
//! A [`Set`] holds what RRC configures, and a [`Context`] what changes from one short TTI to the
//! next. Together they give the candidates, their REs and their reference signals.
//!
//! ```
//! use goshawk_lte::spdcch::{Context, Prbs, ReferenceSignal, Set, SetConfig, Signals, Transmission};
//! use goshawk_lte::*;
//!
//! let cell = Cell::fdd(Pci::new(0).unwrap(), Bandwidth::Prb50, Ports::Four);
//! let prbs = Prbs::List((0..16).collect());
//! let mut config = SetConfig::new(ReferenceSignal::Crs, Transmission::Localized, 0, prbs);
//! config.candidates_per_al = [0, 2, 0, 0];
//! let set = Set::new(&config, cell.bandwidth)?;
//!
//! let time = SubframeTime::new(0, 3).unwrap();
//! let subframe = Subframe { time, kind: SubframeKind::Downlink, pdcch_symbols: 2 };
//! let slot = ShortTti::new(TtiLength::Slot, 1).unwrap();
//! let context = Context::new(&cell, subframe, slot, &Signals::default()).unwrap();
//! let candidates = set.candidates(&context);
//! assert_eq!(candidates[1].scces().collect::<Vec<_>>(), [2, 3]);
//! assert_eq!(set.res(&context, &candidates[1]).len(), 64);
//! # Ok::<(), SettingError>(())
//! ```

mod candidate;
mod config;
mod context;
mod dmrs;
mod dmrs_pattern;
mod mapping;
mod prb_index;
mod set;
mod sreg;
#[cfg(test)]
mod tests;

pub use candidate::Candidate;
pub(crate) use config::check_counts;
pub use config::{Prbs, RateMatchingMode, ReferenceSignal, SetConfig, SubframeType, Transmission};
pub use context::{Context, CrsMapping, Signals};
pub use dmrs::Pilot;
pub use mapping::MappedRe;
pub use set::Set;
pub use sreg::Sreg;

//! An LTE downlink transmitter and fading channels, with a truth list of what was sent.
//!
//! A [`Scenario`] describes base stations and the radio that records them. It yields the recording
//! a millisecond at a time, in constant memory; the same scenario always gives the same samples.
//!
//! ```
//! use goshawk_lte::{Bandwidth, Cell, Pci, Ports};
//! use goshawk_synth::{Fading, Profile, Radio, Scenario, Station};
//!
//! let mut station = Station::new(Cell::fdd(Pci::new(7).unwrap(), Bandwidth::Prb25, Ports::Two));
//! station.fading = Some(Fading::new(Profile::Eva, 70.0));
//! let scenario = Scenario::new(Radio::new(7.68e6), vec![station], 0.02);
//!
//! let recording = scenario.record()?;
//! assert_eq!(recording.samples.len(), 153_600);
//! assert!(recording.subframes.iter().any(|subframe| !subframe.dcis.is_empty()));
//! # Ok::<(), goshawk_synth::Error>(())
//! ```

mod air;
mod error;
mod generator;
mod grid;
mod level;
mod scenario;
mod schedule;
mod station;
mod system_information;
mod traffic;
mod transmit;
mod truth;

pub use air::{Correlation, Dropout, Fading, Profile, Radio};
pub use error::Error;
pub use generator::{Block, Generator};
pub use scenario::Scenario;
pub use station::Station;
pub use system_information::SystemInformation;
pub use traffic::{Content, Load, ScriptedDci, Traffic};
pub use truth::{SentBlock, SentDci, SentSubframe};

//! IQ samples in, the DCIs of every LTE cell out.
//!
//! Open a [`Source`], choose an engine, and [`decode`] passes you each [`Event`]:
//!
//! ```no_run
//! use std::ops::ControlFlow;
//!
//! use goshawk_engine::{Backend, EngineOptions};
//! use goshawk_receiver::{Event, InputOptions, Options, Source, decode};
//!
//! let mut source = Source::open("recording.sigmf-meta", &InputOptions::default())?;
//! let mut engine = Backend::Auto.open(&EngineOptions::default())?;
//! decode(&mut source, &mut *engine, &Options::default(), |event| {
//!     if let Event::Subframe(subframe) = event {
//!         for dci in subframe.dcis {
//!             println!("{} {} {}", dci.rnti, dci.layout.format(), dci.payload);
//!         }
//!     }
//!     ControlFlow::Continue(())
//! })?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod accept;
mod broadcast;
mod config;
#[cfg(feature = "gpu")]
mod device;
mod error;
mod estimate;
mod event;
#[cfg(test)]
mod fixture;
mod front_end;
mod input;
mod interpret;
mod options;
mod pipeline;
mod plan;
mod registry;
mod search;
mod signal;
mod system;
mod text;

pub use config::{Config, ConfigError};
pub use error::Error;
pub use event::{
    Alternatives, CellInfo, Channel, Dci, Event, Gap, Offload, Subframe, Summary, TableSource,
    UeSettings,
};
pub use input::{
    Datatype, GapCause, InputError, InputOptions, Monitor, RadioDriver, Reception, Source,
    StreamInfo, parse_hz,
};
pub use options::{FrontEndKind, Options};
pub use pipeline::{decode, scan, scan_with};
pub use system::{RandomAccess, SystemInformation};
#[doc(hidden)]
pub use text::Utf8Reader;

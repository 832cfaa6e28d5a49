//! IQ samples in, the DCIs of every LTE cell out.

mod accept;
mod config;
mod error;
mod estimate;
mod event;
mod input;
mod options;
mod pipeline;
mod plan;
mod search;
mod signal;
mod text;

pub use config::{Config, ConfigError};
pub use error::Error;
pub use event::{Alternatives, CellInfo, Channel, Dci, Event, Gap, Subframe, Summary};
pub use input::{
    Datatype, GapCause, InputError, InputOptions, Monitor, Source, StreamInfo, parse_hz,
};
pub use options::Options;
pub use pipeline::{decode, scan};

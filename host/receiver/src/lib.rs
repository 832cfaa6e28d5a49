//! IQ samples in, the DCIs of every LTE cell out.

mod config;
mod input;
mod text;

pub use config::{Config, ConfigError};
pub use input::{
    Datatype, GapCause, InputError, InputOptions, Monitor, Source, StreamInfo, parse_hz,
};

//! Where samples come from.
//!
//! A [`container`] describes a stream of bytes; the [`Source`] cuts that into pieces of raw samples
//! and gaps; a [`SampleFormat`] converts the samples that are needed.

mod bytes;
mod container;
mod datatype;
mod diagnose;
mod error;
mod format;
#[cfg(fuzzing)]
mod fuzzing;
mod options;
mod pipe;
mod segments;
mod source;

pub use datatype::Datatype;
pub(crate) use diagnose::diagnose;
pub use error::InputError;
pub(crate) use format::SampleFormat;
pub use options::{InputOptions, StreamInfo, parse_hz};
pub use pipe::Monitor;
pub(crate) use source::Piece;
pub use source::{GapCause, Source};

#[cfg(test)]
mod tests;

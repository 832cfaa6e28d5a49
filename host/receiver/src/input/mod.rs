//! Where samples come from.
//!
//! A [`container`] describes a stream of bytes; a [`recording`] cuts that into a [`Stream`] of raw
//! samples, gaps and marks; a [`SampleFormat`] converts the samples that are needed.

mod bytes;
mod container;
mod datatype;
mod diagnose;
mod error;
mod format;
#[cfg(fuzzing)]
mod fuzzing;
mod in_place;
mod options;
mod pipe;
mod radio;
mod recorder;
mod recording;
mod segments;
mod source;
mod stream;

pub use datatype::Datatype;
pub(crate) use diagnose::diagnose;
pub use error::InputError;
pub(crate) use format::SampleFormat;
pub(crate) use in_place::InPlace;
pub use options::{InputOptions, StreamInfo, parse_hz};
pub use pipe::Monitor;
pub use radio::{RadioDriver, Reception};
pub use source::Source;
pub use stream::GapCause;
pub(crate) use stream::{Change, Mark, Piece, Stream};

#[cfg(test)]
mod tests;

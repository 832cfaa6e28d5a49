//! System information and random-access responses, which are all that is read of the PDSCH.
//!
//! A cell's [`SystemReader`] is told of its broadcast DCIs right after their first pass, and picks
//! those that are worth demodulating. Their soft bits come back within the same step.

mod attempts;
mod blocks;
mod reader;
mod settings;
#[cfg(test)]
mod tests;

pub use blocks::{RandomAccess, SystemInformation};
pub(crate) use reader::{Reading, SystemReader, Transmission};
pub(crate) use settings::{hop, informed_config};

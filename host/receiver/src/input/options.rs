//! What the caller says about an input, and what is known once it is open.

use std::time::SystemTime;

use super::error::{excerpt, refuse};
use super::{Datatype, InputError};

/// Supplies what a file does not state, and overrides what it does.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InputOptions {
    /// Samples a second.
    pub rate_hz: Option<f64>,
    /// The type of the samples.
    pub datatype: Option<Datatype>,
    /// The frequency to which the radio was tuned.
    pub centre_hz: Option<f64>,
    /// Receive antennas, interleaved sample by sample.
    pub channels: Option<usize>,
    /// Exchanges I and Q, which mirrors the spectrum.
    pub swap_iq: bool,
    /// The length of a header before raw samples. With one, the kind of file is not looked for.
    pub skip_bytes: u64,
}

/// The properties of an open [`Source`](super::Source).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StreamInfo {
    /// Samples a second, 1 million to 500 million.
    pub rate_hz: f64,
    /// The frequency to which the radio was tuned.
    pub centre_hz: Option<f64>,
    /// Receive antennas in use, 1 to 4.
    pub channels: usize,
    /// The type of the samples.
    pub datatype: Datatype,
    /// The length with any lost samples; unknown for pipes and text.
    pub samples: Option<u64>,
    /// When sample 0 was taken.
    pub start_time: Option<SystemTime>,
}

/// Reads a frequency or a rate such as `30720000`, `30.72e6`, `30.72M`, `-150k` or `1.8 GHz`.
pub fn parse_hz(text: &str) -> Result<f64, InputError> {
    let lower = text.trim().to_ascii_lowercase().replace('_', "");
    let bare = ["hz", "sps", "s/s"].iter().find_map(|unit| lower.strip_suffix(unit));
    let bare = bare.unwrap_or(&lower);
    // The prefix becomes an exponent, since a product could round differently from the plain form.
    let number = [('k', 3), ('m', 6), ('g', 9)].iter().find_map(|&(prefix, exponent)| {
        Some(format!("{}e{exponent}", bare.strip_suffix(prefix)?.trim_end()))
    });
    match number.as_deref().unwrap_or(bare).trim_end().parse::<f64>() {
        Ok(hz) if hz.is_finite() => Ok(hz),
        _ => refuse!("\"{}\" is not a number like 30720000, 30.72e6 or 30.72M", excerpt(text)),
    }
}

//! How the samples lie in an array of NumPy or MATLAB.

use super::MAX_CHANNELS;
use crate::input::InputError;
use crate::input::error::refuse;

pub(super) const IN_TURN: &str = "its numbers are real, and are read as I and Q in turn";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shape {
    /// The length of the time axis, which is the longest.
    pub(super) len: u64,
    /// The elements at each time.
    pub(super) width: u64,
    /// Whether time is the fastest axis, so that the channels are stored one after another.
    pub(super) is_planar: bool,
    pub(super) is_complex: bool,
}

impl Shape {
    /// `dimensions` are in the order stored, slowest first.
    pub(super) fn new(mut dimensions: Vec<u64>, is_complex: bool) -> Result<Self, InputError> {
        dimensions.retain(|&len| len != 1);
        let (len, width, is_planar) = match dimensions[..] {
            [] => (1, 1, false),
            [len] => (len, 1, false),
            [len, width] if len >= width => (len, width, false),
            [width, len] => (len, width, true),
            [len, channels, 2] if !is_complex => (len, channels.saturating_mul(2), false),
            _ => refuse!("the array's shape is not (samples,) or (samples, channels)"),
        };
        if len == 0 || width == 0 {
            refuse!("it holds no samples");
        }
        let most = MAX_CHANNELS as u64 * if is_complex { 1 } else { 2 };
        if width > most || (!is_complex && width > 1 && !width.is_multiple_of(2)) {
            refuse!(
                "the array has {width} values a sample, which are not I and Q of a few channels"
            );
        }
        Ok(Self { len, width, is_planar, is_complex })
    }

    pub(super) fn elements(self) -> u64 {
        self.len.saturating_mul(self.width)
    }

    /// `None` for a vector, in which channels may be interleaved.
    pub(super) fn channels(self) -> Option<usize> {
        (self.width > 1).then_some(self.width as usize / if self.is_complex { 1 } else { 2 })
    }

    pub(super) fn is_real_vector(self) -> bool {
        !self.is_complex && self.width == 1
    }
}

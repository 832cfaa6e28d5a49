//! What a recording, a pipe or a radio delivers.

use std::ops::Range;
use std::time::SystemTime;

use super::{InPlace, InputError};

/// The reason for a gap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GapCause {
    /// The metadata says that samples were lost here.
    LostSamples,
    /// Samples were NaN or infinite.
    InvalidSamples,
    /// The cell's signal vanished or jumped, and was found again.
    LostLock,
    /// The cell's signal vanished for at least the gap's length. If it comes back, it is reported
    /// as a cell again.
    CellGone,
}

/// What one [`Stream::read`] found. Sample indices run on through gaps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Piece {
    Samples { first: u64, count: usize },
    Gap { first: u64, count: u64, cause: GapCause },
    Mark(Mark),
    End,
}

/// A change that holds from `sample` on. It comes before that sample, or first after a skip.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Mark {
    pub(crate) sample: u64,
    pub(crate) change: Change,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Change {
    /// The radio is tuned this far from where it began.
    Retune { offset_hz: f64 },
    /// The sample was taken at this time.
    Time(SystemTime),
}

/// Samples as they were stored, and what happened between them.
pub(crate) trait Stream: Send {
    /// Delivers the next `max_samples` raw samples, or fewer if another piece comes first.
    /// `buffer` then holds exactly their bytes; after any other piece its content means nothing.
    fn read(&mut self, max_samples: usize, buffer: &mut Vec<u8>) -> Result<Piece, InputError>;

    /// Passes over the next `max_samples` or fewer, if they can be read from a file later on.
    fn leave_in_place(
        &mut self,
        _max_samples: usize,
    ) -> Result<Option<(Range<u64>, InPlace)>, InputError> {
        Ok(None)
    }

    /// Fails if samples that were left in place could not be read.
    fn check(&self) -> Result<(), InputError> {
        Ok(())
    }

    /// Moves forward to `sample`, or to the end, and returns the index of the next sample.
    fn skip_to(&mut self, sample: u64) -> Result<u64, InputError>;

    /// The lines for the user that have come up since the last call.
    fn take_warnings(&mut self) -> Vec<String>;
}

//! What a recording, a pipe or a radio delivers.

use std::ops::Range;
use std::time::SystemTime;

use super::{InPlace, InputError};

/// The reason for a gap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GapCause {
    /// The metadata or the radio says that samples were lost here.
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

impl Piece {
    /// The index after its last sample, if it has a length.
    pub(super) fn end(self) -> Option<u64> {
        match self {
            Self::Samples { first, count } => Some(first + count as u64),
            Self::Gap { first, count, .. } => Some(first + count),
            Self::Mark(_) | Self::End => None,
        }
    }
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

/// Skips `samples` by reading them, and returns the index of the next sample. It adds the marks
/// that it meets to `marks`.
pub(super) fn read_past(
    stream: &mut impl Stream,
    samples: Range<u64>,
    marks: &mut Vec<Mark>,
) -> Result<u64, InputError> {
    const STEP_SAMPLES: u64 = 1 << 16;
    let (mut position, mut buffer) = (samples.start, Vec::new());
    while position < samples.end {
        match stream.read((samples.end - position).min(STEP_SAMPLES) as usize, &mut buffer)? {
            Piece::Mark(mark) => marks.push(mark),
            Piece::End => break,
            piece => position = piece.end().unwrap_or(position),
        }
    }
    Ok(position)
}

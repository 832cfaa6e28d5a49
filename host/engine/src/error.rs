//! What can go wrong in building a batch, and in running it.

use thiserror::Error;

/// A batch was refused because it would break one of the engines' limits.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
#[non_exhaustive]
pub enum BatchError {
    /// A number is outside its range.
    #[error("{what} is {value}, but must be {min} to {max}")]
    OutOfRange {
        /// What the number counts.
        what: &'static str,
        /// The number given.
        value: usize,
        /// The smallest legal value.
        min: usize,
        /// The largest legal value.
        max: usize,
    },
    /// A number that counts pairs is odd.
    #[error("{what} is {value}, but must be even")]
    Odd {
        /// What the number counts.
        what: &'static str,
        /// The number given.
        value: usize,
    },
    /// Something refers to a part that the batch does not hold.
    #[error("the batch holds no {0}")]
    Missing(&'static str),
}

/// An engine could not start, or failed.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum EngineError {
    /// The back end cannot run on this machine.
    #[error("the {backend} back end is not available: {reason}")]
    Unavailable {
        /// The back end's name.
        backend: &'static str,
        /// What is missing, and what to install.
        reason: String,
    },
    /// The device misbehaved or was lost.
    #[error("the {backend} device failed: {reason}")]
    Device {
        /// The back end's name.
        backend: &'static str,
        /// What happened.
        reason: String,
    },
    /// One run of the batch is more than the device can hold.
    #[error("a single run needs {needed} {what}, but the device holds {capacity}")]
    TooLarge {
        /// The resource that ran out.
        what: &'static str,
        /// How much the run needs.
        needed: usize,
        /// How much the device has.
        capacity: usize,
    },
    /// `collect` was called more often than `submit`.
    #[error("no batch is waiting to be collected")]
    NothingSubmitted,
}

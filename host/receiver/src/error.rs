//! Why a run could not go on.

use goshawk_engine::{BatchError, EngineError};
use goshawk_lte::{Pci, SettingError};
use thiserror::Error;

use crate::InputError;

/// A failure of [`scan`](crate::scan) or [`decode`](crate::decode).
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum Error {
    /// The samples could not be read.
    #[error("cannot read the input")]
    Input(#[from] InputError),
    /// The engine failed.
    #[error("cannot decode")]
    Engine(#[from] EngineError),
    /// A stretch of subframes holds more work than one batch can.
    #[error("cannot plan the search")]
    Batch(#[from] BatchError),
    /// A configured UE fits none of the cells.
    #[error("UE {} of the configuration does not fit cell {pci}", ue + 1)]
    Ue {
        /// Its place in the configuration, from 0.
        ue: usize,
        /// A cell that it was meant for.
        pci: Pci,
        /// The setting at fault.
        source: SettingError,
    },
    /// An option or the sample rate rules out any result.
    #[error("{0}")]
    Unusable(String),
}

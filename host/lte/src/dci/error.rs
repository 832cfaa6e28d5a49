//! Why a layout or a payload cannot be built.

use super::{Field, Format, Space};

/// A layout or a payload that the standard does not have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The format is never sent there.
    #[error("DCI format {0} is not sent in {1}")]
    WrongSpace(Format, Space),
    /// The cell or the UE lacks what the format needs.
    #[error("DCI format {0} needs {1}")]
    Needs(Format, &'static str),
    /// The layout has no such field.
    #[error("DCI format {0} has no field {1} with these options")]
    NoSuchField(Format, Field),
    /// The fields belong to different forms of the format, or contradict its flags.
    #[error("no form of DCI format {0} has all these fields and values")]
    NoSuchForm(Format),
    /// A value is too wide for its field.
    #[error("{value} does not fit the {width} bits of field {field}")]
    TooWide {
        /// The field.
        field: Field,
        /// What was to go into it.
        value: u64,
        /// Its width in bits.
        width: usize,
    },
}

//! Why a scenario cannot be sent.

use std::fmt::Display;
use std::ops::RangeInclusive;

use goshawk_lte::{Rnti, SettingError, SubframeTime, dci};

/// A scenario that breaks a limit, or asks for something that the standard has no room for.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A value of the scenario is out of range, or contradicts another.
    #[error("{0}")]
    Scenario(String),
    /// A setting of a cell or a UE breaks a limit of the standard.
    #[error(transparent)]
    Setting(#[from] SettingError),
    /// A format does not exist in the cell.
    #[error(transparent)]
    Format(#[from] dci::Error),
    /// A scripted DCI cannot be sent.
    #[error("the DCI for {rnti} in frame {}, subframe {} {cause}", time.sfn(), time.subframe())]
    #[non_exhaustive]
    Script {
        /// Its RNTI.
        rnti: Rnti,
        /// Its subframe.
        time: SubframeTime,
        /// What stands in the way.
        cause: &'static str,
    },
}

pub(crate) fn require(holds: bool, otherwise: impl Display) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Scenario(otherwise.to_string())) }
}

/// Fails unless `value` is in `range`, which a NaN never is.
pub(crate) fn require_in<T: PartialOrd + Display>(
    what: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), Error> {
    let (least, most) = (range.start(), range.end());
    require(range.contains(&value), format_args!("{what} is {value}; it must be {least} to {most}"))
}

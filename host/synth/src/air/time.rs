//! Units of time, in seconds.

use goshawk_lte::CyclicPrefix;

/// The length of a subframe.
pub(crate) const SUBFRAME_S: f64 = 1e-3;

/// The standard's unit of time, `Ts`.
pub(super) const TS: f64 = SUBFRAME_S / CyclicPrefix::SUBFRAME_TS as f64;

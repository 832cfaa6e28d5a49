//! The samples that a part of the search looks at.

use std::ops::Range;

use goshawk_lte::sync;

use crate::signal::{Baseband, Tuning};

/// A span of the recording, as one baseband shows it.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub(super) baseband: &'a dyn Baseband,
    pub(super) tuning: Tuning,
    /// In samples of the recording.
    pub(super) span: &'a Range<i64>,
}

/// The FFT bin of each PSS or SSS value.
pub(super) fn sync_bins() -> impl Iterator<Item = i64> {
    let half = sync::LEN as i64 / 2;
    (-half..=half).filter(|&bin| bin != 0)
}

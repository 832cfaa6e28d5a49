//! The samples that a part of the search looks at.

use std::ops::Range;
use std::sync::Arc;

use goshawk_lte::sync;

use crate::estimate::{Demodulator, Replica};
use crate::signal::{Baseband, Ofdm, Tuning};

/// A span of the recording, as one baseband shows it.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub(super) baseband: &'a dyn Baseband,
    pub(super) tuning: Tuning,
    /// In samples of the recording.
    pub(super) span: &'a Range<i64>,
    /// Taken out of the symbols that a [`Demodulator`] gives.
    pub(super) cancelled: &'a [&'a Replica],
}

impl<'a> View<'a> {
    pub(super) fn new(baseband: &'a dyn Baseband, tuning: Tuning, span: &'a Range<i64>) -> Self {
        Self { baseband, tuning, span, cancelled: &[] }
    }

    /// A search uses the first antenna.
    pub(super) fn demodulator(self, ofdm: &'a Arc<Ofdm>) -> Demodulator<'a> {
        Demodulator::new(ofdm, self.baseband, 1, self.cancelled)
    }
}

/// The FFT bin of each PSS or SSS value.
pub(super) fn sync_bins() -> impl Iterator<Item = i64> {
    let half = sync::LEN as i64 / 2;
    (-half..=half).filter(|&bin| bin != 0)
}

//! The parts of a search that another device can take: those that read the whole recording's width.

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;

use crate::signal::{Band, Channeliser, Excerpt, Wideband};

/// Each method gives `None` where the host is to do the work.
pub(crate) trait SearchDevice: Send + Sync {
    /// What [`Spectra::extract`](crate::signal::Spectra::extract) gives.
    fn extract(
        &self,
        input: Wideband<'_>,
        filter: (&Channeliser, &Band),
        samples: &Range<i64>,
    ) -> Option<Excerpt>;

    /// For each of the sweep's centres.
    fn highest_pss(&self, input: Wideband<'_>, sweep: &PssSweep<'_>) -> Option<Vec<Highest>>;
}

/// The peaks at one frequency: the sector, the lag and the sum of contrasts of each.
pub(crate) type Highest = Vec<(usize, usize, f32)>;

/// The PSS at some frequencies.
pub(crate) struct PssSweep<'a> {
    /// Where the segment of each half frame begins.
    pub(crate) starts: &'a [i64],
    #[cfg_attr(not(feature = "gpu"), expect(dead_code))]
    pub(crate) segment_len: usize,
    /// The conjugate spectrum of each sector's PSS, lowest frequency first.
    pub(crate) templates: &'a Arc<[Vec<Complex32>; 3]>,
    /// The bin of each frequency. There is at least one.
    pub(crate) centres: &'a [i64],
    /// Those within one half frame.
    pub(crate) lags: usize,
    /// What a peak's sum must exceed.
    pub(crate) threshold: f32,
}

//! A span of the recording, and the bands that a search cuts from it.

use std::ops::Range;
use std::sync::OnceLock;

use goshawk_lte::Bandwidth;

use super::cancel;
use super::detection::Detection;
use super::device::SearchDevice;
use super::pss::PssSearch;
use super::view::View;
use crate::Options;
use crate::signal::{
    Band, Channeliser, Clock, Excerpt, Route, Spectra, Tuning, Wideband, needs_resampling,
};

/// The length of a thorough search: two whole MIBs.
pub(crate) const THOROUGH_S: f64 = 0.08;
/// The length of a quick scan, which holds a whole subframe 0 twice.
pub(super) const QUICK_S: f64 = 0.021;

pub(super) struct Span<'a> {
    pub(super) input: Wideband<'a>,
    pub(super) options: &'a Options,
    pub(super) samples: Range<i64>,
    channeliser: &'a Channeliser,
    device: Option<&'a dyn SearchDevice>,
    spectra: OnceLock<Spectra<'a>>,
}

/// The central 6 PRBs at one frequency, less the known cells in them.
pub(super) struct Centre {
    pub(super) frequency_hz: f64,
    excerpt: Excerpt,
    tuning: Tuning,
    samples: Range<i64>,
}

impl Centre {
    pub(super) fn view(&self) -> View<'_> {
        View::new(&self.excerpt, self.tuning, &self.samples)
    }
}

impl<'a> Span<'a> {
    pub(super) fn new(
        input: Wideband<'a>,
        (channeliser, device): (&'a Channeliser, Option<&'a dyn SearchDevice>),
        options: &'a Options,
        samples: Range<i64>,
    ) -> Self {
        Self { input, options, samples, channeliser, device, spectra: OnceLock::new() }
    }

    /// The first `seconds` of it.
    pub(super) fn shortened(&self, seconds: f64) -> Self {
        let end = self.samples.end.min(self.samples.start + self.input.window.samples(seconds));
        Self::new(
            self.input,
            (self.channeliser, self.device),
            self.options,
            self.samples.start..end,
        )
    }

    pub(super) fn rate_hz(&self) -> f64 {
        self.input.window.rate_hz()
    }

    pub(super) fn whole(&self) -> View<'_> {
        View::new(&self.input, self.input.tuning(), &self.samples)
    }

    /// Up to `half_frames` of `half_frame` samples each, over the recording's whole width.
    pub(super) fn pss(&self, half_frame: f64, half_frames: usize) -> PssSearch<'_> {
        PssSearch::new(self.whole(), half_frame, half_frames).on(self.device, self.input)
    }

    pub(super) fn centre(&self, frequency_hz: f64, known: &[Detection]) -> Centre {
        let band = self.channeliser.band(frequency_hz, Bandwidth::Prb6);
        let (mut excerpt, tuning) = (self.extract(None, &band), band.tuning());
        for cell in known.iter().filter(|cell| cell.is_at(frequency_hz)) {
            cancel::subtract(cell, &mut excerpt, tuning, &self.samples);
        }
        Centre { frequency_hz, excerpt, tuning, samples: self.samples.clone() }
    }

    /// Calls `look` with `bandwidth` of the carrier that `clock` is on, cut as a front end would.
    pub(super) fn with_carrier<T>(
        &self,
        clock: &Clock,
        bandwidth: Bandwidth,
        look: impl FnOnce(View<'_>) -> T,
    ) -> T {
        let (frequency_hz, ppm) = (clock.frequency_hz, clock.error_ppm(self.rate_hz()));
        let resampler =
            needs_resampling(ppm, bandwidth).then(|| Channeliser::new(self.rate_hz(), ppm));
        let direct = resampler.is_none().then(|| self.input.tuning());
        let leakage = self.input.leakage(self.samples.start, frequency_hz, bandwidth);
        if Route::Direct.updated((frequency_hz, bandwidth), direct, leakage) == Route::Direct {
            return look(self.whole());
        }
        let band = resampler.as_ref().unwrap_or(self.channeliser).band(frequency_hz, bandwidth);
        look(View::new(&self.extract(resampler.as_ref(), &band), band.tuning(), &self.samples))
    }

    /// A band of the span's own channeliser, or of `resampler`.
    fn extract(&self, resampler: Option<&Channeliser>, band: &Band) -> Excerpt {
        let filter = (resampler.unwrap_or(self.channeliser), band);
        let from_device = self.device.and_then(|it| it.extract(self.input, filter, &self.samples));
        from_device.unwrap_or_else(|| match resampler {
            Some(resampler) => Spectra::new(resampler, &self.input, &self.samples).extract(band),
            None => self
                .spectra
                .get_or_init(|| Spectra::new(self.channeliser, &self.input, &self.samples))
                .extract(band),
        })
    }
}

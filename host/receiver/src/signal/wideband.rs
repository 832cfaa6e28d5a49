//! The recording as the search and the front end read it: without its spike at 0 Hz and its tones.

use std::ops::Range;

use goshawk_lte::{Bandwidth, SUBCARRIER_HZ};
use num_complex::Complex32;

use super::tones::Tone;
use super::vector::vectorised;
use super::{Baseband, Surveys, Tuning, Window};

#[derive(Clone, Copy)]
pub(crate) struct Wideband<'a> {
    pub(crate) window: &'a Window,
    pub(crate) surveys: &'a Surveys,
    /// Whether the spectrum is mirrored, to undo swapped I and Q.
    pub(crate) is_mirrored: bool,
    /// The frequencies that will be read; tones elsewhere are left in. `None` for all.
    pub(crate) bands_hz: Option<&'a [Range<f64>]>,
}

impl Wideband<'_> {
    /// Its FFT size is 0 unless a symbol is a whole number of samples.
    pub(crate) fn tuning(&self) -> Tuning {
        let rate_hz = self.window.rate_hz();
        let symbol = rate_hz / SUBCARRIER_HZ;
        let fft_size =
            if (symbol.round() / symbol - 1.0).abs() < 1e-5 { symbol.round() as usize } else { 0 };
        Tuning { rate_hz, ratio: 1.0, centre_hz: 0.0, fft_size }
    }

    /// [`Spectrum::leakage`](super::Spectrum::leakage) around `sample`.
    pub(crate) fn leakage(&self, sample: i64, frequency_hz: f64, bandwidth: Bandwidth) -> f32 {
        self.surveys.at(sample).spectrum.leakage(self.mirror(frequency_hz), bandwidth)
    }

    /// [`Spectrum::occupied_hz`](super::Spectrum::occupied_hz) around `sample`.
    pub(crate) fn occupied_hz(&self, sample: i64) -> Vec<Range<f64>> {
        let bands = self.surveys.at(sample).spectrum.occupied_hz();
        bands.map(|it| if self.is_mirrored { -it.end..-it.start } else { it }).collect()
    }

    /// The spike at 0 Hz around `sample`, as it is stored.
    pub(crate) fn dc(&self, sample: i64, antenna: usize) -> Complex32 {
        self.surveys.at(sample).dc[antenna]
    }

    /// The tones to notch around `sample`, as they are stored.
    pub(crate) fn tones(&self, sample: i64) -> impl Iterator<Item = &Tone> {
        self.surveys.at(sample).tones.iter().filter(|tone| {
            let hz = self.mirror(tone.turns * self.window.rate_hz());
            self.bands_hz.is_none_or(|bands| bands.iter().any(|band| band.contains(&hz)))
        })
    }

    /// From a frequency as stored to that as read, or back.
    pub(crate) fn mirror(&self, frequency_hz: f64) -> f64 {
        if self.is_mirrored { -frequency_hz } else { frequency_hz }
    }
}

impl Baseband for Wideband<'_> {
    fn fill(&self, start: i64, antenna: usize, out: &mut [Complex32]) {
        let dc = self.dc(start, antenna);
        self.window.fill_with(start, antenna, out, |held| {
            if dc != Complex32::ZERO {
                vectorised(
                    #[inline(always)]
                    || held.iter_mut().for_each(|sample| *sample -= dc),
                );
            }
        });
        self.tones(start).for_each(|tone| tone.notch(out));
        if self.is_mirrored {
            out.iter_mut().for_each(|sample| *sample = sample.conj());
        }
    }
}

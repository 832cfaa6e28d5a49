//! Finds the cells in a span of the recording.
//!
//! A frequency error of 150 kHz covers the 100 kHz channel raster, so the first carrier can be
//! anywhere. Once one is known, the others almost surely lie on its raster, and are looked for
//! with more patience there.

mod cancel;
mod confirm;
mod follow_up;
mod mib;
mod pss;
mod references;
mod sss;

use std::ops::Range;
use std::sync::OnceLock;

use goshawk_lte::{Bandwidth, sync};

pub(crate) use confirm::Acquired;
use confirm::half_width_hz;
pub(crate) use mib::in_frame as mib_in_frame;
use pss::{Peak, PssSearch};

use crate::Options;
use crate::signal::{Baseband, Channeliser, Spectra, Tuning, Window};

const RASTER_HZ: f64 = 100e3;
/// The PSS loses at most 1 dB between frequencies this many to the raster.
const STEPS_PER_RASTER: usize = 13;
/// How far from its nominal place a carrier may be, besides what the clock error adds.
const FREQUENCY_ERROR_HZ: f64 = 150e3;
const CLOCK_ERROR: f64 = 60e-6;

/// How hard to look.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// At every frequency.
    Thorough,
    /// At the known carriers, and at a share of the rest that changes with the number given.
    Glance(usize),
}

/// A span of the recording, as one baseband shows it.
#[derive(Clone, Copy)]
struct View<'a> {
    baseband: &'a dyn Baseband,
    tuning: Tuning,
    /// In samples of the recording.
    span: &'a Range<i64>,
}

/// One search of a span.
pub(crate) struct Search<'a> {
    window: &'a Window,
    channeliser: &'a Channeliser,
    options: &'a Options,
    span: Range<i64>,
    spectra: OnceLock<Spectra<'a>>,
    /// Those known before, then those found.
    cells: Vec<Acquired>,
    /// Peaks that were followed up.
    tried: Vec<Peak>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(
        window: &'a Window,
        channeliser: &'a Channeliser,
        options: &'a Options,
        span: Range<i64>,
    ) -> Self {
        Self {
            window,
            channeliser,
            options,
            span,
            spectra: OnceLock::new(),
            cells: Vec::new(),
            tried: Vec::new(),
        }
    }

    /// The cells that are not among `known`.
    pub(crate) fn find(mut self, known: Vec<Acquired>, effort: Effort) -> Vec<Acquired> {
        let known_count = known.len();
        self.cells = known;
        let is_thorough = effort == Effort::Thorough;
        let is_confined = !self.options.carrier_offsets_hz.is_empty();
        if is_thorough || known_count == 0 || is_confined {
            // More than four half frames would smear the peak of a radio with a poor clock.
            let pss = self.pss_search(4);
            self.sweep(&pss, &self.expected_frequencies(), 4);
            if !is_confined {
                self.sweep_everywhere(&pss, effort);
            }
        }
        if !self.cells.is_empty() {
            self.sweep_beside_known_carriers(effort, is_confined);
        }
        self.cells.split_off(known_count)
    }

    /// Around the recording's centre, or around the carriers that were asked for.
    fn expected_frequencies(&self) -> Vec<f64> {
        const STEP_HZ: f64 = 5e3;
        let asked = &self.options.carrier_offsets_hz;
        let around = |&centre_hz: &f64| {
            let steps =
                ((FREQUENCY_ERROR_HZ + CLOCK_ERROR * centre_hz.abs()) / STEP_HZ).ceil() as i32;
            (-steps..=steps).map(move |step| centre_hz + f64::from(step) * STEP_HZ)
        };
        if asked.is_empty() { &[0.0] } else { &asked[..] }.iter().flat_map(around).collect()
    }

    /// One half frame at each frequency that no known cell covers.
    fn sweep_everywhere(&mut self, pss: &PssSearch, effort: Effort) {
        let turns = match effort {
            Effort::Thorough => 0..STEPS_PER_RASTER,
            Effort::Glance(turn) => turn..turn + 1,
        };
        for turn in turns {
            // 0, 1, -1, 2, -2, ...: most radios are nearly right.
            let turn = (turn % STEPS_PER_RASTER) as i32;
            let step = if turn % 2 == 1 { turn / 2 + 1 } else { -turn / 2 };
            let mut frequencies =
                self.raster(f64::from(step) * RASTER_HZ / STEPS_PER_RASTER as f64);
            frequencies.retain(|&frequency_hz| !self.is_covered(frequency_hz));
            self.sweep(pss, &frequencies, 1);
        }
    }

    /// The known carriers for further cells, and their raster for further carriers.
    fn sweep_beside_known_carriers(&mut self, effort: Effort, is_confined: bool) {
        let (on_carrier, on_raster) = if effort == Effort::Thorough { (16, 4) } else { (4, 1) };
        if !is_confined {
            let pss = self.pss_search(on_raster);
            let mut frequencies = self.raster(self.cells[0].frequency_hz());
            frequencies.retain(|&frequency_hz| {
                effort == Effort::Thorough || !self.is_covered(frequency_hz)
            });
            self.sweep(&pss, &frequencies, on_raster);
            if let Effort::Glance(turn) = effort
                && turn % 2 == 1
            {
                self.sweep_everywhere(&pss, Effort::Glance(turn / 2));
            }
        }
        let mut index = 0;
        while let Some(known) = self.cells.get(index) {
            let frequency_hz = known.frequency_hz();
            if !self.cells[..index].iter().any(|earlier| earlier.is_at(frequency_hz)) {
                let carrier = self.carrier(frequency_hz);
                let mut peaks = carrier.examine(|view| {
                    PssSearch::new(view, 5.0 * self.period(), on_carrier)
                        .sweep(&[frequency_hz], on_carrier)
                });
                peaks.extend(self.synchronous_peaks(known));
                self.tried.clear();
                self.follow_up(peaks, Some(carrier));
            }
            index += 1;
        }
    }

    fn sweep(&mut self, pss: &PssSearch, frequencies_hz: &[f64], half_frames: usize) {
        let clear: Vec<f64> = frequencies_hz
            .iter()
            .copied()
            .filter(|&frequency_hz| !self.is_alias(frequency_hz))
            .collect();
        self.follow_up(pss.sweep(&clear, half_frames), None);
    }

    fn spectra(&self) -> &Spectra<'a> {
        self.spectra.get_or_init(|| Spectra::new(self.channeliser, self.window, &self.span))
    }

    fn pss_search(&self, half_frames: usize) -> PssSearch {
        let whole = View { baseband: self.window, tuning: self.window.tuning(), span: &self.span };
        PssSearch::new(whole, 5.0 * self.period(), half_frames)
    }

    /// Samples in a subframe. All cells share the radio's clock error.
    fn period(&self) -> f64 {
        self.cells.first().map_or(self.window.rate_hz() * 1e-3, |known| known.front.clock().period)
    }

    /// The channel raster through `anchor_hz`, as far as the recording holds a PSS.
    fn raster(&self, anchor_hz: f64) -> Vec<f64> {
        let reach_hz = self.window.rate_hz() / 2.0 - half_width_hz(Bandwidth::Prb6);
        let spacing_hz = RASTER_HZ * self.window.rate_hz() * 1e-3 / self.period();
        let steps = ((-reach_hz - anchor_hz) / spacing_hz).ceil() as i32
            ..=((reach_hz - anchor_hz) / spacing_hz).floor() as i32;
        steps.map(|step| anchor_hz + f64::from(step) * spacing_hz).collect()
    }

    fn is_covered(&self, frequency_hz: f64) -> bool {
        self.cells.iter().any(|known| {
            (known.frequency_hz() - frequency_hz).abs() < half_width_hz(known.cell.bandwidth)
        })
    }
}

/// The FFT bin of each PSS or SSS value.
fn sync_bins() -> impl Iterator<Item = i64> {
    let half = sync::LEN as i64 / 2;
    (-half..=half).filter(|&bin| bin != 0)
}

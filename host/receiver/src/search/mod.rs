//! Finds the cells in a span of the recording.
//!
//! A frequency error of 150 kHz covers the 100 kHz channel raster, so the first carrier can be
//! anywhere. Once one is known, the others almost surely lie on its raster, and are looked for
//! with more patience there.

mod cancel;
mod confirm;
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
use pss::{HALF_FRAME_S, Peak, PssSearch};
use sss::Beacon;

use crate::Options;
use crate::estimate::{Cleaned, LoopGains, Replica};
use crate::signal::{Baseband, Channelised, Channeliser, Clock, Spectra, Tuning, Window};

const RASTER_HZ: f64 = 100e3;
/// The PSS loses at most 1 dB between frequencies this many to the raster.
const STEPS_PER_RASTER: usize = 13;
/// How far from its nominal place a carrier may be, besides what the clock error adds.
const FREQUENCY_ERROR_HZ: f64 = 150e3;
const CLOCK_ERROR: f64 = 60e-6;
/// A strong PSS also correlates this far from its own frequency.
const PSS_ALIAS_HZ: f64 = 950e3;
/// Peaks of one sweep that are followed up in vain before the rest are dropped.
const MOST_FALSE_PEAKS: usize = 16;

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

/// The central 6 PRBs at one frequency, and the known cells in them.
struct Carrier {
    frequency_hz: f64,
    samples: Channelised,
    tuning: Tuning,
    span: Range<i64>,
    replicas: Vec<Replica>,
}

impl Carrier {
    /// Calls `look` with the samples less the known cells.
    fn examine<T>(&self, look: impl FnOnce(View<'_>) -> T) -> T {
        let cleaned =
            Cleaned { baseband: &self.samples.band(0), replicas: self.replicas.iter().collect() };
        look(View { baseband: &cleaned, tuning: self.tuning, span: &self.span })
    }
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

    /// Finds the timing of a known cell afresh, under the `stronger` ones on its carrier. Its
    /// frequency and clock rate are taken as they were.
    pub(crate) fn relock(mut self, known: &Acquired, stronger: Vec<Acquired>) -> Option<Clock> {
        let (cell, old) = (known.cell, *known.front.clock());
        self.cells = stronger;
        self.carrier(old.frequency_hz).examine(|view| {
            let mut peaks = PssSearch::new(view, 5.0 * old.period, 4).sweep(&[old.frequency_hz], 4);
            peaks.extend(
                self.cells
                    .first()
                    .into_iter()
                    .flat_map(|strongest| self.synchronous_peaks(strongest)),
            );
            peaks.retain(|peak| peak.sector == cell.pci.sector());
            let beacons =
                peaks.iter().map(|&peak| view.align(Beacon { peak, period: old.period }, &[0.0]).0);
            let mut identities = beacons
                .flat_map(|beacon| view.identify(beacon))
                .filter(|identity| identity.cell.pci == cell.pci);
            identities.find_map(|mut identity| {
                identity.clock.frequency_hz = old.frequency_hz;
                let (front, reading, _) =
                    confirm::read_centre(identity, view, LoopGains::TRAINING_AT_KNOWN_RATE)?;
                let clock = Clock { frequency_hz: old.frequency_hz, ..*front.clock() };
                (reading.is_some() || known.mib.is_none()).then_some(clock)
            })
        })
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

    /// Where the PSS of a synchronous neighbour would be, which can drown in the known cell's.
    fn synchronous_peaks(&self, known: &Acquired) -> [Peak; 3] {
        let (cell, clock) = (known.cell, known.front.clock());
        let first = clock.first_from(self.span.start as f64);
        let half_frame = first + (5 - clock.time(first).subframe() as i64 % 5) % 5;
        let sample = clock.symbol_start(cell.cp, half_frame, sss::pss_symbol(cell.duplex, cell.cp));
        [0, 1, 2].map(|sector| Peak {
            frequency_hz: clock.frequency_hz,
            sector,
            sample,
            contrast: 0.0,
        })
    }

    fn sweep(&mut self, pss: &PssSearch, frequencies_hz: &[f64], half_frames: usize) {
        let clear: Vec<f64> = frequencies_hz
            .iter()
            .copied()
            .filter(|&frequency_hz| !self.is_alias(frequency_hz))
            .collect();
        self.follow_up(pss.sweep(&clear, half_frames), None);
    }

    /// `carrier` saves extracting it again for peaks at its frequency.
    fn follow_up(&mut self, peaks: Vec<Peak>, mut carrier: Option<Carrier>) {
        let mut false_peaks = 0;
        for peak in peaks {
            if self.is_alias(peak.frequency_hz)
                || self.tried.iter().any(|tried| self.is_same(tried, &peak))
            {
                continue;
            }
            self.tried.push(peak);
            let known = self.cells.iter().find(|known| known.is_at(peak.frequency_hz));
            let peak = Peak {
                frequency_hz: known.map_or(peak.frequency_hz, Acquired::frequency_hz),
                ..peak
            };
            let is_known = known.is_some();
            carrier.take_if(|carrier| carrier.frequency_hz != peak.frequency_hz);
            let examined = carrier.get_or_insert_with(|| self.carrier(peak.frequency_hz));
            if examined.examine(|view| self.add_cells_at(peak, is_known, view)) {
                // The next peak is examined without the new cell.
                carrier = None;
            } else {
                false_peaks += 1;
                if false_peaks == MOST_FALSE_PEAKS {
                    return;
                }
            }
        }
    }

    /// Whether `peak` led to a new cell.
    fn add_cells_at(&mut self, peak: Peak, is_on_known_carrier: bool, view: View<'_>) -> bool {
        let (beacon, frequency_hz) = (Beacon { peak, period: self.period() }, peak.frequency_hz);
        let drifts_ppm: Vec<f64> = match self.cells.is_empty() {
            true => (-10..=10).map(|step| f64::from(step) * 10.0).collect(),
            false => vec![0.0],
        };
        let beacon = view.align(beacon, &drifts_ppm).0;
        let beacon = if is_on_known_carrier { beacon } else { view.tune(beacon) };
        let before = self.cells.len();
        for mut identity in view.identify(beacon) {
            let sibling = self.cells.iter().find(|known| known.is_at(frequency_hz));
            identity.clock.frequency_hz =
                sibling.map_or(identity.clock.frequency_hz, Acquired::frequency_hz);
            if !self.cells.iter().any(|known| {
                known.cell.pci == identity.cell.pci && known.is_at(identity.clock.frequency_hz)
            }) {
                self.cells.extend(self.confirm(identity, view));
            }
        }
        self.cells.len() > before
    }

    fn carrier(&self, frequency_hz: f64) -> Carrier {
        let band = self.channeliser.band(frequency_hz, Bandwidth::Prb6);
        let (samples, tuning, span) =
            (self.spectra().extract(&band), band.tuning(), self.span.clone());
        let mut carrier = Carrier { frequency_hz, samples, tuning, span, replicas: Vec::new() };
        carrier.replicas = carrier.examine(|view| {
            cancel::replicas(self.cells.iter().filter(|known| known.is_at(frequency_hz)), view)
        });
        carrier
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

    fn is_alias(&self, frequency_hz: f64) -> bool {
        self.cells.iter().any(|known| {
            !known.is_at(frequency_hz) && (known.frequency_hz() - frequency_hz).abs() < PSS_ALIAS_HZ
        })
    }

    fn is_same(&self, a: &Peak, b: &Peak) -> bool {
        let half_frames = (a.sample - b.sample) / (5.0 * self.period());
        let apart_s = (half_frames - half_frames.round()).abs() * HALF_FRAME_S;
        a.sector == b.sector && (a.frequency_hz - b.frequency_hz).abs() < 12e3 && apart_s < 2e-6
    }
}

/// The FFT bin of each PSS or SSS value.
fn sync_bins() -> impl Iterator<Item = i64> {
    let half = sync::LEN as i64 / 2;
    (-half..=half).filter(|&bin| bin != 0)
}

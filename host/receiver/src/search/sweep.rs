//! From the PSS at many frequencies to new cells.
//!
//! A frequency error of 150 kHz covers the 100 kHz channel raster, so the first carrier can be
//! anywhere. Once one is known, the others almost surely lie on its raster, and are looked for
//! with more patience there.

use std::ops::Range;
use std::sync::OnceLock;

use goshawk_lte::Pci;

use super::acquire::{Sighting, gains};
use super::detection::Detection;
use super::pss::{HALF_FRAME_S, Peak, PssSearch};
use super::span::{Centre, Span};
use super::sss::{Beacon, synchronous_peaks};
use super::view::View;
use crate::signal::is_same_carrier;

const RASTER_HZ: f64 = 100e3;
/// The PSS loses at most 1 dB between frequencies this many to the raster.
const STEPS_PER_RASTER: usize = 13;
/// How far from its nominal place a carrier may be, besides what the clock error adds.
const FREQUENCY_ERROR_HZ: f64 = 150e3;
const CLOCK_ERROR: f64 = 60e-6;
/// The largest error of the stated sample rate that is looked for.
const MOST_DRIFT_PPM: i32 = 600;
/// A carrier is looked for as long as the recording holds all but two subcarriers of its PSS. Any
/// nearer to the edge, it may as well be an alias from beyond the other edge.
const EDGE_HZ: f64 = 440e3;
/// A strong PSS also correlates this far from its own frequency.
const PSS_ALIAS_HZ: f64 = 950e3;
/// Beside a known cell, more frequencies than this are tried off its raster only where the spectrum
/// shows a signal. On its raster the others are shared among scans, up to this many.
const FEW_FREQUENCIES: usize = 40;
const MOST_RASTER_TURNS: usize = 4;
/// The peaks that noise gives in a routine sweep beside known cells. Each costs more than the sweep.
const ROUTINE_FALSE_PEAKS: f64 = 0.2;
/// A clock error that moves the PSS by a fifth of its width over four half frames.
const CLOCK_SLACK: f64 = 12e-6;
/// Peaks of one sweep that are followed up in vain before the rest are dropped.
const MOST_FALSE_PEAKS: usize = 16;

/// Where to look. The default is nowhere.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Scope {
    /// Whether to look at all frequencies, and to sum more half frames.
    pub(super) is_thorough: bool,
    /// If there are any, only their surroundings are swept.
    pub(super) asked_hz: Vec<f64>,
    /// Bands in which every frequency is tried.
    pub(super) bands_hz: Vec<Range<f64>>,
    /// The likeliest frequencies, and a share of the others that changes with this number.
    pub(super) turn: Option<usize>,
    /// Carriers that are examined for further cells, besides those that are found.
    pub(super) carriers_hz: Vec<f64>,
}

/// The cells in `span` that are not among `known`. Identities whose CRS were promising, but which
/// were not confirmed, are added to `hints` with their frequency.
pub(super) fn find(
    span: &Span<'_>,
    known: &[Detection],
    scope: &Scope,
    hints: &mut Vec<(Pci, f64)>,
) -> Vec<Detection> {
    let mut sweep = Sweep { span, scope, cells: known.to_vec(), tried: Vec::new(), hints };
    sweep.sweep_frequencies();
    let found_hz = sweep.cells[known.len()..].iter().map(Detection::frequency_hz);
    let carriers_hz: Vec<f64> = scope.carriers_hz.iter().copied().chain(found_hz).collect();
    for (index, &frequency_hz) in carriers_hz.iter().enumerate() {
        if !carriers_hz[..index].iter().any(|&earlier| is_same_carrier(earlier, frequency_hz)) {
            sweep.examine_carrier(frequency_hz);
        }
    }
    sweep.cells.split_off(known.len())
}

struct Sweep<'a, 'b> {
    span: &'a Span<'b>,
    scope: &'a Scope,
    /// Those known before, then those found.
    cells: Vec<Detection>,
    /// Peaks that were followed up.
    tried: Vec<Peak>,
    hints: &'a mut Vec<(Pci, f64)>,
}

impl Sweep<'_, '_> {
    fn sweep_frequencies(&mut self) {
        let Scope { is_thorough, ref asked_hz, ref bands_hz, turn, .. } = *self.scope;
        let (span, is_alone) = (self.span, self.cells.is_empty());
        // More than four half frames would smear the peak of a radio with a poor clock.
        let tries_centre = is_thorough || (turn.is_some() && (is_alone || !asked_hz.is_empty()));
        let half_frames = if tries_centre || !asked_hz.is_empty() { 4 } else { 1 };
        let (spectra, period) = (OnceLock::new(), self.period());
        let pss = || spectra.get_or_init(|| span.pss(5.0 * period, half_frames));
        if tries_centre || !(asked_hz.is_empty() || bands_hz.is_empty()) {
            self.sweep(pss, &expected_frequencies(asked_hz), 4);
        }
        if !asked_hz.is_empty() {
            return;
        }
        let share = turn
            .filter(|turn| is_alone || turn % 2 == 1)
            .map(|turn| turn / if is_alone { 1 } else { 2 });
        let occupied = span.input.occupied_hz(span.samples.start);
        let is_in = |bands: &[Range<f64>], hz: &f64| bands.iter().any(|band| band.contains(hz));
        let mut owes_raster = is_thorough;
        for step in 0..STEPS_PER_RASTER {
            // The other carriers come sooner this way, and are then left out of the steps.
            if let Some(first) = self.cells.first().filter(|_| owes_raster) {
                self.sweep(pss, &self.raster(first.frequency_hz()), 1);
                owes_raster = false;
            }
            let is_due = is_thorough || share.is_some_and(|share| share % STEPS_PER_RASTER == step);
            // 0, 1, -1, 2, -2, ...: most radios are nearly right.
            let signed = if step % 2 == 1 { step as f64 / 2.0 + 0.5 } else { step as f64 / -2.0 };
            let mut frequencies = self.raster(signed * RASTER_HZ / STEPS_PER_RASTER as f64);
            frequencies.retain(|hz| !self.is_covered(hz));
            let are_all_due = self.cells.is_empty() || frequencies.len() <= FEW_FREQUENCIES;
            frequencies.retain(|hz| {
                is_in(bands_hz, hz) || is_due && (are_all_due || is_in(&occupied, hz))
            });
            self.sweep(pss, &frequencies, 1);
        }

        let Some(first) = self.cells.first() else { return };
        let mut frequencies = self.raster(first.frequency_hz());
        if is_thorough {
            let are_all_due = owes_raster || frequencies.len() <= 2 * FEW_FREQUENCIES;
            frequencies.retain(|hz| are_all_due || !self.is_covered(hz));
            if (self.period() / period - 1.0).abs() < CLOCK_SLACK {
                self.sweep(pss, &frequencies, 4);
            } else {
                let retimed = span.pss(5.0 * self.period(), 4);
                self.sweep(|| &retimed, &frequencies, 4);
            }
        } else if let Some(turn) = turn {
            frequencies.retain(|hz| !self.is_covered(hz));
            let parts = frequencies.len().div_ceil(FEW_FREQUENCIES).clamp(1, MOST_RASTER_TURNS);
            let is_due = |&(index, hz): &(usize, f64)| {
                index % parts == turn % parts || is_in(&occupied, &hz)
            };
            let due = frequencies.into_iter().enumerate().filter(is_due);
            self.sweep(pss, &due.map(|(_, hz)| hz).collect::<Vec<_>>(), 1);
        }
    }

    /// Looks under the known cells of a carrier, with all of the span once the clock rate is known.
    fn examine_carrier(&mut self, frequency_hz: f64) {
        if self.is_alias(frequency_hz) {
            return;
        }
        let sibling = self.cells.iter().find(|known| known.is_at(frequency_hz));
        let centre =
            self.span.centre(sibling.map_or(frequency_hz, Detection::frequency_hz), &self.cells);
        let half_frames = if self.cells.is_empty() { 4 } else { 16 };
        let pss = PssSearch::new(centre.view(), 5.0 * self.period(), half_frames);
        let mut peaks = pss.sweep(&[centre.frequency_hz], half_frames, 1.0);
        peaks.extend(
            sibling.iter().flat_map(|it| synchronous_peaks(&it.model, self.span.samples.start)),
        );
        self.tried.clear();
        self.follow_up(peaks, Some(centre));
    }

    fn sweep<'p>(
        &mut self,
        pss: impl Fn() -> &'p PssSearch<'p>,
        frequencies_hz: &[f64],
        half_frames: usize,
    ) {
        let clear: Vec<f64> =
            frequencies_hz.iter().copied().filter(|&hz| !self.is_alias(hz)).collect();
        if !clear.is_empty() {
            let is_routine =
                !self.scope.is_thorough && self.scope.bands_hz.is_empty() && !self.cells.is_empty();
            let false_peaks = if is_routine { ROUTINE_FALSE_PEAKS } else { 1.0 };
            self.follow_up(pss().sweep(&clear, half_frames, false_peaks), None);
        }
    }

    /// `centre` saves extracting it again for peaks at its frequency.
    fn follow_up(&mut self, peaks: Vec<Peak>, mut centre: Option<Centre>) {
        let mut false_peaks = 0;
        for mut peak in peaks {
            if self.is_alias(peak.frequency_hz)
                || self.tried.iter().any(|it| self.is_same(it, &peak))
            {
                continue;
            }
            self.tried.push(peak);
            let sibling = self.cells.iter().find(|known| known.is_at(peak.frequency_hz));
            peak.frequency_hz = sibling.map_or(peak.frequency_hz, Detection::frequency_hz);
            centre.take_if(|centre| centre.frequency_hz != peak.frequency_hz);
            let examined =
                centre.get_or_insert_with(|| self.span.centre(peak.frequency_hz, &self.cells));
            if self.add_cells_at(peak, examined.view()) {
                // The next peak is examined without the new cell.
                centre = None;
            } else {
                false_peaks += 1;
                if false_peaks == MOST_FALSE_PEAKS {
                    return;
                }
            }
        }
    }

    /// Whether `peak` led to a new cell.
    fn add_cells_at(&mut self, peak: Peak, view: View<'_>) -> bool {
        let most_ppm = if self.cells.is_empty() { MOST_DRIFT_PPM } else { 0 };
        let drifts_ppm: Vec<f64> = (-most_ppm..=most_ppm).step_by(10).map(f64::from).collect();
        let mut beacon = view.align(Beacon { peak, period: self.period() }, &drifts_ppm).0;
        if !self.cells.iter().any(|known| known.is_at(peak.frequency_hz)) {
            beacon = view.tune(beacon);
        }
        let before = self.cells.len();
        for mut identity in view.identify(beacon) {
            let frequency_hz = &mut identity.clock.frequency_hz;
            let sibling = self.cells.iter().find(|known| known.is_at(peak.frequency_hz));
            *frequency_hz = sibling.map_or(*frequency_hz, Detection::frequency_hz);
            let is_it = |known: &Detection| {
                known.cell.pci == identity.cell.pci && known.is_at(identity.clock.frequency_hz)
            };
            if !self.cells.iter().any(is_it) {
                let gains = gains(&self.cells);
                let Some(sighting) = Sighting::of(identity, view, gains) else { continue };
                match sighting.confirm(self.span, &self.cells, gains) {
                    Some(cell) => self.cells.push(cell),
                    None => self.hints.push((identity.cell.pci, identity.clock.frequency_hz)),
                }
            }
        }
        self.cells.len() > before
    }

    /// Samples in a subframe. All cells share the radio's clock error.
    fn period(&self) -> f64 {
        self.cells.first().map_or(self.span.rate_hz() * 1e-3, |known| known.model.clock.period)
    }

    /// The channel raster through `anchor_hz`, as far as the recording holds a PSS.
    fn raster(&self, anchor_hz: f64) -> Vec<f64> {
        let reach_hz = self.span.rate_hz() / 2.0 - EDGE_HZ;
        let spacing_hz = RASTER_HZ * self.span.rate_hz() * 1e-3 / self.period();
        let steps = ((-reach_hz - anchor_hz) / spacing_hz).ceil() as i32
            ..=((reach_hz - anchor_hz) / spacing_hz).floor() as i32;
        steps.map(|step| anchor_hz + f64::from(step) * spacing_hz).collect()
    }

    fn is_covered(&self, frequency_hz: &f64) -> bool {
        self.cells.iter().any(|known| known.band_hz().contains(frequency_hz))
    }

    fn is_alias(&self, frequency_hz: f64) -> bool {
        self.cells.iter().any(|known| {
            !known.is_at(frequency_hz) && (known.frequency_hz() - frequency_hz).abs() < PSS_ALIAS_HZ
        })
    }

    fn is_same(&self, a: &Peak, b: &Peak) -> bool {
        let half_frames = (a.sample - b.sample) / (5.0 * self.period());
        let apart_s = (half_frames - half_frames.round()).abs() * HALF_FRAME_S;
        a.sector == b.sector && is_same_carrier(a.frequency_hz, b.frequency_hz) && apart_s < 2e-6
    }
}

/// Around the carriers that were asked for, or else around the recording's centre.
fn expected_frequencies(asked_hz: &[f64]) -> Vec<f64> {
    const STEP_HZ: f64 = 5e3;
    let around = |&centre_hz: &f64| {
        let steps = ((FREQUENCY_ERROR_HZ + CLOCK_ERROR * centre_hz.abs()) / STEP_HZ).ceil() as i32;
        (-steps..=steps).map(move |step| centre_hz + f64::from(step) * STEP_HZ)
    };
    if asked_hz.is_empty() { &[0.0] } else { asked_hz }.iter().flat_map(around).collect()
}

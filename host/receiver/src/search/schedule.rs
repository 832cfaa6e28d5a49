//! When and where to search.

use std::collections::VecDeque;
use std::mem;
use std::ops::Range;

use goshawk_lte::Pci;

use super::detection::Detection;
use super::device::SearchDevice;
use super::onset::OnsetDetector;
use super::reacquire::reacquire;
use super::span::{QUICK_S, Span, THOROUGH_S};
use super::sweep::{Scope, find};
use super::watch::{NoiseWatch, PROBE_S};
use crate::signal::{Channeliser, Surveys, Wideband, Window, is_same_carrier};
use crate::{Options, input};

/// Quick scans come at the multiples of this, so that all shards of a recording look at the same
/// times.
pub(crate) const SCAN_PERIOD_S: f64 = 0.2;
/// While a cell is known, only one scan in this many looks beyond the known carriers.
const SCANS_PER_TURN: i64 = 5;
/// A calm carrier is examined in one scan of this many, or of the second if it has several cells,
/// whose load can hide what a new one adds to the noise.
const SCANS_PER_CALM_LOOK: (i64, i64) = (10, 2);
/// Carriers that are still scanned after their cells have gone.
const REMEMBERED_CARRIERS: usize = 8;
/// An identity that a quick scan cannot confirm gets a long one, unless it is among this many that had.
const REMEMBERED_HINTS: usize = 32;
/// The signal can ask for sweeps of this much spectrum a second, which is about a tenth of a core,
/// and for this many of the recording's whole width at once.
const SWEPT_HZ_PER_S: f64 = 8e6;
const MOST_SWEEPS: f64 = 3.0;
/// A departed cell may have hidden others this far beside it.
const HIDDEN_HZ: f64 = 1e6;

/// What a search must know of the cells and the radio.
pub(crate) struct Situation<'a> {
    /// The cells that are in lock or awaited, strongest first.
    pub(crate) known: &'a [Detection],
    /// How far the radio is tuned from where it began.
    pub(crate) retuned_hz: f64,
    /// The next retune, beyond which no search may look.
    pub(crate) limit: i64,
}

/// A scan that is due.
struct Scan {
    quick: Range<i64>,
    /// For what the quick look brings up.
    long: Range<i64>,
    /// The number of the [`SCAN_PERIOD_S`] that it begins, if it begins one.
    period: Option<i64>,
    is_last: bool,
}

pub(crate) struct CellSearch<'a> {
    options: &'a Options,
    channeliser: Channeliser,
    pub(crate) device: Option<Box<dyn SearchDevice>>,
    /// Whether I and Q are swapped; `None` until a cell shows it.
    is_mirrored: Option<bool>,
    onsets: OnsetDetector,
    /// The end of the last survey that it was shown.
    surveyed: i64,
    /// Bands for the next scan to sweep, as they are stored.
    due_hz: Vec<Range<f64>>,
    remembered_hz: VecDeque<f64>,
    /// Where the last scan began, and where the last search ended.
    scanned: i64,
    searched: i64,
    /// The latest identities that were not confirmed, with their frequencies.
    hints: Vec<(Pci, f64)>,
    noise: NoiseWatch,
    /// The spectrum that may be swept, and the sample up to which that has accrued.
    allowance: (f64, i64),
    diagnosis: Option<String>,
}

impl<'a> CellSearch<'a> {
    pub(crate) fn new(rate_hz: f64, options: &'a Options) -> Self {
        Self {
            options,
            channeliser: Channeliser::new(rate_hz, 0.0),
            device: None,
            is_mirrored: None,
            onsets: OnsetDetector::default(),
            surveyed: 0,
            due_hz: Vec::new(),
            remembered_hz: VecDeque::new(),
            scanned: 0,
            searched: 0,
            hints: Vec::new(),
            noise: NoiseWatch::default(),
            allowance: (f64::INFINITY, 0),
            diagnosis: None,
        }
    }

    /// The recording as it is to be read.
    pub(crate) fn input<'s>(&self, window: &'s Window, surveys: &'s Surveys) -> Wideband<'s> {
        Wideband { window, surveys, is_mirrored: self.is_mirrored == Some(true), bands_hz: None }
    }

    /// Why the last thorough search found nothing, where the samples tell.
    pub(crate) fn diagnosis(&self) -> Option<&str> {
        self.diagnosis.as_deref()
    }

    /// Starts anew at `sample`, with a thorough search.
    pub(crate) fn start(
        &mut self,
        input: Wideband<'_>,
        sample: i64,
        now: &Situation<'_>,
    ) -> Vec<Detection> {
        self.remembered_hz.clear();
        (self.onsets, self.surveyed, self.scanned) = (OnsetDetector::default(), sample, sample);
        let samples = long_span(input.window, sample, now);
        let found = self.find(input, &samples, now, &self.thorough(now), &[false, true]);
        if found.is_empty() && self.is_mirrored.is_none() {
            let window = input.window;
            self.diagnosis =
                input::diagnose(window.format(), window.rate_hz(), &window.bytes(&samples));
        }
        self.searched = samples.end;
        found
    }

    /// Searches everywhere from `sample` on, where the last cell was lost, as after a retune.
    pub(crate) fn recover(
        &mut self,
        input: Wideband<'_>,
        sample: i64,
        now: &Situation<'_>,
    ) -> Vec<Detection> {
        if !self.spend(input.window, sample, input.window.rate_hz()) {
            return Vec::new();
        }
        self.find(input, &long_span(input.window, sample, now), now, &self.thorough(now), &[])
    }

    /// Has the next scan look where a cell has gone, and later ones on its carrier.
    pub(crate) fn note_departure(&mut self, gone: &Detection) {
        self.remembered_hz.retain(|&hz| !gone.is_at(hz));
        self.remembered_hz.push_front(gone.frequency_hz());
        self.remembered_hz.truncate(REMEMBERED_CARRIERS);
        let Range { start, end } = gone.band_hz();
        self.due_hz
            .push(mirrored(start - HIDDEN_HZ..end + HIDDEN_HZ, self.is_mirrored == Some(true)));
    }

    /// Scans from `sample` on, if that is due or the spectrum has changed.
    pub(crate) fn scan(
        &mut self,
        input: Wideband<'_>,
        sample: i64,
        now: &Situation<'_>,
    ) -> Vec<Detection> {
        let Some(scan) = self.due_scan(input, sample, now) else { return Vec::new() };
        let scope = self.quick_scope(input, &scan, now);
        let mirrors: &[bool] = match scope.turn {
            _ if !scope.bands_hz.is_empty() => &[false, true],
            Some(turn) if turn % 4 == 3 => &[true],
            _ => &[false],
        };
        self.hints.drain(..self.hints.len().saturating_sub(REMEMBERED_HINTS));
        let old_hints = mem::take(&mut self.hints);
        let glimpsed = self.find(input, &scan.quick, now, &scope, mirrors);
        let mut carriers_hz = self.noise.noisier_carriers(now.known);
        for (pci, hz) in mem::replace(&mut self.hints, old_hints) {
            if !self.hints.iter().any(|old| old.0 == pci && is_same_carrier(old.1, hz)) {
                self.hints.push((pci, hz));
                carriers_hz.push(hz);
            }
        }
        self.examine_at_length(input, &scan.long, now, carriers_hz, glimpsed)
    }

    fn due_scan(&mut self, input: Wideband<'_>, sample: i64, now: &Situation<'_>) -> Option<Scan> {
        let window = input.window;
        let end = window.end().min(now.limit);
        // The end of the input is scanned once, however soon after the scan before.
        let last = (window.is_final() || now.limit <= window.end())
            .then(|| end - window.samples(THOROUGH_S));
        let is_last = last.is_some_and(|last| sample >= last);
        let sample = sample.min(last.unwrap_or(sample));
        if is_last && (sample <= self.scanned || end - self.searched < window.samples(QUICK_S)) {
            return None;
        }
        self.note_onsets(input, sample, now);
        // Half a step of slack keeps rounding from moving a scan to the next step.
        let number =
            |sample: i64| ((sample as f64 / window.rate_hz() + 0.01) / SCAN_PERIOD_S) as i64;
        let period = Some(number(sample)).filter(|&period| period > number(self.scanned));
        let long = long_span(window, sample, now);
        let quick = match window.samples(QUICK_S) {
            len if is_last => (long.end - len).max(sample)..long.end,
            len => sample..long.end.min(sample + len),
        };
        let is_due = is_last || period.is_some() || !self.due_hz.is_empty();
        (is_due && 2 * window.missing_in(&quick) <= quick.end - quick.start).then(|| {
            self.scanned = sample;
            Scan { quick, long, period, is_last }
        })
    }

    fn quick_scope(&mut self, input: Wideband<'_>, scan: &Scan, now: &Situation<'_>) -> Scope {
        let mut bands_hz = mem::take(&mut self.due_hz);
        bands_hz.retain(|band| self.spend(input.window, scan.long.start, band.end - band.start));
        let turn = match (now.known, scan.period) {
            ([], _) if scan.is_last => Some(0),
            (_, None) => None,
            ([], Some(number)) => Some(number as usize - 1),
            (_, Some(number)) => {
                (number % SCANS_PER_TURN == 0).then_some((number / SCANS_PER_TURN) as usize)
            }
        };
        let probe = Span::new(
            input,
            (&self.channeliser, self.device.as_deref()),
            self.options,
            scan.quick.clone(),
        );
        let mut carriers_hz = self.noise.restless_carriers(&probe.shortened(PROBE_S), now.known);
        let is_due = |cell: &&Detection| {
            let is_shared = now.known.iter().filter(|it| it.is_at(cell.frequency_hz())).count() > 1;
            let scans = if is_shared { SCANS_PER_CALM_LOOK.1 } else { SCANS_PER_CALM_LOOK.0 };
            scan.is_last || scan.period.is_none_or(|number| number % scans == 0)
        };
        carriers_hz.extend(now.known.iter().filter(is_due).map(Detection::frequency_hz));
        carriers_hz.extend(&self.remembered_hz);
        Scope { is_thorough: false, bands_hz, turn, carriers_hz, ..self.thorough(now) }
    }

    /// Looks at `carriers_hz`, and at those of the cells that a quick scan has `glimpsed`.
    fn examine_at_length(
        &mut self,
        input: Wideband<'_>,
        samples: &Range<i64>,
        now: &Situation<'_>,
        mut carriers_hz: Vec<f64>,
        glimpsed: Vec<Detection>,
    ) -> Vec<Detection> {
        carriers_hz.extend(glimpsed.iter().map(Detection::frequency_hz));
        if carriers_hz.is_empty() {
            return glimpsed;
        }
        // A longer span measures them better, and the first cells tend to come together.
        let scope = Scope {
            is_thorough: now.known.is_empty() && !glimpsed.is_empty(),
            carriers_hz,
            ..self.thorough(now)
        };
        let mut found = self.find(input, samples, now, &scope, &[]);
        for glimpsed in glimpsed {
            let is_it = |it: &Detection| {
                it.cell.pci == glimpsed.cell.pci
                    && is_same_carrier(it.frequency_hz(), glimpsed.frequency_hz())
            };
            if !found.iter().any(is_it) {
                found.push(glimpsed);
            }
        }
        found
    }

    /// Looks for a `known` cell from `sample` on, under the `stronger` ones on its carrier.
    pub(crate) fn reacquire(
        &self,
        input: Wideband<'_>,
        samples: Range<i64>,
        known: &Detection,
        stronger: &[Detection],
    ) -> Option<Detection> {
        let window = input.window;
        let end = samples.end.min(window.end()).min(samples.start + window.samples(THOROUGH_S));
        let span = Span::new(
            input,
            (&self.channeliser, self.device.as_deref()),
            self.options,
            samples.start..end,
        );
        (samples.start < end).then(|| reacquire(&span, known, stronger))?
    }

    /// Until a cell has shown which is right, tries each of `mirrors`.
    fn find(
        &mut self,
        input: Wideband<'_>,
        samples: &Range<i64>,
        now: &Situation<'_>,
        scope: &Scope,
        mirrors: &[bool],
    ) -> Vec<Detection> {
        for is_mirrored in self.is_mirrored.map_or(mirrors.to_vec(), |known| vec![known]) {
            let bands_hz = scope.bands_hz.iter().map(|band| mirrored(band.clone(), is_mirrored));
            let scope = Scope { bands_hz: bands_hz.collect(), ..scope.clone() };
            let input = Wideband { is_mirrored, ..input };
            let span = Span::new(
                input,
                (&self.channeliser, self.device.as_deref()),
                self.options,
                samples.clone(),
            );
            let mut found = find(&span, now.known, &scope, &mut self.hints);
            if !found.is_empty() {
                self.is_mirrored = Some(is_mirrored);
                found.sort_by(|a, b| b.model.snr_db().total_cmp(&a.model.snr_db()));
                return found;
            }
        }
        Vec::new()
    }

    fn thorough(&self, now: &Situation<'_>) -> Scope {
        Scope {
            is_thorough: true,
            asked_hz: self
                .options
                .carrier_offsets_hz
                .iter()
                .map(|hz| hz - now.retuned_hz)
                .collect(),
            ..Scope::default()
        }
    }

    /// Goes through the surveys that end by `sample`.
    fn note_onsets(&mut self, input: Wideband<'_>, sample: i64, now: &Situation<'_>) {
        let covered: Vec<_> =
            now.known.iter().map(|it| mirrored(it.band_hz(), input.is_mirrored)).collect();
        for survey in input.surveys.within(self.surveyed..sample) {
            self.due_hz.extend(self.onsets.update(&survey.spectrum, &covered));
            self.surveyed = survey.samples.end;
        }
    }

    /// Whether a sweep of `width_hz` can be afforded at `sample`.
    fn spend(&mut self, window: &Window, sample: i64, width_hz: f64) -> bool {
        let (left, since) = self.allowance;
        let accrued = (sample - since).max(0) as f64 / window.rate_hz() * SWEPT_HZ_PER_S;
        let left = (left + accrued).min(MOST_SWEEPS * window.rate_hz().max(SWEPT_HZ_PER_S));
        self.allowance = (if width_hz <= left { left - width_hz } else { left }, sample.max(since));
        width_hz <= left
    }
}

fn long_span(window: &Window, sample: i64, now: &Situation<'_>) -> Range<i64> {
    sample..window.end().min(now.limit).min(sample + window.samples(THOROUGH_S))
}

fn mirrored(band: Range<f64>, is_mirrored: bool) -> Range<f64> {
    if is_mirrored { -band.end..-band.start } else { band }
}

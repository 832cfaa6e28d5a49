//! From PSS peaks to cells: new ones, and a known one whose timing was lost.

use std::ops::Range;

use goshawk_lte::Bandwidth;

use super::pss::{HALF_FRAME_S, Peak, PssSearch};
use super::sss::{self, Beacon};
use super::{Acquired, Search, View, cancel, confirm};
use crate::estimate::{Cleaned, LoopGains, Replica};
use crate::signal::{Channelised, Clock, Tuning};

/// A strong PSS also correlates this far from its own frequency.
const PSS_ALIAS_HZ: f64 = 950e3;
/// Peaks of one sweep that are followed up in vain before the rest are dropped.
const MOST_FALSE_PEAKS: usize = 16;

/// The central 6 PRBs at one frequency, and the known cells in them.
pub(super) struct Carrier {
    frequency_hz: f64,
    samples: Channelised,
    tuning: Tuning,
    span: Range<i64>,
    replicas: Vec<Replica>,
}

impl Carrier {
    /// Calls `look` with the samples less the known cells.
    pub(super) fn examine<T>(&self, look: impl FnOnce(View<'_>) -> T) -> T {
        let cleaned =
            Cleaned { baseband: &self.samples.band(0), replicas: self.replicas.iter().collect() };
        look(View { baseband: &cleaned, tuning: self.tuning, span: &self.span })
    }
}

impl Search<'_> {
    /// `carrier` saves extracting it again for peaks at its frequency.
    pub(super) fn follow_up(&mut self, peaks: Vec<Peak>, mut carrier: Option<Carrier>) {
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

    pub(super) fn carrier(&self, frequency_hz: f64) -> Carrier {
        let band = self.channeliser.band(frequency_hz, Bandwidth::Prb6);
        let (samples, tuning, span) =
            (self.spectra().extract(&band), band.tuning(), self.span.clone());
        let mut carrier = Carrier { frequency_hz, samples, tuning, span, replicas: Vec::new() };
        carrier.replicas = carrier.examine(|view| {
            cancel::replicas(self.cells.iter().filter(|known| known.is_at(frequency_hz)), view)
        });
        carrier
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

    /// Where the PSS of a synchronous neighbour would be, which can drown in the known cell's.
    pub(super) fn synchronous_peaks(&self, known: &Acquired) -> [Peak; 3] {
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

    pub(super) fn is_alias(&self, frequency_hz: f64) -> bool {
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

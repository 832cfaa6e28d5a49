//! Finds a known cell afresh, after its timing, its frequency or its settings may have changed.

use super::acquire::Sighting;
use super::detection::Detection;
use super::pss::PssSearch;
use super::span::{QUICK_S, Span};
use super::sss::{Beacon, synchronous_peaks};
use crate::estimate::LoopGains;

/// A weak cell needs the four frames of a whole MIB.
const WEAK_BELOW_DB: f32 = 8.0;
const WEAK_S: f64 = 0.041;
/// The PSS is looked for at these offsets from the old frequency.
const OFFSETS_HZ: [f64; 3] = [0.0, -5e3, 5e3];
/// The old frequency is kept unless the PSS or the SSS, and then the CRS, differ from it by more
/// than these.
const FREQUENCY_DOUBT_HZ: (f64, f64) = (1200.0, 400.0);

/// Looks at the start of `span`, under the `stronger` cells on its carrier.
pub(super) fn reacquire(
    span: &Span<'_>,
    known: &Detection,
    stronger: &[Detection],
) -> Option<Detection> {
    let short = span.shortened(if known.model.snr_db() < WEAK_BELOW_DB { WEAK_S } else { QUICK_S });
    let sighting = sight(&short, known, stronger)?;
    let has_other_mib = sighting.mib.is_some_and(|mib| !mib.is_blank())
        && sighting.cell(span.options) != known.cell;
    let has_other_pattern = known.model.tdd.is_some_and(|tdd| sighting.references.tdd.refutes(tdd));
    let mut same = Detection { samples: short.samples, ..known.clone() };
    same.model.clock = sighting.clock;
    same.mib = known.mib.and(sighting.mib).map(|mib| mib.payload);
    if !has_other_mib && !has_other_pattern {
        return Some(same);
    }
    match sighting.confirm(span, stronger, LoopGains::TRAINING_AT_KNOWN_RATE) {
        Some(changed) if !changed.has_settings_of(known) => Some(changed),
        _ => (!has_other_mib).then_some(same),
    }
}

fn sight(span: &Span<'_>, known: &Detection, stronger: &[Detection]) -> Option<Sighting> {
    let (pci, old) = (known.cell.pci, known.model.clock);
    let centre = span.centre(old.frequency_hz, stronger);
    let view = centre.view();
    let frequencies_hz = OFFSETS_HZ.map(|offset_hz| old.frequency_hz + offset_hz);
    let mut peaks = PssSearch::new(view, 5.0 * old.period, 4).sweep(&frequencies_hz, 4, 1.0);
    peaks.extend(
        stronger.iter().take(1).flat_map(|it| synchronous_peaks(&it.model, span.samples.start)),
    );
    peaks.retain(|peak| peak.sector == pci.sector());
    let beacons = peaks.iter().flat_map(|&peak| {
        let mut beacon = view.align(Beacon { peak, period: old.period }, &[0.0]).0;
        let tuned = view.tune(beacon);
        beacon.peak.frequency_hz = old.frequency_hz;
        let has_moved = (tuned.peak.frequency_hz - old.frequency_hz).abs() > FREQUENCY_DOUBT_HZ.0;
        has_moved.then_some(tuned).into_iter().chain([beacon])
    });
    let identities = beacons.flat_map(|beacon| view.identify(beacon));
    let keep_old = |frequency_hz: &mut f64, doubt_hz: f64| {
        if (*frequency_hz - old.frequency_hz).abs() < doubt_hz {
            *frequency_hz = old.frequency_hz;
        }
    };
    identities.filter(|identity| identity.cell.pci == pci).find_map(|mut identity| {
        keep_old(&mut identity.clock.frequency_hz, FREQUENCY_DOUBT_HZ.0);
        let mut sighting = Sighting::of(identity, view, LoopGains::TRAINING_AT_KNOWN_RATE)?;
        keep_old(&mut sighting.clock.frequency_hz, FREQUENCY_DOUBT_HZ.1);
        (sighting.mib.is_some() || known.mib.is_none()).then_some(sighting)
    })
}

//! A cell's name and place in the spectrum.

use goshawk_lte::band::{self, Channel, RASTER_HZ};
use goshawk_receiver::{CellInfo, StreamInfo};

/// The PCI and the carrier's offset in whole megahertz, such as `301@-20`.
///
/// Carriers are over a megahertz apart, so this tells them apart, and it is so coarse that every
/// part of a recording gives the same key. It rounds at a point where no carrier is usual.
pub(super) fn key(cell: &CellInfo) -> String {
    format!("{}@{:+}", cell.cell.pci, (cell.offset_hz / 1e6 + 0.4375).floor() as i32)
}

/// The carrier's frequency as measured, if the recording's is known.
pub(super) fn frequency_hz(cell: &CellInfo, input: &StreamInfo) -> Option<f64> {
    input.centre_hz.filter(|&hz| hz > 0.0).map(|centre_hz| centre_hz + cell.offset_hz)
}

/// Where a carrier lies among the operating bands.
pub(super) struct Bands {
    pub(super) band: Option<u16>,
    pub(super) earfcn: Option<u32>,
    pub(super) others: Vec<u16>,
    /// The band of `earfcn`, if it is none of these.
    heard_in: Option<u16>,
}

/// Those that its SIB1 names, or else those that hold its frequency. The EARFCN is always that of
/// the frequency.
pub(super) fn bands(cell: &CellInfo, input: &StreamInfo) -> Bands {
    let channels = channels(cell, input);
    let mut holding = channels.iter().map(|channel| channel.band);
    let (band, others) = match &cell.sib1 {
        Some(sib1) => (Some(sib1.band), sib1.other_bands.clone()),
        None => (holding.next(), holding.collect()),
    };
    let channel_in = |&band: &u16| channels.iter().find(|it| it.band == band);
    let named = band.iter().chain(&others).find_map(channel_in);
    let heard_in = channels.first().filter(|_| named.is_none()).map(|it| it.band);
    Bands { band, earfcn: named.or(channels.first()).map(|it| it.earfcn), others, heard_in }
}

/// Says so if the carrier lies in another band than its SIB1 names.
pub(crate) fn band_warning(cell: &CellInfo, input: &StreamInfo) -> Option<String> {
    let Bands { band, heard_in, .. } = bands(cell, input);
    let (band, heard_in, key, place) = (band?, heard_in?, key(cell), place(cell, input));
    Some(format!(
        "cell {key} names band {band}, but {place} and its EARFCN are in band {heard_in}; is \
         --frequency right?"
    ))
}

/// The bands that hold the carrier, the likeliest first.
fn channels(cell: &CellInfo, input: &StreamInfo) -> Vec<Channel> {
    let Some(measured_hz) = frequency_hz(cell, input) else { return Vec::new() };
    let true_hz = without_crystal_error(measured_hz, cell.clock_ppm);
    band::channels(true_hz, cell.cell.duplex, cell.cell.bandwidth).collect()
}

/// A cheap radio can be off by more than a raster step. If one crystal drives both its tuner and
/// its sample clock, the clock's error tells by how much: taking it out then lands on the raster.
fn without_crystal_error(measured_hz: f64, clock_ppm: f64) -> f64 {
    const TOLERANCE_HZ: f64 = 10e3;
    let corrected_hz = measured_hz * (1.0 + clock_ppm * 1e-6);
    let off_raster_hz = corrected_hz - (corrected_hz / RASTER_HZ).round() * RASTER_HZ;
    if off_raster_hz.abs() < TOLERANCE_HZ { corrected_hz } else { measured_hz }
}

/// Such as `1815.016 MHz`, or `+0.016 MHz` from an unknown centre.
pub(super) fn place(cell: &CellInfo, input: &StreamInfo) -> String {
    // Adding zero turns -0 into 0.
    let mhz = |hz: f64| (hz / 1e3).round() / 1e3 + 0.0;
    match frequency_hz(cell, input) {
        Some(hz) => format!("{:.3} MHz", mhz(hz)),
        None => format!("{:+.3} MHz", mhz(cell.offset_hz)),
    }
}

/// What [`place`] gives.
pub(super) fn place_heading(input: &StreamInfo) -> &'static str {
    if input.centre_hz.is_some() { "frequency" } else { "offset" }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_clock_corrects_the_tuner_only_if_they_share_a_crystal() {
        // A crystal that is 50 ppm fast shows a carrier at 1815 MHz some 91 kHz too low.
        assert!((without_crystal_error(1815e6 - 90_750.0, 50.0) - 1815e6).abs() < 100.0);
        assert_eq!(without_crystal_error(1815e6 + 2e3, 30.0), 1815e6 + 2e3);
    }
}

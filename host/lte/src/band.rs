//! Operating bands and downlink channel numbers (36.101 5.7.3).

use std::ops::Range;

use crate::{Bandwidth, Duplex, SUBCARRIER_HZ};

/// Carriers are centred on multiples of this (36.101 5.7.2).
pub const RASTER_HZ: f64 = 100_000.0;

/// A downlink carrier's place in one band.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Channel {
    /// The operating band.
    pub band: u16,
    /// `N_DL`, the E-UTRA absolute radio frequency channel number.
    pub earfcn: u32,
}

/// Each band that holds the whole of a carrier, at the raster point nearest to `frequency_hz`.
///
/// Bands overlap, and only system information says which one a cell claims. The lowest band number
/// comes first, except that the TDD bands 35 to 37, which lie over FDD spectrum, come last.
pub fn channels(
    frequency_hz: f64,
    duplex: Duplex,
    bandwidth: Bandwidth,
) -> impl Iterator<Item = Channel> {
    let centre = (frequency_hz / RASTER_HZ).round() as u32;
    let half_width = (bandwidth.subcarriers() as f64 * SUBCARRIER_HZ / 2.0 / RASTER_HZ) as u32;
    let bands = match duplex {
        Duplex::Fdd => FDD_BANDS,
        Duplex::Tdd => TDD_BANDS,
    };
    bands.iter().filter_map(move |&(band, lowest, first, last)| {
        let steps = centre.checked_sub(lowest)?;
        let fits = steps >= half_width && steps.saturating_add(half_width) <= last + 1 - first;
        fits.then(|| Channel { band, earfcn: first + steps })
    })
}

/// The centre frequency of the downlink carrier with this channel number.
pub fn centre_hz(earfcn: u32) -> Option<f64> {
    let mut bands = FDD_BANDS.iter().chain(TDD_BANDS);
    let &(_, lowest, first, _) =
        bands.find(|&&(.., first, last)| (first..=last).contains(&earfcn))?;
    Some(f64::from(lowest + earfcn - first) * RASTER_HZ)
}

/// The frequencies of a band's downlink.
pub fn downlink_hz(band: u16) -> Option<Range<f64>> {
    let &(_, lowest, first, last) = FDD_BANDS.iter().chain(TDD_BANDS).find(|row| row.0 == band)?;
    Some(f64::from(lowest) * RASTER_HZ..f64::from(lowest + last + 1 - first) * RASTER_HZ)
}

/// A row of Table 5.7.3-1: the band, `F_DL_low` in raster steps, and the range of `N_DL`.
type Band = (u16, u32, u32, u32);

/// Without 6 and 23, which are "not applicable", and 103, which is for NB-IoT alone.
#[rustfmt::skip]
const FDD_BANDS: &[Band] = &[
    (1, 21100, 0, 599),         (2, 19300, 600, 1199),      (3, 18050, 1200, 1949),
    (4, 21100, 1950, 2399),     (5, 8690, 2400, 2649),      (7, 26200, 2750, 3449),
    (8, 9250, 3450, 3799),      (9, 18449, 3800, 4149),     (10, 21100, 4150, 4749),
    (11, 14759, 4750, 4949),    (12, 7290, 5010, 5179),     (13, 7460, 5180, 5279),
    (14, 7580, 5280, 5379),     (17, 7340, 5730, 5849),     (18, 8600, 5850, 5999),
    (19, 8750, 6000, 6149),     (20, 7910, 6150, 6449),     (21, 14959, 6450, 6599),
    (22, 35100, 6600, 7399),    (24, 15250, 7700, 8039),    (25, 19300, 8040, 8689),
    (26, 8590, 8690, 9039),     (27, 8520, 9040, 9209),     (28, 7580, 9210, 9659),
    (29, 7170, 9660, 9769),     (30, 23500, 9770, 9869),    (31, 4625, 9870, 9919),
    (32, 14520, 9920, 10359),   (65, 21100, 65536, 66435),  (66, 21100, 66436, 67335),
    (67, 7380, 67336, 67535),   (68, 7530, 67536, 67835),   (69, 25700, 67836, 68335),
    (70, 19950, 68336, 68585),  (71, 6170, 68586, 68935),   (72, 4610, 68936, 68985),
    (73, 4600, 68986, 69035),   (74, 14750, 69036, 69465),  (75, 14320, 69466, 70315),
    (76, 14270, 70316, 70365),  (85, 7280, 70366, 70545),   (87, 4200, 70546, 70595),
    (88, 4220, 70596, 70645),   (106, 9350, 70656, 70705),  (111, 18200, 73386, 73485),
];

/// Without 47, which has no downlink.
#[rustfmt::skip]
const TDD_BANDS: &[Band] = &[
    (33, 19000, 36000, 36199),  (34, 20100, 36200, 36349),  (38, 25700, 37750, 38249),
    (39, 18800, 38250, 38649),  (40, 23000, 38650, 39649),  (41, 24960, 39650, 41589),
    (42, 34000, 41590, 43589),  (43, 36000, 43590, 45589),  (44, 7030, 45590, 46589),
    (45, 14470, 46590, 46789),  (46, 51500, 46790, 54539),  (48, 35500, 55240, 56739),
    (49, 35500, 56740, 58239),  (50, 14320, 58240, 59089),  (51, 14270, 59090, 59139),
    (52, 33000, 59140, 60139),  (53, 24835, 60140, 60254),  (54, 16700, 60255, 60304),
    (35, 18500, 36350, 36949),  (36, 19300, 36950, 37549),  (37, 19100, 37550, 37749),
];

#[cfg(test)]
mod tests {
    use super::*;

    fn found(mhz: f64, duplex: Duplex, bandwidth: Bandwidth) -> Vec<(u16, u32)> {
        channels(mhz * 1e6, duplex, bandwidth).map(|found| (found.band, found.earfcn)).collect()
    }

    #[test]
    fn overlapping_bands_are_all_named() {
        assert_eq!(found(796.02, Duplex::Fdd, Bandwidth::Prb50), [(20, 6200), (28, 9590)]);
        assert_eq!(found(1890.0, Duplex::Tdd, Bandwidth::Prb100), [(39, 38350), (35, 36750)]);
    }

    #[test]
    fn the_duplex_mode_picks_the_band() {
        assert_eq!(found(2645.0, Duplex::Fdd, Bandwidth::Prb100), [(7, 3000)]);
        assert_eq!(found(2645.0, Duplex::Tdd, Bandwidth::Prb100), [(41, 41140)]);
    }

    #[test]
    fn a_carrier_must_lie_wholly_inside() {
        assert_eq!(found(806.0, Duplex::Fdd, Bandwidth::Prb100), [(20, 6300)]);
        assert_eq!(found(798.0, Duplex::Fdd, Bandwidth::Prb100), []);
        for mhz in [-5.0, 0.0, 1e12, f64::NAN] {
            assert_eq!(found(mhz, Duplex::Fdd, Bandwidth::Prb6), []);
        }
    }

    #[test]
    fn channel_numbers_and_bands_have_their_frequencies() {
        let centres = [1300, 6200, 38_350, 5000].map(centre_hz);
        assert_eq!(centres, [Some(1815e6), Some(796e6), Some(1890e6), None]);
        let bands = [3, 40, 15].map(downlink_hz);
        assert_eq!(bands, [Some(1805e6..1880e6), Some(2300e6..2400e6), None]);
    }

    #[test]
    fn no_channel_number_is_in_two_bands() {
        let mut ranges: Vec<_> = FDD_BANDS.iter().chain(TDD_BANDS).map(|b| (b.2, b.3)).collect();
        ranges.sort_unstable();
        assert!(ranges.windows(2).all(|pair| pair[0].0 < pair[0].1 && pair[0].1 < pair[1].0));
    }
}

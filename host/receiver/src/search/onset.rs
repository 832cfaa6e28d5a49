//! Notices where in the spectrum a signal has come on, which is far cheaper than a search there.

use std::collections::VecDeque;
use std::ops::Range;

use crate::signal::Spectrum;

/// Power is compared over about the width of a PSS.
const WIDTH_HZ: f64 = 1e6;
/// It must exceed the highest of the recent spectra by the first factor, and by the second shared
/// among them, which makes five deviations of noise.
const LEAST_RISE: (f32, f32) = (1.145, 0.18);
const REMEMBERED: usize = 8;
/// The side lobes of a strong signal come and go with its load. They count as this share of its
/// level, and beside a known cell as the second over the distance from it.
const SIDE_LOBES: (f32, f64) = (1e-5, 2e3);
const SKIRT_HZ: f64 = 300e3;

#[derive(Default)]
pub(super) struct OnsetDetector {
    recent: VecDeque<Vec<f32>>,
}

impl OnsetDetector {
    /// The bands, beside the `covered` ones, in which the next `spectrum` has new power. Each is
    /// given twice in a row, since a search can miss a weak cell.
    pub(super) fn update(
        &mut self,
        spectrum: &Spectrum,
        covered: &[Range<f64>],
    ) -> Vec<Range<f64>> {
        let (levels, step_hz) = (&spectrum.levels, spectrum.step_hz);
        let floors = floors(spectrum, covered);
        let is_free = |&index: &usize| {
            let hz = spectrum.frequency_hz(index);
            !covered.iter().any(|band| (band.start - SKIRT_HZ..band.end + SKIRT_HZ).contains(&hz))
        };
        let reach = (WIDTH_HZ / 2.0 / step_hz) as usize;
        let mut bands: Vec<Range<f64>> = Vec::new();
        let free: Vec<usize> = (0..levels.len()).filter(is_free).collect();
        for run in free.chunk_by(|a, b| a + 1 == *b).filter(|run| run.len() > reach) {
            for &index in run {
                let near = index.saturating_sub(reach).max(run[0])
                    ..=(index + reach).min(run[run.len() - 1]);
                let power = |levels: &Vec<f32>| {
                    levels[near.clone()].iter().map(|it| it + floors[index]).sum::<f32>()
                };
                let earlier = self.recent.iter().take(self.recent.len().max(2) - 1);
                let least_rise = LEAST_RISE.0 + LEAST_RISE.1 / earlier.len() as f32;
                let highest = earlier.map(power).reduce(f32::max);
                if highest.is_some_and(|highest| power(levels) > least_rise * highest) {
                    let hz = spectrum.frequency_hz(index);
                    match bands.last_mut().filter(|band| band.end > hz - step_hz) {
                        Some(band) => band.end = hz + step_hz / 2.0,
                        None => bands.push(hz - step_hz / 2.0..hz + step_hz / 2.0),
                    }
                }
            }
        }
        self.recent.push_back(levels.clone());
        if self.recent.len() > REMEMBERED {
            self.recent.pop_front();
        }
        bands
    }
}

/// By level, the power below which a change may be that of side lobes.
fn floors(spectrum: &Spectrum, covered: &[Range<f64>]) -> Vec<f32> {
    let by_hz = || (0..).map(|index| spectrum.frequency_hz(index)).zip(&spectrum.levels);
    let highest = spectrum.levels.iter().copied().fold(0.0, f32::max);
    let mut floors = vec![SIDE_LOBES.0 * highest; spectrum.levels.len()];
    for band in covered {
        let within = by_hz().filter(|(hz, _)| band.contains(hz));
        let level = within.map(|(_, &level)| level).fold(0.0, f32::max);
        for (floor, (hz, _)) in floors.iter_mut().zip(by_hz()) {
            let distance_hz = (band.start - hz).max(hz - band.end).max(SKIRT_HZ);
            *floor += level * (SIDE_LOBES.1 / distance_hz) as f32;
        }
    }
    floors
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 20 MHz of noise, and twice as much from 3 to 5 MHz if `is_on`.
    fn spectrum(is_on: bool) -> Spectrum {
        let level = |index| 1.0 + f32::from(is_on && (130..150).contains(&index));
        Spectrum { levels: (0..200).map(level).collect(), step_hz: 100e3 }
    }

    #[test]
    fn a_new_signal_is_reported_twice_with_its_band() {
        let mut detector = OnsetDetector::default();
        let bands =
            [false, false, true, true, true].map(|is_on| detector.update(&spectrum(is_on), &[]));
        assert_eq!(bands.each_ref().map(Vec::len), [0, 0, 1, 1, 0]);
        assert!(
            (2.5e6..3e6).contains(&bands[2][0].start) && (5e6..5.5e6).contains(&bands[2][0].end)
        );
    }

    #[test]
    fn the_load_of_a_known_cell_and_recurring_bursts_are_no_news() {
        let (mut loaded, mut bursty) = (OnsetDetector::default(), OnsetDetector::default());
        for is_on in [false, false, true, true] {
            assert_eq!(loaded.update(&spectrum(is_on), &[3e6..5e6, 8e6..9e6]), []);
        }
        for is_on in [true, false, false, true, false, true] {
            assert_eq!(bursty.update(&spectrum(is_on), &[]), []);
        }
    }
}

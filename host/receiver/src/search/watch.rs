//! Notices a new cell on a known carrier by the noise that it makes, which is far cheaper than a
//! search there.

use std::mem;

use super::detection::Detection;
use super::span::Span;
use super::train::measure;

/// A probe holds two whole subframes.
pub(super) const PROBE_S: f64 = 3e-3;
/// A carrier is calm while a probe's noise is under this many times the highest lately.
const CALM: f32 = 1.25;
/// It is examined at length once its tracked noise is this many times the highest lately.
const NOISIER: f32 = 1.6;
/// The highest noise fades by this factor with each scan.
const FADING: f32 = 0.97;

/// The highest noise lately on each known carrier, by its frequency.
#[derive(Default)]
struct Peaks(Vec<(f64, f32)>);

impl Peaks {
    /// Each carrier of the `known` cells, with the `noise` of its strongest over the highest before.
    fn update(
        &mut self,
        known: &[Detection],
        noise: impl Fn(&Detection) -> Option<f32>,
    ) -> Vec<(f64, Option<f32>)> {
        let (before, mut rises) = (mem::take(&mut self.0), Vec::<(f64, _)>::new());
        for cell in known {
            if !rises.iter().any(|&(hz, _)| cell.is_at(hz)) {
                let (hz, noise) = (cell.frequency_hz(), noise(cell));
                let highest = before.iter().find(|&&(hz, _)| cell.is_at(hz)).map(|it| it.1);
                rises.push((hz, noise.zip(highest).map(|(noise, highest)| noise / highest)));
                self.0.extend(noise.map(|noise| (hz, noise.max(FADING * highest.unwrap_or(0.0)))));
            }
        }
        rises
    }
}

#[derive(Default)]
pub(super) struct NoiseWatch {
    probed: Peaks,
    tracked: Peaks,
}

impl NoiseWatch {
    /// The known carriers that may hide a new cell in `probe`.
    pub(super) fn restless_carriers(&mut self, probe: &Span<'_>, known: &[Detection]) -> Vec<f64> {
        let noise = |Detection { model, .. }: &Detection| {
            let measurements =
                probe.with_carrier(&model.clock, model.cell.bandwidth, |view| measure(model, view));
            measurements.iter().map(|it| it.overall_noise).reduce(f32::max)
        };
        let rises = self.probed.update(known, noise).into_iter();
        rises.filter(|(_, rise)| !rise.is_some_and(|rise| rise < CALM)).map(|it| it.0).collect()
    }

    /// The known carriers on which something has come on.
    pub(super) fn noisier_carriers(&mut self, known: &[Detection]) -> Vec<f64> {
        let rises = self.tracked.update(known, |cell| Some(cell.model.noise())).into_iter();
        rises.filter(|&(_, rise)| rise > Some(NOISIER)).map(|it| it.0).collect()
    }
}

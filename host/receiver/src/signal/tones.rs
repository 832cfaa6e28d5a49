//! Finds spurs and other steady tones, and notches them.

use std::f64::consts::TAU;

use num_complex::Complex32;

use super::vector;

/// A tone is notched if it is always this many times as strong as its surroundings.
const LEAST_CONTRAST: f32 = 8.0;
/// The surroundings lie this many bins to either side, beyond the Hann window's main lobe.
const SURROUNDINGS: std::ops::Range<usize> = 4..15;
/// How well its phase must carry on from one block to the next. No OFDM subcarrier's does.
const LEAST_STEADINESS: f32 = 0.9;
const MOST_TONES: usize = 8;

pub(crate) struct Tone {
    /// Its frequency, in turns a sample.
    pub(crate) turns: f64,
    /// Two symbols of it, at unit amplitude.
    wave: Vec<Complex32>,
}

impl Tone {
    /// Takes its projection out of each symbol length of `samples`. That costs one subcarrier, and
    /// needs neither a steady phase nor a steady amplitude.
    pub(super) fn notch(&self, samples: &mut [Complex32]) {
        for piece in samples.chunks_mut(self.piece_len(samples.len())) {
            let amplitude = vector::correlate(piece, &self.wave) / piece.len() as f32;
            vector::subtract(piece, &self.wave, amplitude);
        }
    }

    /// The length of the pieces in which so many samples are notched.
    pub(crate) fn piece_len(&self, len: usize) -> usize {
        let pieces = (2 * len + self.wave.len() / 2) / self.wave.len();
        len.div_ceil(pieces.max(1)).max(1)
    }
}

/// The strongest tones, given the `mean` and the `least` power of each FFT bin over some blocks.
/// `pairs` gives those blocks, each with as many samples again; `taper` is their window.
pub(super) fn find(
    (mean, least): (&[f32], &[f32]),
    taper: &[f32],
    symbol_len: usize,
    pairs: impl Fn() -> Vec<Vec<Complex32>>,
) -> Vec<Tone> {
    let len = mean.len();
    let beside = |bin: usize, by: usize| [mean[(bin + by) % len], mean[(bin + len - by) % len]];
    let stands_out = |&bin: &usize| {
        let median = |side: usize| {
            let mut powers: Vec<f32> = SURROUNDINGS.map(|by| beside(bin, by)[side]).collect();
            *powers.select_nth_unstable_by(SURROUNDINGS.len() / 2, f32::total_cmp).1
        };
        beside(bin, 1).iter().all(|&power| power < mean[bin])
            && least[bin] > LEAST_CONTRAST * median(0).max(median(1))
    };
    let is_steady = |&bin: &usize| least[bin] > 0.4 * mean[bin];
    let mut bins: Vec<usize> = (0..len).filter(is_steady).filter(stands_out).collect();
    bins.sort_by(|&a, &b| mean[b].total_cmp(&mean[a]));
    bins.truncate(MOST_TONES);
    let pairs = if bins.is_empty() { Vec::new() } else { pairs() };
    let tone = |bin: usize| {
        let [above, below] = beside(bin, 1).map(|power| f64::from(power.sqrt()));
        let fraction = 2.0 * (above - below) / (above + below + 2.0 * f64::from(mean[bin].sqrt()));
        let turns = refine((bin as f64 + fraction) / len as f64, taper, &pairs)?;
        Some(Tone { turns: turns - turns.round(), wave: vector::tone(turns, 2 * symbol_len) })
    };
    bins.into_iter().filter_map(tone).collect()
}

/// The frequency near `turns` by its phase from each block to the next; `None` if that is unsteady.
fn refine(turns: f64, taper: &[f32], pairs: &[Vec<Complex32>]) -> Option<f64> {
    let mut probe = vector::tone(turns, taper.len());
    vector::shape(&mut probe, taper, Complex32::ONE);
    let (mut advance, mut energy) = (Complex32::ZERO, 0.0);
    for pair in pairs {
        let [first, second] =
            [0, taper.len()].map(|start| vector::correlate(&pair[start..], &probe));
        advance += second * first.conj();
        energy += (first.norm_sqr() + second.norm_sqr()) / 2.0;
    }
    let excess = advance * vector::phasor(-turns * taper.len() as f64);
    (advance.norm() > LEAST_STEADINESS * energy)
        .then(|| turns + f64::from(excess.arg()) / TAU / taper.len() as f64)
}

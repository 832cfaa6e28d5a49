//! NB-IoT, by its width and its primary synchronisation signal.

use goshawk_lte::SUBCARRIER_HZ;
use num_complex::Complex32;
use rustfft::FftPlanner;

/// The NPSS is one symbol, 11 times over with these signs (36.211 Table 10.2.7.1.1-1).
pub(in crate::input) const NPSS_COVER: [f32; 11] =
    [1.0, 1.0, 1.0, 1.0, -1.0, -1.0, 1.0, 1.0, 1.0, -1.0, 1.0];

/// Whether about 12 adjoining subcarriers stand above all the others.
pub(super) fn is_one_prb_wide(samples: &[Complex32], rate_hz: f64) -> bool {
    let len = (rate_hz / SUBCARRIER_HZ) as usize;
    let mut spectra = samples[..samples.len() / len * len].to_vec();
    if spectra.is_empty() {
        return false;
    }
    FftPlanner::new().plan_fft_forward(len).process(&mut spectra);
    let mut powers = vec![0.0; len];
    (0..len).cycle().zip(spectra).for_each(|(bin, value)| powers[bin] += value.norm_sqr());
    let mut sorted = powers.clone();
    sorted.sort_by(|a: &f32, b| b.total_cmp(a));
    // The highest two may be a tone, or the spike at 0 Hz.
    let (top, floor) = (sorted[2], sorted[len / 2]);
    let is_high: Vec<bool> =
        powers.iter().map(|power| power - floor > (top - floor) / 3.0).collect();
    let count = |bins: &[bool]| bins.iter().filter(|&&is_high| is_high).count();
    let adjoining = is_high.repeat(2).windows(13).map(count).max().unwrap_or(0);
    // Beside LTE, it is not why no cell was found.
    let excess = |powers: &[f32]| powers.iter().map(|power| power - floor).sum::<f32>();
    let is_alone = 2.0 * excess(&sorted[..13]) > excess(&sorted);
    top > 1.5 * floor && is_alone && adjoining >= 10 && count(&is_high) <= adjoining + 3
}

/// Whether each of 10 symbols in a row is like the next, with the signs of the cover.
pub(super) fn has_npss(samples: &[Complex32], rate_hz: f64) -> bool {
    const PARTS: usize = 4;
    const LEAST_COHERENCE: f32 = 0.3;
    let period = rate_hz / 14e3;
    let delayed = samples.iter().skip(period as usize);
    // The correlation and the energy in each quarter of a symbol.
    let mut parts =
        vec![(Complex32::ZERO, 0.0); (samples.len() as f64 / period) as usize * PARTS + PARTS];
    for (index, (early, late)) in samples.iter().zip(delayed).enumerate() {
        let part = &mut parts[(index as f64 * PARTS as f64 / period) as usize];
        *part = (part.0 + early * late.conj(), part.1 + (early.norm_sqr() + late.norm_sqr()) / 2.0);
    }
    parts.windows(10 * PARTS).any(|parts| {
        let coherences = parts.chunks(PARTS).zip(NPSS_COVER.windows(2)).map(|(symbol, signs)| {
            let sum: Complex32 = symbol.iter().map(|part| part.0).sum();
            sum * signs[0] * signs[1] / symbol.iter().map(|part| part.1).sum::<f32>()
        });
        let mean: Complex32 = coherences.clone().sum();
        coherences.into_iter().all(|it| (it * mean.conj()).re > LEAST_COHERENCE * mean.norm())
    })
}

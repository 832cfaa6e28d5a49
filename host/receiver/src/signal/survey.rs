//! A coarse look at the spectrum every 40 ms: the spike at 0 Hz, tones, and the power by frequency.

use std::collections::VecDeque;
use std::f32::consts::PI;
use std::ops::Range;

use goshawk_lte::{Bandwidth, SUBCARRIER_HZ};
use num_complex::Complex32;

use super::channeliser::TRANSITION_HZ;
use super::tones::{self, Tone};
use super::vector::{self, smaller, vectorised};
use super::{Baseband, Fft, FftBuffers, Window, half_width_hz};

const SURVEY_S: f64 = 0.04;
/// Blocks in a survey. They lie at the multiples of the golden ratio, so that no frame structure
/// puts them all on one symbol.
const BLOCKS: usize = 8;
const GOLDEN_RATIO: f64 = 0.618_034;
/// FFT bins in one level of a [`Spectrum`]: 60 to 120 kHz.
const BINS_PER_LEVEL: usize = 16;

/// The mean power by frequency.
#[derive(Clone, Debug, Default)]
pub(crate) struct Spectrum {
    /// From the lowest frequency of the recording to the highest.
    pub(crate) levels: Vec<f32>,
    pub(crate) step_hz: f64,
}

impl Spectrum {
    /// The centre of a level.
    pub(crate) fn frequency_hz(&self, index: usize) -> f64 {
        (index as f64 + 0.5 - self.levels.len() as f64 / 2.0) * self.step_hz
    }

    /// The centres of the 1 MHz bands that stand out from the noise on both sides of their centre.
    pub(crate) fn occupied_hz(&self) -> impl Iterator<Item = Range<f64>> {
        /// The noise is the level that this share of the half bands stay under, and a signal
        /// exceeds it by four deviations.
        const NOISE_SHARE: f32 = 0.05;
        const LEAST_RISE: f32 = 1.3;
        let half = ((0.5e6 / self.step_hz) as usize).max(1);
        let means: Vec<f32> = self.levels.windows(half).map(vector::mean).collect();
        let mut sorted = means.clone();
        sorted.sort_by(f32::total_cmp);
        let noise =
            sorted.get((NOISE_SHARE * sorted.len() as f32) as usize).copied().unwrap_or(0.0);
        let centres = (half..means.len())
            .filter(move |&at| means[at - half].min(means[at]) >= LEAST_RISE * noise);
        centres.map(|at| {
            self.frequency_hz(at) - 1.5 * self.step_hz..self.frequency_hz(at) + 0.5 * self.step_hz
        })
    }

    /// The power that an FFT without a filter would leak from beyond a carrier into its outermost
    /// subcarriers, over the carrier's own.
    pub(crate) fn leakage(&self, frequency_hz: f64, bandwidth: Bandwidth) -> f32 {
        let (edge_hz, rate_hz) =
            (half_width_hz(bandwidth), self.step_hz * self.levels.len() as f64);
        let (mut own, mut leaked) = (f64::MIN_POSITIVE, [0.0; 2]);
        for (index, &level) in self.levels.iter().enumerate() {
            let above = (self.frequency_hz(index) - frequency_hz).rem_euclid(rate_hz);
            let beyond = [above - edge_hz, rate_hz - above - edge_hz];
            let power = f64::from(level) * self.step_hz;
            if beyond.iter().any(|&hz| hz < 0.0) {
                own += power / (2.0 * edge_hz);
            } else if beyond.iter().all(|&hz| hz > TRANSITION_HZ / 2.0) {
                // The side lobes of a rectangular window average 1 / (2 (pi m)^2) at m subcarriers.
                for (leaked, hz) in leaked.iter_mut().zip(beyond) {
                    *leaked += power * SUBCARRIER_HZ / (2.0 * (std::f64::consts::PI * hz).powi(2));
                }
            }
        }
        (leaked[0].max(leaked[1]) / own) as f32
    }
}

/// What some blocks of one span show.
#[derive(Default)]
pub(crate) struct Survey {
    pub(crate) samples: Range<i64>,
    /// Of the first antenna.
    pub(crate) spectrum: Spectrum,
    /// The spike at 0 Hz of a direct-conversion radio, for each antenna.
    pub(super) dc: [Complex32; 4],
    pub(super) tones: Vec<Tone>,
}

/// The surveys of the samples in memory.
pub(crate) struct Surveys {
    surveys: VecDeque<Survey>,
    forward: Fft,
    /// A Hann window of at least two symbols.
    taper: Vec<f32>,
    buffers: FftBuffers,
    none: Survey,
}

impl Surveys {
    pub(crate) fn new(rate_hz: f64) -> Self {
        let len = ((1.99 * rate_hz / SUBCARRIER_HZ) as usize).next_power_of_two();
        Self {
            surveys: VecDeque::new(),
            forward: Fft::forward(len),
            taper: (0..len).map(|index| (PI * index as f32 / len as f32).sin().powi(2)).collect(),
            buffers: FftBuffers::default(),
            none: Survey::default(),
        }
    }

    /// Surveys the spans that have come into `window`, and forgets those that have left it.
    pub(crate) fn update(&mut self, window: &Window) {
        let (len, oldest) = (window.samples(SURVEY_S), window.next_held(0));
        while self.surveys.len() > 1 && self.surveys[0].samples.end <= oldest {
            self.surveys.pop_front();
        }
        let mut next = self.surveys.back().map_or(0, |survey| survey.samples.end);
        loop {
            let first = window.next_held(next);
            next = (first / len + 1) * len;
            if first >= window.end() || (next > window.end() && !window.is_final()) {
                return;
            }
            let survey = self.survey(window, first..next.min(window.end()));
            self.surveys.push_back(survey);
        }
    }

    /// Surveys all of `window` again, after its gain has changed.
    pub(crate) fn renew(&mut self, window: &Window) {
        self.surveys.clear();
        self.update(window);
    }

    /// The survey that holds `sample`, or else the last before it, or else the first.
    pub(crate) fn at(&self, sample: i64) -> &Survey {
        let begun = self.surveys.partition_point(|survey| survey.samples.start <= sample);
        self.surveys.get(begun.saturating_sub(1)).unwrap_or(&self.none)
    }

    /// The surveys that end within `samples`, or with them.
    pub(crate) fn within(&self, samples: Range<i64>) -> impl Iterator<Item = &Survey> {
        self.surveys
            .iter()
            .filter(move |it| samples.start < it.samples.end && it.samples.end <= samples.end)
    }

    /// A span that is mostly gaps or constant samples has no power.
    fn survey(&mut self, window: &Window, samples: Range<i64>) -> Survey {
        let len = self.taper.len();
        let count = len / BINS_PER_LEVEL;
        let mut spectrum =
            Spectrum { levels: vec![0.0; count], step_hz: window.rate_hz() / count as f64 };
        let room = (samples.end - samples.start - 2 * len as i64) as f64;
        let starts: Vec<i64> = (1..=2 * BLOCKS)
            .map(|block| samples.start + ((block as f64 * GOLDEN_RATIO).fract() * room) as i64)
            .filter(|&start| {
                let pair = start..start + 2 * len as i64;
                window.missing_in(&pair) == 0 && !window.is_constant(&pair)
            })
            .take(BLOCKS)
            .collect();
        if starts.len() < BLOCKS / 2 {
            return Survey { samples, spectrum, ..Survey::default() };
        }
        let read = |antenna: usize, len: usize| -> Vec<Vec<Complex32>> {
            let block = |&start: &i64| {
                let mut block = vec![Complex32::ZERO; len];
                window.fill(start, antenna, &mut block);
                block
            };
            starts.iter().map(block).collect()
        };
        let blocks = read(0, len);
        let mut dc = [spike(&blocks, &self.taper); 4];
        (1..window.antennas())
            .for_each(|antenna| dc[antenna] = spike(&read(antenna, len), &self.taper));

        let (mean, least) = self.powers(&blocks, dc[0]);
        let symbol_len = (window.rate_hz() / SUBCARRIER_HZ).ceil() as usize;
        let pairs = || {
            let mut pairs = read(0, 2 * len);
            pairs.iter_mut().flatten().for_each(|sample| *sample -= dc[0]);
            pairs
        };
        let tones = tones::find((&mean, &least), &self.taper, symbol_len, pairs);
        spectrum.levels = mean.chunks_exact(BINS_PER_LEVEL).map(vector::mean).collect();
        spectrum.levels.rotate_left(count / 2);
        Survey { samples, spectrum, dc, tones }
    }

    /// The mean and the least power of each bin.
    fn powers(&mut self, blocks: &[Vec<Complex32>], dc: Complex32) -> (Vec<f32>, Vec<f32>) {
        let (len, share) = (self.taper.len(), 1.0 / blocks.len() as f32);
        let (mut mean, mut least) = (vec![0.0; len], vec![f32::INFINITY; len]);
        for block in blocks {
            let bins = self.forward.run(&mut self.buffers, |samples| {
                vectorised(
                    #[inline(always)]
                    || {
                        for ((sample, value), gain) in
                            samples.iter_mut().zip(block).zip(&self.taper)
                        {
                            *sample = (value - dc) * gain;
                        }
                    },
                );
            });
            vectorised(
                #[inline(always)]
                || {
                    for ((mean, least), bin) in mean.iter_mut().zip(&mut least).zip(&*bins) {
                        *mean += share * bin.norm_sqr();
                        *least = smaller(*least, bin.norm_sqr());
                    }
                },
            );
        }
        (mean, least)
    }
}

/// The mean of `blocks`, where that is more than chance, and steadier than a tone nearby makes it.
fn spike(blocks: &[Vec<Complex32>], taper: &[f32]) -> Complex32 {
    let len = taper.len() as f32;
    let weights: Vec<Complex32> = taper.iter().map(|gain| (2.0 * gain / len).into()).collect();
    let means: Vec<_> = blocks.iter().map(|block| vector::correlate(block, &weights)).collect();
    let count = blocks.len() as f32;
    let mean = means.iter().sum::<Complex32>() / count;
    let power = blocks.iter().map(|block| vector::energy(block)).sum::<f32>() / (count * len);
    let is_steady = mean.norm_sqr() > 0.6 * vector::energy(&means) / count;
    if is_steady && mean.norm_sqr() * count * len > 15.0 * power { mean } else { Complex32::ZERO }
}

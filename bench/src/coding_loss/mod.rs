//! What the engines' integer arithmetic and wrap-around cost against the best possible decoder.
//!
//! Both decoders get the same blocks and the same white noise, at every signal-to-noise ratio.

mod likelihood;

use std::f32::consts::TAU;

use goshawk_engine::{Backend, Batch, Candidate, Decoded, Engine, EngineOptions};
use goshawk_lte::Payload;
use goshawk_lte::coding::{self, CRC_BITS};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

/// The share of wrong blocks at which the decoders are compared.
const TARGET: f64 = 0.01;

/// The RMS of the soft bits that the engine is given, a quarter of their range.
const SOFT_RMS: f32 = 32.0;

const STEP_DB: f64 = 0.5;
const SNR_LIMIT_DB: f64 = 20.0;

/// The Es/N0 of QPSK, in dB, at which each decoder gets 1 % of the blocks wrong.
#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    /// Maximum-likelihood decoding in floating point.
    pub ideal: f64,
    /// Every goshawk engine.
    pub engine: f64,
}

impl Thresholds {
    /// Sends `blocks` payloads in `len` coded bits each. `None` if a decoder never reaches 1 %.
    pub fn measure(payload_bits: u8, len: u16, blocks: usize, seed: u64) -> Option<Self> {
        let mut random = SmallRng::seed_from_u64(seed);
        let sent: Vec<_> =
            (0..blocks).map(|_| Block::new(payload_bits, len, &mut random)).collect();
        let mut engine = Backend::Cpu.open(&EngineOptions::default()).expect("cpu always opens");
        // An Eb/N0 of 3 dB is near the answer.
        let rate = (usize::from(payload_bits) + CRC_BITS) as f64 / f64::from(len);
        let guess = 3.0 + 10.0 * (2.0 * rate).log10();
        let engine = threshold(guess, blocks, |noise| engine_errors(&mut *engine, &sent, noise))?;
        let ideal = threshold(engine, blocks, |noise| {
            sent.iter().filter(|block| block.defeats_the_ideal_decoder(noise)).count()
        })?;
        Some(Self { ideal, engine })
    }

    /// The extra signal that the engines need, in dB.
    pub fn loss(self) -> f64 {
        self.engine - self.ideal
    }
}

/// Steps from `snr` until the share of errors crosses the target, and interpolates its logarithm.
/// `errors` counts them for a standard deviation of the noise.
fn threshold(mut snr: f64, blocks: usize, mut errors: impl FnMut(f32) -> usize) -> Option<f64> {
    let mut excess = |snr: f64| {
        let errors = errors(10_f64.powf(-snr / 20.0) as f32) as f64;
        (errors.max(0.5) / blocks as f64 / TARGET).ln()
    };
    let mut here = excess(snr);
    let step = if here > 0.0 { STEP_DB } else { -STEP_DB };
    while snr < SNR_LIMIT_DB {
        let next = excess(snr + step);
        if (next > 0.0) != (here > 0.0) {
            return Some(snr + step * here / (here - next));
        }
        (snr, here) = (snr + step, next);
    }
    None
}

struct Block {
    payload: Payload,
    mask: u16,
    word: Vec<u8>,
    /// Noise of unit variance on each bit, positive where it supports the bit that was sent.
    noise: Vec<f32>,
}

impl Block {
    fn new(payload_bits: u8, len: u16, random: &mut SmallRng) -> Self {
        let payload = Payload::from_left_aligned(random.random(), payload_bits.into());
        let mask = random.random();
        let gaussian = |_| {
            let [radius, turn]: [f32; 2] = random.random();
            (-2.0 * (1.0 - radius).ln()).sqrt() * (TAU * turn).cos()
        };
        let noise = (0..len).map(gaussian).collect();
        Self { payload, mask, word: coding::encode(payload, mask, len.into()), noise }
    }

    /// How strongly each received value supports the bit that was sent.
    fn support(&self, deviation: f32) -> impl Iterator<Item = f32> {
        self.noise.iter().map(move |noise| 1.0 + deviation * noise)
    }

    fn defeats_the_ideal_decoder(&self, deviation: f32) -> bool {
        let order = coding::circular_buffer_order(self.payload.len() + CRC_BITS);
        let mut support = vec![0.0; order.len()];
        for (value, &place) in self.support(deviation).zip(order.iter().cycle()) {
            support[usize::from(place)] += value;
        }
        likelihood::another_word_is_likelier(support.as_chunks().0)
    }
}

fn engine_errors(engine: &mut dyn Engine, sent: &[Block], deviation: f32) -> usize {
    let scale = SOFT_RMS / deviation.hypot(1.0);
    let mut batch = Batch::default();
    for block in sent {
        let soft_bit = |(value, &bit): (f32, &u8)| {
            (value * scale * (1.0 - 2.0 * f32::from(bit))).round() as i8
        };
        let soft_bits: Vec<i8> = block.support(deviation).zip(&block.word).map(soft_bit).collect();
        let (len, payload_bits) = (soft_bits.len() as u16, block.payload.len() as u8);
        batch.push_soft_bits(&soft_bits).expect("the blocks fit a batch");
        let candidate = Candidate { start: 0, len, payload_bits, min_match: 0 };
        batch.push_candidate(candidate).expect("the sizes are legal");
    }
    let mut decoded = Decoded::default();
    engine.decode(&batch, &mut decoded).expect("the cpu engine cannot fail");
    let outcomes = decoded.verdicts.iter().zip(sent);
    outcomes.filter(|(got, sent)| (got.payload(), got.mask) != (sent.payload, sent.mask)).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_loss_is_under_a_fifth_of_a_decibel() {
        for (payload_bits, len) in [(28, 72), (28, 144)] {
            let thresholds = Thresholds::measure(payload_bits, len, 20_000, 1).unwrap();
            assert!((0.0..0.2).contains(&thresholds.loss()), "{thresholds:?} in {len} bits");
        }
    }
}

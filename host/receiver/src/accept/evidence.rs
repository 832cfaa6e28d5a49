//! How much likelier the soft bits are under a code word than under random signs.
//!
//! The ratio is the product of `2 / (1 + exp(-llr))` over the bits, each LLR signed by whether it
//! agrees. For noise, filler or another cell's signal its mean is 1, whatever the scale of the
//! LLRs. So at one scale it exceeds `2^b` with a probability of at most `2^-b`, even if the noise was
//! misjudged. Taking the best of 16 scales makes that up to 3.2 bits likelier.

use std::array;
use std::f32::consts::LOG2_E;
use std::sync::LazyLock;

use goshawk_engine::Verdict;
use goshawk_lte::coding::CRC_BITS;

use super::word::Word;
use crate::signal::vector::vectorised;

/// DCIs differ in power, so the ratio is taken at this many scales, each 2^(2/3) times the last.
const SCALES: usize = 16;
const SCALES_PER_OCTAVE: f32 = 1.5;
/// The scale at which a soft bit of 1 is 1 nat.
const UNIT_SCALE: f32 = 12.0;
/// What it costs to be one scale away from the nominal one.
const COST_PER_SCALE: f32 = 0.3;

/// Noise turns a bit of this LLR one time in 150, and a DCI may have this share of such bits wrong.
const CLEAR_NATS: f32 = 5.0;
const MOST_WRONG_SHARE: f32 = 0.06;

type ByScale = [f32; SCALES];

/// The term of one bit at each scale, by its signed soft bit read as unsigned.
#[repr(align(64))]
struct Terms([ByScale; 256]);

static TERMS: LazyLock<Terms> = LazyLock::new(|| {
    let term = |llr: f64| 1.0 - (-llr).exp().ln_1p() / std::f64::consts::LN_2;
    Terms(array::from_fn(|soft| {
        array::from_fn(|scale| term(f64::from(soft as i8) * f64::from(nats_at(scale))) as f32)
    }))
});

fn nats_at(scale: usize) -> f32 {
    ((scale as f32 - UNIT_SCALE) / SCALES_PER_OCTAVE).exp2()
}

/// The soft bits of one candidate.
#[derive(Clone, Copy)]
pub(crate) struct SoftBits<'a> {
    pub(crate) values: &'a [i8],
    /// The LLR that a value of 1 stands for at nominal power.
    pub(crate) nats_per_unit: f32,
}

/// What the soft bits say for one code word.
#[derive(Clone, Copy)]
pub(super) struct Evidence {
    /// log2 of the likelihood ratio.
    pub(super) bits: f32,
    /// The LLR, in bits, that a soft bit of 1 turned out to stand for.
    pub(super) bits_per_unit: f32,
}

impl SoftBits<'_> {
    pub(super) fn evidence(self, verdict: &Verdict) -> Evidence {
        let mut evidence = if verdict.correlation == verdict.energy as i32 {
            self.weigh(&[1], |soft, _| soft.saturating_abs())
        } else {
            self.weigh(Word::of(verdict).signs(), i8::wrapping_mul)
        };

        // Some transmitters fill unused CCEs with constant bits. Those are a code word too, and
        // what noise makes of them must be judged against it.
        let sum: i32 = self.values.iter().map(|&soft| i32::from(soft)).sum();
        if 2 * sum.abs() >= verdict.correlation {
            evidence.bits -= self.weigh(&[sum.signum() as i8], i8::wrapping_mul).bits.max(0.0);
        }
        evidence
    }

    /// Whether the word is wrong in far more places than the noise allows.
    ///
    /// Patterned filler can repeat with the circular buffer, so that the best fit to one turn counts
    /// again in every other. But that fit is wrong in about one place in six, however clear they are.
    pub(super) fn contradict(self, verdict: &Verdict) -> bool {
        let places = 3 * (usize::from(verdict.payload_bits) + CRC_BITS);
        let most_wrong = (MOST_WRONG_SHARE * places as f32) as usize;
        let clear = CLEAR_NATS / self.nats_per_unit;
        let against = (verdict.energy as i32 - verdict.correlation) as f32 / 2.0;
        if self.values.len() <= places || against <= clear * most_wrong as f32 {
            return false;
        }
        let (steps, agreements) = Word::of(verdict).agreements(self.values);
        let wrong =
            agreements[..steps].as_flattened().iter().filter(|&&sum| f32::from(sum) < -clear);
        wrong.count() > most_wrong
    }

    /// The evidence at the best scale, for the soft bits as `signed` makes them with `signs` repeated.
    #[inline(always)]
    fn weigh(self, signs: &[i8], signed: impl Fn(i8, i8) -> i8) -> Evidence {
        let mut agreements = [0; goshawk_engine::arithmetic::MAX_CANDIDATE_LEN];
        let agreements = &mut agreements[..self.values.len()];
        if let [sign] = *signs {
            agreements
                .iter_mut()
                .zip(self.values)
                .for_each(|(out, &soft)| *out = signed(soft, sign));
        } else {
            for (out, turn) in
                agreements.chunks_mut(signs.len()).zip(self.values.chunks(signs.len()))
            {
                out.iter_mut()
                    .zip(turn)
                    .zip(signs)
                    .for_each(|((out, &soft), &sign)| *out = signed(soft, sign));
            }
        }
        let nominal = (UNIT_SCALE + SCALES_PER_OCTAVE * self.nats_per_unit.log2())
            .clamp(0.0, (SCALES - 1) as f32);
        let net = |(scale, sum): (usize, f32)| {
            (scale, sum - COST_PER_SCALE * (scale as f32 - nominal).abs())
        };
        let scales = sum_terms(agreements).into_iter().enumerate().map(net);
        let (scale, bits) =
            scales.fold((0, f32::MIN), |best, next| if next.1 > best.1 { next } else { best });
        // Without disagreement any scale fits, so it is never trusted beyond the nominal one.
        Evidence { bits, bits_per_unit: nats_at(scale).min(1.3 * self.nats_per_unit) * LOG2_E }
    }
}

/// Lengths are even, and two sums halve the chain of dependent additions.
fn sum_terms(agreements: &[i8]) -> ByScale {
    let terms = &TERMS.0;
    vectorised(
        #[inline(always)]
        || {
            let mut sums = [[0.0; SCALES]; 2];
            for pair in agreements.as_chunks::<2>().0 {
                for (sums, &agreement) in sums.iter_mut().zip(pair) {
                    sums.iter_mut()
                        .zip(&terms[usize::from(agreement as u8)])
                        .for_each(|(sum, term)| *sum += term);
                }
            }
            let [mut total, other] = sums;
            total.iter_mut().zip(other).for_each(|(total, other)| *total += other);
            total
        },
    )
}

#[cfg(test)]
mod tests {
    use goshawk_lte::sequence::Gold;

    use super::super::word::tests::{clean_word, soft_bits, verdict};
    use super::*;

    fn evidence_of(values: &[i8]) -> f32 {
        SoftBits { values, nats_per_unit: 0.5 }.evidence(&verdict(values)).bits
    }

    #[test]
    fn a_clean_word_is_worth_its_length_and_an_error_costs_some() {
        let mut word = clean_word(288);
        assert!((evidence_of(&word) - 288.0).abs() < 1.0);
        word[200] = -word[200];
        assert!((270.0..282.0).contains(&evidence_of(&word)));
    }

    #[test]
    fn the_best_fit_to_random_bits_is_worth_little_more_than_it_takes_to_name() {
        for seed in 1..50 {
            assert!(evidence_of(&soft_bits(Gold::new(seed).take(144))) < 27.0 + 16.0 + 5.0);
        }
    }

    #[test]
    fn filler_that_repeats_with_the_circular_buffer_contradicts_its_best_fit() {
        let contradicts =
            |values: &[i8]| SoftBits { values, nats_per_unit: 0.5 }.contradict(&verdict(values));
        for seed in 1..20 {
            let turn = soft_bits(Gold::new(seed).take(129));
            assert!(contradicts(&turn.iter().copied().cycle().take(576).collect::<Vec<_>>()));
        }
        let mut struck = clean_word(576);
        struck[100..140].iter_mut().for_each(|soft| *soft = -*soft);
        assert!(!contradicts(&struck));
    }

    #[test]
    fn constant_filler_is_worth_nothing() {
        assert!(evidence_of(&[30; 144]) < 1.0);
        assert!(evidence_of(&[-30; 144]) < 1.0);
    }
}

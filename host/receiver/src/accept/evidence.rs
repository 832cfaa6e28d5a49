//! How much likelier the soft bits are under a code word than under random signs.
//!
//! The ratio is the product of `2 / (1 + exp(-llr))` over the bits, each LLR signed by whether it
//! agrees. For noise, filler or another cell's signal its mean is 1, whatever the scale of the
//! LLRs. So it exceeds `2^b` with a probability of at most `2^-b`, even if the noise was misjudged.

use std::array;
use std::sync::{LazyLock, OnceLock};

use goshawk_engine::Verdict;
use goshawk_engine::arithmetic::MAX_BLOCK_BITS;
use goshawk_lte::coding::{self, CRC_BITS};

use crate::signal::vector::vectorised;

/// DCIs differ in power, so the ratio is taken at this many scales, each 2^(2/3) times the last.
const SCALES: usize = 16;
const SCALES_PER_OCTAVE: f32 = 1.5;
/// The scale at which a soft bit of 1 is 1 nat.
const UNIT_SCALE: f32 = 12.0;
/// What it costs to be one scale away from the nominal one.
const COST_PER_SCALE: f32 = 0.3;

/// The term of one bit at each scale, by its signed soft bit read as unsigned.
static TERMS: LazyLock<[[f32; SCALES]; 256]> = LazyLock::new(|| {
    array::from_fn(|soft| {
        array::from_fn(|scale| {
            let llr = f64::from(soft as i8)
                * f64::from((scale as f32 - UNIT_SCALE) / SCALES_PER_OCTAVE).exp2();
            (1.0 - (-llr).exp().ln_1p() / std::f64::consts::LN_2) as f32
        })
    })
});

/// log2 of the likelihood ratio for the code word of `verdict`.
pub(super) fn evidence(verdict: &Verdict, soft_bits: &[i8], nats_per_unit: f32) -> f32 {
    let nominal =
        (UNIT_SCALE + SCALES_PER_OCTAVE * nats_per_unit.log2()).clamp(0.0, (SCALES - 1) as f32);
    let own = if verdict.correlation == verdict.energy as i32 {
        best_scale(soft_bits.iter().map(|soft| soft.saturating_abs()), nominal)
    } else {
        let (word, len) = signs(verdict);
        let agreements = soft_bits
            .chunks(len)
            .flat_map(|turn| turn.iter().zip(&word).map(|(soft, sign)| soft.wrapping_mul(*sign)));
        best_scale(agreements, nominal)
    };

    // Some transmitters fill unused CCEs with constant bits. Those are a code word too, and what
    // noise makes of them must be judged against it.
    let sum: i32 = soft_bits.iter().map(|&soft| i32::from(soft)).sum();
    if 2 * sum.abs() < verdict.correlation {
        return own;
    }
    let constant = soft_bits.iter().map(|soft| soft.wrapping_mul(sum.signum() as i8));
    own - best_scale(constant, nominal).max(0.0)
}

fn best_scale(agreements: impl Iterator<Item = i8>, nominal: f32) -> f32 {
    let terms = &*TERMS;
    let sums = vectorised(
        #[inline(always)]
        || {
            agreements.fold([0.0; SCALES], |sums, agreement| {
                let term = &terms[usize::from(agreement as u8)];
                array::from_fn(|scale| sums[scale] + term[scale])
            })
        },
    );
    let net = sums
        .iter()
        .enumerate()
        .map(|(scale, sum)| sum - COST_PER_SCALE * (scale as f32 - nominal).abs());
    net.fold(f32::MIN, f32::max)
}

/// One turn of the circular buffer as 1 and -1, and its length.
fn signs(verdict: &Verdict) -> ([i8; 3 * MAX_BLOCK_BITS], usize) {
    static ORDERS: [OnceLock<Vec<u16>>; MAX_BLOCK_BITS + 1] =
        [const { OnceLock::new() }; MAX_BLOCK_BITS + 1];
    let payload = verdict.payload();
    let block_bits = payload.len() + CRC_BITS;
    let parity = coding::crc16(payload) ^ verdict.mask;
    let parity_bits = (0..CRC_BITS).rev().map(|bit| (parity >> bit) as u8 & 1);

    // The encoder starts in the state that the last six parity bits leave.
    let mut state = usize::from(parity.reverse_bits() >> 10);
    let mut outputs = [0; MAX_BLOCK_BITS];
    for (output, bit) in outputs.iter_mut().zip(payload.bits().chain(parity_bits)) {
        let register = usize::from(bit) << 6 | state;
        (*output, state) = (coding::trellis_output(register), register >> 1);
    }
    let steps = ORDERS[block_bits]
        .get_or_init(|| coding::sub_block_order(block_bits).map(|step| step as u16).collect());
    let mut word = [0; 3 * MAX_BLOCK_BITS];
    for (stream, word) in word.chunks_exact_mut(block_bits).take(3).enumerate() {
        for (sign, &step) in word.iter_mut().zip(steps) {
            *sign = 1 - 2 * (outputs[usize::from(step)] >> stream & 1) as i8;
        }
    }
    (word, 3 * block_bits)
}

#[cfg(test)]
mod tests {
    use goshawk_engine::{Batch, Candidate, reference};
    use goshawk_lte::Payload;
    use goshawk_lte::sequence::Gold;

    use super::*;

    fn evidence_of(soft_bits: &[i8]) -> f32 {
        let mut batch = Batch::default();
        batch.push_soft_bits(soft_bits).unwrap();
        batch
            .push_candidate(Candidate {
                start: 0,
                len: soft_bits.len() as u16,
                payload_bits: 27,
                min_match: 0,
            })
            .unwrap();
        evidence(&reference::decode(&batch).verdicts[0], soft_bits, 0.5)
    }

    fn soft_bits(bits: impl IntoIterator<Item = u8>) -> Vec<i8> {
        bits.into_iter().map(|bit| 30 - 60 * bit as i8).collect()
    }

    #[test]
    fn a_clean_word_is_worth_its_length_and_an_error_costs_some() {
        let payload = Payload::from_binary("100101101110010100011010010").unwrap();
        let mut word = soft_bits(coding::encode(payload, 0x4A7C, 288));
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
    fn constant_filler_is_worth_nothing() {
        assert!(evidence_of(&[30; 144]) < 1.0);
        assert!(evidence_of(&[-30; 144]) < 1.0);
    }
}

//! The code words that come close to a verdict's.
//!
//! The code is linear, so each rival is the word plus a detour from the all-zero path, on a trellis
//! whose branches cost the agreement of the bits that they flip.

use std::array;

use goshawk_engine::Verdict;
use goshawk_engine::arithmetic::MAX_BLOCK_BITS;
use goshawk_lte::coding::{self, CRC_BITS, STATES};
use goshawk_lte::{Payload, Rnti};

use super::evidence::SoftBits;
use super::word::Word;
use crate::signal::vector::vectorised;

/// Detours that begin at the end of the block wrap round for up to this many steps.
const OVERRUN: usize = 28;
const UNREACHED: i16 = i16::MAX / 2;
/// A DCI for a configured UE needs about this many bits of evidence beyond its payload.
const LEAST_SURPLUS: f32 = 10.0;
/// A word that leads all rivals by this many bits is left alone: it is some other UE's.
const SAFE_LEAD: f32 = 6.0;
/// Rivals are tried up to this many bits behind, and for this many trellis steps in all.
const REACH: f32 = 12.0;
const MOST_STEPS: usize = 8000;

/// The cheapest ways back to the all-zero path.
pub(super) struct Rivals {
    block_bits: usize,
    /// For each step and stream, the sum of its soft bits, signed by whether they agree.
    agreements: [[i16; 3]; MAX_BLOCK_BITS],
    /// By step, then state.
    to_go: Vec<[i16; STATES]>,
}

/// A detour as far as it has gone.
#[derive(Clone, Copy)]
struct Detour {
    step: usize,
    state: usize,
    cost: i16,
    /// What it flips in the payload, left-aligned, and in the CRC.
    payload: u128,
    parity: u16,
}

impl Rivals {
    pub(super) fn of(verdict: &Verdict, soft_bits: &[i8]) -> Self {
        const HALF: usize = STATES / 2;
        let (block_bits, agreements) = Word::of(verdict).agreements(soft_bits);
        let mut rivals =
            Self { block_bits, agreements, to_go: vec![[0; STATES]; block_bits + OVERRUN + 1] };
        rivals.to_go[block_bits + OVERRUN][1..].fill(UNREACHED);
        // Every generator has its first and last tap, so a butterfly's branches are one output
        // and its complement.
        let flips: [[i16; HALF]; 3] = [0, 1, 2].map(|stream| {
            array::from_fn(|pair| -i16::from(coding::trellis_output(2 * pair) >> stream & 1))
        });
        vectorised(
            #[inline(always)]
            || {
                for step in (0..block_bits + OVERRUN).rev() {
                    let ([a, b, c], next) =
                        (rivals.agreements[step % block_bits], rivals.to_go[step + 1]);
                    for (pair, costs) in
                        rivals.to_go[step].as_chunks_mut::<2>().0.iter_mut().enumerate()
                    {
                        let direct =
                            (flips[0][pair] & a) + (flips[1][pair] & b) + (flips[2][pair] & c);
                        let (crossed, low, high) =
                            (a + b + c - direct, next[pair], next[HALF + pair]);
                        costs[0] = (direct + low).min(crossed + high).clamp(-UNREACHED, UNREACHED);
                        costs[1] = (crossed + low).min(direct + high).clamp(-UNREACHED, UNREACHED);
                    }
                    rivals.to_go[step][0] = 0;
                }
            },
        );
        rivals
    }

    /// By how much, in soft-bit units, the word fits better than any other.
    pub(super) fn lead(&self) -> i16 {
        self.departures().map(|detour| self.least_cost(&detour)).min().unwrap_or(UNREACHED)
    }

    /// The cheapest whole detour up to `limit` that `is_wanted`.
    fn cheapest(&self, mut limit: i16, is_wanted: impl Fn(&Detour) -> bool) -> Option<Detour> {
        let (mut open, mut best): (Vec<Detour>, _) = (self.departures().collect(), None);
        for _ in 0..MOST_STEPS {
            let Some(detour) = open.pop() else { break };
            if self.least_cost(&detour) > limit {
                continue;
            }
            if detour.state != 0 {
                open.extend([0, 1].map(|bit| self.advance(detour, bit)));
            } else if is_wanted(&detour) {
                (limit, best) = (detour.cost, Some(detour));
            }
        }
        best
    }

    fn departures(&self) -> impl Iterator<Item = Detour> {
        (0..self.block_bits)
            .map(|step| self.advance(Detour { step, state: 0, cost: 0, payload: 0, parity: 0 }, 1))
    }

    fn least_cost(&self, detour: &Detour) -> i16 {
        detour.cost.saturating_add(self.to_go[detour.step][detour.state])
    }

    fn advance(&self, mut detour: Detour, bit: usize) -> Detour {
        let (place, register) = (detour.step % self.block_bits, bit << 6 | detour.state);
        let flipped = (0..3).filter(|stream| coding::trellis_output(register) >> stream & 1 == 1);
        detour.cost += flipped.map(|stream| self.agreements[place][stream]).sum::<i16>();
        match self.block_bits - 1 - place {
            from_end @ ..CRC_BITS => detour.parity ^= (bit as u16) << from_end,
            _ => detour.payload ^= (bit as u128) << (Payload::MAX_BITS - 1 - place),
        }
        Detour { step: detour.step + 1, state: register >> 1, ..detour }
    }
}

/// List decoding for configured UEs: if `verdict` has none of `rntis` but is a close call, the
/// best rival that has one. The RNTIs are few, so hardly any rival has one by chance.
pub(crate) fn corrected(
    verdict: &Verdict,
    soft_bits: &SoftBits<'_>,
    rntis: impl Iterator<Item = Rnti> + Clone,
) -> Option<Verdict> {
    let is_expected = |mask: u16| rntis.clone().any(|rnti| rnti.get() == mask);
    if rntis.clone().next().is_none() || is_expected(verdict.mask) {
        return None;
    }
    let (payload, bits_per_unit) = (verdict.payload(), soft_bits.bits_per_unit(verdict));
    let surplus = soft_bits.evidence(verdict) - payload.len() as f32 - LEAST_SURPLUS;
    let rivals = (surplus > 0.0).then(|| Rivals::of(verdict, soft_bits.values))?;
    if f32::from(rivals.lead()) * bits_per_unit > SAFE_LEAD {
        return None;
    }
    let mask = |detour: &Detour| {
        verdict.mask
            ^ detour.parity
            ^ coding::crc16(Payload::from_left_aligned(detour.payload, payload.len()))
    };
    let limit = (surplus.min(REACH) / bits_per_unit).min(4096.0) as i16;
    let detour = rivals.cheapest(limit, |detour| is_expected(mask(detour)))?;
    Some(Verdict {
        payload: array::from_fn(|word| {
            verdict.payload[word] ^ (detour.payload >> (96 - 32 * word)) as u32
        }),
        mask: mask(&detour),
        correlation: verdict.correlation - 2 * i32::from(detour.cost),
        ..*verdict
    })
}

#[cfg(test)]
mod tests {
    use super::super::evidence::SoftRun;
    use super::super::word::tests::{clean_word, soft_bits, verdict};
    use super::*;

    #[test]
    fn a_clean_word_leads_by_the_free_distance() {
        for (streams, free_distance) in [(2, 10), (3, 15), (6, 30)] {
            let rivals = Rivals::of(&verdict(&clean_word(288)), &clean_word(streams * 43));
            assert_eq!(rivals.lead(), 30 * free_distance);
        }
    }

    #[test]
    fn a_close_call_is_corrected_to_the_expected_rnti_and_a_clear_word_is_not() {
        let (sent, other) =
            (clean_word(144), Payload::from_binary("000000000110100000000000000").unwrap());
        let truth = verdict(&sent);
        // A word that differs in three payload bits, but not in the CRC as sent.
        let difference = soft_bits(coding::encode(other, coding::crc16(other), 144));
        let between = |level: i8| -> Vec<i8> {
            sent.iter()
                .zip(&difference)
                .map(|(&soft, &flip)| if flip < 0 { -soft.signum() * level } else { soft })
                .collect()
        };
        let correct = |values: &[i8]| {
            corrected(
                &verdict(values),
                &SoftRun::new(values, 0.05).whole(),
                Rnti::new(truth.mask).into_iter(),
            )
        };

        assert_ne!(verdict(&between(3)).mask, truth.mask);
        let rescued = correct(&between(3)).unwrap();
        assert_eq!((rescued.payload, rescued.mask), (truth.payload, truth.mask));
        assert_eq!(correct(&between(30)), None);
    }
}

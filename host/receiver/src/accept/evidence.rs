//! How much likelier the soft bits are under a code word than under random signs.
//!
//! The ratio is the product of `2 / (1 + exp(-llr))` over the bits, each LLR signed by whether it
//! agrees. For noise, filler or another cell's signal its mean is 1, whatever the scale of the
//! LLRs. So at one scale it exceeds `2^b` with a probability of at most `2^-b`, even if the noise was
//! misjudged. Taking the best of 16 scales makes that up to 3.2 bits likelier.
//!
//! A bit's term falls by just its LLR if it disagrees. So the ratio follows from that of the hard
//! decisions, which all sizes share, and a verdict's correlation. The word need not be encoded.

use std::array;
use std::cell::OnceCell;
use std::f32::consts::LOG2_E;
use std::ops::Range;
use std::sync::LazyLock;

use goshawk_engine::Verdict;
use goshawk_engine::arithmetic::MAX_BLOCK_BITS;
use goshawk_lte::BITS_PER_CCE;
use goshawk_lte::coding::CRC_BITS;

use super::word::Word;
use crate::signal::vector::{larger, vectorised};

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

#[repr(align(64))]
struct Tables {
    /// The term of a bit that agrees, by its soft bit read as unsigned.
    terms: [ByScale; 256],
    /// The LLR, in bits, of a soft bit of 1.
    units: ByScale,
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let units: ByScale =
        array::from_fn(|scale| ((scale as f32 - UNIT_SCALE) / SCALES_PER_OCTAVE).exp2() * LOG2_E);
    let term = |llr: f32| 1.0 - (-llr).exp2().ln_1p() * LOG2_E;
    let terms = array::from_fn(|soft| units.map(|unit| term(f32::from(soft as i8).abs() * unit)));
    Tables { terms, units }
});

/// What some soft bits add up to, whatever the word.
#[derive(Clone, Copy, Default)]
struct Sums {
    /// The evidence for their hard decisions.
    flawless: ByScale,
    values: i32,
}

impl Sums {
    #[inline(always)]
    fn of(values: &[i8], terms: &[ByScale; 256]) -> Self {
        // Four sums quarter the chain of dependent additions.
        let (mut sums, (fours, rest)) = ([[0.0; SCALES]; 4], values.as_chunks::<4>());
        for four in fours {
            for (sums, &soft) in sums.iter_mut().zip(four) {
                add(sums, &terms[usize::from(soft as u8)]);
            }
        }
        let [mut flawless, others @ ..] = sums;
        others.iter().for_each(|sums| add(&mut flawless, sums));
        rest.iter().for_each(|&soft| add(&mut flawless, &terms[usize::from(soft as u8)]));
        Self { flawless, values: values.iter().map(|&soft| i32::from(soft)).sum() }
    }
}

#[inline(always)]
fn add(sums: &mut ByScale, terms: &ByScale) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

/// The soft bits of a control region or an SPDCCH candidate. Places of several levels share the
/// sums of each CCE.
pub(crate) struct SoftRun<'a> {
    values: &'a [i8],
    nats_per_unit: f32,
    /// What it costs to take each scale.
    costs: ByScale,
    by_cce: Vec<OnceCell<Sums>>,
}

impl<'a> SoftRun<'a> {
    /// `nats_per_unit` is the LLR that a value of 1 stands for at nominal power.
    pub(crate) fn new(values: &'a [i8], nats_per_unit: f32) -> Self {
        let nominal =
            (UNIT_SCALE + SCALES_PER_OCTAVE * nats_per_unit.log2()).clamp(0.0, (SCALES - 1) as f32);
        let costs = array::from_fn(|scale| -COST_PER_SCALE * (scale as f32 - nominal).abs());
        let by_cce = values.chunks(BITS_PER_CCE).map(|_| OnceCell::new()).collect();
        Self { values, nats_per_unit, costs, by_cce }
    }

    /// Those of `cces`, of which the last may be cut short by the end of the run.
    pub(crate) fn place(&self, cces: Range<usize>) -> SoftBits<'_> {
        let end = self.values.len().min(cces.end * BITS_PER_CCE);
        let values = &self.values[cces.start * BITS_PER_CCE..end];
        SoftBits { values, run: self, by_cce: &self.by_cce[cces], sums: OnceCell::new() }
    }

    #[cfg(test)]
    pub(super) fn whole(&self) -> SoftBits<'_> {
        self.place(0..self.by_cce.len())
    }
}

/// The soft bits of one place.
#[derive(Clone)]
pub(crate) struct SoftBits<'a> {
    pub(crate) values: &'a [i8],
    run: &'a SoftRun<'a>,
    by_cce: &'a [OnceCell<Sums>],
    /// Less the cost of each scale.
    sums: OnceCell<Sums>,
}

impl SoftBits<'_> {
    /// log2 of the likelihood ratio of the verdict's word.
    #[inline]
    pub(super) fn evidence(&self, verdict: &Verdict) -> f32 {
        // Some transmitters fill unused CCEs with constant bits. Those are a code word too, and
        // what noise makes of them must be judged against it.
        let (constant, energy) = (self.sums().values.abs(), verdict.energy);
        let filler = match 2 * constant >= verdict.correlation {
            true => best(self.by_scale(constant, energy)).max(0.0),
            false => 0.0,
        };
        best(self.by_scale(verdict.correlation, energy)) - filler
    }

    /// The LLR, in bits, that a soft bit of 1 turned out to stand for. Without disagreement any
    /// scale fits, so it is never trusted beyond the nominal one.
    pub(super) fn bits_per_unit(&self, verdict: &Verdict) -> f32 {
        let by_scale = self.by_scale(verdict.correlation, verdict.energy);
        let scale = by_scale.iter().position(|&bits| bits == best(by_scale)).unwrap_or(0);
        TABLES.units[scale].min(1.3 * self.run.nats_per_unit * LOG2_E)
    }

    #[inline]
    fn sums(&self) -> &Sums {
        self.sums.get_or_init(|| self.add_up())
    }

    fn add_up(&self) -> Sums {
        let terms = &TABLES.terms;
        vectorised(
            #[inline(always)]
            move || {
                let mut all = Sums { flawless: self.run.costs, values: 0 };
                for (values, known) in self.values.chunks(BITS_PER_CCE).zip(self.by_cce) {
                    // A closure for the cell would be compiled without the wider vectors.
                    let own = match known.get() {
                        Some(&own) => own,
                        None => Sums::of(values, terms),
                    };
                    known.set(own).ok();
                    add(&mut all.flawless, &own.flawless);
                    all.values += own.values;
                }
                all
            },
        )
    }

    #[inline]
    fn by_scale(&self, correlation: i32, energy: u32) -> ByScale {
        let (against, mut bits) =
            ((energy as i32 - correlation) as f32 / 2.0, self.sums().flawless);
        bits.iter_mut().zip(&TABLES.units).for_each(|(bits, unit)| *bits -= against * unit);
        bits
    }

    /// Whether the word is wrong in far more places than the noise allows.
    ///
    /// Patterned filler can repeat with the circular buffer, so that the best fit to one turn counts
    /// again in every other. But that fit is wrong in about one place in six, however clear they are.
    pub(super) fn contradict(&self, verdict: &Verdict) -> bool {
        let places = 3 * (usize::from(verdict.payload_bits) + CRC_BITS);
        let most_wrong = (MOST_WRONG_SHARE * places as f32) as usize;
        let clear = CLEAR_NATS / self.run.nats_per_unit;
        let against = (verdict.energy as i32 - verdict.correlation) as f32 / 2.0;
        if self.values.len() <= places || against <= clear * most_wrong as f32 {
            return false;
        }
        let mut sums = [0_i16; 3 * MAX_BLOCK_BITS];
        for turn in self.values.chunks(places) {
            sums.iter_mut().zip(turn).for_each(|(sum, &soft)| *sum += i16::from(soft));
        }
        let (word, least) = (Word::of(verdict), -(clear as i16));
        let is_wrong = |(sum, &sign): (&i16, &i8)| u16::from(sum * i16::from(sign) < least);
        usize::from(sums.iter().zip(word.signs()).map(is_wrong).sum::<u16>()) > most_wrong
    }
}

#[inline]
fn best(bits: ByScale) -> f32 {
    let mut best = [f32::MIN; 4];
    for quarter in bits.as_chunks::<4>().0 {
        best.iter_mut().zip(quarter).for_each(|(best, &bits)| *best = larger(*best, bits));
    }
    larger(larger(best[0], best[2]), larger(best[1], best[3]))
}

#[cfg(test)]
mod tests {
    use goshawk_lte::sequence::Gold;

    use super::super::word::tests::{clean_word, soft_bits, verdict};
    use super::*;

    fn evidence_of(values: &[i8]) -> f32 {
        SoftRun::new(values, 0.5).whole().evidence(&verdict(values))
    }

    #[test]
    fn the_evidence_is_the_likelihood_ratio_bit_by_bit() {
        let noise = Gold::new(7).zip(Gold::new(8)).map(|(a, b)| 33 * (a as i8 - b as i8));
        let values: Vec<i8> = clean_word(288).iter().zip(noise).map(|(a, b)| a + b).collect();
        let signs = clean_word(288).into_iter().map(i8::signum);
        let at_scale = |scale: i32| {
            let nats = (f64::from(scale - 12) / 1.5).exp2();
            let llrs = values.iter().zip(signs.clone()).map(|(&a, b)| f64::from(a * b) * nats);
            let ratio: f64 = llrs.map(|llr| (2.0 / (1.0 + (-llr).exp())).log2()).sum();
            ratio - 0.3 * (f64::from(scale) - 10.5).abs()
        };
        let expected = (0..16).map(at_scale).fold(f64::MIN, f64::max);
        assert!(expected < 250.0 && (f64::from(evidence_of(&values)) - expected).abs() < 0.01);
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
            |values: &[i8]| SoftRun::new(values, 0.5).whole().contradict(&verdict(values));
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

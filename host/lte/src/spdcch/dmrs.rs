//! The reference signal of a DMRS-based SPDCCH, port 107 (36.211 6.10.3A, 6.10.3.2).

use num_complex::Complex32;

use super::context::Masks;
use super::{Candidate, Context, CrsMapping, Set, Sreg};
use crate::sequence::Gold;
use crate::{Re, SUBCARRIERS_PER_PRB, TtiLength};

/// Values of the sequence for each symbol: two in each of 110 PRBs.
const VALUES_PER_SYMBOL: usize = 220;

/// The DMRS takes the first two symbols of an SPDCCH.
const SYMBOLS: usize = 2;

/// One RE of the DMRS.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pilot {
    /// Its place.
    pub re: Re,
    /// What is sent there, at unit power and before the precoder.
    pub value: Complex32,
}

/// The subcarriers for `m' = 0, 1`, in an even and in an odd PRB.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Pattern([[u8; 2]; 2]);

impl Pattern {
    const BASELINE: Self = Self([[1, 8], [3, 10]]);
    const BASELINE_OF_PORTS_9_AND_10: Self = Self([[0, 7], [2, 9]]);
    /// Unconfirmed: the lower subcarrier is `m' = 0`.
    const SHIFTED: [Self; 3] =
        [Self([[2, 8], [4, 11]]), Self([[2, 8], [3, 11]]), Self([[1, 9], [3, 10]])];

    /// The pattern of a TTI with the reference signals `taken`; an MBSFN subframe has no `crs`.
    ///
    /// Unconfirmed: one overlap, in an even or an odd PRB, shifts all PRBs of the subslot.
    pub(super) fn choose(
        length: TtiLength,
        crs: Option<CrsMapping>,
        taken: &Masks,
        four_layers: bool,
    ) -> Self {
        let shifted = match length {
            TtiLength::Slot => crs.is_some(),
            TtiLength::Subslot => {
                Self::BASELINE.overlaps(taken)
                    || (four_layers && Self::BASELINE_OF_PORTS_9_AND_10.overlaps(taken))
            }
        };
        if shifted { Self::SHIFTED[crs.map_or(0, |crs| crs.shift % 3)] } else { Self::BASELINE }
    }

    fn overlaps(self, taken: &Masks) -> bool {
        let mut prbs = taken[..SYMBOLS].iter().flat_map(|masks| masks.iter().enumerate());
        prbs.any(|(prb, mask)| mask & self.subcarriers(prb) != 0)
    }

    fn subcarriers(self, prb: usize) -> u16 {
        self.0[prb % 2].iter().map(|k| 1 << k).sum()
    }
}

impl Context {
    /// The subcarriers of `sreg` that a DMRS-based SPDCCH keeps for its DMRS.
    pub(super) fn dmrs_subcarriers(&self, sreg: Sreg) -> u16 {
        let has_dmrs = sreg.symbol < self.symbols().start + SYMBOLS;
        if has_dmrs { self.dmrs.subcarriers(sreg.prb) } else { 0 }
    }
}

impl Set {
    /// The precoding groups of `candidate`, one for each SCCE; none in a CRS-based set.
    ///
    /// Group `g` is PRBs `2g` and `2g + 1`, which share a precoder (36.213 9.1.6.3).
    pub fn groups(&self, candidate: &Candidate) -> impl Iterator<Item = usize> {
        let scces = candidate.scces().filter(|_| self.config().is_dmrs_based());
        scces.map(|scce| self.prbs()[2 * scce] / 2)
    }

    /// The pilots of `group`, symbol by symbol: eight, less those that another signal displaces.
    pub fn dmrs(&self, context: &Context, group: usize) -> Vec<Pilot> {
        let sequence = Gold::new(self.dmrs_init(context.subframe()));
        let mut pilots = Vec::new();
        for (l, symbol) in context.symbols().take(SYMBOLS).enumerate() {
            let values = sequence.clone().symbols().skip(VALUES_PER_SYMBOL * l + 4 * group);
            let places = (2 * group..2 * group + 2)
                .flat_map(|prb| context.dmrs.0[prb % 2].map(|k| (prb, usize::from(k))));
            for ((prb, k), value) in places.zip(values) {
                let re = Re::new(symbol, SUBCARRIERS_PER_PRB * prb + k);
                let is_free = context.reference_signals(Sreg { symbol, prb }) >> k & 1 == 0;
                if is_free && !context.is_broadcast(re) {
                    pilots.push(Pilot { re, value });
                }
            }
        }
        pilots
    }

    pub(super) fn dmrs_init(&self, subframe: usize) -> u32 {
        (((subframe + 1) * (2 * self.config().scrambling_id + 1)) << 16 | 2) as u32
    }
}

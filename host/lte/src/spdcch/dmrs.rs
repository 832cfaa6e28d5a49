//! The reference signal of a DMRS-based SPDCCH, port 107 (36.211 6.10.3A, 6.10.3.2).

use num_complex::Complex32;

use super::dmrs_pattern::SYMBOLS;
use super::{Candidate, Context, Set, Sreg};
use crate::sequence::Gold;
use crate::{Re, SUBCARRIERS_PER_PRB};

/// Values of the sequence for each symbol: two in each of 110 PRBs.
const VALUES_PER_SYMBOL: usize = 220;

/// One RE of the DMRS.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pilot {
    /// Its place.
    pub re: Re,
    /// What is sent there, at unit power and before the precoder.
    pub value: Complex32,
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

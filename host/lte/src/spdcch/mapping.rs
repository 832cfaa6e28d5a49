//! From a candidate to its resource elements (36.211 6.8C.5).

use super::set::CRS_SREGS_PER_SCCE;
use super::{Candidate, Context, Set, Sreg};
use crate::{Ports, Re, SUBCARRIERS_PER_PRB};

/// The RE that one QPSK symbol is mapped to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MappedRe {
    /// Its place.
    pub re: Re,
    /// Whether PSS, SSS or PBCH is sent there instead, so that the symbol is lost.
    pub punctured: bool,
}

impl Set {
    /// The antenna ports to precode for: the cell's in a CRS-based set, otherwise one.
    pub fn ports(&self, context: &Context) -> Ports {
        if self.config().is_dmrs_based() { Ports::One } else { context.cell().ports }
    }

    /// The REs of one of this set's candidates, in mapping order; the code word has two bits for
    /// each. With transmit diversity they come in pairs. CSI-RS can leave few, or none.
    pub fn res(&self, context: &Context, candidate: &Candidate) -> Vec<MappedRe> {
        let sregs = self.sregs_in_mapping_order(context, candidate);
        let res = sregs.into_iter().flat_map(|sreg| {
            let usable = self.usable_subcarriers(context, sreg);
            let subcarriers = (0..SUBCARRIERS_PER_PRB).filter(move |k| usable >> k & 1 == 1);
            subcarriers.map(move |k| Re::new(sreg.symbol, SUBCARRIERS_PER_PRB * sreg.prb + k))
        });
        res.map(|re| MappedRe { re, punctured: context.is_broadcast(re) }).collect()
    }

    /// Unconfirmed: the interleaver's rows follow `i` even where a candidate wraps around the set.
    pub(crate) fn sregs_in_mapping_order(
        &self,
        context: &Context,
        candidate: &Candidate,
    ) -> Vec<Sreg> {
        let mut rows: Vec<Sreg> =
            candidate.scces().flat_map(|scce| self.sregs(context, scce)).collect();
        if self.config().is_dmrs_based() {
            rows.sort_unstable();
            return rows;
        }
        let column = |j| rows[j..].iter().step_by(CRS_SREGS_PER_SCCE);
        (0..CRS_SREGS_PER_SCCE).flat_map(column).copied().collect()
    }

    /// Unconfirmed: transmit diversity drops the highest usable RE of each SREG with an odd number.
    fn usable_subcarriers(&self, context: &Context, sreg: Sreg) -> u16 {
        let dmrs = if self.config().is_dmrs_based() { context.dmrs_subcarriers(sreg) } else { 0 };
        let usable = !(context.avoided(sreg) | dmrs) & ((1 << SUBCARRIERS_PER_PRB) - 1);
        let has_odd_re = self.ports(context) != Ports::One && usable.count_ones() % 2 == 1;
        if has_odd_re { usable ^ 1 << usable.ilog2() } else { usable }
    }
}

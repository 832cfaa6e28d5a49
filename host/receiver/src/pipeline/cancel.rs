//! What a strong cell's decoded subframe takes out of the samples of the weaker ones.

use goshawk_lte::region::RES_PER_CCE;
use goshawk_lte::{BITS_PER_CCE, coding};

use super::prepare::SCRATCH;
use super::work::Work;
use crate::estimate::{Estimator, FrontEnd, Measurement, Rebuilder, Replica};
use crate::signal::Baseband;

impl Work {
    /// Its CRS, its PCFICH and the DCIs that its first pass made sure of.
    pub(super) fn replica(&self, front: &FrontEnd, baseband: &dyn Baseband) -> Option<Replica> {
        let header = self.header?;
        let region = self.plan.pdcch(header.time, header.kind, header.cfi);
        let symbols = 0..front.cell.cp.symbols_per_subframe();
        SCRATCH.with_borrow_mut(|scratch| {
            let estimator = Estimator::new(
                front,
                baseband,
                self.count(),
                symbols,
                scratch,
                &mut Measurement::default(),
            );
            let mut rebuilder = Rebuilder::new(estimator);
            rebuilder
                .add_bits(&self.plan.pcfich.res, self.plan.pcfich.bits(header.time, header.cfi));
            let mut taken = 0;
            for finding in self.buffers.findings.iter().filter(|finding| finding.is_convincing()) {
                let (place, cces) = (finding.place, finding.place.footprint.cces());
                if cces != 0 && cces & taken == 0 {
                    taken |= cces;
                    let res =
                        place.cce * RES_PER_CCE..(place.cce + place.level.cces()) * RES_PER_CCE;
                    let mut bits = coding::encode(
                        finding.payload,
                        finding.rnti.get(),
                        place.level.cces() * BITS_PER_CCE,
                    );
                    let inversions = region.map.entries()[res.clone()]
                        .iter()
                        .flat_map(|entry| [0, 1].map(|bit| entry.is_inverted(bit)));
                    bits.iter_mut()
                        .zip(inversions)
                        .for_each(|(bit, is_inverted)| *bit ^= u8::from(is_inverted));
                    rebuilder.add_bits(&region.region.pdcch()[res], &bits);
                }
            }
            Some(rebuilder.finish())
        })
    }
}

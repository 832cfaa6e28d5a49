//! The soft bits of a control region, for the passes that no longer have its grid.

use std::ops::Range;
use std::sync::Arc;

use goshawk_engine::{Batch, BatchError, Candidate, Decoded};
use goshawk_lte::BITS_PER_CCE;

/// They stay in the result of their batch.
#[derive(Default)]
pub(super) struct RegionBits {
    decoded: Option<Arc<Decoded>>,
    bits: Range<usize>,
}

impl RegionBits {
    pub(super) fn new(decoded: &Arc<Decoded>, bits: Range<usize>) -> Self {
        Self { decoded: Some(Arc::clone(decoded)), bits }
    }

    pub(super) fn values(&self) -> &[i8] {
        self.decoded.as_ref().map_or(&[], |decoded| &decoded.soft_bits[self.bits.clone()])
    }

    /// Adds `candidates` to `batch`, in a run of just the CCEs that they lie on.
    pub(super) fn push(
        &self,
        candidates: &[Candidate],
        batch: &mut Batch,
    ) -> Result<(), BatchError> {
        let first_cce = |candidate: &Candidate| candidate.start as usize / BITS_PER_CCE;
        let places = candidates.chunk_by(|a, b| (a.start, a.len) == (b.start, b.len));
        let cces_of = |it: &Candidate| {
            ((1_u128 << (usize::from(it.len) / BITS_PER_CCE)) - 1) << first_cce(it)
        };
        let used = places.fold(0, |cces, of_place| cces | cces_of(&of_place[0]));
        let (mut kept, mut starts) =
            (Vec::with_capacity(self.bits.len()), [0; u128::BITS as usize]);
        let all = self.values().as_chunks::<BITS_PER_CCE>().0.iter().enumerate();
        for (cce, bits) in all.filter(|(cce, _)| used >> cce & 1 == 1) {
            starts[cce] = kept.len() as u32;
            kept.extend_from_slice(bits);
        }
        batch.push_soft_bits(&kept)?;
        let moved = |it: &Candidate| Candidate { start: starts[first_cce(it)], ..*it };
        candidates.iter().try_for_each(|it| batch.push_candidate(moved(it)))
    }
}

#[cfg(test)]
mod tests {
    use goshawk_engine::reference;
    use goshawk_lte::sequence::Gold;

    use super::*;

    #[test]
    fn the_cces_in_use_give_the_verdicts_of_the_whole_region() {
        let mut decoded = Decoded::default();
        decoded.soft_bits = Gold::new(3).take(8 + 87 * 72).map(|bit| 20 - 40 * bit as i8).collect();
        let region = RegionBits::new(&Arc::new(decoded), 8..8 + 87 * 72);
        let candidates =
            [(64, 8), (8, 4), (68, 2), (86, 1), (3, 1)].map(|(cce, level): (u32, u16)| Candidate {
                start: 72 * cce,
                len: 72 * level,
                payload_bits: 28,
                min_match: 0,
            });
        let [mut whole, mut part] = [(); 2].map(|()| Batch::default());
        whole.push_soft_bits(region.values()).unwrap();
        candidates.iter().for_each(|&it| whole.push_candidate(it).unwrap());
        region.push(&candidates, &mut part).unwrap();
        part.return_soft_bits(true);
        let (whole, part) = (reference::decode(&whole), reference::decode(&part));
        assert_eq!((part.verdicts, part.soft_bits.len()), (whole.verdicts, 14 * 72));
    }
}

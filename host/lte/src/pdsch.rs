//! The PDSCH of a broadcast: QPSK on the CRS ports, for a whole subframe (36.211 6.3, 6.4).

use std::ops::Range;

use crate::dci::PrbSet;
use crate::sequence::Gold;
use crate::{Cell, CyclicPrefix, Re, Rnti, SUBCARRIERS_PER_PRB, SubframeTime};
use crate::{broadcast, crs, dl_sch};

/// The symbols of DwPTS, by special subframe configuration (36.211 Table 4.2-1).
pub const fn dw_pts_symbols(cp: CyclicPrefix) -> &'static [usize] {
    match cp {
        CyclicPrefix::Normal => &[3, 9, 10, 11, 12, 3, 9, 10, 11, 6, 6],
        CyclicPrefix::Extended => &[3, 8, 9, 10, 3, 8, 9, 5],
    }
}

/// One transmission of system information or of random-access responses.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assignment {
    /// The SI-RNTI or an RA-RNTI.
    pub rnti: Rnti,
    /// Its subframe.
    pub time: SubframeTime,
    /// By slot.
    pub prbs: [PrbSet; 2],
    /// From the end of the control region to that of the subframe, or of DwPTS.
    pub symbols: Range<usize>,
    /// The bits of its transport block.
    pub tbs: usize,
    /// The redundancy version.
    pub rv: u8,
}

impl Assignment {
    /// Its REs in mapping order. They avoid the CRS, the synchronisation signals and the PBCH.
    pub fn res(&self, cell: &Cell) -> Vec<Re> {
        let (subframe, centre) = (self.time.subframe(), broadcast::subcarriers(cell.bandwidth));
        let taken = broadcast::sync_symbols(cell, subframe)
            | broadcast::pbch_symbols(cell, subframe, false);
        let mut res = Vec::new();
        for symbol in self.symbols.clone() {
            let is_crs: [bool; crs::SPACING] =
                std::array::from_fn(|k| crs::occupies(cell.pci, cell.cp, cell.ports, symbol, k));
            let is_taken = |k: &usize| {
                is_crs[k % crs::SPACING] || (taken >> symbol & 1 == 1 && centre.contains(k))
            };
            for run in self.prbs[symbol / cell.cp.symbols_per_slot()].runs() {
                let subcarriers = SUBCARRIERS_PER_PRB * run.start..SUBCARRIERS_PER_PRB * run.end;
                res.extend(subcarriers.filter(|k| !is_taken(k)).map(|k| Re::new(symbol, k)));
            }
        }
        res
    }

    /// Its scrambling sequence (6.3.1).
    pub fn scrambling(&self, cell: &Cell) -> Gold {
        let (rnti, subframe) = (u32::from(self.rnti.get()), self.time.subframe() as u32);
        Gold::new(rnti << 14 | subframe << 9 | u32::from(cell.pci.get()))
    }

    /// The scrambled bits that send `block` on so many `res`; `None` if no broadcast has its size.
    pub fn bits(&self, cell: &Cell, block: &[u8], res: usize) -> Option<Vec<u8>> {
        let coded = dl_sch::encode(block, self.rv, 2 * res)?;
        Some(coded.into_iter().zip(self.scrambling(cell)).map(|(bit, flip)| bit ^ flip).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Bandwidth, Duplex, Pci, Ports};

    /// The QPSK bits of an allocation of the whole band.
    fn bits(cell: Cell, subframe: usize, symbols: Range<usize>) -> usize {
        let (time, band) = (SubframeTime::new(0, subframe).unwrap(), 0..cell.bandwidth.prbs());
        let prbs = [PrbSet::from_range(band); 2];
        2 * Assignment { rnti: Rnti::SI, time, prbs, symbols, tbs: 0, rv: 0 }.res(&cell).len()
    }

    /// The "binary channel bits" of the reference channels in 36.101 A.3.3 and A.3.4.
    #[test]
    fn the_res_hold_the_bits_of_the_reference_channels() {
        let cell = |bandwidth, ports| Cell::fdd(Pci::new(0).unwrap(), bandwidth, ports);
        let (r2, r10) = (cell(Bandwidth::Prb50, Ports::One), cell(Bandwidth::Prb50, Ports::Two));
        assert_eq!([bits(r2, 1, 2..14), bits(r2, 0, 2..14)], [13_800, 12_960]);
        assert_eq!([bits(r10, 1, 2..14), bits(r10, 0, 2..14)], [13_200, 12_384]);
        let r12 = cell(Bandwidth::Prb6, Ports::Four);
        assert_eq!([bits(r12, 1, 4..14), bits(r12, 0, 4..14)], [1248, 480]);
        let tdd = Cell { duplex: Duplex::Tdd, ..r2 };
        assert_eq!([bits(tdd, 1, 2..12), bits(tdd, 0, 2..14)], [11_256, 13_104]);
    }
}

//! The control region: which REs belong to the PCFICH, the PHICH and each CCE
//! (36.211 6.2.4, 6.7.4, 6.8.5, 6.9.3).

use crate::cfi::extended_phich_symbols;
use crate::coding::sub_block_order;
use crate::pcfich::Cfi;
use crate::{BITS_PER_CCE, Cell, Pci, Ports, Re, SubframeKind, TddConfig, crs};

/// REs in one CCE.
pub const RES_PER_CCE: usize = BITS_PER_CCE / 2;

/// A resource element group.
type Reg = [Re; 4];

/// All that the layout of a cell's control region depends on in one subframe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    /// Symbols in the control region.
    pub symbols: usize,
    /// The factor `m_i` on the number of PHICH groups.
    pub phich_factor: usize,
    /// Symbols that the PHICH spreads over.
    pub phich_symbols: usize,
}

impl Shape {
    /// The shape in `subframe`; `tdd` is `None` in an FDD cell.
    ///
    /// An extended PHICH duration is a lower limit on the region's length (36.213 9.1.3).
    pub fn new(
        cell: &Cell,
        tdd: Option<TddConfig>,
        subframe: usize,
        kind: SubframeKind,
        cfi: Cfi,
    ) -> Self {
        let phich_symbols = extended_phich_symbols(cell, subframe, kind).unwrap_or(1);
        Self {
            symbols: cfi.symbols(cell.bandwidth).max(phich_symbols),
            phich_factor: tdd.map_or(1, |config| config.phich_factor(subframe)),
            phich_symbols,
        }
    }
}

/// The REs of the control channels in one subframe, each list in mapping order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ControlRegion {
    phich: Vec<Re>,
    pdcch: Vec<Re>,
}

impl ControlRegion {
    /// Lays out the control region of `cell`.
    pub fn new(cell: &Cell, shape: Shape) -> Self {
        let mut free: Vec<Vec<Reg>> = (0..shape.symbols).map(|symbol| regs(cell, symbol)).collect();
        let pcfich = pcfich_regs(cell);
        free[0].retain(|reg| !pcfich.contains(reg));
        let phich = phich_regs(cell, shape, &free);

        let mut pdcch: Vec<Reg> = free.concat();
        pdcch.retain(|reg| !phich.contains(reg));
        // REGs are filled time first. One with CRS may have its first RE a subcarrier late.
        pdcch.sort_by_key(|reg| (reg[0].subcarrier & !1, reg[0].symbol));
        Self { phich: phich.concat(), pdcch: in_quadruplet_order(&pdcch, cell.pci) }
    }

    /// `N_CCE`.
    pub fn cces(&self) -> usize {
        self.pdcch.len() / RES_PER_CCE
    }

    /// The REs of CCE 0, then of CCE 1, and so on. REGs that fill no whole CCE are left out.
    pub fn pdcch(&self) -> &[Re] {
        &self.pdcch[..self.cces() * RES_PER_CCE]
    }

    /// The twelve REs of each PHICH mapping unit.
    pub fn phich(&self) -> &[Re] {
        &self.phich
    }
}

/// The 16 REs of the PCFICH, in mapping order.
pub fn pcfich_res(cell: &Cell) -> Vec<Re> {
    pcfich_regs(cell).concat()
}

/// `c_init` of the sequence that scrambles all CCEs of `subframe` as one block (36.211 6.8.2).
pub const fn pdcch_scrambling_init(pci: Pci, subframe: usize) -> u32 {
    (subframe as u32) << 9 | pci.get() as u32
}

/// The REGs of one symbol, lowest frequency first.
fn regs(cell: &Cell, symbol: usize) -> Vec<Reg> {
    // A one-port cell leaves the CRS of port 1 free.
    let ports = cell.ports.max(Ports::Two);
    let res: Vec<Re> = (0..cell.bandwidth.subcarriers())
        .filter(|&k| !crs::occupies(cell.pci, cell.cp, ports, symbol, k))
        .map(|k| Re::new(symbol, k))
        .collect();
    res.as_chunks().0.to_vec()
}

fn pcfich_regs(cell: &Cell) -> [Reg; 4] {
    let regs = regs(cell, 0);
    let first = usize::from(cell.pci.get());
    [0, 1, 2, 3].map(|quarter| regs[(first + quarter * cell.bandwidth.prbs() / 2) % regs.len()])
}

fn phich_regs(cell: &Cell, shape: Shape, free: &[Vec<Reg>]) -> Vec<Reg> {
    let units = shape.phich_factor * cell.phich_resource.mapping_units(cell.bandwidth);
    let two_symbols = shape.phich_symbols == 2;
    let reference_len = free[usize::from(two_symbols)].len();
    let place = |unit: usize, third: usize| {
        let symbol = match shape.phich_symbols {
            1 => 0,
            2 => (unit / 2 + third + 1) % 2,
            _ => third,
        };
        let len = free[symbol].len();
        let start = usize::from(cell.pci.get()) * len / reference_len;
        free[symbol][(start + unit + third * len / 3) % len]
    };
    (0..units).flat_map(|unit| [0, 1, 2].map(|third| place(unit, third))).collect()
}

/// Undoes the interleaving and the cyclic shift that spread the quadruplets over `regs`.
fn in_quadruplet_order(regs: &[Reg], pci: Pci) -> Vec<Re> {
    let mut ordered = regs.to_vec();
    let shift = usize::from(pci.get()) % regs.len().max(1);
    for (place, quadruplet) in sub_block_order(regs.len()).enumerate() {
        ordered[quadruplet] = regs[(place + regs.len() - shift) % regs.len()];
    }
    ordered.concat()
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::{Bandwidth, CyclicPrefix, PhichDuration};

    fn region(cell: &Cell, cfi: Cfi) -> ControlRegion {
        ControlRegion::new(cell, Shape::new(cell, None, 0, SubframeKind::Downlink, cfi))
    }

    #[test]
    fn cce_counts_are_the_well_known_ones() {
        for (bandwidth, expected) in [
            (Bandwidth::Prb6, [2, 4, 6]),
            (Bandwidth::Prb25, [3, 12, 20]),
            (Bandwidth::Prb50, [8, 25, 41]),
            (Bandwidth::Prb100, [17, 50, 84]),
        ] {
            let cell = Cell::fdd(Pci::new(1).unwrap(), bandwidth, Ports::Two);
            assert_eq!(Cfi::ALL.map(|cfi| region(&cell, cfi).cces()), expected);
        }
    }

    #[test]
    fn no_re_is_used_twice_or_falls_on_a_crs() {
        for (index, bandwidth) in Bandwidth::ALL.into_iter().enumerate() {
            for (ports, cp, phich_duration) in [
                (Ports::One, CyclicPrefix::Extended, PhichDuration::Normal),
                (Ports::Four, CyclicPrefix::Normal, PhichDuration::Extended),
            ] {
                let pci = Pci::new(97 * index as u16).unwrap();
                let cell = Cell { cp, phich_duration, ..Cell::fdd(pci, bandwidth, ports) };
                let region = region(&cell, Cfi::ALL[2]);
                let all = [&pcfich_res(&cell), region.phich(), region.pdcch()].concat();
                assert_eq!(all.iter().collect::<HashSet<_>>().len(), all.len());
                let is_crs =
                    |re: &Re| crs::occupies(pci, cp, ports, re.symbol.into(), re.subcarrier.into());
                assert!(!all.iter().any(is_crs));
            }
        }
    }
}

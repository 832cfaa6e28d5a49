//! Where a hopping PUSCH lies (36.213 8.4, 36.211 5.3.4).

use std::ops::Range;

use super::{Field, Format, Grant, Layout, PrbSet};
use crate::sequence::Gold;
use crate::{Cell, Duplex, Payload, SubframeTime};

/// A cell's `pusch-ConfigBasic`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PuschHopping {
    /// `n-SB`, 1 to 4.
    pub sub_bands: u8,
    /// Whether `hoppingMode` is `intraAndInterSubFrame`.
    pub is_intra_subframe: bool,
    /// `pusch-HoppingOffset`, 0 to 98: the PRBs at both edges together that hopping leaves out.
    pub offset: u8,
}

/// `N_UL_hop`: how many bits of a hopping allocation say how it hops (Table 8.4-1).
pub(crate) const fn hopping_bits(n_ul: usize) -> usize {
    if n_ul < 50 { 1 } else { 2 }
}

impl PuschHopping {
    /// The settings of a cell.
    pub const fn new(sub_bands: u8, is_intra_subframe: bool, offset: u8) -> Self {
        Self { sub_bands, is_intra_subframe, offset }
    }

    /// Moves the `grant` of a hopping format 0 to the PRBs that its PUSCH at `time` takes.
    ///
    /// It stays as it is if it does not fit these settings, or if that depends on how often its
    /// block was sent before and it `is_retransmission`.
    pub fn apply(
        &self,
        (layout, payload): (&Layout, Payload),
        grant: &mut Grant,
        time: SubframeTime,
        is_retransmission: bool,
    ) {
        let is_due = layout.format() == Format::F0 && grant.hopping && !grant.is_hopped;
        let Some(run) = grant.prbs[0].runs().next().filter(|_| is_due) else { return };
        let (n_ul, sent) = (layout.setting.n_ul(), layout.get(payload, Field::Allocation));
        let bits = hopping_bits(n_ul);
        let choice = (sent.unwrap_or(0) >> (layout.width(Field::Allocation) - bits)) as usize;
        let is_type_2 = choice == (1 << bits) - 1;
        // Then it hops from one transmission of a block to the next, and the first stays put.
        let counts_transmissions = !self.is_intra_subframe && (!is_type_2 || self.sub_bands == 1);
        let prbs = match is_type_2 {
            _ if counts_transmissions => (!is_retransmission).then_some(grant.prbs),
            true => self.type_2(&layout.setting.cell, n_ul, run, time),
            false => self.type_1(n_ul, run, choice),
        };
        if let Some(prbs) = prbs {
            (grant.prbs, grant.is_hopped) = (prbs, true);
        }
    }

    /// The PRBs that each edge keeps.
    fn edge(&self) -> usize {
        usize::from(self.offset).div_ceil(2)
    }

    /// Table 8.4-2.
    fn type_1(&self, n_ul: usize, run: Range<usize>, choice: usize) -> Option<[PrbSet; 2]> {
        let span = (n_ul - n_ul % 2).checked_sub(2 * self.edge())?;
        let first = run.start.checked_sub(self.edge()).filter(|first| first + run.len() <= span)?;
        let step = match (hopping_bits(n_ul), choice) {
            (2, 0) => span / 4,
            (2, 1) => span - span / 4,
            _ => span / 2,
        };
        let second = (first + step) % span + self.edge();
        let runs = [run.clone(), second..second + run.len()];
        (runs[1].end <= n_ul).then(|| runs.map(PrbSet::from_range))
    }

    fn type_2(
        &self,
        cell: &Cell,
        n_ul: usize,
        run: Range<usize>,
        time: SubframeTime,
    ) -> Option<[PrbSet; 2]> {
        let sub_bands = usize::from(self.sub_bands);
        let edge = if sub_bands > 1 { self.edge() } else { 0 };
        let width = n_ul.checked_sub(2 * edge)?.checked_div(sub_bands)?;
        let vrbs = run.start.checked_sub(edge)?..run.end - edge;
        (vrbs.end <= width * sub_bands).then_some(())?;
        let prbs = [0, 1].map(|slot| -> PrbSet {
            let hop =
                if self.is_intra_subframe { 2 * time.subframe() + slot } else { time.subframe() };
            let (shift, is_mirrored) = self.pattern(cell, time.sfn(), hop);
            let place =
                |vrb: usize| if is_mirrored { width - 1 - vrb % width } else { vrb % width };
            vrbs.clone()
                .map(|vrb| edge + (vrb / width + shift) % sub_bands * width + place(vrb))
                .collect()
        });
        prbs.iter().all(|slot| slot.runs().count() == 1).then_some(prbs)
    }

    /// `f_hop` and `f_m` for a hop of frame `sfn`.
    fn pattern(&self, cell: &Cell, sfn: usize, hop: usize) -> (usize, bool) {
        let sub_bands = usize::from(self.sub_bands);
        if sub_bands == 1 {
            return (0, hop % 2 == 1);
        }
        let frame = if cell.duplex == Duplex::Tdd { sfn as u32 % 4 } else { 0 };
        let mut bits = Gold::new(frame << 9 | u32::from(cell.pci.get())).map(usize::from);
        (0..=hop).fold((0, false), |(shift, _), _| {
            let word = (0..10).zip(bits.by_ref()).map(|(place, bit)| bit << place).sum::<usize>();
            let step = if sub_bands == 2 { word >> 1 } else { (word >> 1) % (sub_bands - 1) + 1 };
            ((shift + step) % sub_bands, word & 1 == 1)
        })
    }
}

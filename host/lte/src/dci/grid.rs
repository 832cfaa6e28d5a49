//! The units in which each format allocates PRBs (36.213 7.1.6, 8.1).

use std::ops::Range;

use super::Format::{self, *};
use super::riv::run_of;
use super::setting::Setting;
use super::vrb::{Interleaver, compact_step, rbg_size};
use super::{PrbSet, SttiAllocation};

/// The units that a format allocates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Grid {
    pub(super) units: usize,
    /// PRBs in a unit.
    pub(super) step: usize,
    /// Bits after the RIV that shift the start.
    pub(super) shift_bits: usize,
    pub(super) is_bitmap: bool,
}

impl Grid {
    pub(super) fn of(format: Format, s: &Setting) -> Self {
        let (n_dl, n_ul) = (s.n_dl(), s.n_ul());
        let runs = |prbs, step| Self { units: prbs / step, step, shift_bits: 0, is_bitmap: false };
        let bitmap = |prbs, step| Self { is_bitmap: true, ..runs(prbs, step) };
        match format {
            F1 | F2 | F2A | F2B | F2C | F2D => {
                bitmap(n_dl.next_multiple_of(rbg_size(n_dl)), rbg_size(n_dl))
            }
            F1A | F1B | F1D => runs(n_dl, 1),
            F1C => runs(Interleaver::new(n_dl, false).vrbs(), compact_step(n_dl)),
            F0 | F0C | F4 => runs(n_ul, 1),
            F0A | F0B | F4A | F4B => Self { is_bitmap: n_ul < 100, ..runs(n_ul, 10) },
            F3 | F3A | F3B => runs(0, 1),
            F6_0A | F6_1A => runs(6, 1),
            F7_0A | F7_0B => runs(n_ul, if n_ul > 15 { 4 } else { 1 }),
            _ => match (s.options.stti_resource_allocation, n_dl) {
                (SttiAllocation::Type0, ..=10) => bitmap(n_dl, 1),
                (SttiAllocation::Type0, 11..=24) => bitmap(n_dl, 2),
                (SttiAllocation::Type0, 25..=63) => bitmap(n_dl, 6),
                (SttiAllocation::Type0, _) => bitmap(n_dl, 12),
                (SttiAllocation::Type2, ..=19) => runs(n_dl, 1),
                (SttiAllocation::Type2, 20..=26) => Self { shift_bits: 1, ..runs(n_dl, 4) },
                (SttiAllocation::Type2, 27..=63) => runs(n_dl, 6),
                (SttiAllocation::Type2, _) => runs(n_dl, 4),
            },
        }
    }

    pub(super) fn run(self, riv: u64, offset: usize) -> Option<Range<usize>> {
        let run = run_of(self.units, riv)?;
        Some(run.start * self.step + offset..run.end * self.step + offset)
    }

    /// The groups of a bitmap, of which the last ends with the band.
    pub(super) fn groups(self, bitmap: u64, n_dl: usize) -> PrbSet {
        let in_order = PrbSet::from_bits((bitmap.reverse_bits() >> (64 - self.units)).into());
        in_order.runs().fold(PrbSet::default(), |prbs, groups| {
            let end = if groups.end == self.units { n_dl } else { groups.end * self.step };
            prbs | PrbSet::from_range(groups.start * self.step..end)
        })
    }
}

/// The positions of the ones in a field of `width` bits, counted from its most significant.
pub(super) fn set_bits(mut bitmap: u64, width: usize) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let lowest = (bitmap != 0).then(|| bitmap.trailing_zeros() as usize)?;
        bitmap &= bitmap - 1;
        Some(width - 1 - lowest)
    })
}

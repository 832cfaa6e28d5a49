//! From the allocation field to PRBs, and back (36.213 7.1.6, 8.1).

use std::ops::Range;

use super::Format::{self, *};
use super::grid::{Grid, set_bits};
use super::riv::{bits_for, clusters_of, riv, run_of};
use super::vrb::{Interleaver, has_second_gap};
use super::{Field, Layout, Message, PrbSet, Space, hopping_bits};

impl Layout {
    /// How many units the format allocates from, and the PRBs in each.
    ///
    /// A unit is a PRB, a group (of which the last may differ in size) or an LAA interlace.
    pub fn allocation_units(&self) -> (usize, usize) {
        (self.grid.units, self.grid.step)
    }

    /// The value of [`Field::Allocation`] for `count` units from `first`, with all flags at zero.
    pub fn contiguous_allocation(&self, first: usize, count: usize) -> Option<u64> {
        let grid = self.grid;
        if grid.is_bitmap {
            self.bitmap_allocation(first..first.checked_add(count)?)
        } else {
            riv(grid.units, first, count).map(|riv| riv << grid.shift_bits)
        }
    }

    /// The value of [`Field::Allocation`] for these units, if the format has a bitmap of them.
    pub fn bitmap_allocation(&self, units: impl IntoIterator<Item = usize>) -> Option<u64> {
        let grid = self.grid;
        let bit = |unit| (unit < grid.units).then(|| 1u64 << (grid.units - 1 - unit));
        let bitmap = units.into_iter().try_fold(0, |bitmap, unit| Some(bitmap | bit(unit)?))?;
        (grid.is_bitmap && bitmap != 0).then_some(bitmap)
    }

    /// The PRBs of each slot; `None` if the allocation is absent, empty or out of range.
    pub(super) fn prbs(&self, message: Message<'_>) -> Option<[PrbSet; 2]> {
        let (format, s, grid) = (self.format(), &self.setting, self.grid);
        let value = message.get(Field::Allocation)?;
        let prbs = match format {
            F1A | F1B | F1D if message.is_set(Field::Distributed) => {
                return distributed(message, value, s.n_dl());
            }
            F1C => {
                let map = Interleaver::new(s.n_dl(), message.is_set(Field::Gap));
                return map.prbs(Grid { units: map.vrbs() / grid.step, ..grid }.run(value, 0)?);
            }
            F1A | F1B | F1D => PrbSet::from_range(grid.run(value, 0)?),
            F0 | F0C | F4 => uplink(message, value, s.n_ul())?,
            F0A | F0B | F4A | F4B => interlaces(grid, value)?,
            F6_0A => narrowband(value, s.n_ul())?,
            F6_1A => narrowband(value, s.n_dl())?,
            F7_0A | F7_0B => {
                let offset = if grid.step > 1 { s.options.resource_allocation_offset } else { 0 };
                within(grid.run(value, offset.into())?, s.n_ul())?
            }
            _ if message.is_set(Field::AllocationType) => subset(grid, value, s.n_dl())?,
            _ if grid.is_bitmap => grid.groups(value, s.n_dl()),
            _ => short_run(format, grid, value, s.n_dl())?,
        };
        (!prbs.is_empty()).then_some([prbs; 2])
    }

    /// Whether this is an MPDCCH allocation other than a run within one narrowband.
    pub(super) fn has_unresolved_allocation(&self, message: Message<'_>) -> bool {
        let ce = &self.options().ce;
        let dedicated = self.space() == Space::Mpdcch;
        // Uplink type 4 and the flexible start of PDSCH use the values that the RIV leaves free.
        let beyond_riv = message.get(Field::Allocation).is_some_and(|value| value % 32 > 20);
        match self.format() {
            F6_0A if message.is_set(Field::ResourceUnits) => true,
            F6_0A => dedicated && (beyond_riv || ce.pusch_flexible_start),
            F6_1A => dedicated && (beyond_riv || ce.pdsch_max_bandwidth.is_some()),
            _ => false,
        }
    }
}

/// Splits a value into its upper part and its `low` last bits.
fn split(value: u64, low: usize) -> (u64, u64) {
    (value >> low, value & ((1 << low) - 1))
}

fn within(prbs: Range<usize>, band: usize) -> Option<PrbSet> {
    (prbs.end <= band).then(|| PrbSet::from_range(prbs))
}

/// Downlink type 1: single PRBs from every `P`-th group (7.1.6.2).
fn subset(grid: Grid, value: u64, n_dl: usize) -> Option<PrbSet> {
    let p = grid.step;
    let width = grid.units - bits_for(p) - 1;
    let (header, bitmap) = split(value, width);
    let subset = Some(header as usize / 2).filter(|&subset| subset < p)?;
    let in_subset = n_dl / (p * p) * p + (n_dl % (p * p)).saturating_sub(subset * p).min(p);
    let shift = if header % 2 == 1 { in_subset - width } else { 0 };
    let places = set_bits(bitmap, width).map(|bit| bit + shift);
    Some(places.map(|place| place / p * p * p + subset * p + place % p).collect())
}

/// Downlink type 2 with distributed blocks (7.1.6.3).
fn distributed(message: Message<'_>, value: u64, n_dl: usize) -> Option<[PrbSet; 2]> {
    let (gap, riv) = match message.get(Field::Gap) {
        Some(gap) => (gap, value),
        None if has_second_gap(n_dl) => split(value, message.width(Field::Allocation) - 1),
        None => (0, value),
    };
    Interleaver::new(n_dl, gap == 1).prbs(run_of(n_dl, riv)?)
}

/// Downlink type 2 for a slot or subslot (7.1.6.3).
fn short_run(format: Format, grid: Grid, value: u64, n_dl: usize) -> Option<PrbSet> {
    let (riv, shift) = split(value, grid.shift_bits);
    let run = grid.run(riv, 2 * shift as usize)?;
    // A run that reaches the last whole unit takes the PRBs left over; with DMRS, in pairs only.
    let last = if matches!(format, F7_1E | F7_1F | F7_1G) { n_dl / 2 * 2 } else { n_dl };
    let whole = grid.units * grid.step;
    let end = if run.end == whole { last.max(whole) } else { run.end };
    // Unconfirmed: a shifted run that passes the last PRB is not defined, and is refused.
    within(run.start..end, n_dl)
}

/// Uplink types 0 and 1 (8.1.1, 8.1.2). With hopping, the blocks before they hop (8.4).
fn uplink(message: Message<'_>, value: u64, n_ul: usize) -> Option<PrbSet> {
    let width = message.width(Field::Allocation);
    let hopping = message.get(Field::Hopping).unwrap_or(0);
    if message.is_set(Field::AllocationType) {
        let [first, second] = clusters_of(n_ul, hopping << width | value)?;
        return Some(PrbSet::from_range(first) | PrbSet::from_range(second));
    }
    let riv_bits = width - hopping as usize * hopping_bits(n_ul);
    run_of(n_ul, split(value, riv_bits).1).map(PrbSet::from_range)
}

/// Uplink type 3: interlaces of ten PRBs each (8.1.4).
fn interlaces(grid: Grid, value: u64) -> Option<PrbSet> {
    /// Table 8.1.4-1: values from 55 on name these interlaces and the ones five above them.
    const PAIRED: [Range<usize>; 8] = [0..1, 0..2, 1..2, 1..5, 2..3, 2..5, 3..4, 4..5];
    let chosen: PrbSet = if grid.is_bitmap {
        set_bits(value, grid.units).collect()
    } else if let Some(run) = run_of(grid.units, value) {
        PrbSet::from_range(run)
    } else {
        PAIRED.get(value as usize - 55)?.clone().flat_map(|low| [low, low + 5]).collect()
    };
    Some((0..10 * grid.units).filter(|prb| chosen.contains(prb % grid.units)).collect())
}

/// A run within one narrowband of six PRBs (36.211 5.2.4, 6.2.7).
fn narrowband(value: u64, prbs: usize) -> Option<PrbSet> {
    let narrowbands = prbs / 6;
    let (index, riv) = split(value, 5);
    let index = Some(index as usize).filter(|&index| index < narrowbands)?;
    let past_centre = prbs % 2 == 1 && 2 * index >= narrowbands;
    let first = prbs / 2 - 3 * narrowbands + 6 * index + usize::from(past_centre);
    run_of(6, riv).map(|run| PrbSet::from_range(first + run.start..first + run.end))
}

//! The search-space planner: which spans of which REs to try with which sizes.

mod broadcast;
mod catalogue;
mod pdcch;
mod spdcch;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use goshawk_engine::{Candidate, MapEntry, ReMap};
use goshawk_lte::coding::CRC_BITS;
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::sequence::Gold;
use goshawk_lte::spdcch::Context;
use goshawk_lte::ue::Ue;
use goshawk_lte::{
    AggregationLevel, CellConfig, Payload, Re, SettingError, SubframeKind, SubframeTime,
};

pub(crate) use broadcast::{PbchStart, Pcfich};
pub(crate) use catalogue::{Catalogue, ReadingId, Sizes};
pub(crate) use pdcch::{Occupancy, PdcchPlan};
pub(crate) use spdcch::SetPlan;

use crate::estimate::grid_index;
use crate::{CellInfo, Channel, Config};

type SetPlans = Arc<[Arc<SetPlan>]>;

/// All that follows from a cell's parameters and configuration. Maps are made when first needed.
pub(crate) struct CellPlan {
    pub(crate) info: CellInfo,
    pub(crate) config: CellConfig,
    pub(crate) ues: Vec<Ue>,
    pub(crate) catalogue: Catalogue,
    pub(crate) pcfich: Pcfich,
    /// `None` if the cell has no MIB.
    pub(crate) pbch: Option<PbchStart>,
    /// By subframe, CFI and whether it is MBSFN.
    pdcch: [[[OnceLock<Arc<PdcchPlan>>; 2]; 3]; 10],
    spdcch: RwLock<HashMap<(usize, Context), SetPlans>>,
}

impl CellPlan {
    /// Also returns the UEs that are meant for this cell but do not fit it.
    pub(crate) fn new(
        info: CellInfo,
        mib: Option<Payload>,
        config: &Config,
    ) -> (Self, Vec<(usize, SettingError)>) {
        let (cell, cell_config) = (info.cell, config.cell(info.cell.pci).clone());
        let (mut ues, mut misfits) = (Vec::new(), Vec::new());
        for (index, ue) in config.ues().iter().enumerate().filter(|(_, ue)| ue.is_in(cell.pci)) {
            match Ue::new(ue, &cell, info.tdd_config, &cell_config) {
                Ok(ue) => ues.push(ue),
                Err(error) => misfits.push((index, error)),
            }
        }
        let plan = Self {
            catalogue: Catalogue::new(&info, &cell_config, &ues),
            info,
            config: cell_config,
            ues,
            pcfich: Pcfich::new(&cell),
            pbch: mib.map(|mib| PbchStart::new(&cell, mib)),
            pdcch: Default::default(),
            spdcch: RwLock::default(),
        };
        (plan, misfits)
    }

    /// The symbols that may hold something to read in the subframe at `time`.
    pub(crate) fn symbols_read(&self, time: SubframeTime) -> Range<usize> {
        let cell = &self.info.cell;
        if self.ues.iter().any(|ue| !ue.sets().is_empty()) {
            0..cell.cp.symbols_per_subframe()
        } else if self.pbch.is_some() && time.subframe() == 0 {
            0..cell.cp.symbols_per_slot() + 1
        } else {
            0..Cfi::ALL[2].symbols(cell.bandwidth)
        }
    }

    pub(crate) fn pdcch(
        &self,
        time: SubframeTime,
        kind: SubframeKind,
        cfi: Cfi,
    ) -> &Arc<PdcchPlan> {
        let slot = &self.pdcch[time.subframe()][usize::from(cfi.get()) - 1]
            [usize::from(kind == SubframeKind::Mbsfn)];
        slot.get_or_init(|| Arc::new(PdcchPlan::new(self, time, kind, cfi)))
    }

    /// The sets of the UE with index `ue` that have candidates in `context`.
    pub(crate) fn spdcch(&self, ue: usize, context: Context) -> SetPlans {
        let known =
            self.spdcch.read().unwrap_or_else(PoisonError::into_inner).get(&(ue, context)).cloned();
        known.unwrap_or_else(|| {
            let sets = (0..self.ues[ue].sets().len())
                .filter_map(|set| SetPlan::new(self, ue, set, &context))
                .map(Arc::new)
                .collect();
            Arc::clone(
                self.spdcch
                    .write()
                    .unwrap_or_else(PoisonError::into_inner)
                    .entry((ue, context))
                    .or_insert(sets),
            )
        })
    }
}

/// Where a DCI lies in its subframe. Places sort as DCIs are reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    /// 0 on PDCCH.
    pub(crate) short_tti: u8,
    pub(crate) channel: Channel,
    pub(crate) cce: usize,
    pub(crate) level: AggregationLevel,
    pub(crate) footprint: Footprint,
}

/// The resources under a candidate: CCEs of the control region, or PRBs in each symbol of a short TTI.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Footprint {
    first_symbol: u8,
    masks: [u128; 3],
}

impl Footprint {
    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        self.first_symbol == other.first_symbol
            && self.masks.iter().zip(other.masks).any(|(own, other)| own & other != 0)
    }

    /// The CCEs, as bits; none for an SPDCCH.
    pub(crate) fn cces(&self) -> u128 {
        if self.first_symbol == 0 { self.masks[0] } else { 0 }
    }
}

/// The candidate for `size` bits in the first `len` soft bits; `None` if they are too few.
fn candidate(len: usize, size: usize) -> Option<Candidate> {
    // The span must bear witness to more bits than the payload has before a DCI can be accepted.
    // A share `c` of its bits takes an agreement of at least 1.15 sqrt(c), up to 0.9, in noise.
    let least_agreement = (1.15 * ((size + 10) as f32 / len as f32).sqrt()).min(0.9);
    (size + CRC_BITS < len).then_some(Candidate {
        start: 0,
        len: len as u16,
        payload_bits: size as u8,
        min_match: (256.0 * least_agreement) as u8,
    })
}

/// The map of `res`, each with whether it is punctured, in a grid that starts with `first_symbol`.
fn re_map(
    res: impl Iterator<Item = (Re, bool)>,
    first_symbol: usize,
    subcarriers: usize,
    c_init: u32,
) -> ReMap {
    let mut scrambling = Gold::new(c_init);
    res.map(|(re, punctured)| {
        let bits = [scrambling.next(), scrambling.next()].map(Option::unwrap_or_default);
        let entry = MapEntry::new(grid_index(re, first_symbol, subcarriers) as u16, bits);
        if punctured { entry.erased() } else { entry }
    })
    .collect()
}

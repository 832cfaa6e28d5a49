//! The maps of one cell, which are made when they are first needed.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use goshawk_lte::pcfich::Cfi;
use goshawk_lte::spdcch::Context;
use goshawk_lte::{Payload, PhichDuration, SubframeKind, SubframeTime, cfi};

use super::pdcch::PdcchPlan;
use super::settings::Settings;
use super::spdcch::SetPlan;
use crate::broadcast::{PbchStart, Pcfich};
use crate::front_end::{ControlPlan, GridRequest, Region};

type SetPlans = Arc<[Arc<SetPlan>]>;

pub(crate) struct CellPlan {
    pub(crate) settings: Settings,
    pcfich: Arc<Pcfich>,
    /// `None` if the cell has no MIB.
    pbch: Option<Arc<PbchStart>>,
    /// By subframe, CFI and whether it is MBSFN.
    pdcch: [[[OnceLock<Arc<PdcchPlan>>; 2]; 3]; 10],
    spdcch: RwLock<HashMap<(usize, Context), SetPlans>>,
    /// By subframe, in a cell whose frames are all alike.
    control: [OnceLock<Arc<ControlPlan>>; 10],
}

/// The control channels of one subframe, once its PCFICH and its CRS have been read.
pub(crate) struct SubframePlan {
    pub(crate) kind: SubframeKind,
    pub(crate) cfi: Cfi,
    pub(crate) pdcch: Arc<PdcchPlan>,
    /// Each with the index of its grid; that of the control region is 0.
    pub(crate) sets: Vec<(Arc<SetPlan>, usize)>,
    /// The grids from 1 on.
    short_tti_grids: Vec<GridRequest>,
}

impl CellPlan {
    pub(crate) fn new(settings: Settings, mib: Option<Payload>) -> Self {
        Self {
            pcfich: Arc::new(Pcfich::new(&settings.cell)),
            pbch: mib.map(|mib| Arc::new(PbchStart::new(&settings.cell, mib))),
            settings,
            pdcch: Default::default(),
            spdcch: RwLock::default(),
            control: Default::default(),
        }
    }

    /// What a front end is to read in the subframe at `time`.
    pub(crate) fn control(&self, time: SubframeTime) -> Arc<ControlPlan> {
        let (cell, pbch) =
            (&self.settings.cell, self.pbch.clone().filter(|_| time.subframe() == 0));
        let has_sets = self.settings.ues.iter().any(|ue| !ue.sets().is_empty());
        let make = || {
            let region = |crs_end_early: bool, signalled: Cfi| {
                let plan = self.subframe(time, crs_end_early, signalled)?;
                Some(Region {
                    control: Arc::clone(&plan.pdcch.control),
                    short_tti: plan.short_tti_grids,
                })
            };
            let symbols = match pbch {
                _ if has_sets => cell.cp.symbols_per_subframe(),
                Some(_) => cell.cp.symbols_per_slot() + 1,
                None => Cfi::ALL[2].symbols(cell.bandwidth),
            };
            let regions = [false, true].map(|early| Cfi::ALL.map(|cfi| region(early, cfi)));
            Arc::new(ControlPlan {
                symbols: 0..symbols,
                pcfich: Arc::clone(&self.pcfich),
                pbch,
                regions,
            })
        };
        match has_sets || self.settings.config.has_mbsfn() {
            true => make(),
            false => Arc::clone(self.control[time.subframe()].get_or_init(make)),
        }
    }

    /// `None` if the subframe has no control region.
    pub(crate) fn subframe(
        &self,
        time: SubframeTime,
        crs_end_early: bool,
        signalled: Cfi,
    ) -> Option<SubframePlan> {
        let Settings { cell, tdd, config, ues, .. } = &self.settings;
        let may_be_mbsfn = signalled.symbols(cell.bandwidth) <= 2;
        let kind = match config.kind(*tdd, time) {
            SubframeKind::Downlink if crs_end_early && may_be_mbsfn => SubframeKind::Mbsfn,
            kind => kind,
        };
        let cfi =
            cfi::assign(cell, config, &config.semi_static_cfi, (time, kind), None, signalled)?.cfi;
        let pdcch = Arc::clone(self.pdcch(time, kind, cfi));
        let (mut sets, mut grids) = (Vec::new(), Vec::<GridRequest>::new());
        for (index, ue) in ues.iter().enumerate() {
            for context in ue.spdcch_contexts(ue.subframe(time, kind, signalled)) {
                for set in self.spdcch(index, context).iter() {
                    // CRS-based sets share the grid of their symbols.
                    let is_shared = |grid: &GridRequest| {
                        grid.symbols == set.grid.symbols
                            && grid.groups.is_empty()
                            && set.grid.groups.is_empty()
                    };
                    let grid = grids.iter().position(is_shared).unwrap_or_else(|| {
                        grids.push(set.grid.clone());
                        grids.len() - 1
                    });
                    sets.push((Arc::clone(set), 1 + grid));
                }
            }
        }
        Some(SubframePlan { kind, cfi, pdcch, sets, short_tti_grids: grids })
    }

    fn pdcch(&self, time: SubframeTime, kind: SubframeKind, cfi: Cfi) -> &Arc<PdcchPlan> {
        let Settings { cell, ues, .. } = &self.settings;
        let kind_matters = cell.phich_duration == PhichDuration::Extended || !ues.is_empty();
        let slot = &self.pdcch[time.subframe()][usize::from(cfi.get()) - 1]
            [usize::from(kind_matters && kind == SubframeKind::Mbsfn)];
        slot.get_or_init(|| Arc::new(PdcchPlan::new(&self.settings, time, kind, cfi)))
    }

    /// The sets of the UE with index `ue` that have candidates in `context`.
    fn spdcch(&self, ue: usize, context: Context) -> SetPlans {
        let known =
            self.spdcch.read().unwrap_or_else(PoisonError::into_inner).get(&(ue, context)).cloned();
        known.unwrap_or_else(|| {
            let sets = (0..self.settings.ues[ue].sets().len())
                .filter_map(|set| SetPlan::new(&self.settings, ue, set, &context))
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

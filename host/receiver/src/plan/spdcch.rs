//! The RE maps and the candidates of one SPDCCH set in one short TTI.

use goshawk_engine::{Candidate, ReMap};
use goshawk_lte::spdcch::{self, Context, Set};

use super::catalogue::HypothesisId;
use super::mapping::{candidate, re_map};
use super::place::{Footprint, Place};
use super::settings::Settings;
use crate::Channel;
use crate::estimate::PrecodingGroup;
use crate::front_end::GridRequest;

/// One set in one [`Context`].
pub(crate) struct SetPlan {
    /// The index of its UE.
    pub(crate) ue: usize,
    pub(super) grid: GridRequest,
    /// They have one size.
    pub(crate) hypotheses: Vec<HypothesisId>,
    pub(crate) candidates: Vec<SetCandidate>,
}

/// Each candidate is scrambled by itself, and so is a run of its own.
pub(crate) struct SetCandidate {
    pub(crate) place: Place,
    pub(crate) map: ReMap,
    pub(crate) candidate: Candidate,
}

impl SetPlan {
    /// `None` if the set has no candidate here.
    pub(super) fn new(
        settings: &Settings,
        ue: usize,
        set_index: usize,
        context: &Context,
    ) -> Option<Self> {
        let set = &settings.ues[ue].sets()[set_index];
        let layouts = settings.ues[ue].spdcch_layouts(set, context.is_mbsfn());
        let hypotheses: Vec<HypothesisId> =
            layouts.filter_map(|layout| settings.catalogue.find(ue, layout)).collect();
        let size = settings.catalogue.hypotheses[*hypotheses.first()?].layout.size();
        let (symbols, candidates) = (set.symbols(context), set.candidates(context));

        let mut groups: Vec<usize> =
            candidates.iter().flat_map(|candidate| set.groups(candidate)).collect();
        groups.sort_unstable();
        groups.dedup();
        let planned = candidates.iter().filter_map(|scces| {
            let res = set.res(context, scces);
            let (subcarriers, c_init) =
                (context.cell().bandwidth.subcarriers(), set.scrambling_init(context.subframe()));
            Some(SetCandidate {
                candidate: candidate(2 * res.len(), size)?,
                map: re_map(
                    res.iter().map(|mapped| (mapped.re, mapped.punctured)),
                    symbols.start,
                    subcarriers,
                    c_init,
                ),
                place: Place {
                    short_tti: context.tti().index() as u8,
                    channel: Channel::Spdcch { set: set_index as u8 },
                    cce: scces.first_scce(),
                    level: scces.level(),
                    footprint: footprint(set, context, scces),
                },
            })
        });
        let candidates: Vec<SetCandidate> = planned.collect();
        let groups = groups
            .into_iter()
            .map(|index| PrecodingGroup { index, pilots: set.dmrs(context, index) })
            .collect();
        let grid = GridRequest { symbols, groups };
        (!candidates.is_empty()).then_some(Self { ue, grid, hypotheses, candidates })
    }
}

fn footprint(set: &Set, context: &Context, candidate: &spdcch::Candidate) -> Footprint {
    let first_symbol = context.symbols().start;
    let mut footprint = Footprint { first_symbol: first_symbol as u8, masks: [0; 3] };
    for sreg in candidate.scces().flat_map(|scce| set.sregs(context, scce)) {
        footprint.masks[sreg.symbol - first_symbol] |= 1 << sreg.prb;
    }
    footprint
}

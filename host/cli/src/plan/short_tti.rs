//! The rows of SPDCCH sets and candidates, and of the PDSCH that each candidate would assign.

use goshawk_lte::dci::PrbSet;
use goshawk_lte::spdcch::{Candidate, Context, Set};
use goshawk_lte::ue::{Assignment, Avoided, Origin};
use goshawk_lte::{Subframe, SubframeKind};

use super::{Entry, Row, Subject, dcis};

impl Subject<'_> {
    pub(super) fn short_tti_rows(&self) -> Vec<Row> {
        let scene = self.scene;
        let subframe = self.ue.subframe(scene.time, scene.kind, scene.pcfich);
        let sets = || self.ue.sets().iter().enumerate();
        let mut rows: Vec<_> = sets().map(|(index, set)| self.set_row(index, set)).collect();
        let mut origins = Vec::new();
        if self.shows(0) && self.ue.config().options.dl_stti_length.is_some() {
            origins.push(Origin::Pdcch);
        }
        for context in self.ue.spdcch_contexts(subframe).filter(|it| self.shows(it.tti().index())) {
            for (index, set) in sets() {
                let mut layouts = self.ue.spdcch_layouts(set, context.is_mbsfn());
                let assigns = layouts.any(|layout| !layout.format().is_uplink());
                for candidate in set.candidates(&context) {
                    rows.push(self.spdcch_row(&context, index, &candidate));
                    let tti = context.tti().index();
                    origins.extend(assigns.then_some(Origin::Spdcch {
                        tti,
                        set: index,
                        candidate,
                    }));
                }
            }
        }
        rows.extend(origins.into_iter().map(|origin| self.pdsch_row(subframe, origin)));
        rows
    }

    fn set_row(&self, index: usize, set: &Set) -> Row {
        let config = set.config();
        self.row("spdcch_set")
            .with("set", index)
            .with("reference_signal", config.reference_signal.name())
            .with("transmission_type", config.transmission_type.name())
            .with("rate_matching_mode", config.rate_matching_mode.name())
            .with("applies", config.applies(self.scene.kind == SubframeKind::Mbsfn))
            .with("c_init", set.scrambling_init(self.scene.time.subframe()))
            .with("n_scce", set.scces())
            .with("prbs", Entry::numbers(set.prbs().iter().copied()))
    }

    fn spdcch_row(&self, context: &Context, index: usize, candidate: &Candidate) -> Row {
        let set = &self.ue.sets()[index];
        let res = set.res(context, candidate);
        let punctured = || res.iter().filter(|it| it.punctured).map(|it| it.re);
        let pilots = set.groups(candidate).flat_map(|group| set.dmrs(context, group));
        let rntis = [self.c_rnti, self.ue.config().options.sps_c_rnti];
        let layouts = self.ue.spdcch_layouts(set, context.is_mbsfn());
        let found: Vec<_> = layouts.map(|it| (it, rntis.into_iter().flatten().collect())).collect();
        self.row("spdcch")
            .with("stti", context.tti().index())
            .with("set", index)
            .with("al", candidate.level().cces())
            .with("m", candidate.index())
            .with("cce", candidate.first_scce())
            .with("scces", Entry::numbers(candidate.scces()))
            .with("symbols", Entry::numbers(set.symbols(context)))
            .with("dcis", dcis(&found))
            .with("coded_bits", 2 * res.len())
            .with("punctured_bits", 2 * punctured().count())
            .with("res", self.re_indices(res.iter().map(|it| it.re)))
            .with("punctured", self.re_indices(punctured()))
            .with("dmrs", self.re_indices(pilots.map(|pilot| pilot.re)))
    }

    /// For an assignment of the whole carrier.
    fn pdsch_row(&self, subframe: Subframe, origin: Origin) -> Row {
        let mut assignment = Assignment::default();
        assignment.prbs = PrbSet::from_range(0..self.scene.cell.bandwidth.prbs());
        assignment.reuse = self.reuse;
        let pdsch = self.ue.map_short_pdsch(subframe, origin, assignment);
        let pdsch = pdsch.as_ref();
        let (stti, found) = match origin {
            Origin::Pdcch => (0, None),
            Origin::Spdcch { tti, set, candidate } => (tti, Some((set, candidate))),
        };
        let prbs = pdsch.map(|it| {
            Entry::list(it.avoided_prbs.iter().map(|(&symbol, prbs)| {
                Entry::labelled(("symbol", symbol), "prbs", Entry::numbers(prbs.iter()))
            }))
        });
        let repeats = self.ue.config().options.blind_slot_subslot_pdsch_repetitions;
        let repeated = pdsch.filter(|_| repeats).map(|it| scces(&it.avoided_by_repetitions));
        self.row("pdsch")
            .with("stti", stti)
            .with("set", found.map(|(set, _)| set))
            .with("al", found.map(|(_, candidate)| candidate.level().cces()))
            .with("cce", found.map(|(_, candidate)| candidate.first_scce()))
            .with("start_symbol", pdsch.map(|it| it.symbols.start))
            .with("symbols", Entry::numbers(pdsch.map_or(0..0, |it| it.symbols.clone())))
            .with("avoided_scces", pdsch.map(|it| scces(&it.avoided)))
            .with("avoided_prbs", prbs)
            .with("avoided_by_repetitions", repeated)
            .with("skipped_prbs", pdsch.map(|it| Entry::numbers(it.skipped_prbs.iter())))
    }
}

fn scces(avoided: &[Avoided]) -> Entry {
    Entry::list(avoided.iter().map(|part| {
        Entry::labelled(("set", part.set), "scces", Entry::numbers(part.scces.iter().copied()))
    }))
}

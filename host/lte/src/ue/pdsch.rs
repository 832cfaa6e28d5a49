//! Where a slot or subslot PDSCH lies, and which SPDCCH resources it avoids (36.211 6.4.2).

use std::collections::BTreeMap;
use std::ops::Range;

use super::{L1Reuse, Ue};
use crate::broadcast;
use crate::dci::{Field, Layout, PrbSet};
use crate::spdcch::{Candidate, Context, RateMatchingMode, Set, Sreg};
use crate::{Payload, Rnti, SUBCARRIERS_PER_PRB, ShortTti, Subframe, SubframeKind, TtiLength};

/// Symbols of DwPTS by special subframe configuration, normal prefix (36.211 Table 4.2-1).
const DWPTS_SYMBOLS: [usize; 11] = [3, 9, 10, 11, 12, 3, 9, 10, 11, 6, 6];

/// Where a DCI of format 7 was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// On PDCCH, and so for the first slot or subslot.
    Pdcch,
    /// On SPDCCH.
    Spdcch {
        /// The number of the slot or subslot.
        tti: usize,
        /// The index of the set in [`Ue::sets`].
        set: usize,
        /// The candidate.
        candidate: Candidate,
    },
}

/// The fields of a downlink format 7 that bear on the mapping.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assignment {
    /// The PRBs assigned.
    pub prbs: PrbSet,
    /// The two bits of the used/unused SPDCCH resource indication.
    pub reuse: u8,
    /// The DMRS position indicator.
    pub dmrs_absent: bool,
}

/// The part of one SPDCCH set that a PDSCH avoids.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Avoided {
    /// The index of the set in [`Ue::sets`].
    pub set: usize,
    /// The SCCEs, in ascending order.
    pub scces: Vec<usize>,
    /// Whether it is the whole set, with the SREGs that belong to no SCCE.
    pub whole_set: bool,
}

/// Where a slot or subslot PDSCH lies.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ShortPdsch {
    /// Its symbols, counted through the subframe.
    pub symbols: Range<usize>,
    /// The SPDCCH resources that it avoids.
    pub avoided: Vec<Avoided>,
    /// The same as PRBs, for each symbol that has any.
    pub avoided_prbs: BTreeMap<usize, PrbSet>,
    /// What its blind repetitions avoid in the later TTIs.
    pub avoided_by_repetitions: Vec<Avoided>,
    /// Assigned PRBs that it leaves out altogether; none unless it uses DMRS.
    pub skipped_prbs: PrbSet,
}

impl Ue {
    /// The PDSCH of a decoded DCI; `None` unless that is a downlink assignment of format 7 in a
    /// TTI that has room for a PDSCH.
    pub fn short_pdsch(
        &self,
        subframe: Subframe,
        origin: Origin,
        (layout, payload, rnti): (&Layout, Payload, Rnti),
    ) -> Option<ShortPdsch> {
        let format = layout.format();
        let grant =
            layout.grant(payload, rnti).filter(|_| format.is_short_tti() && !format.is_uplink())?;
        let assignment = Assignment {
            prbs: grant.prbs[0],
            reuse: layout.get(payload, Field::SpdcchReuse).unwrap_or(0) as u8,
            dmrs_absent: layout.get(payload, Field::DmrsPosition) == Some(1),
        };
        self.map_short_pdsch(subframe, origin, assignment)
    }

    /// The PDSCH that `assignment` would give; `None` if the TTI has no room for one.
    pub fn map_short_pdsch(
        &self,
        subframe: Subframe,
        origin: Origin,
        assignment: Assignment,
    ) -> Option<ShortPdsch> {
        let length = self.config.options.dl_stti_length?;
        let index = if let Origin::Spdcch { tti, .. } = origin { tti } else { 0 };
        let tti = ShortTti::new(length, index)?;
        let mbsfn = subframe.kind == SubframeKind::Mbsfn;
        let mut pdsch = ShortPdsch {
            symbols: self.short_pdsch_symbols(subframe, tti)?,
            avoided: Vec::new(),
            avoided_prbs: BTreeMap::new(),
            avoided_by_repetitions: self.always_avoided(mbsfn),
            skipped_prbs: PrbSet::default(),
        };
        let mut own_prbs = PrbSet::default();
        if let Origin::Spdcch { set, candidate, .. } = origin {
            let context = Context::new(&self.cell, subframe, tti, &self.signals)?;
            let own_set =
                self.sets.get(set).filter(|it| it.candidates(&context).contains(&candidate))?;
            let own = own_set.sregs_in_mapping_order(&context, &candidate);
            own_prbs = own.iter().map(|sreg| sreg.prb).collect();
            pdsch.avoided = self.avoided(&context, own_set, &own, assignment.reuse);
            pdsch.avoided_prbs = self.avoided_prbs(&context, &pdsch.avoided);
            pdsch.avoided_by_repetitions = pdsch.avoided.clone();
        }
        if self.config.short_tti_mode(mbsfn).1.get() >= 8 {
            pdsch.skipped_prbs = self.skipped_prbs(subframe, tti, own_prbs, assignment);
        }
        Some(pdsch)
    }

    /// The symbols of a PDSCH in `tti` (Table 6.4.2-1; 36.213 7.1); `None` if it can have none.
    pub fn short_pdsch_symbols(&self, subframe: Subframe, tti: ShortTti) -> Option<Range<usize>> {
        let Range { start, end } = tti.symbols(subframe.pdcch_symbols)?;
        let downlink = match (subframe.kind, self.signals.special_subframe_config) {
            (SubframeKind::Uplink, _) | (SubframeKind::Special, Some(0 | 5)) => 0,
            (SubframeKind::Special, Some(1 | 2 | 6 | 7)) => 7,
            (SubframeKind::Special, Some(config)) => DWPTS_SYMBOLS[config],
            _ => end,
        };
        let symbols = start.max(subframe.pdcch_symbols)..end.min(downlink);
        (!symbols.is_empty()).then_some(symbols)
    }

    /// The sets in mode m2.
    fn always_avoided(&self, mbsfn: bool) -> Vec<Avoided> {
        let sets = self.sets_in(mbsfn);
        let sets = sets.filter(|(_, set)| set.config().rate_matching_mode == RateMatchingMode::M2);
        let whole = |(index, set): (usize, &Set)| Avoided {
            set: index,
            scces: (0..set.scces()).collect(),
            whole_set: true,
        };
        sets.map(whole).collect()
    }

    /// What is avoided if the DCI took the SREGs `own` of `own_set`.
    fn avoided(&self, context: &Context, own_set: &Set, own: &[Sreg], reuse: u8) -> Vec<Avoided> {
        let signal = |set: &Set| (set.config().reference_signal, set.config().scrambling_id);
        let sets = self.sets_in(context.is_mbsfn()).enumerate();
        let parts = sets.map(|(position, (index, set))| {
            // A candidate that belongs to both sets is found in both.
            let found = set.candidates(context).into_iter().find(|candidate| {
                signal(set) == signal(own_set)
                    && set.sregs_in_mapping_order(context, candidate) == own
            });
            let halves = self.avoided_halves(position, set, found.is_some(), reuse);
            let is_avoided = |&scce: &usize| {
                halves[usize::from(scce >= set.scces() / 2)]
                    || found.is_some_and(|own| own.scces().any(|own| own == scce))
            };
            let scces = (0..set.scces()).filter(is_avoided).collect();
            let whole_set = halves == [true; 2] && self.reuse_bits(position) < 2;
            Avoided { set: index, scces, whole_set }
        });
        parts.filter(|part| part.whole_set || !part.scces.is_empty()).collect()
    }

    /// Unconfirmed: the first set is the first configured of those for the subframe's type.
    fn reuse_bits(&self, position: usize) -> usize {
        match (self.config.l1_reuse, position) {
            (Some(L1Reuse::N0), _) => 1,
            (Some(L1Reuse::N1), 0) | (Some(L1Reuse::N2), 1) => 2,
            _ => 0,
        }
    }

    /// Whether the lower and the upper half of the SCCEs are avoided.
    ///
    /// Unconfirmed: where each set has one bit, the first set has the more significant.
    fn avoided_halves(&self, position: usize, set: &Set, found: bool, reuse: u8) -> [bool; 2] {
        let bits = [reuse & 0b10 != 0, reuse & 0b01 != 0];
        match (self.reuse_bits(position), set.config().rate_matching_mode) {
            (2, _) => bits,
            (1, _) => [bits[position]; 2],
            (_, RateMatchingMode::M1) => [false; 2],
            (_, RateMatchingMode::M2) => [true; 2],
            (_, RateMatchingMode::M3) => [found; 2],
            (_, RateMatchingMode::M4) => [!found; 2],
        }
    }

    fn avoided_prbs(&self, context: &Context, avoided: &[Avoided]) -> BTreeMap<usize, PrbSet> {
        let mut by_symbol = BTreeMap::<usize, PrbSet>::new();
        let mut add = |symbol, prbs: &[usize]| {
            let all = by_symbol.entry(symbol).or_default();
            *all = *all | prbs.iter().copied().collect();
        };
        for part in avoided {
            let set = &self.sets[part.set];
            set.symbols(context)
                .filter(|_| part.whole_set)
                .for_each(|symbol| add(symbol, set.prbs()));
            let sregs = part.scces.iter().flat_map(|&scce| set.sregs(context, scce));
            sregs.for_each(|sreg| add(sreg.symbol, &[sreg.prb]));
        }
        by_symbol
    }

    /// The PRBs that a PDSCH with DMRS leaves out. Its precoding groups have two PRBs.
    fn skipped_prbs(
        &self,
        subframe: Subframe,
        tti: ShortTti,
        own_prbs: PrbSet,
        assignment: Assignment,
    ) -> PrbSet {
        let is_subslot = tti.length() == TtiLength::Subslot;
        let meets_broadcast = self.meets_broadcast(subframe, tti)
            || (is_subslot && assignment.dmrs_absent && self.follows_broadcast(subframe, tti));
        let centre = broadcast::subcarriers(self.cell.bandwidth);
        let centre = centre.start / SUBCARRIERS_PER_PRB..centre.end.div_ceil(SUBCARRIERS_PER_PRB);
        let is_skipped = |&prb: &usize| {
            !assignment.prbs.contains(prb ^ 1)
                || (is_subslot && (own_prbs.contains(prb) || own_prbs.contains(prb ^ 1)))
                || (meets_broadcast && centre.contains(&prb))
        };
        assignment.prbs.iter().filter(is_skipped).collect()
    }

    /// Whether `tti` holds PBCH or, if it is a subslot, a synchronisation signal.
    fn meets_broadcast(&self, subframe: Subframe, tti: ShortTti) -> bool {
        let number = subframe.time.subframe();
        let mut taken = broadcast::pbch_symbols(&self.cell, number, self.signals.pbch_repetition);
        if tti.length() == TtiLength::Subslot {
            taken |= broadcast::sync_symbols(&self.cell, number);
        }
        tti.symbols(subframe.pdcch_symbols).is_some_and(|own| broadcast::mask(own) & taken != 0)
    }

    fn follows_broadcast(&self, subframe: Subframe, tti: ShortTti) -> bool {
        let count = tti.length().per_subframe();
        let time = subframe.time.after(if tti.index() == 0 { -1 } else { 0 });
        let previous = ShortTti::new(tti.length(), (tti.index() + count - 1) % count);
        previous.is_some_and(|tti| self.meets_broadcast(Subframe { time, ..subframe }, tti))
    }
}

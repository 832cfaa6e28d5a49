//! A UE's PDCCH candidates in one subframe (36.213 9.1.1).

use super::Ue;
use super::formats::{LEVELS, Search};
use crate::dci::{Format, Layout, Space};
use crate::{AggregationLevel, Rnti, Subframe, SubframeKind, search_space};

/// One DCI that a UE tries to decode: a place, a layout and an RNTI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PdcchCandidate<'a> {
    /// The first CCE.
    pub cce: usize,
    /// The number of CCEs.
    pub level: AggregationLevel,
    /// The format and size, and with them the search space.
    pub layout: &'a Layout,
    /// The mask of the CRC.
    pub rnti: Rnti,
    /// The value that the DCI's carrier indicator must have, if it has one.
    pub carrier_indicator: Option<usize>,
}

impl Ue {
    /// All that the UE with `c_rnti` tries in a control region of `n_cce` CCEs, the common search
    /// space first. Random access and single-cell MCCH are left out.
    pub fn pdcch_candidates(
        &self,
        c_rnti: Rnti,
        subframe: Subframe,
        n_cce: usize,
    ) -> Vec<PdcchCandidate<'_>> {
        self.split_at_overlaps(c_rnti, subframe, n_cce).0
    }

    /// The candidates that [`Self::pdcch_candidates`] leaves out, because one in the other search
    /// space begins at the same CCE, has the same size and takes precedence.
    pub fn overridden_candidates(
        &self,
        c_rnti: Rnti,
        subframe: Subframe,
        n_cce: usize,
    ) -> Vec<PdcchCandidate<'_>> {
        self.split_at_overlaps(c_rnti, subframe, n_cce).1
    }

    /// The candidates in a control region that opens the second slot (Table 9.1.1-1A); none unless
    /// this is an LAA cell with `subframeStartPosition` s07.
    pub fn second_slot_candidates(
        &self,
        c_rnti: Rnti,
        subframe: Subframe,
        n_cce: usize,
    ) -> Vec<PdcchCandidate<'_>> {
        let monitored = self.has_second_slot();
        let mut candidates = self.pdcch_candidates(c_rnti, subframe, n_cce);
        candidates.retain(|candidate| monitored && candidate.layout.space() != Space::Common);
        candidates
    }

    /// The candidates that stand, and those that are overridden.
    fn split_at_overlaps(
        &self,
        c_rnti: Rnti,
        subframe: Subframe,
        n_cce: usize,
    ) -> (Vec<PdcchCandidate<'_>>, Vec<PdcchCandidate<'_>>) {
        let hash = search_space::hash(c_rnti, subframe.time.subframe());
        let mut all = Vec::new();
        for search in self.searches.iter().filter(|search| search.is_active(subframe)) {
            for rnti in search.with_c_rnti.then_some(&c_rnti).into_iter().chain(&search.other_rntis)
            {
                let Search { layout, carrier_indicator, .. } = search;
                let places = self.places(search, *rnti == c_rnti, hash, n_cce);
                all.extend(places.into_iter().map(|(level, cce)| PdcchCandidate {
                    cce,
                    level,
                    layout,
                    rnti: *rnti,
                    carrier_indicator: *carrier_indicator,
                }));
            }
        }
        all.iter().partition(|candidate| !self.is_overridden(candidate, &all))
    }

    /// With the C-RNTI, DCIs of one size may use the places of every cell that has that size.
    fn places(
        &self,
        search: &Search,
        with_c_rnti: bool,
        hash: usize,
        n_cce: usize,
    ) -> Vec<(AggregationLevel, usize)> {
        let is_shared = |other: &&Search| {
            let indicators = search.carrier_indicator.zip(other.carrier_indicator);
            with_c_rnti
                && indicators.is_some_and(|(own, other)| own != other)
                && other.layout.size() == search.layout.size()
        };
        let mut places = Vec::new();
        for owner in [search].into_iter().chain(self.searches.iter().filter(is_shared)) {
            for place in owner.places(hash, n_cce) {
                if !places.contains(&place) {
                    places.push(place);
                }
            }
        }
        places
    }

    fn is_overridden(&self, candidate: &PdcchCandidate<'_>, all: &[PdcchCandidate<'_>]) -> bool {
        let PdcchCandidate { cce, layout, rnti, .. } = *candidate;
        let is_rival = |other: &&PdcchCandidate<'_>| {
            (other.cce, other.rnti, other.layout.size()) == (cce, rnti, layout.size())
                && other.layout.space() != layout.space()
        };
        all.iter().filter(is_rival).any(|rival| match layout.space() {
            Space::Common => self.winner(layout, rival.layout) == Some(Space::UeSpecific),
            _ => self.winner(rival.layout, layout) == Some(Space::Common),
        })
    }

    /// The search space that counts where two layouts of one size meet; `None` if both do.
    fn winner(&self, common: &Layout, specific: &Layout) -> Option<Space> {
        let options = &self.config.options;
        let is_compact = matches!(specific.format(), Format::F0 | Format::F1A);
        if is_compact && options.short_processing_time {
            return Some(Space::Common);
        }
        // Between formats 0 and 1A the flag decides, as it does within one search space.
        let alike = match specific.format() == common.format() {
            true => specific.fields().eq(common.fields()),
            false => is_compact && !options.carrier_indicator,
        };
        let winner = if options.carrier_indicator { Space::Common } else { Space::UeSpecific };
        (!alike).then_some(winner)
    }
}

impl Search {
    /// Format 7 is not monitored at CFI 3 with 10 PRBs or fewer, which is four symbols.
    fn is_active(&self, subframe: Subframe) -> bool {
        let most_symbols = if self.layout.format().is_short_tti() { 3 } else { 4 };
        (1..=most_symbols).contains(&subframe.pdcch_symbols)
            && subframe.kind != SubframeKind::Uplink
            && self.mbsfn.is_none_or(|mbsfn| mbsfn == (subframe.kind == SubframeKind::Mbsfn))
    }

    fn places(&self, hash: usize, n_cce: usize) -> impl Iterator<Item = (AggregationLevel, usize)> {
        let hash = if self.layout.space() == Space::Common { 0 } else { hash };
        LEVELS.into_iter().flat_map(move |level| {
            let first = self.offsets[level.log2()];
            let indices = first..first + self.counts[level.log2()];
            search_space::first_cces(hash, level, n_cce, indices).map(move |cce| (level, cce))
        })
    }
}

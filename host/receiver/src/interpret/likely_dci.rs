//! What the stage is told of a DCI.

use goshawk_lte::{
    AggregationLevel, Duplex, Payload, Rnti, SubframeKind, SubframeTime, search_space,
};

use crate::Dci;

/// The subframe that carried some DCIs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ControlSubframe {
    pub(crate) time: SubframeTime,
    pub(crate) kind: SubframeKind,
    /// CCEs in the control region.
    pub(crate) cces: usize,
}

/// A likely DCI on PDCCH, for an RNTI of which nothing is configured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LikelyDci {
    pub(crate) rnti: Rnti,
    pub(crate) payload: Payload,
    pub(crate) cce: usize,
    pub(crate) level: AggregationLevel,
}

/// The search spaces that a DCI lies in (36.213 9.1.1).
#[derive(Clone, Copy, Debug)]
pub(super) struct SearchSpaces {
    pub(super) is_common: bool,
    /// The lowest carrier indicator whose UE-specific candidates include its place.
    pub(super) carrier: Option<usize>,
    /// Whether the UE's own include the place of the next level from the same CCE on. Interference
    /// on half of a DCI, or beside it, can make the wrong level fit better. That is likelier than a
    /// carrier indicator, and so no proof of one.
    pub(super) is_beside_own: bool,
}

impl LikelyDci {
    pub(super) fn of(dci: &Dci<'_>) -> Self {
        Self { rnti: dci.rnti, payload: dci.payload, cce: dci.cce, level: dci.level }
    }

    pub(super) fn search_spaces(&self, subframe: ControlSubframe) -> SearchSpaces {
        let Self { rnti, cce, level, .. } = *self;
        let carrier_at = |level: AggregationLevel| {
            let (number, cces) = (subframe.time.subframe(), subframe.cces);
            let index = search_space::ue_specific_index(rnti, number, cce, level, cces)?;
            index.checked_div(search_space::ue_specific_count(level))
        };
        let carrier = carrier_at(level);
        let mut beside =
            [level.cces() / 2, 2 * level.cces()].into_iter().filter_map(AggregationLevel::new);
        SearchSpaces {
            is_common: search_space::is_common(cce, level, subframe.cces),
            carrier,
            is_beside_own: carrier > Some(0) && beside.any(|it| carrier_at(it) == Some(0)),
        }
    }
}

/// The subframes from `earlier` to `later`, across the wrap of the frame number.
pub(super) fn subframes_between(earlier: SubframeTime, later: SubframeTime) -> usize {
    (later.index() + SubframeTime::PERIOD - earlier.index()) % SubframeTime::PERIOD
}

/// Whether it is the RNTI of a broadcast or of a random-access response, which have one layout.
pub(super) fn is_shared(rnti: Rnti, duplex: Duplex) -> bool {
    !rnti.is_assignable() || rnti.is_random_access(duplex)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_half_of_a_ue_s_own_candidate_proves_no_carrier_indicator() {
        let subframe = ControlSubframe {
            time: SubframeTime::default(),
            kind: SubframeKind::Downlink,
            cces: 84,
        };
        let index = |rnti, level| search_space::ue_specific_index(rnti, 0, 28, level, 84);
        let is_beside_own = |rnti| {
            let dci = LikelyDci {
                rnti,
                payload: Payload::default(),
                cce: 28,
                level: AggregationLevel::L2,
            };
            dci.search_spaces(subframe).is_beside_own
        };
        let is_own =
            |rnti, level| index(rnti, level) < Some(search_space::ue_specific_count(level));
        let elsewhere = |&rnti: &Rnti| {
            [AggregationLevel::L1, AggregationLevel::L2]
                .iter()
                .all(|&it| index(rnti, it) >= Some(6))
        };
        let rntis = (100..2000).filter_map(Rnti::new).filter(elsewhere);
        let (own, others): (Vec<_>, Vec<_>) = rntis
            .filter(|&it| index(it, AggregationLevel::L4).is_some())
            .partition(|&it| is_own(it, AggregationLevel::L4));
        assert!(own.len() > 20 && own.into_iter().all(is_beside_own));
        assert!(others.len() > 20 && !others.into_iter().any(is_beside_own));
    }
}

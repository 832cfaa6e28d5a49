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
}

impl LikelyDci {
    pub(super) fn of(dci: &Dci<'_>) -> Self {
        Self { rnti: dci.rnti, payload: dci.payload, cce: dci.cce, level: dci.level }
    }

    pub(super) fn search_spaces(&self, subframe: ControlSubframe) -> SearchSpaces {
        let Self { rnti, cce, level, .. } = *self;
        let index = search_space::ue_specific_index(
            rnti,
            subframe.time.subframe(),
            cce,
            level,
            subframe.cces,
        );
        SearchSpaces {
            is_common: search_space::is_common(cce, level, subframe.cces),
            carrier: index
                .and_then(|index| index.checked_div(search_space::ue_specific_count(level))),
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

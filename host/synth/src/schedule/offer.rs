//! What the scheduler wants to send, and where it could.

use goshawk_lte::dci::Layout;
use goshawk_lte::spdcch::{Candidate, Context, MappedRe, Pilot, Set};
use goshawk_lte::{AggregationLevel, Payload, Ports, Rnti, ShortTti};

use super::harq::Harq;
use super::payload::Wish;

/// A way to reach an RNTI: a candidate and a layout.
#[derive(Clone, Copy)]
pub(super) struct Offer<'a> {
    pub(super) layout: &'a Layout,
    pub(super) level: AggregationLevel,
    pub(super) place: ControlResource<'a>,
    pub(super) carrier_indicator: usize,
}

#[derive(Clone, Copy)]
pub(super) enum ControlResource<'a> {
    Pdcch { cce: usize },
    Spdcch { index: usize, set: &'a Set, context: &'a Context, candidate: Candidate },
}

/// What is to be sent to an RNTI.
pub(super) struct Request<'a> {
    pub(super) rnti: Rnti,
    pub(super) wish: Wish,
    /// Replaces the wish.
    pub(super) payload: Option<Payload>,
    /// A scripted DCI has the nominal power, and any code rate and PRBs.
    pub(super) is_scripted: bool,
    /// The processes of its UE, if it is one's.
    pub(super) harq: Option<&'a mut Harq>,
}

impl Request<'_> {
    pub(super) fn new(rnti: Rnti, wish: Wish) -> Self {
        Self { rnti, wish, payload: None, is_scripted: false, harq: None }
    }
}

/// Where an SPDCCH lies.
pub(crate) struct ShortPlace {
    pub(crate) res: Vec<MappedRe>,
    pub(crate) scrambling_init: u32,
    /// `None` if it is DMRS-based.
    pub(crate) crs_ports: Option<Ports>,
    pub(crate) pilots: Vec<Pilot>,
}

impl Offer<'_> {
    /// Its CCEs as bits; none on SPDCCH.
    pub(super) fn cces(&self) -> u128 {
        match self.place {
            ControlResource::Pdcch { cce } => ((1 << self.level.cces()) - 1) << cce,
            ControlResource::Spdcch { .. } => 0,
        }
    }

    /// The slot or subslot of a format 7 DCI.
    pub(super) fn tti(&self) -> Option<ShortTti> {
        match self.place {
            ControlResource::Spdcch { context, .. } => Some(context.tti()),
            ControlResource::Pdcch { .. } if self.layout.format().is_short_tti() => {
                ShortTti::new(self.layout.options().dl_stti_length?, 0)
            }
            ControlResource::Pdcch { .. } => None,
        }
    }
}

impl ShortPlace {
    pub(super) fn new(set: &Set, context: &Context, candidate: &Candidate) -> Self {
        let groups: Vec<usize> = set.groups(candidate).collect();
        Self {
            res: set.res(context, candidate),
            scrambling_init: set.scrambling_init(context.subframe()),
            crs_ports: groups.is_empty().then(|| set.ports(context)),
            pilots: groups.into_iter().flat_map(|group| set.dmrs(context, group)).collect(),
        }
    }
}

//! What is kept of one RNTI.

use goshawk_lte::Rnti;
use goshawk_lte::dci::{Format, McsTable};

use super::cell_context::CellContext;
use super::foresight::Foreseen;
use super::harq::Harq;
use super::hypotheses::UeHypotheses;
use super::likely_dci::{ControlSubframe, LikelyDci, is_shared};
use super::rnti_context::RntiContext;
use crate::{Dci, TableSource, UeSettings};

/// An RNTI is forgotten after so many subframes of silence for each time that a DCI of it was
/// observed or interpreted, up to twice the usual inactivity timer.
const MEMORY_PER_DCI: i64 = 1000;
const LONGEST_MEMORY: i64 = 20_000;
/// An RNTI's settings are looked at with this DCI, and then with one in so many.
const FIRST_REPORT: u32 = 16;
const REPORT_INTERVAL: u32 = 64;

#[derive(Clone, Default)]
pub(super) struct RntiRecord {
    /// `None` if its layouts are configured.
    context: Option<RntiContext>,
    harq: Harq,
    interpreted: u32,
    reported: UeSettings,
    /// The count of the subframe in which it is forgotten.
    pub(super) expiry: i64,
}

impl RntiRecord {
    /// Notes one more DCI at `now`.
    pub(super) fn keep(&mut self, now: i64) {
        self.expiry = (self.expiry.max(now) + MEMORY_PER_DCI).min(now + LONGEST_MEMORY);
    }

    pub(super) fn context(
        &mut self,
        hypotheses: &UeHypotheses,
        cell: &CellContext,
    ) -> &mut RntiContext {
        self.context.get_or_insert_with(|| RntiContext::new(hypotheses, cell))
    }

    /// Gives `dci` its layout and its grant. `now` counts its subframe on past the frame number's wrap.
    pub(super) fn interpret<'a>(
        &mut self,
        (hypotheses, cell): (&'a UeHypotheses, &mut CellContext),
        (subframe, now): (ControlSubframe, i64),
        dci: &mut Dci<'a>,
        foreseen: Option<Foreseen>,
    ) {
        if dci.ue.is_none() && !is_shared(dci.rnti, hypotheses.cell.duplex) {
            self.infer_layout((hypotheses, cell), subframe, dci, foreseen);
        }
        let Dci { layout, payload, rnti, stti, .. } = *dci;
        let time = (subframe.time, subframe.kind);
        dci.grant = layout.grant_at(payload, rnti, time, stti.map(usize::from));
        dci.mcs_table_source = self.table_source(hypotheses, dci);
        let Some(grant) = &mut dci.grant else { return };
        if grant.blocks.iter().flatten().any(|block| block.ndi.is_some()) {
            let novelty = self.harq.track((layout, payload, rnti), grant, now);
            (dci.new_bits, dci.is_retransmission) = (novelty.new_bits, novelty.is_retransmission);
        } else {
            // These are sent again and again, and only their contents would tell.
            let recurs = matches!(rnti, Rnti::SI | Rnti::SI_MBMS | Rnti::SC);
            dci.new_bits = (!recurs).then(|| grant.tbs());
        }
    }

    /// Whether any of its DCIs has been observed.
    pub(super) fn has_context(&self) -> bool {
        self.context.is_some()
    }

    /// Gives `dci` its likeliest layout, and says how sure that is.
    fn infer_layout<'a>(
        &mut self,
        (hypotheses, cell): (&'a UeHypotheses, &mut CellContext),
        subframe: ControlSubframe,
        dci: &mut Dci<'a>,
        foreseen: Option<Foreseen>,
    ) {
        let likely = LikelyDci::of(dci);
        let LikelyDci { rnti, payload, .. } = likely;
        let context = self.context(hypotheses, cell);
        let Some(choice) = context.choose((hypotheses, cell), subframe, &likely, foreseen) else {
            return;
        };
        let spaces = likely.search_spaces(subframe);
        let (is_sps, sps_probability) =
            context.scheduling.decide(choice.scoped, payload, rnti, spaces);
        let has_256qam = !hypotheses.has_mcs_table && context.table.likelier() == McsTable::Qam256;
        dci.layout = match (is_sps, has_256qam) {
            (true, _) => choice.scoped.for_sps(),
            (_, true) => choice.scoped.with_256qam(),
            _ => &choice.scoped.layout,
        };
        dci.layout_probability = choice.probability * sps_probability;
        dci.alternatives = choice.alternatives;

        self.interpreted = self.interpreted.wrapping_add(1);
        if self.interpreted % REPORT_INTERVAL == FIRST_REPORT {
            let settings = self.context(hypotheses, cell).settings(hypotheses).or(self.reported);
            dci.settings = (settings != self.reported).then_some(settings);
            self.reported = settings;
        }
    }

    /// Where the downlink MCS table of `dci` comes from.
    fn table_source(&self, hypotheses: &UeHypotheses, dci: &Dci<'_>) -> TableSource {
        let (layout, format) = (dci.layout, dci.layout.format());
        let is_configured = match dci.ue {
            _ if format.is_short_tti() => layout.options().stti_mcs_table.is_some(),
            _ if matches!(format, Format::F1A | Format::F1C) || layout.is_sps_c_rnti(dci.rnti) => {
                return TableSource::Standard;
            }
            ue => hypotheses.has_mcs_table || ue.is_some_and(|ue| !ue.config().uses_cell_mcs_table),
        };
        match self.context.as_ref().and_then(|context| context.table.settled()) {
            _ if is_configured => TableSource::Configured,
            Some(_) if dci.ue.is_none() => TableSource::Inferred,
            _ => TableSource::Assumed,
        }
    }
}

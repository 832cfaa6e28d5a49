//! The stage itself, for one cell.

use goshawk_lte::dci::PrbSet;
use goshawk_lte::{Payload, Rnti};
use rustc_hash::FxHashMap;

use super::cell_context::CellContext;
use super::foresight::{Foreseen, Foresight};
use super::harq::SubframeCounter;
use super::hypotheses::UeHypotheses;
use super::likely_dci::{ControlSubframe, LikelyDci, is_shared};
use super::record::RntiRecord;
use crate::Dci;

const SUBFRAMES_BETWEEN_SWEEPS: i64 = 500;
/// A DCI of less confidence leaves no trace, so that asking for such changes nothing about others.
const LEAST_CONFIDENCE: f32 = 0.99;
/// A cell's first DCIs, up to this many, are observed again once they have shown its habits.
const WARM_UP_DCIS: usize = 512;

/// Reads the DCIs of one cell. Every call takes the same [`UeHypotheses`].
pub(crate) struct Interpreter {
    cell: CellContext,
    records: FxHashMap<Rnti, RntiRecord>,
    foresight: Foresight,
    /// What has been observed, until the warm-up ends.
    warm_up: Option<Vec<(ControlSubframe, LikelyDci)>>,
    /// The latest subframe that was interpreted, or else the first that was observed.
    clock: Option<SubframeCounter>,
    next_sweep: i64,
    /// By payload size, the count of the subframe until which it is taken to be in use.
    size_expiries: [i64; Payload::MAX_BITS + 1],
}

impl Interpreter {
    pub(crate) fn new(hypotheses: &UeHypotheses) -> Self {
        Self {
            cell: CellContext::new(hypotheses),
            records: FxHashMap::default(),
            foresight: Foresight::default(),
            warm_up: Some(Vec::new()),
            clock: None,
            next_sweep: 0,
            size_expiries: [i64::MIN; Payload::MAX_BITS + 1],
        }
    }

    /// Learns from the likely DCIs of the next subframe, ahead of the decision on them.
    pub(crate) fn observe(
        &mut self,
        hypotheses: &UeHypotheses,
        subframe: ControlSubframe,
        likely_dcis: impl IntoIterator<Item = LikelyDci>,
    ) {
        self.clock.get_or_insert(SubframeCounter::default().at(subframe.time));
        let mut taken = Default::default();
        for likely in likely_dcis {
            if let Some(foreseen) = self.observe_one(hypotheses, subframe, likely, &mut taken) {
                self.foresight.push(foreseen);
            }
        }
        if self.warm_up.as_ref().is_some_and(|observed| observed.len() >= WARM_UP_DCIS) {
            self.end_warm_up(hypotheses);
        }
    }

    /// Gives the accepted DCIs of the next subframe their layouts and grants.
    ///
    /// Each comes with some layout in which it is legal. That stands for a configured UE.
    pub(crate) fn interpret<'a>(
        &mut self,
        hypotheses: &'a UeHypotheses,
        subframe: ControlSubframe,
        dcis: &mut [Dci<'a>],
    ) {
        self.end_warm_up(hypotheses);
        let now = self.advance(subframe).count;
        for dci in dcis {
            let likely = LikelyDci::of(dci);
            let mut foreseen = self.foresight.find(subframe.time, &likely);
            if dci.confidence < LEAST_CONFIDENCE {
                let mut copy = self.records.get(&dci.rnti).cloned().unwrap_or_default();
                copy.interpret((hypotheses, &mut self.cell), (subframe, now), dci, foreseen);
                dci.settings = None;
                continue;
            }
            let mut record = self.records.entry(dci.rnti).or_default();
            if dci.ue.is_none() && !record.has_context() {
                // It was not likely until later DCIs spoke for its RNTI.
                foreseen = self.observe_one(hypotheses, subframe, likely, &mut Default::default());
                record = self.records.entry(dci.rnti).or_default();
            }
            record.keep(now);
            record.interpret((hypotheses, &mut self.cell), (subframe, now), dci, foreseen);
        }
    }

    /// Whether an RNTI that is still remembered was observed with a payload of `size` bits.
    pub(crate) fn has_seen(&self, size: usize) -> bool {
        self.clock.is_some_and(|now| now.count < self.size_expiries[size])
    }

    /// `taken` has the PRBs that its subframe has granted so far.
    fn observe_one(
        &mut self,
        hypotheses: &UeHypotheses,
        subframe: ControlSubframe,
        likely: LikelyDci,
        taken: &mut [PrbSet; 2],
    ) -> Option<Foreseen> {
        let now = self.clock.filter(|_| !is_shared(likely.rnti, hypotheses.cell.duplex))?;
        let record = self.records.entry(likely.rnti).or_default();
        record.keep(now.count);
        let size_expiry = &mut self.size_expiries[likely.payload.len()];
        *size_expiry = record.expiry.max(*size_expiry);
        if let Some(observed) = &mut self.warm_up {
            observed.push((subframe, likely));
        }
        let context = record.context(hypotheses, &self.cell);
        context.observe((hypotheses, &mut self.cell), subframe, &likely, taken)
    }

    /// Starts afresh with the habits and the prior that the cell's first DCIs have shown.
    fn end_warm_up(&mut self, hypotheses: &UeHypotheses) {
        let Some(observed) = self.warm_up.take() else { return };
        self.records.clear();
        self.foresight = Foresight::default();
        for same_time in observed.chunk_by(|a, b| a.0.time == b.0.time) {
            self.observe(hypotheses, same_time[0].0, same_time.iter().map(|it| it.1));
        }
    }

    /// Moves the clock on, and now and then forgets the RNTIs that have gone silent.
    fn advance(&mut self, subframe: ControlSubframe) -> SubframeCounter {
        let now = *self.clock.insert(self.clock.unwrap_or_default().at(subframe.time));
        if now.count >= self.next_sweep {
            self.records.retain(|_, record| record.expiry > now.count);
            self.next_sweep = now.count + SUBFRAMES_BETWEEN_SWEEPS;
        }
        now
    }
}

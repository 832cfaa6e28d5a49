//! One subframe of one cell on its way through the engine.

use std::ops::Range;
use std::sync::Arc;

use goshawk_engine::{Batch, BatchError, Candidate, Decoded, GridId, Iq, Verdict};
use goshawk_lte::{AggregationLevel, BITS_PER_CCE, SubframeTime};

use crate::accept::{Finding, Header, SoftBits, corrected};
use crate::estimate::{Measurement, Packed};
use crate::plan::{CellPlan, Occupancy, PdcchPlan, SetPlan, Sizes};

/// Which of its two batches a subframe is in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Pass {
    /// From REs, with the sizes in use.
    #[default]
    First,
    /// From the first pass's soft bits, with the other sizes where power is left unexplained.
    Second,
}

/// A run of soft bits.
pub(super) struct Run {
    pub(super) source: Source,
    /// An index into [`Buffers::grids`].
    pub(super) grid: usize,
    /// Into [`Buffers::candidates`].
    pub(super) candidates: Range<usize>,
    /// Where it starts among the soft bits of its batch.
    pub(super) first_soft: usize,
}

pub(super) enum Source {
    Pdcch(Arc<PdcchPlan>),
    /// A set and the index of one of its candidates.
    Spdcch(Arc<SetPlan>, usize),
}

impl Source {
    /// What `verdict` could be as it is, and once corrected to a configured UE's RNTI.
    fn findings(
        &self,
        plan: &CellPlan,
        (time, cce): (SubframeTime, usize),
        verdict: &Verdict,
        soft_bits: SoftBits<'_>,
    ) -> [Option<Finding>; 2] {
        let find = |verdict: &Verdict| match self {
            Self::Pdcch(region) => Finding::on_pdcch(plan, region, (time, cce), verdict, soft_bits),
            Self::Spdcch(set, index) => {
                Finding::on_spdcch(plan, set, set.candidates[*index].place, verdict, soft_bits)
            }
        };
        let corrected = match self {
            _ if plan.ues.is_empty() => None,
            Self::Pdcch(region) => AggregationLevel::new(soft_bits.values.len() / BITS_PER_CCE)
                .and_then(|level| {
                    let expected = region.expected(cce, level, verdict.payload_bits.into());
                    corrected(verdict, soft_bits, expected.iter().map(|expected| expected.rnti))
                }),
            Self::Spdcch(set, _) => {
                corrected(verdict, soft_bits, plan.ues[set.ue].config().c_rnti.into_iter())
            }
        };
        [find(verdict), corrected.as_ref().and_then(find)]
    }
}

/// The memory of a [`Work`], which outlives it.
#[derive(Default)]
pub(super) struct Buffers {
    pub(super) measurement: Measurement,
    pub(super) elements: Vec<Iq>,
    pub(super) grids: Vec<Packed>,
    pub(super) runs: Vec<Run>,
    pub(super) candidates: Vec<Candidate>,
    pub(super) findings: Vec<Finding>,
    grid_ids: Vec<GridId>,
    /// Those of the control region, for the second pass.
    soft_bits: Vec<i8>,
}

impl Buffers {
    pub(super) fn clear(&mut self) {
        self.elements.clear();
        self.grids.clear();
        self.runs.clear();
        self.candidates.clear();
        self.findings.clear();
    }
}

/// Signs that the receiver is still locked to the cell.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Health {
    /// How well the PCFICH agrees with its best code word, up to 1.
    pub(super) pcfich: f32,
    /// Whether the PBCH is clear and yet not that of this frame number.
    pub(super) wrong_frame: bool,
}

pub(super) struct Work {
    pub(super) plan: Arc<CellPlan>,
    /// `None` if the subframe has no control region.
    pub(super) header: Option<Header>,
    pub(super) health: Health,
    pub(super) in_use: Sizes,
    pub(super) occupancy: Occupancy,
    pub(super) pass: Pass,
    pub(super) buffers: Buffers,
    /// The index of its first candidate in its batch.
    first_candidate: usize,
}

impl Work {
    pub(super) fn new(
        plan: Arc<CellPlan>,
        count: i64,
        in_use: Sizes,
        mut buffers: Buffers,
    ) -> Self {
        buffers.clear();
        buffers.measurement.count = count;
        let (health, occupancy, pass) = Default::default();
        Self { plan, header: None, health, in_use, occupancy, pass, buffers, first_candidate: 0 }
    }

    /// Its count on the cell's clock.
    pub(super) fn count(&self) -> i64 {
        self.buffers.measurement.count
    }

    /// Adds the runs of this pass to `batch`.
    pub(super) fn enqueue(&mut self, batch: &mut Batch) -> Result<(), BatchError> {
        let Buffers { elements, grids, runs, candidates, grid_ids, soft_bits, .. } =
            &mut self.buffers;
        self.first_candidate = batch.candidates().len();
        grid_ids.clear();
        for grid in grids.iter().filter(|_| self.pass == Pass::First) {
            grid_ids.push(batch.push_grid(grid.shape, &elements[grid.elements.clone()])?);
        }
        for run in runs {
            let map = match &run.source {
                Source::Pdcch(region) => &region.map,
                Source::Spdcch(set, index) => &set.candidates[*index].map,
            };
            run.first_soft = match self.pass {
                Pass::First => {
                    batch.push_mapped_run(grid_ids[run.grid], map, grids[run.grid].shift)?.start
                }
                Pass::Second => batch.push_soft_bits(soft_bits)?.start,
            };
            candidates[run.candidates.clone()]
                .iter()
                .try_for_each(|&candidate| batch.push_candidate(candidate))?;
        }
        Ok(())
    }

    /// Turns its verdicts in `decoded` into findings, and after the first pass plans the second.
    pub(super) fn judge(&mut self, decoded: &Decoded) {
        let Some(header) = self.header else { return };
        let Buffers { grids, runs, candidates, findings, .. } = &mut self.buffers;
        let before = |index: usize| {
            decoded.verdicts.partition_point(|verdict| {
                (verdict.candidate as usize) < self.first_candidate + index
            })
        };
        for run in runs.iter() {
            let nats_per_unit = grids[run.grid].nats_per_unit;
            // Higher levels come first, so the parts of a clear DCI need no look.
            let mut filled = 0;
            for verdict in
                &decoded.verdicts[before(run.candidates.start)..before(run.candidates.end)]
            {
                let Candidate { start, len, .. } =
                    candidates[verdict.candidate as usize - self.first_candidate];
                let values = &decoded.soft_bits[run.first_soft + start as usize..][..len.into()];
                let (cce, soft_bits) =
                    (start as usize / BITS_PER_CCE, SoftBits { values, nats_per_unit });
                if filled >> cce & 1 == 0 {
                    for finding in run
                        .source
                        .findings(&self.plan, (header.time, cce), verdict, soft_bits)
                        .into_iter()
                        .flatten()
                    {
                        filled |= if finding.fills_its_place {
                            finding.place.footprint.cces()
                        } else {
                            0
                        };
                        findings.push(finding);
                    }
                }
            }
        }
        Finding::drop_shadows(findings);
        if self.pass == Pass::First {
            self.plan_second_pass(decoded);
        }
    }

    fn plan_second_pass(&mut self, decoded: &Decoded) {
        let Buffers { runs, candidates, findings, soft_bits, .. } = &mut self.buffers;
        let explained = findings
            .iter()
            .filter(|finding| finding.is_convincing())
            .fold(0, |cces, finding| cces | finding.place.footprint.cces());
        candidates.clear();
        runs.retain_mut(|run| {
            let Source::Pdcch(region) = &run.source else { return false };
            region.second_candidates(
                &self.plan.catalogue,
                self.in_use,
                self.occupancy,
                explained,
                candidates,
            );
            run.candidates = 0..candidates.len();
            let end = candidates
                .iter()
                .map(|candidate| candidate.start as usize + usize::from(candidate.len))
                .max();
            soft_bits.clear();
            soft_bits.extend_from_slice(&decoded.soft_bits[run.first_soft..][..end.unwrap_or(0)]);
            end.is_some()
        });
    }
}

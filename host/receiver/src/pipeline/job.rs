//! One subframe of one cell on its way through the engine.

use std::ops::Range;
use std::sync::Arc;

use goshawk_engine::{Batch, BatchError, Candidate, Decoded, Verdict};
use goshawk_lte::{AggregationLevel, BITS_PER_CCE};

use crate::accept::{Experience, Finding, Header, SoftBits, corrected};
use crate::front_end::{CellId, CellStep, Control, Demodulated, Grids, KnownBits};
use crate::plan::{CellPlan, Occupancy, PdcchPlan, SetPlan, SubframePlan};

/// Which of its two batches a subframe is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pass {
    /// From REs, with the sizes in use.
    First,
    /// From the first pass's soft bits, with the other sizes where power is left unexplained.
    Second,
}

/// A run of soft bits.
struct Run {
    /// A set and the index of one of its candidates; `None` for the control region.
    spdcch: Option<(Arc<SetPlan>, usize)>,
    /// An index into [`Job::grids`].
    grid: usize,
    /// Into [`Job::candidates`].
    candidates: Range<usize>,
    /// Where it starts among the soft bits of its batch.
    first_soft: usize,
}

pub(super) struct Job {
    pub(super) cell: CellId,
    pub(super) header: Header,
    pub(super) pass: Pass,
    pub(super) findings: Vec<Finding>,
    /// What the first pass has made sure of; `None` if no other cell waits for that.
    pub(super) known_bits: Option<Vec<KnownBits>>,
    plan: Arc<CellPlan>,
    pdcch: Arc<PdcchPlan>,
    experience: Experience,
    occupancy: Occupancy,
    grids: Grids,
    runs: Vec<Run>,
    candidates: Vec<Candidate>,
    /// The index of its first candidate in its batch.
    first_candidate: usize,
    /// Those of the control region, for the second pass.
    soft_bits: Vec<i8>,
}

impl Job {
    /// Plans the first pass. `None` if the subframe has no control region.
    pub(super) fn new(
        cell: &CellStep,
        (plan, experience, is_cancelled): (Arc<CellPlan>, Experience, bool),
        Demodulated { observation, control }: Demodulated,
    ) -> Option<Self> {
        let Control { crs_end_early, signalled, cce_powers, grids } = control?;
        let (time, snr_db) = (
            cell.model.clock.time(observation.measurement.count),
            observation.measurement.snr_db(),
        );
        let SubframePlan { kind, cfi, pdcch, sets, .. } =
            plan.subframe(time, crs_end_early, signalled)?;
        let (occupancy, mut candidates, mut runs) =
            (Occupancy::of(&cce_powers), Vec::new(), Vec::new());
        pdcch.first_candidates(
            &plan.settings.catalogue,
            experience.in_use,
            occupancy,
            &mut candidates,
        );
        if !candidates.is_empty() {
            runs.push(Run {
                spdcch: None,
                grid: 0,
                candidates: 0..candidates.len(),
                first_soft: 0,
            });
        }
        for (set, grid) in sets {
            for (index, planned) in set.candidates.iter().enumerate() {
                let (spdcch, own) = (Some((Arc::clone(&set), index)), candidates.len());
                runs.push(Run { spdcch, grid, candidates: own..own + 1, first_soft: 0 });
                candidates.push(planned.candidate);
            }
        }
        Some(Self {
            cell: cell.id,
            header: Header {
                time,
                sample: observation.sample,
                kind,
                cfi,
                cces: pdcch.cces(),
                snr_db,
            },
            pass: Pass::First,
            findings: Vec::new(),
            known_bits: is_cancelled.then(Vec::new),
            plan,
            pdcch,
            experience,
            occupancy,
            grids,
            runs,
            candidates,
            first_candidate: 0,
            soft_bits: Vec::new(),
        })
    }

    /// Adds the runs of this pass to `batch`.
    pub(super) fn enqueue(&mut self, batch: &mut Batch) -> Result<(), BatchError> {
        self.first_candidate = batch.candidates().len();
        let mut grid_ids = vec![None; self.grids.packed.len()];
        for run in &mut self.runs {
            let soft_bits = if self.pass == Pass::First {
                let grid = &self.grids.packed[run.grid];
                let id = match grid_ids[run.grid] {
                    Some(id) => id,
                    None => *grid_ids[run.grid].insert(
                        batch.push_grid(grid.shape, &self.grids.elements[grid.elements.clone()])?,
                    ),
                };
                let map = run
                    .spdcch
                    .as_ref()
                    .map_or(self.pdcch.map(), |(set, index)| &set.candidates[*index].map);
                batch.push_mapped_run(id, map, grid.shift)?
            } else {
                batch.push_soft_bits(&self.soft_bits)?
            };
            run.first_soft = soft_bits.start;
            self.candidates[run.candidates.clone()]
                .iter()
                .try_for_each(|&it| batch.push_candidate(it))?;
        }
        self.grids.elements = Vec::new();
        Ok(())
    }

    /// Turns its verdicts in `decoded` into findings, and after the first pass plans the second.
    pub(super) fn judge(&mut self, decoded: &Decoded) {
        let before = |index: usize| {
            decoded
                .verdicts
                .partition_point(|it| (it.candidate as usize) < self.first_candidate + index)
        };
        let mut doubtful = Vec::new();
        for run in &self.runs {
            let nats_per_unit = self.grids.packed[run.grid].nats_per_unit;
            // Higher levels come first, so the parts of a clear DCI need no look.
            let mut filled = 0;
            for verdict in
                &decoded.verdicts[before(run.candidates.start)..before(run.candidates.end)]
            {
                let Candidate { start, len, .. } =
                    self.candidates[verdict.candidate as usize - self.first_candidate];
                let values = &decoded.soft_bits[run.first_soft + start as usize..][..len.into()];
                let cce = start as usize / BITS_PER_CCE;
                if filled >> cce & 1 == 1 {
                    continue;
                }
                let soft_bits = SoftBits { values, nats_per_unit };
                for (finding, verdict) in
                    self.read(run, cce, verdict, soft_bits).into_iter().flatten()
                {
                    if finding.is_doubtful()
                        && self.experience.busy.binary_search(&finding.rnti).is_err()
                    {
                        doubtful.push((finding, verdict, soft_bits));
                    }
                    filled |=
                        if finding.fills_its_place { finding.place.footprint.cces() } else { 0 };
                    self.findings.push(finding);
                }
            }
        }
        Finding::drop_shadows(&mut self.findings);
        for (finding, verdict, soft_bits) in doubtful {
            if let Some(kept) = self.findings.iter_mut().find(|it| **it == finding) {
                kept.weigh_rivals(&verdict, soft_bits);
            }
        }
        if self.pass == Pass::First {
            let explained = self.note_known_bits();
            self.plan_second_pass(decoded, explained);
        }
    }

    /// What `verdict` could be as it is, and once corrected to a configured UE's RNTI.
    fn read(
        &self,
        run: &Run,
        cce: usize,
        verdict: &Verdict,
        soft_bits: SoftBits<'_>,
    ) -> [Option<(Finding, Verdict)>; 2] {
        let settings = &self.plan.settings;
        let find = |verdict: &Verdict| match &run.spdcch {
            None => Finding::on_pdcch(
                settings,
                &self.pdcch,
                (self.header.time, cce),
                verdict,
                soft_bits,
            ),
            Some((set, index)) => {
                Finding::on_spdcch(settings, set, set.candidates[*index].place, verdict, soft_bits)
            }
        };
        let corrected = match &run.spdcch {
            _ if settings.ues.is_empty() => None,
            None => {
                AggregationLevel::new(soft_bits.values.len() / BITS_PER_CCE).and_then(|level| {
                    let expected = self.pdcch.expected(cce, level, verdict.payload_bits.into());
                    corrected(verdict, soft_bits, expected.iter().map(|expected| expected.rnti))
                })
            }
            Some((set, _)) => {
                corrected(verdict, soft_bits, settings.ues[set.ue].config().c_rnti.into_iter())
            }
        };
        [Some(*verdict), corrected].map(|verdict| Some((find(&verdict?)?, verdict?)))
    }

    /// Returns the CCEs of the convincing findings, as bits.
    fn note_known_bits(&mut self) -> u128 {
        let mut explained = 0;
        for finding in self.findings.iter().filter(|finding| finding.is_convincing()) {
            let cces = finding.place.footprint.cces();
            if let Some(known) =
                self.known_bits.as_mut().filter(|_| cces != 0 && cces & explained == 0)
            {
                known.push(KnownBits { first_cce: finding.place.cce, bits: finding.code_word() });
            }
            explained |= cces;
        }
        explained
    }

    fn plan_second_pass(&mut self, decoded: &Decoded, explained: u128) {
        self.candidates.clear();
        self.runs.retain_mut(|run| {
            if run.spdcch.is_some() {
                return false;
            }
            let catalogue = &self.plan.settings.catalogue;
            let (time, Experience { in_use, seen, .. }) = (self.header.time, &self.experience);
            let rest = catalogue.second_pass_sizes(time).without(*in_use);
            // The rarest sizes come only now and then anyway.
            let optional = rest.without(*seen).without(catalogue.sampled_sizes);
            self.pdcch.second_candidates(
                (rest.without(optional), optional, time.index() + time.sfn()),
                self.occupancy,
                explained,
                &mut self.candidates,
            );
            run.candidates = 0..self.candidates.len();
            let end =
                self.candidates.iter().map(|it| it.start as usize + usize::from(it.len)).max();
            self.soft_bits
                .extend_from_slice(&decoded.soft_bits[run.first_soft..][..end.unwrap_or(0)]);
            end.is_some()
        });
    }
}

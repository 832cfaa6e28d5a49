//! One subframe of one cell on its way through the engine.

use std::ops::Range;
use std::sync::Arc;
use std::{iter, mem};

use goshawk_engine::{Batch, BatchError, Candidate, Decoded, Verdict};
use goshawk_lte::dci::Grant;
use goshawk_lte::{AggregationLevel, BITS_PER_CCE, Rnti};

use super::region_bits::RegionBits;
use crate::accept::{Experience, Finding, Header, SoftBits, SoftRun, corrected};
use crate::front_end::{CellId, CellStep, Control, Demodulated, Elements, Grids, KnownBits};
use crate::plan::{
    CellPlan, Explained, Occupancy, PdcchPlan, Place, SetPlan, SizePlan, SubframePlan,
};

/// Up to this share of the CCEs, what is left is mostly DCIs at level 1, which are yet to be tried.
const MOST_UNEXPLAINED: f32 = 0.075;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    FirstPass,
    /// It waits to be demodulated again, without the DCIs of weaker cells.
    Parked,
    SecondPass,
    ThirdPass,
    Done,
}

/// A run of soft bits.
struct Run {
    /// A set and the index of one of its candidates; `None` for the control region.
    spdcch: Option<(Arc<SetPlan>, usize)>,
    /// An index into [`Job::grids`].
    grid: usize,
    /// Into [`Job::candidates`].
    candidates: Range<usize>,
    /// Its place among the soft bits of its batch; `None` if the job has them already.
    soft_bits: Option<Range<usize>>,
}

impl Run {
    fn of_pdcch(candidates: usize) -> Self {
        Self { spdcch: None, grid: 0, candidates: 0..candidates, soft_bits: None }
    }
}

pub(super) struct Job {
    pub(super) cell: CellId,
    pub(super) header: Header,
    pub(super) stage: Stage,
    pub(super) findings: Vec<Finding>,
    /// What the first pass has made sure of; `None` if no other cell waits for that.
    pub(super) known_bits: Option<Vec<KnownBits>>,
    plan: Arc<CellPlan>,
    pdcch: Arc<PdcchPlan>,
    /// [`Experience::busy`].
    busy: Arc<[Rnti]>,
    sizes: SizePlan,
    occupancy: Occupancy,
    explained: Explained,
    /// Their elements are dropped once the control region is in a batch.
    grids: Grids,
    runs: Vec<Run>,
    candidates: Vec<Candidate>,
    /// The index of its first candidate in its batch.
    first_candidate: usize,
    region_bits: RegionBits,
}

impl Job {
    /// Plans the first pass. `None` if the subframe has no control region.
    pub(super) fn new(
        cell: &CellStep,
        (plan, experience, is_cancelled): (Arc<CellPlan>, Experience, bool),
        Demodulated { observation, control }: Demodulated,
    ) -> Option<Self> {
        let Control { crs_end_early, signalled, cce_powers, grids } = control?;
        let (time, snr_db) =
            (cell.model.clock.time(observation.measurement.count), observation.snr_db());
        let SubframePlan { kind, cfi, pdcch, sets, .. } =
            plan.subframe(time, crs_end_early, signalled)?;
        let (occupancy, mut candidates, mut runs) =
            (Occupancy::of(&cce_powers), Vec::with_capacity(8 * pdcch.cces()), Vec::new());
        let sizes = plan.settings.catalogue.size_plan(time, experience.in_use, experience.seen);
        pdcch.first_pass(&sizes, &occupancy, &mut candidates);
        if !candidates.is_empty() {
            runs.push(Run::of_pdcch(candidates.len()));
        }
        for (set, grid) in sets {
            for (index, planned) in set.candidates.iter().enumerate() {
                let (spdcch, own) = (Some((Arc::clone(&set), index)), candidates.len());
                runs.push(Run { spdcch, grid, candidates: own..own + 1, soft_bits: None });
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
                power: observation.power,
            },
            stage: Stage::FirstPass,
            findings: Vec::new(),
            known_bits: is_cancelled.then(Vec::new),
            plan,
            pdcch,
            busy: experience.busy,
            sizes,
            occupancy,
            explained: Explained::default(),
            grids,
            runs,
            candidates,
            first_candidate: 0,
            region_bits: RegionBits::default(),
        })
    }

    /// Whether the first pass has left enough unexplained to be worth a second demodulation.
    pub(super) fn wants_second_round(&self) -> bool {
        self.occupancy.unexplained_share(self.explained.cces()) > MOST_UNEXPLAINED
    }

    /// Plans the second pass, on the subframe as it was demodulated `again` if it was.
    pub(super) fn resume(&mut self, again: Option<Control>) {
        let (time, mut has_new_bits) = (self.header.time, false);
        let again = again
            .and_then(|it| Some((self.plan.subframe(time, it.crs_end_early, it.signalled)?, it)))
            // System information may have changed the cell's regions since the first round.
            .filter(|(plan, control)| plan.pdcch.cces() == control.cce_powers.len());
        if let Some((SubframePlan { kind, cfi, pdcch, .. }, control)) = again {
            let is_same_region = cfi == self.header.cfi && pdcch.cces() == self.header.cces;
            // A likely DCI proves the first reading of the PCFICH.
            if is_same_region || (self.explained.cces() == 0 && kind == self.header.kind) {
                let explained = self.explained.cces();
                self.findings.retain(|it| it.place.footprint.cces() & !explained == 0);
                if !is_same_region {
                    self.header = Header { cfi, cces: pdcch.cces(), ..self.header };
                    self.pdcch = pdcch;
                }
                (self.occupancy, self.grids) = (Occupancy::of(&control.cce_powers), control.grids);
                has_new_bits = true;
            }
        }
        self.candidates.clear();
        let bits = (&self.occupancy, has_new_bits);
        self.pdcch.second_pass(&self.sizes, bits, &self.explained, &mut self.candidates);
        self.stage = Stage::SecondPass;
        self.begin_pass();
    }

    /// Goes on from the second pass or the third.
    pub(super) fn advance(&mut self) {
        self.candidates.clear();
        if self.stage == Stage::SecondPass {
            self.pdcch.third_pass(
                &self.sizes,
                &self.occupancy,
                &self.explained,
                &mut self.candidates,
            );
            self.stage = Stage::ThirdPass;
            self.begin_pass();
        } else {
            (self.stage, self.region_bits) = (Stage::Done, RegionBits::default());
        }
    }

    /// A pass without candidates is over at once.
    fn begin_pass(&mut self) {
        match self.candidates.len() {
            0 => self.advance(),
            count => self.runs = vec![Run::of_pdcch(count)],
        }
    }

    /// Adds the runs of this pass to `batch`.
    pub(super) fn enqueue(&mut self, batch: &mut Batch) -> Result<(), BatchError> {
        self.first_candidate = batch.candidates().len();
        if !self.grids.has_elements() {
            return self.region_bits.push(&self.candidates, batch);
        }
        let mut grid_ids = vec![None; self.grids.packed.len()];
        for run in &mut self.runs {
            let id = match grid_ids[run.grid] {
                Some(id) => id,
                None => *grid_ids[run.grid].insert(self.grids.push(run.grid, batch)?),
            };
            let map = run
                .spdcch
                .as_ref()
                .map_or(self.pdcch.map(), |(set, index)| &set.candidates[*index].map);
            let shift = self.grids.packed[run.grid].shift;
            run.soft_bits = Some(batch.push_mapped_run(id, map, shift)?);
            self.candidates[run.candidates.clone()]
                .iter()
                .try_for_each(|&it| batch.push_candidate(it))?;
        }
        if self.runs.first().is_some_and(|run| run.spdcch.is_none()) {
            self.grids.elements = Elements::Dropped;
        }
        Ok(())
    }

    /// Takes its own from the start of `verdicts`.
    pub(super) fn take_verdicts<'a>(&self, verdicts: &mut &'a [Verdict]) -> &'a [Verdict] {
        take_before(verdicts, self.first_candidate + self.candidates.len())
    }

    /// Turns its `verdicts`, which are a part of `decoded`, into findings.
    pub(super) fn judge(&mut self, decoded: &Arc<Decoded>, mut verdicts: &[Verdict]) {
        let mut region_bits = mem::take(&mut self.region_bits);
        for run in mem::take(&mut self.runs) {
            if let (None, Some(bits)) = (&run.spdcch, &run.soft_bits) {
                region_bits = RegionBits::new(decoded, bits.clone());
            }
            let values =
                run.soft_bits.clone().map_or(region_bits.values(), |it| &decoded.soft_bits[it]);
            let own = take_before(&mut verdicts, self.first_candidate + run.candidates.end);
            if !own.is_empty() {
                let nats_per_unit = self.grids.packed[run.grid].nats_per_unit;
                self.judge_run(&run, own, &SoftRun::new(values, nats_per_unit));
            }
        }
        self.region_bits = region_bits;
        Finding::drop_shadows(&mut self.findings);
        if self.stage != Stage::ThirdPass {
            self.note_likely_dcis();
        }
    }

    fn judge_run(&mut self, run: &Run, verdicts: &[Verdict], soft_run: &SoftRun<'_>) {
        let span = |verdict: &Verdict| {
            let candidate = self.candidates[verdict.candidate as usize - self.first_candidate];
            (candidate.start as usize, usize::from(candidate.len))
        };

        // Higher levels come first, so the parts of a clear DCI need no look.
        let (mut filled, mut doubtful) = (0, Vec::new());
        self.findings.reserve(verdicts.len().min(32));
        for of_place in verdicts.chunk_by(|a, b| span(a) == span(b)) {
            let (start, len) = span(&of_place[0]);
            let cce = start / BITS_PER_CCE;
            if filled >> cce & 1 == 1 {
                continue;
            }
            let soft_bits = soft_run.place(cce..cce + len.div_ceil(BITS_PER_CCE));
            for verdict in of_place {
                let corrected = self.corrected(run, cce, verdict, &soft_bits);
                for verdict in iter::once(verdict).chain(&corrected) {
                    let Some(finding) = self.read(run, cce, verdict, &soft_bits) else { continue };
                    if finding.is_doubtful() && self.busy.binary_search(&finding.rnti).is_err() {
                        doubtful.push((finding, *verdict, soft_bits.clone()));
                    }
                    filled |=
                        if finding.fills_its_place { finding.place.footprint.cces() } else { 0 };
                    self.findings.push(finding);
                }
            }
        }
        if !doubtful.is_empty() {
            Finding::drop_shadows(&mut self.findings);
        }
        for (finding, verdict, soft_bits) in doubtful {
            if let Some(kept) = self.findings.iter_mut().find(|it| **it == finding) {
                kept.weigh_rivals(&verdict, &soft_bits);
            }
        }
    }

    /// What its likely broadcast DCIs assign, the likeliest first.
    pub(super) fn broadcast_grants(&self) -> impl Iterator<Item = (Rnti, Grant)> {
        self.findings.iter().filter_map(|finding| finding.broadcast_grant(&self.plan.settings))
    }

    fn read(
        &self,
        run: &Run,
        cce: usize,
        verdict: &Verdict,
        soft_bits: &SoftBits<'_>,
    ) -> Option<Finding> {
        let settings = &self.plan.settings;
        match &run.spdcch {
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
        }
    }

    /// A close rival of `verdict` that has the RNTI of a configured UE.
    fn corrected(
        &self,
        run: &Run,
        cce: usize,
        verdict: &Verdict,
        soft_bits: &SoftBits<'_>,
    ) -> Option<Verdict> {
        let ues = &self.plan.settings.ues;
        match &run.spdcch {
            _ if ues.is_empty() => None,
            None => {
                let level = AggregationLevel::new(soft_bits.values.len() / BITS_PER_CCE)?;
                let expected = self.pdcch.expected(cce, level, verdict.payload_bits.into());
                corrected(verdict, soft_bits, expected.iter().map(|expected| expected.rnti))
            }
            Some((set, _)) => {
                corrected(verdict, soft_bits, ues[set.ue].config().c_rnti.into_iter())
            }
        }
    }

    fn note_likely_dcis(&mut self) {
        for finding in self.findings.iter().filter(|finding| finding.is_likely(&self.busy)) {
            let Place { cce, footprint, .. } = finding.place;
            if footprint.cces() != 0 && footprint.cces() & self.explained.cces() == 0 {
                if let Some(known) = &mut self.known_bits {
                    known.push(KnownBits { first_cce: cce, bits: finding.code_word() });
                }
                self.explained.add(finding.place, finding.payload.len(), finding.may_be_level_1);
            }
        }
    }
}

/// Takes those of the candidates before `end`. They are few and next in line, so a binary search
/// would only miss the cache.
fn take_before<'a>(verdicts: &mut &'a [Verdict], end: usize) -> &'a [Verdict] {
    let count = verdicts.iter().take_while(|it| (it.candidate as usize) < end).count();
    verdicts.split_off(..count).unwrap_or_default()
}

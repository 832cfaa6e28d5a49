//! The records of all cells, and how they come and go.

use std::collections::HashSet;
use std::mem;
use std::ops::Range;
use std::sync::Arc;

use goshawk_lte::ue::Ue;
use goshawk_lte::{Pci, SettingError};

use super::directory::Directory;
use super::record::{Dwell, Record, State};
use super::review::Upset;
use crate::accept::{DecisionQueue, Experience, Finding, Header};
use crate::front_end::{CellId, Keep, KnownBits, Observation, Rebuild};
use crate::plan::{CellPlan, Settings};
use crate::search::Detection;
use crate::{CellInfo, Error, Gap, Options};

/// Cells that jump within this many subframes of each other do so for one cause.
const SAME_JUMP: f64 = 60.0;

pub(crate) struct Registry<'a> {
    pub(super) options: &'a Options,
    pub(super) rate_hz: f64,
    /// Whether all subframes are wanted. Otherwise a cell is only monitored once it is identified.
    pub(super) decodes: bool,
    /// Strongest first.
    pub(super) records: Vec<Record>,
    pub(super) directory: Directory,
    pub(super) rebuilds: Vec<Rebuild>,
    pub(super) resumed: Vec<(CellId, usize)>,
    pub(super) resampling_ppm: f64,
    pub(super) warnings: Vec<String>,
    /// The warnings that are given only once.
    warned: HashSet<String>,
    retuned_hz: f64,
    next_id: u64,
    /// The last jump that sent the other cells to be checked.
    last_jump: Option<i64>,
    /// Where the last cell in lock vanished, until a search is told.
    blackout: Option<i64>,
    departures: Vec<Detection>,
}

/// A UE of the configuration, by its place there, that does not fit a cell.
pub(super) type Misfit = (usize, Pci, SettingError);

impl<'a> Registry<'a> {
    /// Only subframes and gaps that begin in `reported` become events.
    pub(crate) fn new(
        options: &'a Options,
        rate_hz: f64,
        reported: Range<i64>,
        decodes: bool,
    ) -> Self {
        Self {
            options,
            rate_hz,
            decodes,
            records: Vec::new(),
            directory: Directory::new(rate_hz, &options.pcis, reported),
            rebuilds: Vec::new(),
            resumed: Vec::new(),
            resampling_ppm: 0.0,
            warnings: Vec::new(),
            warned: HashSet::new(),
            retuned_hz: 0.0,
            next_id: 0,
            last_jump: None,
            blackout: None,
            departures: Vec::new(),
        }
    }

    /// The cells that a search need not find, strongest first.
    pub(crate) fn known(&self) -> Vec<Detection> {
        self.records.iter().filter(|it| it.is_expected()).map(|it| it.detection.clone()).collect()
    }

    /// Every distinct cell so far, each with whether the caller asked for it.
    pub(crate) fn cells(&self) -> impl Iterator<Item = (&CellInfo, bool)> {
        self.directory.cells().iter().map(|info| (info, self.directory.is_wanted(info.cell.pci)))
    }

    /// Takes on what a search has found, to be demodulated from the sample `from` on.
    ///
    /// A UE that fits none of the first cells is a mistake. One that fits some is meant for those.
    pub(crate) fn admit(&mut self, detections: Vec<Detection>, from: i64) -> Result<(), Error> {
        let is_first = self.next_id == 0;
        let pcis: Vec<Pci> = detections.iter().map(|it| it.cell.pci).collect();
        let misfits: Vec<Misfit> =
            detections.into_iter().flat_map(|it| self.admit_one(it, from)).collect();
        for (ue, pci, source) in misfits.iter().filter(|_| is_first).cloned() {
            let meant_for = pcis.iter().filter(|&&pci| self.options.config.ues()[ue].is_in(pci));
            if meant_for.count() == misfits.iter().filter(|misfit| misfit.0 == ue).count() {
                return Err(Error::Ue { ue, pci, source });
            }
        }
        self.warn_of(misfits);
        Ok(())
    }

    /// Ends all cells at `sample`, where the radio is tuned `offset_hz` from where it began.
    pub(crate) fn retune(&mut self, sample: i64, offset_hz: f64) {
        self.retuned_hz = offset_hz;
        for record in &mut self.records {
            record.dwell.end.get_or_insert(sample);
        }
    }

    pub(crate) fn retuned_hz(&self) -> f64 {
        self.retuned_hz
    }

    /// Passes over the subframes before `sample`, which lie in a gap of the input.
    pub(crate) fn skip_to(&mut self, sample: i64) {
        for record in &mut self.records {
            record.next = record.next.max(record.clock().first_from(sample as f64));
        }
    }

    pub(crate) fn add_gap(&mut self, gap: Gap) {
        self.directory.add_gap(gap);
    }

    pub(crate) fn warn(&mut self, line: String) {
        self.warnings.push(line);
    }

    pub(super) fn warn_once(&mut self, line: String) {
        if self.warned.insert(line.clone()) {
            self.warn(line);
        }
    }

    /// Takes a cell's observations of one step, and returns the counts of the subframes that were in
    /// lock. `reacquire` looks for a cell in some samples, under the stronger ones on its carrier.
    pub(crate) fn review(
        &mut self,
        id: CellId,
        observations: &[&Observation],
        reacquire: impl Fn(Range<i64>, &Detection, &[Detection]) -> Option<Detection>,
    ) -> Vec<Range<i64>> {
        let Some(index) = self.records.iter().position(|it| it.id == id) else { return Vec::new() };
        let (stronger, [record, ..]) = self.records.split_at_mut(index) else { return Vec::new() };
        let dwell = record.dwell;
        let review = record.review(observations, &mut self.directory, |known, from| {
            let hide_it = |it: &&Record| {
                it.state == State::Tracked
                    && it.dwell == dwell
                    && it.detection.is_at(known.frequency_hz())
            };
            let stronger: Vec<_> =
                stronger.iter().filter(hide_it).map(|it| it.detection.clone()).collect();
            reacquire(from..dwell.end.unwrap_or(i64::MAX), known, &stronger)
        });
        record.note_levels(observations, &review.kept, &mut self.directory);
        match review.upset {
            Some(Upset::Jumped(sample)) => self.note_jump(id, sample),
            Some(Upset::Vanished(sample)) => {
                self.departures.push(self.records[index].detection.clone());
                let is_dark = self.records.iter().all(|it| it.state != State::Tracked);
                self.blackout =
                    self.blackout.or((is_dark && dwell.end.is_none()).then_some(sample));
            }
            Some(Upset::Succeeded(from, detection)) => {
                let misfits = self.open(*detection, dwell, from);
                self.warn_of(misfits);
            }
            None => {}
        }
        review.kept
    }

    /// Retires the cells whose time is up.
    pub(crate) fn expire(&mut self) {
        while let Some((index, end)) =
            (0..self.records.len()).find_map(|index| Some((index, self.records[index].expiry()?)))
        {
            let record = &mut self.records[index];
            record.retire(end, &mut self.directory);
            let (detection, dwell) = (record.detection.clone(), record.dwell);
            if dwell.end.is_none() && detection.samples.start > end {
                // A search ahead has seen it come back.
                self.open(detection, dwell, end);
            } else if dwell.end.is_none() {
                self.departures.push(detection);
            }
        }
    }

    /// Retires the cells that are missing when the input ends.
    pub(crate) fn finish(&mut self, end: i64) {
        for record in &mut self.records {
            if matches!(record.state, State::Lost { .. }) {
                record.retire(end, &mut self.directory);
            }
        }
    }

    /// The sample at which the last cell in lock has vanished since the last call, if it has.
    pub(crate) fn take_blackout(&mut self) -> Option<i64> {
        self.blackout.take()
    }

    /// The cells that have vanished or gone since the last call.
    pub(crate) fn take_departures(&mut self) -> Vec<Detection> {
        mem::take(&mut self.departures)
    }

    /// The first sample that any cell has yet to demodulate.
    pub(crate) fn position(&self) -> Option<i64> {
        let live = self.records.iter().filter(|it| it.is_live());
        live.flat_map(|it| it.parked.front().copied().into_iter().chain([it.position()])).min()
    }

    /// The sample before which every subframe has had its first pass.
    pub(crate) fn decoded_until(&self) -> i64 {
        self.records.iter().map(Record::decoded_until).min().unwrap_or(i64::MAX)
    }

    /// The sample before which every subframe is in its cell's decision queue.
    pub(crate) fn entered_until(&self) -> i64 {
        self.records.iter().map(Record::entered_until).min().unwrap_or(i64::MAX)
    }

    /// Notes that the subframes at `samples` go to the engine. Returns their cell's maps and its
    /// experience, and whether their bits are wanted for cancellation.
    pub(crate) fn start_decoding(
        &mut self,
        id: CellId,
        samples: impl Iterator<Item = i64>,
    ) -> Option<(Arc<CellPlan>, Experience, bool)> {
        let record = self.record(id)?;
        record.in_engine[0].extend(samples);
        let experience = record.decisions.experience(&record.plan.settings);
        Some((Arc::clone(&record.plan), experience, record.keep != Keep::Nothing))
    }

    /// Notes the first pass of a cell's oldest subframe, with its bits if they are wanted. Returns
    /// whether it is to wait until a step resumes it.
    pub(crate) fn note_first_pass(
        &mut self,
        cell: CellId,
        known: Option<Vec<KnownBits>>,
        wants_second_round: bool,
    ) -> bool {
        let Some(record) = self.record(cell) else { return false };
        let Some(sample) = record.in_engine[0].pop_front() else { return false };
        record.in_engine[1].push_back(sample);
        let waits = wants_second_round && record.has_second_round;
        record.parked.extend(waits.then_some(sample));
        self.rebuilds.extend(known.map(|known| Rebuild { cell, sample, known: known.into() }));
        waits
    }

    /// How many of each cell's parked subframes the last plan has resumed.
    pub(crate) fn take_resumed(&mut self) -> Vec<(CellId, usize)> {
        mem::take(&mut self.resumed)
    }

    /// Takes the findings of a cell's oldest subframe, after its last pass. A report must follow.
    pub(crate) fn enter(&mut self, cell: CellId, header: Header, findings: Vec<Finding>) {
        if let Some(record) = self.record(cell) {
            record.in_engine[1].pop_front();
            record.entered.push((header, findings));
        }
    }

    pub(super) fn record(&mut self, id: CellId) -> Option<&mut Record> {
        self.records.iter_mut().find(|record| record.id == id)
    }

    fn admit_one(&mut self, detection: Detection, from: i64) -> Vec<Misfit> {
        let dwell = Dwell { retuned_hz: self.retuned_hz, end: None };
        for record in &mut self.records {
            let State::Lost { since, .. } = record.state else { continue };
            let known = &record.detection;
            if record.dwell == dwell
                && known.cell.pci == detection.cell.pci
                && known.is_at(detection.frequency_hz())
            {
                if detection.has_settings_of(known) {
                    let mut same = Detection { is_tdd_shown: known.is_tdd_shown, ..detection };
                    same.model.tdd = known.model.tdd;
                    record.adopt(same, from.min(record.position()).max(since));
                    return Vec::new();
                }
                record.retire(from.max(since), &mut self.directory);
            }
        }
        self.open(detection, dwell, from)
    }

    pub(super) fn open(&mut self, detection: Detection, dwell: Dwell, from: i64) -> Vec<Misfit> {
        let (cell, model) = (detection.cell, &detection.model);
        let (settings, misfits) = Settings::new(cell, model.tdd, &self.options.config);
        let breaches = settings.ues.iter().flat_map(Ue::warnings).filter(|_| self.decodes);
        self.warnings
            .extend(breaches.map(|it| format!("a configured UE of cell {}: {it}", cell.pci)));
        let decisions =
            DecisionQueue::new(&settings, self.rate_hz, from, self.options.min_confidence);
        let is_here = detection.samples.start <= from + model.clock.period as i64;
        let place = self.records.iter().position(|it| it.detection.model.power() < model.power());
        let plan = CellPlan::new(settings, detection.mib);
        let mut record =
            Record::new(CellId(self.next_id), (detection, dwell), (plan, decisions), from);
        self.next_id += 1;
        // A cell that was seen further ahead is announced with its first subframe.
        if is_here || !self.decodes {
            record.announce(from, &mut self.directory);
        }
        let sibling =
            self.records.iter().find(|it| it.is_live() && it.shares_carrier_with(&record));
        record.route = sibling.map_or(record.route, |sibling| sibling.route);
        self.records.insert(place.unwrap_or(self.records.len()), record);
        let misfits = misfits.into_iter().filter(|_| self.decodes);
        misfits.map(|(ue, error)| (ue, cell.pci, error)).collect()
    }

    /// Lost samples are lost for every cell, also for those too weak to notice at once.
    fn note_jump(&mut self, id: CellId, sample: i64) {
        let same = SAME_JUMP * self.rate_hz * 1e-3;
        if self.last_jump.is_none_or(|last| (sample - last).abs() as f64 > same) {
            self.last_jump = Some(sample);
            let others =
                self.records.iter_mut().filter(|it| it.id != id && it.state == State::Tracked);
            others.for_each(|record| record.lock.suspect_jump(sample));
        }
    }

    pub(super) fn warn_of(&mut self, misfits: Vec<Misfit>) {
        self.warnings.extend(misfits.into_iter().map(|(ue, pci, error)| {
            format!("UE {} of the configuration is not looked for in cell {pci}: {error}", ue + 1)
        }));
    }
}

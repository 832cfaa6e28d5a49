//! From a cell's broadcast DCIs to its blocks, and from those back to its settings.

use std::sync::Arc;

use goshawk_lte::dci::Grant;
use goshawk_lte::rrc::Message;
use goshawk_lte::{Rnti, TddConfig};

use super::cells::Registry;
use super::levels;
use super::record::{Record, Role, State};
use super::review::Upset;
use crate::accept::Header;
use crate::front_end::{CellId, Interferer, PdschRequest};
use crate::plan::{CellPlan, Settings};
use crate::search::Detection;
use crate::system::{Reading, Transmission, informed_config};

/// At most this many stronger cells are taken out of a PDSCH, each at the cost of reading it.
const MOST_CANCELLED: usize = 3;
/// A scan gives a cell this many subframes for its SIB1.
const SIB1_PATIENCE: f64 = 500.0;

impl Registry<'_> {
    /// Takes the likely broadcast DCIs of a subframe after its first pass, the likeliest first.
    pub(crate) fn note_broadcasts(
        &mut self,
        cell: CellId,
        header: &Header,
        grants: impl Iterator<Item = (Rnti, Grant)>,
    ) {
        if let Some(Record { system, plan, .. }) = self.record(cell) {
            grants.for_each(|(rnti, grant)| system.note(&plan.settings, header, rnti, &grant));
        }
    }

    /// Reads the blocks that are wanted. `demodulate` gives the soft bits of each request.
    pub(crate) fn read_broadcasts(
        &mut self,
        demodulate: impl FnOnce(&[PdschRequest]) -> Vec<Vec<f32>>,
    ) {
        let (mut owners, mut requests) = (Vec::new(), Vec::new());
        for index in 0..self.records.len() {
            for transmission in self.records[index].system.take_wanted() {
                if let Some(request) = self.request(index, &transmission) {
                    requests.push(request);
                    owners.push((self.records[index].id, transmission));
                }
            }
        }
        if !requests.is_empty() {
            for ((cell, transmission), soft_bits) in owners.iter().zip(demodulate(&requests)) {
                self.read_block(*cell, transmission, &soft_bits);
            }
        }
    }

    /// Whether a scan has yet to learn more of a cell that was asked for.
    pub(crate) fn is_identifying(&self) -> bool {
        self.records
            .iter()
            .any(|it| it.is_unidentified() && self.directory.is_wanted(it.detection.cell.pci))
    }

    /// `None` if the cell's clock has jumped since.
    fn request(&self, index: usize, transmission: &Transmission) -> Option<PdschRequest> {
        let (record, sample) = (&self.records[index], transmission.sample);
        let hides_it = |it: &&Record| {
            it.state == State::Tracked
                && it.role != Role::Monitored
                && it.shares_carrier_with(record)
        };
        let interferer = |it: &Record| {
            let known = it
                .system
                .known()
                .filter(|(other, _)| (other.sample - sample).abs() < it.clock().period as i64);
            let known = known.map(|(other, block)| (other.assignment.clone(), block.to_vec()));
            Interferer { model: it.detection.model.clone(), known: known.collect() }
        };
        let count = record.clock().first_from(sample as f64 - record.clock().period / 2.0);
        (record.clock().time(count) == transmission.assignment.time).then(|| PdschRequest {
            route: record.route,
            model: record.detection.model.clone(),
            count,
            assignment: transmission.assignment.clone(),
            stronger: self.records[..index]
                .iter()
                .filter(hides_it)
                .take(MOST_CANCELLED)
                .map(interferer)
                .collect(),
        })
    }

    fn read_block(&mut self, cell: CellId, transmission: &Transmission, soft_bits: &[f32]) {
        let Some(index) = self.records.iter().position(|it| it.id == cell) else { return };
        let (record, sample) = (&mut self.records[index], transmission.sample);
        match record.system.read(transmission, soft_bits) {
            None => {}
            Some(Reading::RandomAccess(block)) => {
                let newcomers = block.pdu.responses.iter().filter_map(|it| it.temporary_c_rnti);
                newcomers.for_each(|rnti| record.decisions.activate(rnti, sample));
                record.responses.push_back((sample, block));
            }
            Some(Reading::SystemInformation(block, message)) => {
                let pci = record.detection.cell.pci;
                if let (Err(error), true) = (&*message, self.directory.is_wanted(pci)) {
                    self.warnings.push(format!(
                        "cell {pci} sends system information that cannot be read: {error}"
                    ));
                }
                let has_sib1 = matches!(&*message, Ok(Message { sib1: Some(_), .. }));
                let other_tdd = has_sib1.then(|| record.take_in_sib1(sample)).flatten();
                if let Some(info) = &record.info {
                    self.directory.update(info);
                    let time = transmission.assignment.time;
                    self.directory.add_system_information(info, (time, sample), block, *message);
                }
                self.reconfigure(index);
                if let Some(tdd) = other_tdd {
                    self.change_tdd(index, tdd);
                }
            }
        }
    }

    /// Gives a record the settings that its system information calls for.
    fn reconfigure(&mut self, index: usize) {
        let (record, config) = (&mut self.records[index], &self.options.config);
        let old = &record.plan.settings;
        let (informed, disagreements) =
            informed_config(&old.cell, config.cell(old.cell.pci), &record.system);
        if informed != old.config {
            let (settings, misfits) =
                Settings::with_cell_config(old.cell, old.tdd, config, informed);
            let has_lost_ues = settings.ues.len() < old.ues.len() && self.decodes;
            let in_engine = record.in_engine.iter().map(|pass| pass.len()).sum();
            record.decisions.reconfigure(old, &settings, in_engine);
            let pci = old.cell.pci;
            record.plan = Arc::new(CellPlan::new(settings, record.detection.mib));
            if has_lost_ues {
                self.warn_of(misfits.into_iter().map(|(ue, error)| (ue, pci, error)).collect());
            }
        }
        disagreements.into_iter().for_each(|line| self.warn_once(line));
    }

    /// Goes on in a new record, since another TDD configuration moves the CCEs.
    fn change_tdd(&mut self, index: usize, tdd: TddConfig) {
        let record = &mut self.records[index];
        let (from, dwell, was_shown) =
            (record.position(), record.dwell, record.detection.is_tdd_shown);
        let samples = from..from + (20.0 * record.clock().period) as i64;
        let mut successor = Detection { is_tdd_shown: true, samples, ..record.detection.clone() };
        successor.model.tdd = Some(tdd);
        if let Upset::Succeeded(from, successor) =
            record.hand_over(successor, from, &mut self.directory)
        {
            let misfits = self.open(*successor, dwell, from);
            self.warn_of(misfits);
        }
        if let Some(successor) = self.records.iter_mut().max_by_key(|it| it.id) {
            successor.has_flexible_subframes = was_shown;
        }
    }
}

impl Record {
    /// Whether its levels are still being measured, or its SIB1 may yet come.
    pub(super) fn is_unidentified(&self) -> bool {
        let Some(info) = &self.info else { return false };
        let elapsed =
            self.decoded_until().saturating_sub(info.sample as i64) as f64 / self.clock().period;
        let may_have_sib1 = self.detection.is_decodable() && self.detection.mib.is_some();
        elapsed < levels::SUBFRAMES
            || (may_have_sib1 && info.sib1.is_none() && elapsed < SIB1_PATIENCE)
    }

    /// Describes it by the SIB1 at `sample`, and returns that one's TDD configuration if it is not
    /// the one in use.
    fn take_in_sib1(&mut self, sample: i64) -> Option<TddConfig> {
        let is_open = self.plan.settings.config.tdd_config.is_none();
        let (info, sib1) = self.info.as_mut().zip(self.system.sib1.as_ref())?;
        info.sib1 = Some(sib1.clone());
        let (own, sent) = self.detection.model.tdd.zip(sib1.tdd_config).filter(|_| is_open)?;
        if own == sent {
            (self.detection.is_tdd_shown, info.tdd_config) = (true, Some(sent));
            return None;
        }
        // The cell may have changed between this SIB1 and the CRS that were seen.
        let is_outdated = self.detection.is_tdd_shown && sample < self.detection.samples.end;
        if is_outdated || self.state != State::Tracked {
            self.system.doubt_sib1(self.detection.samples.end.max(sample));
            return None;
        }
        Some(sent)
    }
}

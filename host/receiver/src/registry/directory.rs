//! What is told about cells: their numbers and descriptions, and the notices that wait for their time.

use std::collections::VecDeque;
use std::ops::Range;

use goshawk_lte::rrc::{self, Message};
use goshawk_lte::{Pci, SUBCARRIER_HZ, SubframeTime};

use crate::search::Detection;
use crate::signal::is_same_carrier;
use crate::{CellInfo, Gap, GapCause, SystemInformation};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Notice {
    Gap(Gap),
    Cell(CellInfo),
    SystemInformation(Box<SystemInformation>),
}

impl Notice {
    /// A cell that takes another's place comes after the gap that ends the other.
    pub(super) fn order(&self) -> (i64, bool) {
        match self {
            Self::Gap(gap) => (gap.sample as i64, false),
            Self::Cell(cell) => (cell.sample as i64, true),
            Self::SystemInformation(block) => (block.sample as i64, true),
        }
    }
}

pub(super) struct Directory {
    rate_hz: f64,
    /// The cells that are reported; empty for all.
    wanted: Vec<Pci>,
    /// Subframes and gaps that begin elsewhere only warm the receiver up.
    pub(super) reported: Range<i64>,
    /// Every distinct cell so far, wanted or not, by its index.
    cells: Vec<CellInfo>,
    pub(super) notices: VecDeque<Notice>,
}

impl Directory {
    pub(super) fn new(rate_hz: f64, wanted: &[Pci], reported: Range<i64>) -> Self {
        Self {
            rate_hz,
            wanted: wanted.to_vec(),
            reported,
            cells: Vec::new(),
            notices: VecDeque::new(),
        }
    }

    pub(super) fn is_wanted(&self, pci: Pci) -> bool {
        self.wanted.is_empty() || self.wanted.contains(&pci)
    }

    pub(super) fn cells(&self) -> &[CellInfo] {
        &self.cells
    }

    /// Tells of a cell from `sample` on. One that was here before keeps its index.
    pub(super) fn announce(
        &mut self,
        detection: &Detection,
        retuned_hz: f64,
        sample: i64,
    ) -> CellInfo {
        let Detection { cell, ref model, .. } = *detection;
        let width_hz = 2.0 * detection.frequency_hz().abs()
            + cell.bandwidth.subcarriers() as f64 * SUBCARRIER_HZ;
        let mut info = CellInfo {
            index: self.cells.len(),
            cell,
            tdd_config: model.tdd.filter(|_| detection.is_tdd_shown),
            offset_hz: retuned_hz + detection.frequency_hz(),
            clock_ppm: model.clock.error_ppm(self.rate_hz),
            snr_db: model.snr_db(),
            rsrp_dbfs: None,
            rsrq_db: None,
            sample: sample.max(0) as u64,
            wall_clock: None,
            has_mib: detection.mib.is_some(),
            needed_rate_hz: (!detection.is_decodable())
                .then(|| (width_hz / 1.92e6).ceil() * 1.92e6),
            sib1: None,
        };
        let is_same = |known: &&mut CellInfo| {
            known.cell == cell
                && known.tdd_config.zip(info.tdd_config).is_none_or(|(a, b)| a == b)
                && is_same_carrier(known.offset_hz, info.offset_hz)
        };
        match self.cells.iter_mut().find(is_same) {
            Some(known) => {
                known.tdd_config = known.tdd_config.or(info.tdd_config);
                info.index = known.index;
            }
            None => self.cells.push(info.clone()),
        }
        if self.is_wanted(cell.pci) && sample < self.reported.end {
            self.post(Notice::Cell(info.clone()));
        }
        info
    }

    /// Takes what has been learnt of a cell since it was announced, also into a notice that still waits.
    pub(super) fn update(&mut self, info: &CellInfo) {
        let known = &mut self.cells[info.index];
        (known.snr_db, known.rsrp_dbfs, known.rsrq_db) =
            (info.snr_db, info.rsrp_dbfs, info.rsrq_db);
        known.tdd_config = known.tdd_config.or(info.tdd_config);
        known.sib1 = info.sib1.clone().or(known.sib1.take());
        for notice in &mut self.notices {
            match notice {
                Notice::Cell(own) if (own.index, own.sample) == (info.index, info.sample) => {
                    own.clone_from(info)
                }
                _ => {}
            }
        }
    }

    /// Tells of a block that `cell` sent at a time and a sample. One from the warm-up is told too,
    /// since it will not be read again.
    pub(super) fn add_system_information(
        &mut self,
        cell: &CellInfo,
        (time, sample): (SubframeTime, i64),
        block: Vec<u8>,
        message: Result<Message, rrc::Error>,
    ) {
        if self.is_wanted(cell.cell.pci) && sample < self.reported.end {
            let (sample, cell) = (sample.max(cell.sample as i64) as u64, cell.clone());
            let block = SystemInformation { cell, time, sample, wall_clock: None, block, message };
            self.post(Notice::SystemInformation(Box::new(block)));
        }
    }

    /// Tells that `cell` was not decoded in `samples`.
    pub(super) fn add_cell_gap(&mut self, cell: &CellInfo, samples: Range<i64>, cause: GapCause) {
        if self.is_wanted(cell.cell.pci) {
            let start = samples.start.max(cell.sample as i64 + 1);
            let (sample, samples) = (start as u64, (samples.end - start).max(0) as u64);
            let cell = Some(cell.clone());
            self.add_gap(Gap { cell, sample, samples, cause, wall_clock: None });
        }
    }

    pub(super) fn add_gap(&mut self, gap: Gap) {
        if self.reported.contains(&(gap.sample as i64)) {
            self.post(Notice::Gap(gap));
        }
    }

    fn post(&mut self, notice: Notice) {
        let place = self.notices.partition_point(|earlier| earlier.order() <= notice.order());
        self.notices.insert(place, notice);
    }
}

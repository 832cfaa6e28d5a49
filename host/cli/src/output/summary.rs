//! The totals of each cell, for the end of a run.

use goshawk_receiver::{CellInfo, StreamInfo};

use super::load::{Load, link_shares};
use super::{carrier, table};

pub(super) struct Totals {
    pub(super) key: String,
    pub(super) cell: CellInfo,
    pub(super) gaps: u64,
    subframes: u64,
    dcis: u64,
    /// A bit for each RNTI.
    rntis: Vec<u64>,
    cces_used: u64,
    cces_offered: u64,
    prbs: [u64; 2],
}

impl Totals {
    pub(super) fn new(cell: &CellInfo) -> Self {
        Self {
            key: carrier::key(cell),
            cell: cell.clone(),
            gaps: 0,
            subframes: 0,
            dcis: 0,
            rntis: vec![0; (1 << 16) / 64],
            cces_used: 0,
            cces_offered: 0,
            prbs: [0; 2],
        }
    }

    pub(super) fn add_subframe(&mut self, load: &Load, cces_offered: usize) {
        self.subframes += 1;
        self.dcis += load.dcis as u64;
        self.cces_used += load.cces as u64;
        self.cces_offered += cces_offered as u64;
        for (total, prbs) in self.prbs.iter_mut().zip(load.prbs) {
            *total += prbs.len() as u64;
        }
    }

    pub(super) fn add_c_rnti(&mut self, rnti: u16) {
        self.rntis[usize::from(rnti / 64)] |= 1 << (rnti % 64);
    }

    fn row(&self, input: &StreamInfo) -> [String; 9] {
        let percent = |used: u64, offered: f64| {
            if offered > 0.0 {
                format!("{:.1} %", 100.0 * used as f64 / offered)
            } else {
                "-".into()
            }
        };
        let [down, up] = self.cell.tdd_config.map_or([1.0; 2], link_shares);
        let prbs_offered = self.subframes as f64 * self.cell.cell.bandwidth.prbs() as f64;
        [
            self.key.clone(),
            carrier::place(&self.cell, input),
            self.subframes.to_string(),
            self.dcis.to_string(),
            self.rntis.iter().map(|bits| bits.count_ones()).sum::<u32>().to_string(),
            percent(self.prbs[0], prbs_offered),
            percent(self.prbs[1], prbs_offered * up / down),
            percent(self.cces_used, self.cces_offered as f64),
            self.gaps.to_string(),
        ]
    }
}

pub(super) fn table<'a>(cells: impl Iterator<Item = &'a Totals>, input: &StreamInfo) -> String {
    let headings =
        ["cell", "at", "subframes", "DCIs", "C-RNTIs", "DL load", "UL load", "CCE load", "gaps"];
    table::aligned(headings, cells.map(|totals| totals.row(input)))
}

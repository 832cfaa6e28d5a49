//! The totals of each cell, for the end of a run.

use goshawk_lte::{Bandwidth, Rnti};
use goshawk_receiver::{CellInfo, Dci, StreamInfo, Subframe};
use rustc_hash::FxHashMap;

use super::load::{Load, WEAK_SNR_DB, link_shares};
use super::{carrier, table};

pub(super) struct Totals {
    pub(super) key: String,
    pub(super) cell: CellInfo,
    pub(super) gaps: u64,
    subframes: u64,
    snr_db_sum: f64,
    dcis: u64,
    /// Each C-RNTI that had a DCI, with whether it had another.
    rntis: FxHashMap<Rnti, bool>,
    cces_used: u64,
    cces_offered: u64,
    /// If it is not the downlink's.
    ul_bandwidth: Option<Bandwidth>,
    prbs: [u64; 2],
    new_bits: [u64; 2],
}

impl Totals {
    pub(super) fn new(cell: &CellInfo) -> Self {
        Self {
            key: carrier::key(cell),
            cell: cell.clone(),
            gaps: 0,
            subframes: 0,
            snr_db_sum: 0.0,
            dcis: 0,
            rntis: FxHashMap::default(),
            cces_used: 0,
            cces_offered: 0,
            ul_bandwidth: None,
            prbs: [0; 2],
            new_bits: [0; 2],
        }
    }

    pub(super) fn add_subframe(&mut self, subframe: &Subframe<'_>, load: &Load) {
        self.subframes += 1;
        self.snr_db_sum += f64::from(subframe.snr_db);
        self.dcis += load.dcis as u64;
        self.cces_used += load.cces as u64;
        self.cces_offered += subframe.cces as u64;
        for link in 0..2 {
            self.prbs[link] += load.prbs[link].len() as u64;
            self.new_bits[link] += u64::from(load.new_bits[link]);
        }
    }

    /// Counts a DCI for a C-RNTI.
    pub(super) fn add_ue_dci(&mut self, dci: &Dci<'_>) {
        self.rntis.entry(dci.rnti).and_modify(|is_active| *is_active = true).or_default();
        self.ul_bandwidth = self.ul_bandwidth.or(dci.layout.options().ul_bandwidth);
    }

    fn row(&self, input: &StreamInfo) -> [String; 12] {
        let (seen, active) = (self.rntis.len(), self.rntis.values().filter(|&&it| it).count());
        let is_weak = self.snr_db_sum < WEAK_SNR_DB * self.subframes as f64;
        let measure = |amount: f64, decimals: usize, unit: &str| match (is_weak, seen) {
            _ if !amount.is_finite() => "-".into(),
            (true, 0) => "unknown".into(),
            (true, _) => format!(">{amount:.decimals$}{unit}"),
            (false, _) => format!("{amount:.decimals$}{unit}"),
        };
        let percent = |used: u64, offered: f64| measure(100.0 * used as f64 / offered, 1, " %");
        let [down, up] = self.cell.tdd_config.map_or([1.0; 2], link_shares);
        let milliseconds = self.subframes as f64 / down;
        let mbit_per_s = |bits: u64| measure(bits as f64 / milliseconds / 1e3, 2, "");
        let bandwidth = self.cell.cell.bandwidth;
        let offered =
            |bandwidth: Bandwidth, share: f64| milliseconds * share * bandwidth.prbs() as f64;
        [
            self.key.clone(),
            carrier::place(&self.cell, input),
            self.subframes.to_string(),
            self.dcis.to_string(),
            active.to_string(),
            (seen - active).to_string(),
            percent(self.prbs[0], offered(bandwidth, down)),
            percent(self.prbs[1], offered(self.ul_bandwidth.unwrap_or(bandwidth), up)),
            percent(self.cces_used, self.cces_offered as f64),
            mbit_per_s(self.new_bits[0]),
            mbit_per_s(self.new_bits[1]),
            self.gaps.to_string(),
        ]
    }
}

pub(super) fn table<'a>(cells: impl Iterator<Item = &'a Totals>, input: &StreamInfo) -> String {
    let place = carrier::place_heading(input);
    #[rustfmt::skip]
    let headings = [
        "cell", place, "subframes", "DCIs", "UEs", "seen once", "DL load", "UL load", "CCE load",
        "DL Mbit/s", "UL Mbit/s", "gaps",
    ];
    table::aligned(headings, cells.map(|totals| totals.row(input)))
}

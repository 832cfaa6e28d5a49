//! The rows of `goshawk stats`. docs/stats.md describes their keys.

use std::io::Write;

use super::{CellUsage, Interval, RntiUsage};
use crate::output::{CellFormat, Csv, Fixed, Json, Keys, Record};

/// What a row sums up.
#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub(crate) enum By {
    #[default]
    Cell,
    Rnti,
}

/// What one row is about.
#[derive(Clone, Copy)]
struct Subject<'a> {
    interval: &'a Interval,
    name: &'a str,
    cell: &'a CellUsage,
    rnti: Option<(u16, &'a RntiUsage)>,
}

pub(crate) struct StatsPrinter {
    by: By,
    format: CellFormat,
    /// Empty until the first row.
    columns: Vec<&'static str>,
}

impl StatsPrinter {
    pub(crate) fn new(by: By, format: CellFormat) -> Self {
        Self { by, format, columns: Vec::new() }
    }

    pub(crate) fn has_printed(&self) -> bool {
        !self.columns.is_empty()
    }

    /// The lines for an interval: a cell each, or its RNTIs with the busiest first.
    pub(crate) fn print(&mut self, interval: &Interval) -> Vec<u8> {
        let mut out = Vec::new();
        for (name, cell) in &interval.cells {
            let subject = Subject { interval, name, cell, rnti: None };
            match self.by {
                By::Cell => self.row(subject, &mut out),
                By::Rnti => {
                    for rnti in cell.busiest_first() {
                        self.row(Subject { rnti: Some(rnti), ..subject }, &mut out);
                    }
                }
            }
        }
        out
    }

    fn row(&mut self, subject: Subject<'_>, out: &mut Vec<u8>) {
        let is_first = !self.has_printed();
        if is_first {
            let mut keys = Keys::default();
            subject.put(&mut keys);
            self.columns = keys.0;
        }
        match self.format {
            CellFormat::Jsonl => subject.put(&mut Json::new(out)),
            CellFormat::Csv => {
                let mut csv = Csv::new(out, &self.columns);
                if is_first {
                    csv.header();
                }
                subject.put(&mut csv);
            }
            CellFormat::Table => {
                let columns = subject.table_columns();
                if is_first {
                    table_line(out, columns.iter().map(|(heading, _)| (*heading, *heading)));
                }
                table_line(out, columns.iter().map(|(heading, text)| (*heading, text.as_str())));
            }
        }
    }
}

/// Rows are printed as they come, so a column's width is that of its heading.
fn table_line<'a>(out: &mut Vec<u8>, columns: impl Iterator<Item = (&'a str, &'a str)>) {
    let texts = columns.map(|(heading, text)| format!("{text:>0$}", heading.len().max(7)));
    let _ = writeln!(out, "{}", texts.collect::<Vec<_>>().join("  "));
}

impl Subject<'_> {
    fn put(self, row: &mut impl Record) {
        row.put("type", if self.rnti.is_some() { "rnti_stats" } else { "cell_stats" });
        row.put("cell", self.name);
        row.put("pci", self.cell.pci);
        row.put("time_s", Fixed(self.interval.start_s, 6));
        row.put("unix_time_s", fixed(self.interval.unix_time_s, 6));
        row.put("decoded_s", Fixed(self.cell.decoded_s, 6));
        match self.rnti {
            None => self.put_cell(row),
            Some((rnti, usage)) => self.put_rnti(row, rnti, usage),
        }
        row.put("lower_bound", self.cell.is_weak());
        row.end();
    }

    fn put_cell(self, row: &mut impl Record) {
        let cell = self.cell;
        row.put("dcis", cell.dcis);
        row.put("ues", cell.active_ues());
        row.put("seen_once", cell.ues().count() - cell.active_ues());
        row.put("dl_load", fixed(cell.load(0), 4));
        row.put("ul_load", fixed(cell.load(1), 4));
        row.put("cce_load", fixed(cell.cce_load(), 4));
        row.put("dl_mbit_s", fixed(cell.mbit_per_s(0), 6));
        row.put("ul_mbit_s", fixed(cell.mbit_per_s(1), 6));
        row.put("snr_db", fixed(cell.snr_db(), 1));
        row.put("rsrp_dbfs", fixed(cell.rsrp_dbfs(), 1));
        row.put("gaps", cell.gaps);
    }

    fn put_rnti(self, row: &mut impl Record, rnti: u16, usage: &RntiUsage) {
        let [down, up] = usage.links;
        row.put("rnti", rnti);
        row.put("rnti_type", Some(usage.rnti_type.as_str()).filter(|name| !name.is_empty()));
        row.put("first_s", Fixed(usage.first_s, 6));
        row.put("last_s", Fixed(usage.last_s, 6));
        row.put("dcis", usage.dcis);
        row.put("dl_grants", down.grants);
        row.put("ul_grants", up.grants);
        row.put("dl_retransmissions", down.retransmissions);
        row.put("ul_retransmissions", up.retransmissions);
        row.put("dl_prbs", down.prbs);
        row.put("ul_prbs", up.prbs);
        row.put("dl_new_bits", down.new_bits);
        row.put("ul_new_bits", up.new_bits);
        row.put("dl_mbit_s", fixed(self.cell.rate_of(down.new_bits), 6));
        row.put("ul_mbit_s", fixed(self.cell.rate_of(up.new_bits), 6));
        row.put("dl_mcs", fixed(down.mcs.get(), 1));
        row.put("ul_mcs", fixed(up.mcs.get(), 1));
    }

    /// The main keys, each with its heading.
    fn table_columns(self) -> Vec<(&'static str, String)> {
        let cell = self.cell;
        let rate = |bits: u64| cell.rate_text(cell.rate_of(bits));
        let mut columns = vec![
            ("   time/s", format!("{:.3}", self.interval.start_s)),
            ("cell", self.name.into()),
        ];
        let Some((rnti, usage)) = self.rnti else {
            columns.extend([
                ("decoded/s", format!("{:.3}", cell.decoded_s)),
                ("DCIs", cell.dcis.to_string()),
                ("UEs", cell.active_ues().to_string()),
                ("DL load", cell.percent_text(cell.load(0))),
                ("UL load", cell.percent_text(cell.load(1))),
                ("CCE load", cell.percent_text(cell.cce_load())),
                ("DL Mbit/s", rate(cell.new_bits[0])),
                ("UL Mbit/s", rate(cell.new_bits[1])),
                ("gaps", cell.gaps.to_string()),
            ]);
            return columns;
        };
        let [down, up] = usage.links;
        let mcs = |mean: Option<f64>| mean.map_or("-".into(), |mean| format!("{mean:.1}"));
        columns.extend([
            ("RNTI", format!("0x{rnti:04X}")),
            ("type", usage.rnti_type.clone()),
            ("DCIs", usage.dcis.to_string()),
            ("DL Mbit/s", rate(down.new_bits)),
            ("UL Mbit/s", rate(up.new_bits)),
            ("DL MCS", mcs(down.mcs.get())),
            ("UL MCS", mcs(up.mcs.get())),
            ("repeated", (down.retransmissions + up.retransmissions).to_string()),
        ]);
        columns
    }
}

fn fixed(number: Option<f64>, decimals: u32) -> Option<Fixed> {
    number.map(|number| Fixed(number, decimals))
}

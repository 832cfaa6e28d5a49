//! The table of cells.

use ratatui::style::{Style, Stylize};
use ratatui::widgets::{HighlightSpacing, Row, Table};

use super::board::{CellState, Snapshot};
use super::view::right_aligned;
use crate::stats::CellUsage;

/// With their widths, which fill 80 columns.
#[rustfmt::skip]
const COLUMNS: [(&str, u16); 11] = [
    ("cell", 8), ("MHz", 6), ("PRBs", 4), ("operator", 9), ("dBFS", 4), ("SNR", 5), ("UEs", 3),
    ("DL load", 8), ("UL load", 8), ("DL Mb/s", 7), ("UL Mb/s", 7),
];

pub(super) fn table(snapshot: &Snapshot) -> Table<'_> {
    let rows = snapshot.cells.iter().map(|cell| row(cell, snapshot.figures.cells.get(&cell.name)));
    Table::new(rows, COLUMNS.map(|(_, width)| width))
        .header(right_aligned(COLUMNS.map(|(heading, _)| heading.into())).bold())
        .highlight_symbol(">")
        .highlight_spacing(HighlightSpacing::Always)
        .row_highlight_style(Style::new().bold())
}

fn row<'a>(cell: &'a CellState, usage: Option<&CellUsage>) -> Row<'a> {
    let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".into());
    let decibels =
        |db: Option<f64>, decimals: usize| or_dash(db.map(|db| format!("{db:.decimals$}")));
    let description = &cell.description;
    let usage = usage.filter(|_| cell.is_decoded());
    let mut texts = vec![
        cell.name.clone(),
        match description.frequency_hz {
            Some(hz) => format!("{:.1}", hz / 1e6),
            None => format!("{:+.1}", (description.offset_hz / 1e5).round() / 10.0 + 0.0),
        },
        description.n_prb.to_string(),
        or_dash(cell.operator.as_ref().map(|(plmn, others)| match others {
            0 => plmn.clone(),
            _ => format!("{plmn}+{others}"),
        })),
        decibels(usage.and_then(CellUsage::rsrp_dbfs).or(cell.rsrp_dbfs.map(f64::from)), 0),
        decibels(usage.and_then(CellUsage::snr_db).or(description.snr_db.map(f64::from)), 1),
    ];
    match usage {
        Some(usage) => {
            texts.push(usage.active_ues().to_string());
            texts.extend([0, 1].map(|link| usage.percent_text(usage.load(link))));
            texts.extend([0, 1].map(|link| usage.rate_text(usage.mbit_per_s(link))));
        }
        None if cell.gone_since_s.is_some() => texts.extend([String::new(), "gone".into()]),
        None if !cell.is_decoded() => texts.extend([String::new(), "too wide".into()]),
        None => {}
    }
    let row = right_aligned(texts);
    if cell.is_decoded() { row } else { row.dim() }
}

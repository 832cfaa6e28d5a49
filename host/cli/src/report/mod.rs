//! The HTML report: a trace is read line by line, summed up, and written into one page.

mod cell;
mod column;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::ops::{ControlFlow, Range};

use anyhow::ensure;
use serde::Serialize;

use self::cell::CellReport;
use crate::trace::{Kind, Row};
use crate::trace_file::TraceFile;

/// The most time columns that the cells hold together, and that the time axis spans. Beyond it
/// columns are joined in pairs, which bounds both memory and the page.
const MAX_COLUMNS: usize = 4096;
const MAX_CELLS: usize = 1024;
/// Further gaps are counted but not drawn.
const MAX_GAPS: usize = 2000;

/// All that the page shows.
#[derive(Default, Serialize)]
pub(crate) struct Report {
    title: String,
    version: &'static str,
    /// A column is `1 << log2_column_ms` subframes wide.
    log2_column_ms: u32,
    cells: BTreeMap<String, CellReport>,
    gaps: Vec<Gap>,
    gap_count: u64,
    /// What was wrong with the trace, a line each.
    pub(crate) problems: Vec<String>,
    /// The first and last millisecond with a subframe.
    span_ms: Option<(u64, u64)>,
    #[serde(skip)]
    columns: usize,
}

#[derive(Serialize)]
struct Gap {
    cell: Option<String>,
    time_s: f64,
    duration_s: f64,
    cause: String,
}

impl Report {
    /// Sums up the rows of `trace` that lie in `window_s`.
    pub(crate) fn read(
        trace: TraceFile,
        title: String,
        window_s: &Range<f64>,
    ) -> anyhow::Result<Self> {
        let mut report = Self { title, version: env!("CARGO_PKG_VERSION"), ..Self::default() };
        let name = trace.name().to_owned();
        let bad_lines =
            trace.for_each_row(|row, _| report.add(row, window_s).map(ControlFlow::Continue))?;
        ensure!(!report.cells.is_empty(), "{name}: the trace holds no cell");
        report.problems = bad_lines.messages("report");
        Ok(report)
    }

    /// Whether any subframe lay in the window.
    pub(crate) fn has_subframes(&self) -> bool {
        self.span_ms.is_some()
    }

    fn add(&mut self, row: &Row<'_>, window_s: &Range<f64>) -> anyhow::Result<()> {
        match row.kind {
            Kind::Cell => self.cell(row)?.describe(row),
            Kind::SystemInformation => self.cell(row)?.inform(row),
            Kind::Gap if row.time_s < window_s.end && row.end_s() >= window_s.start => {
                self.add_gap(row);
            }
            Kind::Dci | Kind::RandomAccess | Kind::Subframe if window_s.contains(&row.time_s) => {
                let log2_column_ms = self.log2_column_ms;
                let cell = self.cell(row)?;
                let before = cell.columns();
                let ms = cell.add(row, log2_column_ms);
                self.columns += cell.columns() - before;
                let (first, last) = self.span_ms.unwrap_or((ms, ms));
                self.span_ms = Some((first.min(ms), last.max(ms)));
                self.widen_columns_to_fit();
            }
            _ => {}
        }
        Ok(())
    }

    fn cell(&mut self, row: &Row<'_>) -> anyhow::Result<&mut CellReport> {
        if !self.cells.contains_key(&*row.cell.0) {
            ensure!(self.cells.len() < MAX_CELLS, "a report holds at most {MAX_CELLS} cells");
            self.cells.insert(row.cell.0.to_string(), CellReport::default());
        }
        Ok(self.cells.get_mut(&*row.cell.0).expect("it was just inserted"))
    }

    fn add_gap(&mut self, row: &Row<'_>) {
        self.gap_count += 1;
        if self.gaps.len() < MAX_GAPS {
            self.gaps.push(Gap {
                cell: (!row.cell.0.is_empty()).then(|| row.cell.0.to_string()),
                time_s: row.time_s,
                duration_s: row.duration_s,
                cause: row.cause.0.to_string(),
            });
        }
    }

    fn widen_columns_to_fit(&mut self) {
        let span_ms = self.span_ms.map_or(0, |(first, last)| last - first);
        while self.columns > MAX_COLUMNS || span_ms >> self.log2_column_ms >= MAX_COLUMNS as u64 {
            self.log2_column_ms += 1;
            self.cells.values_mut().for_each(CellReport::join_column_pairs);
            self.columns = self.cells.values().map(CellReport::columns).sum();
        }
    }

    /// Writes the page, which needs no other file and no network.
    pub(crate) fn write_html(&self, out: &mut impl Write) -> io::Result<()> {
        // Without a `<` no text from the trace can end the script element that holds the data.
        let data = serde_json::to_string(self)?.replace('<', "\\u003c");
        write!(
            out,
            include_str!("page/page.html"),
            style = include_str!("page/page.css"),
            data = data,
            script = concat!(
                include_str!("page/model.js"),
                include_str!("page/timeline.js"),
                include_str!("page/page.js"),
            ),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn report(times_ms: impl Iterator<Item = u64>) -> Report {
        let line = |ms| {
            let time_s = ms as f64 / 1e3 + 0.0005;
            format!(r#"{{"type":"dci","cell":"1@+0","time_s":{time_s},"rnti":70,"al":1}}"#) + "\n"
        };
        let trace: String = times_ms.map(line).collect();
        let trace = TraceFile::new("trace", io::Cursor::new(trace));
        Report::read(trace, String::new(), &(0.0..f64::INFINITY)).unwrap()
    }

    #[test]
    fn a_short_trace_has_a_column_for_each_subframe() {
        let report = report(0..4096);
        assert_eq!((report.log2_column_ms, report.columns), (0, 4096));
    }

    #[test]
    fn an_hour_fits_the_same_columns_in_any_order() {
        let times = || (0..7200).map(|half_seconds| half_seconds * 500);
        for report in [report(times()), report(times().rev())] {
            assert_eq!((report.log2_column_ms, report.columns), (10, 3516));
        }
    }
}

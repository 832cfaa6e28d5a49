//! All that the dashboard knows.

use std::collections::VecDeque;

use super::palette::Palette;
use super::waterfall::Waterfall;
use crate::stats::{CellUsage, Interval, Intervals};
use crate::trace::{Description, Kind, Row};

/// The figures are those of the last whole interval.
const INTERVAL_S: f64 = 1.0;
/// A cell that has gone is listed for this long.
const LINGER_S: f64 = 10.0;
const KEPT_NOTICES: usize = 8;

pub(super) struct CellState {
    pub(super) name: String,
    pub(super) description: Description,
    /// The first PLMN of its SIB1, and how many others share the cell.
    pub(super) operator: Option<(String, usize)>,
    pub(super) rsrp_dbfs: Option<f32>,
    pub(super) gone_since_s: Option<f64>,
    pub(super) waterfall: Waterfall,
    pub(super) palette: Palette,
}

impl CellState {
    pub(super) fn is_decoded(&self) -> bool {
        self.gone_since_s.is_none() && self.description.needed_rate_hz.is_none()
    }
}

/// The state at one moment, which the view draws.
#[derive(Default)]
pub(super) struct Snapshot {
    /// In the order in which they were found.
    pub(super) cells: Vec<CellState>,
    pub(super) figures: Interval,
    /// Of the latest row.
    pub(super) time_s: f64,
    pub(super) unix_time_s: Option<f64>,
    pub(super) gaps: u64,
    /// When samples were last lost before they reached the decoder.
    pub(super) lost_samples_s: Option<f64>,
    /// Gaps and warnings, the newest first.
    pub(super) notices: VecDeque<String>,
}

pub(crate) struct Board {
    state: Snapshot,
    intervals: Intervals,
    has_whole_interval: bool,
}

impl Board {
    /// For a run that begins at `start_s`.
    pub(crate) fn new(start_s: f64) -> Self {
        Self {
            state: Snapshot { time_s: start_s, ..Snapshot::default() },
            intervals: Intervals::new(start_s..f64::INFINITY, Some(INTERVAL_S)),
            has_whole_interval: false,
        }
    }

    pub(super) fn add(&mut self, row: &Row<'_>) -> anyhow::Result<()> {
        let _ = self.intervals.add(row, |interval| {
            (self.state.figures, self.has_whole_interval) = (interval, true);
            Ok(())
        })?;
        self.state.add(row);
        Ok(())
    }

    pub(super) fn warn(&mut self, text: &str) {
        self.state.note(format!("warning: {text}"));
    }

    pub(super) fn snapshot(&mut self) -> &Snapshot {
        if !self.has_whole_interval {
            self.state.figures = self.intervals.open();
        }
        for cell in &mut self.state.cells {
            let ues = self.state.figures.cells.get(&cell.name).into_iter().flat_map(CellUsage::ues);
            cell.palette.assign(ues.map(|(rnti, _)| rnti));
        }
        &self.state
    }
}

impl Snapshot {
    fn add(&mut self, row: &Row<'_>) {
        if row.time_s >= self.time_s {
            (self.time_s, self.unix_time_s) = (row.time_s, row.unix_time_s);
        }
        match (row.kind, &row.description) {
            (Kind::Cell, Some(description)) => self.describe(&row.cell.0, description),
            (Kind::Gap, _) => self.add_gap(row),
            _ => {}
        }
        let now_s = self.time_s;
        self.cells.retain(|it| it.gone_since_s.is_none_or(|since_s| now_s < since_s + LINGER_S));
        let Some(cell) = self.cells.iter_mut().find(|cell| cell.name == row.cell.0) else { return };
        if let Some([first, others @ ..]) = row.plmns.as_deref() {
            cell.operator = Some((first.clone(), others.len()));
        }
        match row.kind {
            Kind::Cell => cell.rsrp_dbfs = row.rsrp_dbfs,
            Kind::Subframe => cell.waterfall.add_subframe(row.time_s),
            Kind::Dci => cell.waterfall.add_dci(row),
            Kind::Gap if row.cause.0 == "cell_gone" => cell.gone_since_s = Some(row.time_s),
            _ => {}
        }
    }

    fn describe(&mut self, name: &str, description: &Description) {
        let n_prb = usize::from(description.n_prb);
        let fresh = CellState {
            name: name.into(),
            description: description.clone(),
            operator: None,
            rsrp_dbfs: None,
            gone_since_s: None,
            waterfall: Waterfall::new(n_prb),
            palette: Palette::default(),
        };
        match self.cells.iter_mut().find(|cell| cell.name == name) {
            Some(cell) if cell.is_decoded() && cell.waterfall.n_prb() == n_prb => {
                cell.description = fresh.description;
            }
            // What comes back under the same name may be another cell.
            Some(cell) => *cell = fresh,
            None => self.cells.push(fresh),
        }
    }

    fn add_gap(&mut self, gap: &Row<'_>) {
        self.gaps += 1;
        if gap.cause.0 == "lost_samples" {
            self.lost_samples_s = Some(gap.end_s());
        }
        let place = match &*gap.cell.0 {
            "" => "the input".into(),
            name => format!("cell {name}"),
        };
        let (length_ms, cause) = (1e3 * gap.duration_s, gap.cause.0.replace('_', " "));
        self.note(format!("gap in {place} at {:.3} s for {length_ms:.1} ms: {cause}", gap.time_s));
    }

    fn note(&mut self, notice: String) {
        self.notices.truncate(KEPT_NOTICES);
        self.notices.push_front(notice);
    }
}

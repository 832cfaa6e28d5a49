//! Lays the dashboard out.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Stylize;
use ratatui::text::{Line, Span, Text};
use ratatui::widgets::{Block, Paragraph, Row, TableState, Wrap};

use super::board::{CellState, Snapshot};
use super::controls::{Controls, HELP};
use super::pace::Pace;
use super::waterfall::ZOOMS_MS;
use super::{cells, ues};

/// In less, columns would be cut, and a cut number is a wrong one.
const LEAST_SIZE: (u16, u16) = (80, 16);
const NOTICE_LINES: u16 = 2;
/// A loss of samples shows in the status for this long.
const RECENT_S: f64 = 3.0;

pub(super) struct View<'a> {
    pub(super) title: &'a str,
    pub(super) snapshot: &'a Snapshot,
    pub(super) controls: &'a Controls,
    pub(super) pace: Pace,
}

impl View<'_> {
    pub(super) fn draw(&self, frame: &mut Frame<'_>) {
        let (area, (width, height)) = (frame.area(), LEAST_SIZE);
        if area.width < width || area.height < height {
            let advice =
                format!("The dashboard needs {width} columns and {height} lines. q quits.");
            return frame.render_widget(Paragraph::new(advice).wrap(Wrap { trim: true }), area);
        }
        let Snapshot { cells, notices, .. } = self.snapshot;
        let cell_lines = 1 + cells.len().clamp(1, usize::from(area.height / 4)) as u16;
        let heights = [Length(1), Length(cell_lines), Fill(1), Length(NOTICE_LINES), Length(1)];
        let [top, table, middle, messages, bottom] = Layout::vertical(heights).areas(area);

        two_ends(frame, top, self.title.bold(), self.status());
        let selected = self.controls.selected(cells);
        let mut state = TableState::new().with_selected(selected);
        frame.render_stateful_widget(cells::table(self.snapshot), table, &mut state);
        self.draw_cell(frame, middle, cells.get(selected));
        let notices = Text::from_iter(notices.iter().map(String::as_str));
        frame.render_widget(Paragraph::new(notices).wrap(Wrap { trim: true }).yellow(), messages);
        let counts = format!("cells: {}  gaps: {}", cells.len(), self.snapshot.gaps);
        two_ends(frame, bottom, HELP.dim(), counts.into());
    }

    fn draw_cell(&self, frame: &mut Frame<'_>, area: Rect, cell: Option<&CellState>) {
        let Some(cell) = cell else {
            let waiting = Paragraph::new("Looking for cells").centered().block(Block::bordered());
            return frame.render_widget(waiting, area);
        };
        let [left, right] = Layout::horizontal([Fill(1), Length(ues::WIDTH + 2)]).areas(area);
        let Controls { link, zoom, .. } = *self.controls;
        let frame_of_picture = Block::bordered()
            .title(format!(" {} {} ", cell.name, ["downlink", "uplink"][link]))
            .title(Line::from(format!(" {} ms a line ", ZOOMS_MS[zoom])).right_aligned())
            .title_bottom(" PRB 0 ")
            .title_bottom(
                Line::from(format!(" {} ", cell.waterfall.n_prb().saturating_sub(1)))
                    .right_aligned(),
            );
        frame.render_widget(
            cell.waterfall.picture(&cell.palette, zoom, link),
            frame_of_picture.inner(left),
        );
        frame.render_widget(frame_of_picture, left);
        let usage = self.snapshot.figures.cells.get(&cell.name).filter(|_| cell.is_decoded());
        frame.render_widget(
            ues::table(usage, &cell.palette).block(Block::bordered().title(" busiest UEs ")),
            right,
        );
    }

    fn status(&self) -> Line<'static> {
        let Snapshot { time_s, unix_time_s, lost_samples_s, .. } = *self.snapshot;
        let has_lost = lost_samples_s.is_some_and(|lost_s| time_s < lost_s + RECENT_S);
        let pace = match self.pace {
            Pace::Ended => "ended".bold(),
            Pace::Behind(speed) => format!("behind: {speed:.2} times real time").red().bold(),
            Pace::NoSamples => "no samples arrive".red().bold(),
            _ if has_lost => "samples lost".red().bold(),
            Pace::Starting => "starting".into(),
            Pace::KeepsUp => "keeps up".green(),
        };
        let time_of_day = unix_time_s.map_or(String::new(), |seconds| {
            let seconds = seconds as u64;
            format!("{:02}:{:02}:{:02} UTC  ", seconds / 3600 % 24, seconds / 60 % 60, seconds % 60)
        });
        Line::from_iter([format!("  {time_of_day}{time_s:.1} s  ").into(), pace])
    }
}

/// Draws a line with two ends, of which the left gives way.
fn two_ends(frame: &mut Frame<'_>, area: Rect, left: Span<'_>, right: Line<'_>) {
    let [start, end] = Layout::horizontal([Fill(1), Length(right.width() as u16)]).areas(area);
    frame.render_widget(left, start);
    frame.render_widget(right, end);
}

pub(super) fn right_aligned(texts: impl IntoIterator<Item = String>) -> Row<'static> {
    Row::new(texts.into_iter().map(|text| Line::from(text).right_aligned()))
}

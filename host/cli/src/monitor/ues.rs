//! The table of a cell's busiest UEs, which is also the waterfall's legend.

use ratatui::style::{Color, Stylize};
use ratatui::text::Line;
use ratatui::widgets::{Cell, Row, Table};

use super::palette::Palette;
use super::view::right_aligned;
use crate::stats::{CellUsage, RntiUsage};

const COLUMNS: [(&str, u16); 3] = [("RNTI", 8), ("DL Mb/s", 7), ("UL Mb/s", 7)];
/// That of the columns and the spaces between them.
pub(super) const WIDTH: u16 = 24;

pub(super) fn table(cell: Option<&CellUsage>, palette: &Palette) -> Table<'static> {
    let rows = cell.into_iter().flat_map(|cell| {
        cell.ues().map(move |(rnti, usage)| row(cell, rnti, usage, palette.colour(rnti, 1.0)))
    });
    Table::new(rows, COLUMNS.map(|(_, width)| width))
        .header(right_aligned(COLUMNS.map(|(heading, _)| heading.into())).bold())
}

fn row(cell: &CellUsage, rnti: u16, usage: &RntiUsage, colour: Color) -> Row<'static> {
    let name = Line::from_iter(["█".fg(colour), format!(" 0x{rnti:04X}").into()]);
    let rates = usage.links.map(|link| cell.rate_text(cell.rate_of(link.new_bits)));
    let [down, up] = rates.map(|text| Line::from(text).right_aligned());
    Row::new([name, down, up].map(Cell::from))
}

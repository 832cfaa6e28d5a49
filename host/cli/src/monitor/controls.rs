//! What the keys choose.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::board::CellState;
use super::waterfall::ZOOMS_MS;

pub(super) const HELP: &str = "q quit   ↑↓ cell   u uplink/downlink   +/- zoom";

/// What a key asks of the screen.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Request {
    Nothing,
    Repaint,
    Quit,
}

pub(super) struct Controls {
    /// The name of the cell that the user picked.
    cell: Option<String>,
    /// 0 for the downlink, 1 for the uplink.
    pub(super) link: usize,
    /// A place in [`ZOOMS_MS`].
    pub(super) zoom: usize,
}

impl Controls {
    /// A line is a tenth of a second, or less if the recording would fill only a few.
    pub(super) fn new(length_s: Option<f64>) -> Self {
        let fits =
            |&&ms: &&u64| ms <= 100 && length_s.is_none_or(|it| it * 1e3 >= 10.0 * ms as f64);
        Self { cell: None, link: 0, zoom: ZOOMS_MS.iter().filter(fits).count().saturating_sub(1) }
    }

    /// The place of the cell to show: the one picked, or else the first that is decoded.
    pub(super) fn selected(&self, cells: &[CellState]) -> usize {
        let picked = cells.iter().position(|cell| Some(&cell.name) == self.cell.as_ref());
        picked.or_else(|| cells.iter().position(CellState::is_decoded)).unwrap_or(0)
    }

    pub(super) fn press(&mut self, key: KeyEvent, cells: &[CellState]) -> Request {
        match (key.code, key.modifiers.contains(KeyModifiers::CONTROL)) {
            (KeyCode::Char('q') | KeyCode::Esc, _) | (KeyCode::Char('c'), true) => {
                return Request::Quit;
            }
            (KeyCode::Char('l'), true) => return Request::Repaint,
            (KeyCode::Up | KeyCode::Char('k'), _) => {
                self.step(cells, cells.len().saturating_sub(1))
            }
            (KeyCode::Down | KeyCode::Tab | KeyCode::Char('j'), _) => self.step(cells, 1),
            (KeyCode::Char('u'), _) => self.link = 1 - self.link,
            (KeyCode::Char('+' | '='), _) => self.zoom = self.zoom.saturating_sub(1),
            (KeyCode::Char('-'), _) => self.zoom = (self.zoom + 1).min(ZOOMS_MS.len() - 1),
            _ => {}
        }
        Request::Nothing
    }

    fn step(&mut self, cells: &[CellState], places: usize) {
        if let Some(place) = (self.selected(cells) + places).checked_rem(cells.len()) {
            self.cell = Some(cells[place].name.clone());
        }
    }
}

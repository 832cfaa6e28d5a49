//! What is known of a cell that bears on its DCIs.

use goshawk_lte::ue::Ue;
use goshawk_lte::{Cell, CellConfig, SettingError, TddConfig};

use super::catalogue::Catalogue;
use crate::Config;

pub(crate) struct Settings {
    pub(crate) cell: Cell,
    /// In a TDD cell, the likeliest configuration.
    pub(crate) tdd: Option<TddConfig>,
    pub(crate) config: CellConfig,
    pub(crate) ues: Vec<Ue>,
    pub(crate) catalogue: Catalogue,
}

impl Settings {
    /// Also returns the UEs that are meant for this cell but do not fit it.
    pub(crate) fn new(
        cell: Cell,
        tdd: Option<TddConfig>,
        config: &Config,
    ) -> (Self, Vec<(usize, SettingError)>) {
        Self::with_cell_config(cell, tdd, config, config.cell(cell.pci).clone())
    }

    /// The same with `cell_config` in the place of the cell's settings in `config`.
    pub(crate) fn with_cell_config(
        cell: Cell,
        tdd: Option<TddConfig>,
        config: &Config,
        cell_config: CellConfig,
    ) -> (Self, Vec<(usize, SettingError)>) {
        let (mut ues, mut misfits) = (Vec::new(), Vec::new());
        for (index, ue) in config.ues().iter().enumerate().filter(|(_, ue)| ue.is_in(cell.pci)) {
            match Ue::new(ue, &cell, tdd, &cell_config) {
                Ok(ue) => ues.push(ue),
                Err(error) => misfits.push((index, error)),
            }
        }
        let catalogue = Catalogue::new(&cell, tdd, &cell_config, &ues);
        (Self { cell, tdd, config: cell_config, ues, catalogue }, misfits)
    }
}

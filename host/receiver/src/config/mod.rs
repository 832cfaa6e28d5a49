//! The configuration file: what a receiver cannot learn from the control channel.

mod cell;
mod error;
mod mbms;
mod options;
mod spdcch;
mod table;
#[cfg(test)]
mod tests;
mod ue;
mod value;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use goshawk_lte::ue::UeConfig;
use goshawk_lte::{CellConfig, Pci};
use toml::de::DeTable;

pub use error::ConfigError;
use table::{Result, Table};

/// The version of the file format, which a file may state as `version`.
const VERSION: usize = 1;

const MOST_BYTES: usize = 1 << 20;
const MOST_UES: usize = 256;
const MOST_CELLS: usize = 504;

/// How deep the TOML parser goes.
const MOST_LEVELS: usize = 80;

/// Text copied from a document has these where TOML wants spaces.
const NO_BREAK_SPACE: char = '\u{a0}';

/// The settings of cells and UEs, read from TOML. The default has none.
///
/// ```
/// let config = goshawk_receiver::Config::parse(b"[[ue]]\nc_rnti = 0x2A10\ntransmission_mode = 4")?;
/// assert_eq!(config.ues()[0].c_rnti.unwrap().get(), 10768);
/// # Ok::<(), goshawk_receiver::ConfigError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Config {
    every_cell: CellConfig,
    cells: Vec<(Pci, CellConfig)>,
    ues: Vec<UeConfig>,
}

impl Config {
    /// Reads the file at `path`; see [`Config::parse`].
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut bytes = Vec::new();
        let read = File::open(path)
            .and_then(|file| file.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes));
        let config = match read {
            Ok(0) => Err(ConfigError::new("the file is empty")),
            Ok(_) => Self::parse(&bytes),
            Err(error) => Err(ConfigError::new(error)),
        };
        config.map_err(|error| error.in_file(path))
    }

    /// Reads TOML in UTF-8 or UTF-16, of at most 1 MiB and with at most 256 UEs.
    ///
    /// # Errors
    /// If the text is not TOML, has an unknown key, or breaks a limit of the standard.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        if bytes.len() > MOST_BYTES {
            return Err(ConfigError::new("larger than 1 MiB, the limit for a configuration"));
        }
        let decoded = crate::text::decode(bytes);
        // Keys and values are ASCII, so a legacy code page can only have shaped a comment.
        let text = decoded.clone().unwrap_or_else(|_| String::from_utf8_lossy(bytes).into());
        let text = text.replace(NO_BREAK_SPACE, " ");
        let document = DeTable::parse(&text).map_err(|error| match decoded {
            Ok(_) => syntax_error(&text, &error),
            Err(not_text) => ConfigError::new(not_text),
        })?;
        Self::read(Table::top(&text, document.get_ref()))
    }

    /// All UEs, in the order of the file.
    pub fn ues(&self) -> &[UeConfig] {
        &self.ues
    }

    /// The UEs that name the cell `pci`, or no cell.
    pub fn ues_in(&self, pci: Pci) -> impl Iterator<Item = &UeConfig> {
        self.ues.iter().filter(move |ue| ue.is_in(pci))
    }

    /// The settings of the cell `pci`: those for every cell, overlaid with its own.
    pub fn cell(&self, pci: Pci) -> &CellConfig {
        self.cells.iter().find(|(own, _)| *own == pci).map_or(&self.every_cell, |(_, cell)| cell)
    }

    fn read(mut top: Table<'_>) -> Result<Self> {
        if top.get::<usize>("version")?.is_some_and(|version| version != VERSION) {
            return Err(top.refuse("version", format_args!("this goshawk reads version {VERSION}")));
        }
        let mut config = Self::default();
        cell::read(&mut top, &mut config.every_cell)?;
        let cells = top.tables("cell", MOST_CELLS, Ok)?;
        let ues = top.tables("ue", MOST_UES, Ok)?;
        top.finish()?;
        top.check(config.every_cell.validate())?;
        cells.into_iter().try_for_each(|table| config.add_cell(table))?;
        ues.into_iter().try_for_each(|table| config.add_ue(table))?;
        Ok(config)
    }

    fn add_cell(&mut self, mut table: Table<'_>) -> Result<()> {
        let pci = table.get("pci")?;
        let mut cell = self.every_cell.clone();
        cell::read(&mut table, &mut cell)?;
        table.finish()?;
        let missing = "`pci` is missing in [[cell]]; settings for every cell go at the top";
        let pci = pci.ok_or_else(|| table.error(missing))?;
        if self.cells.iter().any(|(other, _)| *other == pci) {
            return Err(table.refuse("pci", "an earlier [[cell]] has it"));
        }
        table.check(cell.validate())?;
        self.cells.push((pci, cell));
        Ok(())
    }

    fn add_ue(&mut self, mut table: Table<'_>) -> Result<()> {
        let ue = ue::read(&mut table)?;
        let is_twin = |other: &UeConfig| {
            other.c_rnti == ue.c_rnti && ue.pci.is_none_or(|pci| other.is_in(pci))
        };
        if ue.c_rnti.is_some() && self.ues.iter().any(is_twin) {
            return Err(table.refuse("c_rnti", "an earlier [[ue]] in the same cell has it"));
        }
        self.ues.push(ue);
        Ok(())
    }
}

fn syntax_error(text: &str, error: &toml::de::Error) -> ConfigError {
    let message = match error.message() {
        cause if cause.contains("recursion") => {
            format!("nested too deep; the limit is {MOST_LEVELS} levels")
        }
        cause => format!("not valid TOML: {cause}"),
    };
    match error.span() {
        Some(span) => ConfigError::at(text, span.start, message),
        None => ConfigError::new(message),
    }
}

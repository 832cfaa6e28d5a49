//! What `scan` and `decode` print. Nothing here depends on the engine, the threads or the clock.

mod carrier;
mod falcon;
mod load;
mod pcap;
mod printer;
mod procedures;
mod record;
mod rows;
mod schema;
mod summary;
mod system;
mod table;
mod value;

use goshawk_receiver::{CellInfo, StreamInfo};

pub(crate) use self::carrier::band_warning;
pub(crate) use self::load::{WEAK_SNR_DB, link_shares};
pub(crate) use self::printer::{Printer, Selection};
pub(crate) use self::record::{Csv, Json, Keys, Record};
pub(crate) use self::rows::kind_name;
pub use self::schema::{Type, schema};
pub(crate) use self::value::{Fixed, unix_time_s};

/// The forms of a trace.
#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    #[default]
    Table,
    Jsonl,
    Csv,
    Falcon,
    Pcap,
}

/// The forms of a list of cells.
#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub(crate) enum CellFormat {
    #[default]
    Table,
    Jsonl,
    Csv,
}

pub(crate) fn list_cells(cells: &[CellInfo], input: &StreamInfo, format: CellFormat) -> Vec<u8> {
    let mut out = Vec::new();
    match format {
        CellFormat::Table => out = table::cells(cells, input).into_bytes(),
        CellFormat::Jsonl => {
            cells.iter().for_each(|cell| rows::cell(&mut Json::new(&mut out), cell, input));
        }
        CellFormat::Csv => {
            let mut csv = Csv::new(&mut out, rows::CELL_COLUMNS);
            csv.header();
            cells.iter().for_each(|cell| rows::cell(&mut csv, cell, input));
        }
    }
    out
}

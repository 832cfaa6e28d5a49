//! The RTL and the manual agree with the register map. `GOSHAWK_UPDATE=1` makes them agree.

use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

use goshawk_hdl::map::{self, Field, Named};

/// Each table of numbers, with the prefix and the width of its macros.
const NUMBERS: [(&str, u32, &[Named]); 3] = [
    ("REG", 12, map::register::ALL),
    ("REGION", 20, map::region::ALL),
    ("ERROR", 8, map::error::ALL),
];

const RECORDS: [(&str, &[Field]); 11] = [
    ("STATUS", map::status::ALL),
    ("ADDRESS", map::address::ALL),
    ("HEADER", map::header::ALL),
    ("RUN", map::run::ALL),
    ("GRID", map::grid::ALL),
    ("PLACES", map::places::ALL),
    ("LINK", map::link::ALL),
    ("RESULT", map::result::ALL),
    ("ENTRY", map::entry::ALL),
    ("CANDIDATE", map::candidate::ALL),
    ("VERDICT", map::verdict::ALL),
];

fn bit_range(field: &Field) -> String {
    format!("{}:{}", field.low + field.bits - 1, field.low)
}

fn verilog_header() -> String {
    let mut text = "// Made from hdl/src/map.rs by `GOSHAWK_UPDATE=1 cargo test -p goshawk-hdl`.\n\
        `ifndef GOSHAWK_IDENTITY\n"
        .to_owned();
    let mut define =
        |name: &str, value: String| writeln!(text, "`define GOSHAWK_{name} {value}").unwrap();
    define("IDENTITY", format!("32'h{:X}", map::IDENTITY));
    define("VERSION", format!("32'h{:X}", map::VERSION));
    define("NEWEST_VERSION", format!("32'h{:X}", map::NEWEST_VERSION));
    define("MAGIC", format!("16'h{:X}", map::MAGIC));
    define("MAGIC_2", format!("16'h{:X}", map::MAGIC_2));
    for (prefix, width, rows) in NUMBERS {
        for row in rows {
            define(&format!("{prefix}_{}", row.name), format!("{width}'h{:X}", row.value));
        }
    }
    for (prefix, fields) in RECORDS {
        for field in fields {
            define(&format!("{prefix}_{}", field.name), bit_range(field));
        }
    }
    text + "`endif\n"
}

/// `page` with the rows after `<!-- map: NAME -->` and a table's two heading lines replaced.
fn with_rows(page: &str, name: &str, rows: impl Iterator<Item = [String; 3]>) -> String {
    let marker = format!("<!-- map: {name} -->\n");
    let (before, after) = page.split_once(&marker).unwrap_or_else(|| panic!("no {marker}"));
    let mut lines = after.split_inclusive('\n');
    let heading: String = lines.by_ref().take(2).collect();
    let rows: String = rows
        .map(|[place, name, meaning]| format!("| {place} | `{name}` | {meaning} |\n"))
        .collect();
    let rest: String = lines.skip_while(|line| line.starts_with('|')).collect();
    [before, &marker, &heading, &rows, &rest].concat()
}

fn assert_current(path: &str, expected: &str) {
    if env::var_os("GOSHAWK_UPDATE").is_some() {
        fs::write(path, expected).unwrap();
    }
    let is_current = fs::read_to_string(path).unwrap() == expected;
    assert!(is_current, "{path} differs from src/map.rs; run this test with GOSHAWK_UPDATE=1");
}

#[test]
fn the_rtl_agrees_with_the_map() {
    assert_current("rtl/goshawk_map.svh", &verilog_header());
}

#[test]
fn the_manual_agrees_with_the_map() {
    const PAGE: &str = "../docs/fpga-registers.md";
    let mut page = fs::read_to_string(PAGE).unwrap();
    for (name, width, rows) in NUMBERS {
        let digits = width.div_ceil(4) as usize;
        let cells = |row: &Named| {
            [format!("0x{:0digits$X}", row.value), row.name.into(), row.meaning.into()]
        };
        page = with_rows(&page, name, rows.iter().map(cells));
    }
    for (name, fields) in RECORDS {
        let cells = |field: &Field| [bit_range(field), field.name.into(), field.meaning.into()];
        page = with_rows(&page, name, fields.iter().map(cells));
    }
    assert_current(PAGE, &page);
}

#[test]
fn the_meanings_quote_the_constants() {
    for (meaning, quote) in [
        (map::register::IDENTITY.meaning, format!("0x{:X}", map::IDENTITY)),
        (map::register::VERSION.meaning, format!(": {}", map::VERSION)),
        (map::register::NEWEST_VERSION.meaning, format!(": {}", map::NEWEST_VERSION)),
        (map::register::CARD_MEMORY_BYTES.meaning, format!("0x{:X}", map::CARD_MEMORY)),
        (map::header::MAGIC.meaning, format!("0x{:X} for version 1", map::MAGIC)),
        (map::header::MAGIC.meaning, format!("0x{:X} for version 2", map::MAGIC_2)),
        (map::link::BURSTS.meaning, format!("{} bytes", map::BURST_BYTES)),
        (map::result::MAGIC.meaning, format!("0x{:X}", map::MAGIC_2)),
    ] {
        assert!(meaning.contains(&quote), "{meaning} lacks {quote}");
    }
}

#[test]
fn every_rtl_file_is_embedded() {
    for file in Path::new("rtl").read_dir().unwrap() {
        let name = file.unwrap().file_name();
        assert!(goshawk_hdl::RTL.iter().any(|(embedded, _)| name == *embedded), "{name:?}");
    }
}

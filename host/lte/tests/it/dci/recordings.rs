//! Every DCI listed for the shared recordings is legal, and grants what is listed.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use goshawk_lte::dci::{Format, Layout, Options, Space, TransmissionMode, blind_layouts};
use goshawk_lte::{Bandwidth, Cell, Duplex, Payload, Pci, Ports, Rnti, TddConfig, TtiLength};
use serde_json::Value;

fn number(row: &Value, key: &str) -> Option<usize> {
    row[key].as_u64().map(|value| value as usize)
}

/// The blind layouts of a cell, and the formats 7 of the UEs in the short TTI recordings.
fn layouts(row: &Value, name: &str) -> Option<Vec<Layout>> {
    let pci = Pci::new(number(row, "pci")? as u16)?;
    let mut cell =
        Cell::fdd(pci, Bandwidth::new(number(row, "n_prb")?)?, Ports::new(number(row, "ports")?)?);
    if row["duplex"] == "tdd" {
        cell.duplex = Duplex::Tdd;
    }
    let tdd = number(row, "tdd_config").and_then(|index| TddConfig::new(index as u8));
    let mut layouts = blind_layouts(&cell, tdd);
    if name.starts_with("stti") {
        let mut options = Options::default();
        let length = if name.contains("subslot") { TtiLength::Subslot } else { TtiLength::Slot };
        options.dl_stti_length = Some(length);
        options.transmission_mode =
            TransmissionMode::new(if name.contains("dmrs") { 9 } else { 2 })?;
        for format in options.short_tti_formats()? {
            let layout = |space| Layout::new(format, &cell, tdd, &options, space).unwrap();
            layouts.extend([Space::UeSpecific, Space::Spdcch].map(layout));
        }
    }
    Some(layouts)
}

fn check(row: &Value, layouts: &[Layout]) -> Result<(), &'static str> {
    let format = Format::from_name(row["format"].as_str().unwrap()).unwrap();
    let payload = Payload::from_binary(row["payload"].as_str().unwrap()).unwrap();
    let rnti = Rnti::new(number(row, "rnti").unwrap() as u16).unwrap();
    let layout = (layouts.iter())
        .filter(|layout| (layout.space() == Space::Spdcch) == (row["channel"] == "spdcch"))
        .find(|layout| (layout.format(), layout.size()) == (format, payload.len()))
        .ok_or("no layout has this size")?;
    if !layout.is_legal(payload, rnti) {
        return Err("illegal");
    }
    let n_prb = layout.grant(payload, rnti).map(|grant| grant.n_prb);
    let agrees = |key, ours| number(row, key).is_none_or(|listed| Some(listed) == ours);
    if !agrees("n_prb", n_prb) || !agrees("mcs", layout.mcs(payload).map(usize::from)) {
        return Err("another grant");
    }
    Ok(())
}

#[test]
#[ignore = "needs ../shared"]
fn every_listed_dci_is_legal_and_grants_what_is_listed() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/recordings");
    let files = fs::read_dir(&folder)
        .unwrap_or_else(|error| panic!("cannot read {}: {error}", folder.display()));
    let (mut checked, mut failures) = (0, Vec::new());
    for path in files.map(|file| file.unwrap().path()) {
        let name = path.file_name().unwrap().to_string_lossy();
        if !name.ends_with(".truth.jsonl") {
            continue;
        }
        let text = fs::read_to_string(&path).unwrap();
        let mut rows = text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        let mut by_pci: HashMap<_, Vec<Vec<Layout>>> = HashMap::new();
        for cell in rows.next().unwrap()["cells"].as_array().unwrap() {
            by_pci.entry(number(cell, "pci")).or_default().extend(layouts(cell, &name));
        }
        for row in rows {
            checked += 1;
            let results = by_pci[&number(&row, "pci")].iter().map(|layouts| check(&row, layouts));
            if let Err(why) = results.min().unwrap() {
                failures.push(format!("{name}: {why}: {row}"));
            }
        }
    }
    assert!(checked > 0);
    assert!(failures.is_empty(), "{} of {checked}:\n{}", failures.len(), failures.join("\n"));
}

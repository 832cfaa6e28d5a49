//! What `scan` and `decode` print.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::sync::LazyLock;

use goshawk_lte::dci::Field;
use serde_json::Value;

use crate::run::{DEMO, Run, command, decode, goshawk, rows};

static TRACE: LazyLock<String> = LazyLock::new(|| decode(&["--format=jsonl", "--subframes"]).ok());

fn dcis() -> Vec<Value> {
    let dcis = rows(&TRACE, "dci");
    assert!(dcis.len() > 50);
    dcis
}

fn number(value: &Value) -> u64 {
    value.as_u64().unwrap()
}

/// The PRBs of a DCI, one by one.
fn prbs(dci: &Value) -> impl Iterator<Item = u64> {
    dci["prbs"].as_array().into_iter().flatten().flat_map(|run| number(&run[0])..=number(&run[1]))
}

#[test]
fn the_rows_are_those_of_the_truth_list() {
    let truth = fs::read_to_string(format!("{DEMO}.truth.jsonl")).unwrap();
    let sent: Vec<Value> = truth.lines().skip(1).map(|line| line.parse().unwrap()).collect();
    let same = |a: &Value, b: &Value, keys: &[&str]| keys.iter().all(|&key| a[key] == b[key]);
    for dci in dcis() {
        let identity = ["pci", "sfn", "subframe", "rnti", "payload"];
        let twin = sent.iter().find(|sent| same(sent, &dci, &identity));
        assert!(
            twin.is_some_and(|twin| same(twin, &dci, &["cfi", "format", "n_prb", "mcs"])),
            "{dci}"
        );
        assert_eq!(prbs(&dci).count() as u64, dci["n_prb"].as_u64().unwrap_or(0));
    }
}

#[test]
fn rows_come_in_time_order_after_their_cell() {
    let (mut cells, mut last) = (BTreeSet::new(), 0);
    for row in TRACE.lines().map(|line| line.parse::<Value>().unwrap()) {
        let cell = row["cell"].to_string();
        assert!(if row["type"] == "cell" { cells.insert(cell) } else { cells.contains(&cell) });
        assert!(number(&row["sample"]) >= last && row["time_s"].is_f64(), "{row}");
        last = number(&row["sample"]);
    }
}

#[test]
fn subframe_rows_add_up_their_dcis() {
    let dcis = dcis();
    for subframe in rows(&TRACE, "subframe") {
        let is_own = |dci: &&Value| ["cell", "sample"].iter().all(|&key| dci[key] == subframe[key]);
        let own = || dcis.iter().filter(is_own);
        let on_pdcch = own().filter(|dci| dci["channel"] == "pdcch");
        assert_eq!(subframe["dcis"], own().count());
        assert_eq!(subframe["cces_used"], on_pdcch.map(|dci| number(&dci["al"])).sum::<u64>());
        for (key, direction) in [("dl_prbs", "dl"), ("ul_prbs", "ul")] {
            let granted = own().filter(|dci| dci["direction"] == direction).flat_map(prbs);
            assert_eq!(subframe[key], granted.collect::<BTreeSet<_>>().len());
        }
    }
}

#[test]
fn csv_holds_what_json_does() {
    let scan = |format| goshawk(&["scan", DEMO, "--format", format]).ok();
    let trace = decode(&["--format=csv", "--subframes"]).ok();
    let without_cells = TRACE.lines().filter(|line| !line.contains(r#""type":"cell""#)).collect();
    let cells = scan("jsonl");
    assert_csv_holds(&trace, without_cells);
    assert_csv_holds(&scan("csv"), cells.lines().collect());
}

#[track_caller]
pub(crate) fn assert_csv_holds(csv: &str, json: Vec<&str>) {
    let table: Vec<Vec<_>> = csv.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(table.len(), json.len() + 1);
    for (values, line) in table[1..].iter().zip(json) {
        assert_eq!(values.len(), table[0].len());
        let named: BTreeMap<_, _> = table[0].iter().copied().zip(values).collect();
        for (key, value) in line.parse::<Value>().unwrap().as_object().unwrap() {
            let text = *named[key.as_str()];
            match value {
                Value::Null => assert_eq!(text, ""),
                Value::String(string) => assert_eq!(text, string),
                Value::Array(all) => assert_eq!(text.split_whitespace().count(), all.len()),
                Value::Object(all) => assert_eq!(text.matches('=').count(), all.len()),
                _ => assert_eq!(&text.parse::<Value>().unwrap(), value),
            }
        }
    }
}

#[test]
fn falcon_rows_have_its_columns_and_order() {
    let mut dcis = dcis();
    let numbers = BTreeMap::from([("0", 0), ("1", 2), ("1A", 3), ("1C", 4), ("2", 7), ("2A", 8)]);
    let format = |dci: &Value| numbers.get(dci["format"].as_str().unwrap()).copied();
    dcis.retain(|dci| format(dci).is_some() && !dci["direction"].is_null());
    dcis.sort_by_key(|dci| (number(&dci["sample"]), dci["direction"] == "ul"));
    let trace = decode(&["--format=falcon"]).ok();
    assert_eq!(trace.lines().count(), dcis.len());
    for (line, dci) in trace.lines().zip(dcis) {
        let columns: Vec<_> = line.split('\t').collect();
        let at = |index: usize| columns[index].parse::<i64>().unwrap();
        assert_eq!((columns.len(), columns[1].len()), (20, 4));
        assert_eq!(columns[0].split_once('.').unwrap().1.len(), 6);
        let plain = [(1, "sfn"), (2, "subframe"), (3, "rnti"), (5, "mcs"), (6, "n_prb")];
        for (index, key) in plain.into_iter().chain([(14, "cce"), (16, "cfi")]) {
            assert_eq!(dci[key], at(index), "{key} in {line}");
        }
        assert_eq!(at(4) == 1, dci["direction"] == "dl");
        assert_eq!((Some(at(10)), 1 << at(15)), (format(&dci), number(&dci["al"])));
        assert_eq!(at(7), dci["tbs"].as_i64().unwrap_or(0));
        assert_eq!(at(8) + at(9), if at(10) >= 7 { at(7) } else { -2 });
        let bits = format!(
            "{:01$b}",
            u128::from_str_radix(columns[19], 16).unwrap(),
            4 * columns[19].len()
        );
        assert_eq!(dci["payload"], bits[..at(18) as usize]);
    }
}

#[test]
fn the_default_is_a_table_and_a_summary() {
    let (run, dcis) = (decode(&[]), dcis());
    let lines: Vec<_> = run.stdout.lines().filter(|line| !line.starts_with('#')).collect();
    assert_eq!(lines.len(), dcis.len());
    assert!(lines[0].contains(&format!("0x{:04X}", number(&dcis[0]["rnti"]))));
    let cell = dcis[0]["cell"].as_str().unwrap();
    let totals = run.stderr.lines().find(|line| line.trim_start().starts_with(cell)).unwrap();
    let count = |kind| rows(&TRACE, kind).iter().filter(|row| row["cell"] == cell).count();
    let counts = [count("subframe").to_string(), count("dci").to_string()];
    assert_eq!(totals.split_whitespace().skip(3).take(2).collect::<Vec<_>>(), counts);
    assert!(run.stderr.contains("times real time"));
    assert_eq!(decode(&["--quiet"]).stderr, "");
}

#[test]
fn filters_pick_rows() {
    let mut dcis = dcis();
    let wanted = [number(&dcis[0]["rnti"]), number(&dcis[9]["rnti"])];
    let flags = [format!("--rnti={}", wanted[0]), format!("--rnti={:#X}", wanted[1])];
    dcis.retain(|dci| wanted.contains(&number(&dci["rnti"])));
    let trace = decode(&["--format=jsonl", "--subframes", &flags[0], &flags[1]]).ok();
    assert_eq!(rows(&trace, "dci"), dcis);
    assert_eq!(rows(&trace, "subframe"), rows(&TRACE, "subframe"));
    let sure = rows(&decode(&["--format=jsonl", "--min-confidence=1"]).ok(), "dci");
    assert!(sure.iter().all(|dci| dci["confidence"] == 1.0));
}

#[test]
fn a_known_centre_gives_the_band_and_lets_carriers_be_frequencies() {
    let scan = |flags: &[&str]| {
        let args = [&["scan", DEMO, "--format=jsonl", "--frequency=1842.5M"], flags].concat();
        rows(&goshawk(&args).ok(), "cell")
    };
    let cells = scan(&["--carrier", "1842.49M"]);
    assert_eq!((number(&cells[0]["band"]), number(&cells[0]["earfcn"])), (3, 1575));
    assert_eq!(cells, scan(&["--carrier", "-10k"]));
}

/// Synthesises a short recording, and decodes it.
fn decode_synthetic(config: &str, synth_flags: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("ue.toml"), config).unwrap();
    let run = |line: &str| Run::of(command(&[]).args(line.split(' ')).current_dir(&folder));
    run(&format!("synth made --config ue.toml --duration 0.03 {synth_flags}")).ok();
    run("decode made --config ue.toml --format jsonl")
}

#[test]
fn short_tti_rows_show_the_procedures() {
    let config = r#"
        [[ue]]
        c_rnti = 0x1234
        transmission_mode = 2
        dl_stti_length = "subslot"
        [[ue.spdcch_set]]
        reference_signal = "crs"
        transmission_type = "localized"
        symbols = 1
        scrambling_id = 5
        prbs = [0, 1, 2, 3, 4, 5, 6, 7]
        candidates_per_al = [0, 1, 0, 0]
        starting_point_per_al = [0, 0, 0, 0]
    "#;
    let flags = "--prb 25 --activity 0 --dci 1.2/4:0x1234:2:7-1A --dci 1.3/2:0x1234:2:7-0A";
    let mut dcis = rows(&decode_synthetic(config, flags).ok(), "dci");
    dcis.retain(|dci| dci["channel"] == "spdcch");
    let [down, up] = [0, 1].map(|index| &dcis[index]["procedures"]);
    // Subslot 4 is symbols 9 and 10, and the DCI took SCCEs 0 and 1.
    assert_eq!((number(&down["pdsch_first_symbol"]), number(&down["pdsch_last_symbol"])), (9, 10));
    assert_eq!(down["pdsch_avoided_scces_0"], serde_json::json!([0, 1]));
    // Four subslots after subslot 2 the next subframe begins.
    assert_eq!((number(&up["pusch_subframe"]), number(&up["pusch_subslot"])), (4, 0));
}

#[test]
fn every_engine_and_thread_count_prints_the_same_bytes() {
    let trace = |flags: &[&str]| decode(&[&["--format=jsonl", "--subframes"], flags].concat());
    for flag in ["--threads=1", "--threads=3", "--backend=reference", "--backend=cpu"] {
        assert!(trace(&[flag]).ok() == *TRACE, "{flag}");
    }
}

#[cfg(feature = "gpu")]
#[test]
#[ignore = "needs a Vulkan adapter"]
fn the_gpu_prints_the_same_bytes() {
    assert!(decode(&["--format=jsonl", "--subframes", "--backend=gpu"]).ok() == *TRACE);
}

/// It reads the source, since no one recording brings out every key.
#[test]
fn every_key_is_documented() {
    let manual = include_str!("../../../../docs/output.md");
    let system = include_str!("../../src/output/system.rs");
    let sources = [
        include_str!("../../src/output/rows.rs"),
        system,
        include_str!("../../src/commands/info.rs"),
    ];
    let calls = sources.iter().flat_map(|source| source.split("row.put").skip(1));
    let calls = calls
        .filter(|call| !call.starts_with("(key"))
        .chain(system.lines().filter(|line| line.starts_with("        (\"")));
    let mut keys: BTreeSet<_> = calls.map(|call| call.split('"').nth(1).unwrap()).collect();
    let printed: Vec<Value> = TRACE.lines().map(|line| line.parse().unwrap()).collect();
    let mut printed = printed.iter().flat_map(|row| row.as_object().unwrap().keys());
    assert!(printed.all(|key| keys.contains(key.as_str())));
    keys.extend(Field::ALL.iter().map(|field| field.name()));
    let procedures = [
        include_str!("../../src/output/procedures.rs"),
        include_str!("../../../lte/src/explain.rs"),
    ];
    keys.extend(procedures.iter().flat_map(|source| source.split('"').skip(1).step_by(2)));
    keys.retain(|key| !manual.contains(&format!("`{key}`")));
    assert!(keys.is_empty(), "docs/output.md lacks {keys:?}");
}

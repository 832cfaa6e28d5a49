//! `goshawk stats`

use std::fs;
use std::sync::LazyLock;

use serde_json::{Value, json};

use crate::run::{Run, command, decode, rows};

static DEMO: LazyLock<Run> = LazyLock::new(|| decode(&["--format=jsonl", "--subframes"]));

fn stats(trace: &str, flags: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("trace"), trace).unwrap();
    Run::of(command(&["stats", "trace"]).args(flags.split_whitespace()).current_dir(&folder))
}

fn sums(trace: &str, flags: &str) -> Vec<Value> {
    let output = stats(trace, &format!("--format jsonl {flags}")).ok();
    output.lines().map(|line| line.parse().unwrap()).collect()
}

fn column(rows: &[Value], key: &str) -> Value {
    rows.iter().map(|row| row[key].clone()).collect()
}

/// A trace of one cell of 10 PRBs, from rows that give only what is special about them.
fn trace(rows: &[Value]) -> String {
    let usual = json!({"cell": "1@+0", "pci": 1, "offset_hz": 0, "n_prb": 10, "al": 1});
    rows.iter().map(|row| format!("{}\n", with(usual.clone(), row.clone()))).collect()
}

fn cell(time_s: f64) -> Value {
    json!({"type": "cell", "time_s": time_s, "duplex": "fdd", "snr_db": 20})
}

fn grant(time_s: f64, direction: &str, prbs: [u8; 2]) -> Value {
    json!({
        "type": "dci", "time_s": time_s, "rnti": 70, "rnti_type": "c", "direction": direction,
        "prbs": [prbs], "mcs": 9, "tbs": 1000, "new_bits": 1000, "retransmission": false,
    })
}

fn with(mut row: Value, changes: Value) -> Value {
    row.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    row
}

#[test]
fn a_whole_trace_gives_the_figures_of_the_closing_summary() {
    let table = stats(&DEMO.stdout, "").ok();
    assert!(table.lines().count() > 1);
    for line in table.lines().skip(1) {
        let words: Vec<_> = line.split_whitespace().collect();
        let summary = DEMO.stderr.lines().find(|it| it.trim_start().starts_with(words[1])).unwrap();
        let mut summary: Vec<_> = summary.split_whitespace().skip(4).collect();
        // The table has no column for the RNTIs that were seen once.
        summary.remove(2);
        assert_eq!(words[3..], summary);
    }
}

#[test]
fn intervals_and_rntis_add_up_to_the_dcis() {
    let dcis = rows(&DEMO.stdout, "dci");
    let total = |rows: &[Value], key| rows.iter().filter_map(|it| it[key].as_u64()).sum::<u64>();
    let by_cell = sums(&DEMO.stdout, "--interval 0.02");
    assert_eq!(total(&by_cell, "dcis"), dcis.len() as u64);
    let by_rnti = sums(&DEMO.stdout, "--interval 0.05 --by rnti");
    assert_eq!(total(&by_rnti, "dcis"), dcis.len() as u64);
    let new_bits = total(&by_rnti, "dl_new_bits") + total(&by_rnti, "ul_new_bits");
    assert_eq!(new_bits, total(&dcis, "new_bits"));
}

#[test]
fn without_subframe_rows_time_runs_between_the_dcis_except_in_gaps() {
    let gap = |time_s, cause| json!({"type": "gap", "time_s": time_s, "duration_s": 0.25, "cause": cause});
    let trace = trace(&[
        cell(0.0),
        grant(0.5, "dl", [0, 5]),
        with(grant(0.5, "dl", [4, 9]), json!({"rnti": 71})),
        with(gap(1.875, "lost_samples"), json!({"cell": null})),
        gap(3.5, "cell_gone"),
        cell(900.25),
        grant(900.749, "ul", [0, 4]),
    ]);
    let rows = sums(&trace, "--interval 1");
    assert_eq!(column(&rows, "time_s"), json!([0.0, 1.0, 2.0, 3.0, 900.0]));
    assert_eq!(column(&rows, "decoded_s"), json!([0.5, 0.875, 0.875, 0.5, 0.5]));
    assert_eq!(column(&rows, "gaps"), json!([0, 1, 0, 1, 0]));
    // The two grants share two PRBs.
    assert_eq!(column(&rows, "dl_load"), json!([0.002, 0.0, 0.0, 0.0, 0.0]));
    assert_eq!(column(&rows, "ul_mbit_s"), json!([0.0, 0.0, 0.0, 0.0, 0.002]));
    assert_eq!(rows[0]["cce_load"], Value::Null);
    let window = sums(&trace, "--start 0.25 --duration 1 --interval 0.5");
    assert_eq!(column(&window, "time_s"), json!([0.25, 0.75]));
    assert_eq!(column(&window, "decoded_s"), json!([0.25, 0.5]));
}

#[test]
fn an_rnti_counts_only_new_data_on_this_carrier() {
    let repeated = json!({"mcs": 31, "new_bits": 0, "retransmission": true});
    let trace = trace(&[
        cell(0.0),
        with(grant(0.0, "dl", [0, 9]), json!({"unix_time_s": 1.7e9})),
        with(grant(0.008, "dl", [0, 9]), repeated),
        with(grant(0.009, "dl", [0, 9]), json!({"fields": {"carrier_indicator": 1}})),
    ]);
    let row = &sums(&trace, "--by rnti")[0];
    let keys = ["dcis", "dl_grants", "dl_retransmissions", "dl_prbs", "dl_mbit_s", "dl_mcs"];
    assert_eq!(json!(keys.map(|key| &row[key])), json!([3, 2, 1, 20, 0.1, 9.0]));
    assert_eq!((&row["ul_mcs"], &row["unix_time_s"]), (&Value::Null, &json!(1.7e9)));
}

#[test]
fn a_load_is_over_the_prbs_of_its_direction_if_those_are_known() {
    let loads = |cell: Value, block: Value| {
        let block = with(json!({"type": "system_information", "time_s": 0}), block);
        let rows = [cell, block, grant(0.0, "dl", [0, 9]), grant(0.009, "ul", [0, 4])];
        let row = &sums(&trace(&rows), "")[0];
        json!([row["dl_load"], row["ul_load"]])
    };
    let tdd = with(cell(0.0), json!({"duplex": "tdd"}));
    assert_eq!(loads(cell(0.0), json!({"fields": {"ul_bandwidth": 5}})), json!([0.1, 0.1]));
    // Configuration 2 has two uplink subframes in a frame.
    assert_eq!(loads(tdd.clone(), json!({"tdd_config": 2})), json!([0.125, 0.25]));
    assert_eq!(loads(tdd, json!({})), json!([null, null]));
}

#[test]
fn the_figures_of_a_weak_cell_are_lower_bounds() {
    let trace = trace(&[with(cell(0.0), json!({"snr_db": -2})), grant(0.0, "dl", [0, 4])]);
    assert_eq!(sums(&trace, "")[0]["lower_bound"], true);
    assert!(stats(&trace, "").ok().contains(">50.0 %"));
}

#[test]
fn csv_has_the_keys_of_json_and_the_manual_has_them_all() {
    let manual = include_str!("../../../../docs/stats.md");
    for by in ["cell", "rnti"] {
        let json = sums(&DEMO.stdout, &format!("--by {by}"));
        let csv = stats(&DEMO.stdout, &format!("--by {by} --format csv")).ok();
        let table: Vec<Vec<_>> = csv.lines().map(|line| line.split(',').collect()).collect();
        assert_eq!(
            (table.len(), table[0].len()),
            (json.len() + 1, json[0].as_object().unwrap().len())
        );
        for (key, text) in table[0].iter().zip(&table[1]) {
            let value =
                text.parse().unwrap_or(if text.is_empty() { Value::Null } else { json!(text) });
            assert_eq!(json[0][key], value, "{key}");
            assert!(manual.contains(&format!("`{key}`")), "docs/stats.md lacks {key}");
        }
    }
}

#[test]
fn what_cannot_be_summed_is_named() {
    stats("type,cell,pci\n", "").fails(2, "trace: line 1: not a JSON object");
    let joined = trace(&[cell(0.0), grant(2.0, "dl", [0, 1]), grant(1.0, "dl", [0, 1])]);
    stats(&joined, "").fails(2, "trace: line 3: time goes back from 2 s to 1 s");
    let odd = trace(&[with(cell(0.0), json!({"cell": "a,\"b"}))]);
    stats(&odd, "").fails(2, "is no name that goshawk gives");
    let cut = stats(&(trace(&[cell(0.0), grant(0.0, "dl", [0, 1])]) + r#"{"type":"dc"#), "");
    assert!(cut.stderr.contains("line 3: the row is cut short"), "{cut:?}");
    assert_eq!(cut.ok().lines().count(), 2);
    assert!(stats(&trace(&[cell(0.0)]), "").stderr.contains("no DCI or subframe rows"));
}

//! The time of day in rows.

use std::fs;

use serde_json::{Value, json};

use crate::run::{DEMO, decode, goshawk, rows};

#[test]
fn every_row_has_the_time_if_the_recording_tells_it() {
    const START_S: f64 = 1_700_000_000.25;
    let folder = tempfile::tempdir().unwrap();
    let name = folder.path().join("dated").display().to_string();
    let mut meta: Value =
        fs::read_to_string(format!("{DEMO}.sigmf-meta")).unwrap().parse().unwrap();
    meta["captures"] = json!([
        {"core:sample_start": 0, "core:global_index": 0, "core:datetime": "2023-11-14T22:13:20.25Z"},
        {"core:sample_start": 576_000, "core:global_index": 633_600},
    ]);
    fs::write(format!("{name}.sigmf-meta"), meta.to_string()).unwrap();
    fs::copy(format!("{DEMO}.sigmf-data"), format!("{name}.sigmf-data")).unwrap();

    let trace = goshawk(&["decode", &name, "--format=jsonl", "--subframes"]).ok()
        + &goshawk(&["scan", &name, "--format=jsonl"]).ok();
    assert!(["cell", "dci", "ue", "subframe", "gap"].iter().all(|it| !rows(&trace, it).is_empty()));
    for row in trace.lines().map(|line| line.parse::<Value>().unwrap()) {
        let [unix_time_s, time_s] = ["unix_time_s", "time_s"].map(|key| row[key].as_f64().unwrap());
        assert!((unix_time_s - time_s - START_S).abs() < 2e-6, "{row}");
    }
    assert!(!decode(&["--format=jsonl"]).ok().contains("unix_time_s"));
}

//! Files of release 0.1.0 still open, and mean the same. Those in `tests/stored` are never remade.

use std::fs;

use serde_json::Value;

use crate::run::{goshawk, rows};

fn stored(name: &str) -> String {
    format!("{}/tests/stored/0.1.0/{name}", env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn a_config_gives_the_plan_that_it_gave() {
    let config = stored("ue.toml");
    let plan =
        goshawk(&["plan", "--config", &config, "--prb=25", "--stti=2", "--format=jsonl"]).ok();
    let earlier = fs::read_to_string(stored("plan.jsonl")).unwrap();
    assert_eq!(plan.lines().count(), earlier.lines().count());
    for (row, earlier) in plan.lines().zip(earlier.lines()) {
        let [row, earlier] = [row, earlier].map(|line| line.parse::<Value>().unwrap());
        for (key, value) in earlier.as_object().unwrap() {
            assert_eq!(row[key], *value, "{key} in {earlier}");
        }
    }
}

#[test]
fn a_trace_is_drawn_without_a_complaint() {
    let run = goshawk(&["report", &stored("trace.jsonl"), "-o", "-"]);
    assert_eq!(run.stderr, "");
    assert!(run.ok().contains(r#""7@+0":{"pci":7"#));
}

#[test]
fn a_trace_adds_up_to_the_summary_of_its_time() {
    let stats = goshawk(&["stats", &stored("trace.jsonl"), "--format=jsonl"]).ok();
    let [cell] = &rows(&stats, "cell_stats")[..] else { panic!("{stats}") };
    let figures = ["dcis", "gaps", "dl_load", "ul_load", "cce_load"].map(|key| cell[key].as_f64());
    for (figure, printed) in figures.into_iter().zip([31.0, 1.0, 0.498, 0.320, 0.721]) {
        assert!((figure.unwrap() - printed).abs() < 5e-4, "{cell}");
    }
}

#[test]
fn a_batch_file_verifies() {
    let output = goshawk(&["verify", "--backend=cpu", "--random=0", &stored("pdcch.batch")]).ok();
    assert!(
        output.lines().any(|line| line.starts_with("ok") && line.contains("pdcch")),
        "{output}"
    );
}

//! What is printed must not mislead.

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;

use crate::run::{DEMO, decode, goshawk, rows, run_in};

#[test]
fn the_summary_counts_the_threads_that_were_asked_for() {
    for (flag, count) in [("--threads=1", ", 1 thread)"), ("--threads=3", ", 3 threads)")] {
        let summary = decode(&["--backend=cpu", flag]).stderr;
        assert!(summary.contains(count), "{summary}");
    }
}

#[test]
fn an_offset_does_not_pass_for_a_frequency() {
    let folder = tempfile::tempdir().unwrap();
    run_in(&folder, "synth a --prb 6 --snr 40 --duration 0.03 --frequency-error -200").ok();
    let run = run_in(&folder, "decode a");
    assert!(run.stderr.contains(" offset ") && !run.stderr.contains("-0.000"), "{}", run.stderr);
    assert!(run.ok().contains(" at +0.000 MHz from the centre: "));
}

#[test]
fn histval_counts_the_dcis_of_200_ms() {
    let folder = tempfile::tempdir().unwrap();
    run_in(&folder, "synth a --prb 6 --snr 25 --duration 0.5 --sfn 0").ok();
    let sent = rows(&run_in(&folder, "decode a --format jsonl").ok(), "dci");
    let mut checked = 0;
    for line in run_in(&folder, "decode a --format falcon").ok().lines() {
        let column = |index| line.split('\t').nth(index).unwrap().parse::<i64>().unwrap();
        let (now, rnti, histval) = (10 * column(1) + column(2), column(3), column(17));
        let ages = sent
            .iter()
            .filter(|dci| dci["rnti"] == rnti)
            .map(|dci| now - 10 * dci["sfn"].as_i64().unwrap() - dci["subframe"].as_i64().unwrap());
        let count = |least: i64| ages.clone().filter(|age| (least..200).contains(age)).count();
        assert!((count(1) + 1..=count(0)).contains(&(histval as usize)), "{line}");
        checked += usize::from(now > 400 && histval > 10);
    }
    assert!(checked > 10);
}

#[test]
fn a_frequency_without_its_unit_is_questioned_and_not_used() {
    for verb in ["scan", "decode", "info"] {
        let run = goshawk(&[verb, DEMO, "--frequency=796"]);
        assert!(run.stderr.contains("for 796 MHz, give --frequency 796M"), "{}", run.stderr);
        assert!(!run.ok().contains("796.0"));
    }
}

#[test]
fn a_recording_that_is_retuned_an_hour_later_gives_each_cell_its_own_frequency_and_time() {
    let folder = tempfile::tempdir().unwrap();
    let samples = ["--pci 7 --band 12", "--pci 8 --band 20"].map(|cell| {
        run_in(&folder, &format!("synth a --prb 6 {cell} --duration 0.05 --datatype ci8")).ok();
        fs::read(folder.path().join("a.sigmf-data")).unwrap()
    });
    let metadata = r#"{"global": {"core:datatype": "ci8", "core:sample_rate": 1.92e6}, "captures": [
        {"core:sample_start": 0, "core:frequency": 739e6, "core:datetime": "1970-01-02T00:00:00Z"},
        {"core:sample_start": 96000, "core:frequency": 806e6, "core:datetime": "1970-01-02T01:00:00Z"}]}"#;
    fs::write(folder.path().join("a.sigmf-data"), samples.concat()).unwrap();
    fs::write(folder.path().join("a.sigmf-meta"), metadata).unwrap();
    let trace = run_in(&folder, "decode a --format jsonl").ok();
    let channels: Vec<_> =
        rows(&trace, "cell").iter().map(|it| (it["pci"].clone(), it["earfcn"].clone())).collect();
    assert_eq!(channels, [(7.into(), 5110.into()), (8.into(), 6300.into())]);
    let second = |dci: &Value| {
        (dci["pci"].as_u64().unwrap(), dci["unix_time_s"].as_f64().unwrap().round() as u64)
    };
    let seconds: BTreeSet<_> = rows(&trace, "dci").iter().map(second).collect();
    assert_eq!(seconds, [(7, 86_400), (8, 90_000)].into());
}

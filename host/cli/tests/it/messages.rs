//! What is printed must not mislead.

use tempfile::TempDir;

use crate::run::{Run, command, decode, rows};

/// Runs `goshawk` with the words of `line`.
fn run_in(folder: &TempDir, line: &str) -> Run {
    Run::of(command(&[]).args(line.split(' ')).current_dir(folder))
}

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

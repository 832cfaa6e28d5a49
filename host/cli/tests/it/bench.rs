//! `goshawk bench`. These tests check what it reports, never how fast anything is.

use std::fs;

use serde_json::Value;

use crate::run::{Run, goshawk};

fn bench(flags: &[&str]) -> Run {
    goshawk(&[&["bench", "--workload", "subslots", "--seconds", "0.05"], flags].concat())
}

#[test]
fn the_figures_in_json_follow_from_one_another() {
    let flags = "--backend cpu --instructions portable --subframes 2,1 --threads 1 --format json";
    let output = bench(&flags.split(' ').collect::<Vec<_>>());
    let results: Value = serde_json::from_str(&output.ok()).unwrap();
    assert_eq!([&results["version"], &results["threads"]], [1, 1]);
    let [engine] = &results["engines"].as_array().unwrap()[..] else { panic!("{results}") };
    assert_eq!([&engine["name"], &engine["kind"]], ["cpu-portable", "hardware"]);
    for (index, decodes) in [60, 120].into_iter().enumerate() {
        let measurement = &engine["measurements"][index];
        assert_eq!(measurement["decodes"], decodes);
        let figure = |key: &str| measurement[key].as_f64().unwrap();
        // A subframe has 60 decodes of 43 bits on average.
        let for_each_decode = |key: &str| figure(key) / figure("decodes_per_s");
        assert!((for_each_decode("mbit_per_s") * 1e6 - 43.0).abs() < 1e-6);
        assert!((for_each_decode("cells_in_real_time") * 60e3 - 1.0).abs() < 1e-6);
        assert!(figure("latency_median_us") <= figure("latency_p99_us"));
    }
}

#[test]
fn the_table_and_the_plot_show_every_engine() {
    let scratch = tempfile::tempdir().unwrap();
    let plot = scratch.path().join("bench.svg");
    let flags = ["--backend", "reference,cpu", "--subframes", "1", "--plot"];
    let output = bench(&[&flags[..], &[plot.to_str().unwrap()]].concat());
    for shown in [output.ok(), fs::read_to_string(plot).unwrap()] {
        for word in ["reference", "cpu-portable", "subslots", "median"] {
            assert!(shown.contains(word), "{word} in {shown}");
        }
    }
}

#[test]
fn a_missing_engine_that_was_named_is_a_device_failure() {
    let scratch = tempfile::tempdir().unwrap();
    let device = scratch.path().join("absent");
    let output = bench(&["--backend", "cpu,fpga", "--device", device.to_str().unwrap()]);
    output.fails(3, "absent");
}

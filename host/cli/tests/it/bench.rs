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

/// The engine's name, and the figures of each front end.
fn from_samples(flags: &str) -> Vec<(Value, Value)> {
    let flags = format!("bench --workload samples-to-dcis --seconds 0.01 --format json {flags}");
    let results: Value =
        serde_json::from_str(&goshawk(&flags.split(' ').collect::<Vec<_>>()).ok()).unwrap();
    let mut rows = Vec::new();
    for engine in results["engines"].as_array().unwrap() {
        for row in engine["samples_to_dcis"].as_array().unwrap() {
            assert!(row["found"].as_f64() > Some(0.99) && row["false_dcis"] == 0, "{row}");
            assert!(row["cells_in_real_time"].as_f64() > Some(0.0) && row["signal_s"] == 0.04);
            rows.push((engine["name"].clone(), row["front_end"].clone()));
        }
    }
    rows
}

#[test]
fn the_whole_decoder_is_measured_on_what_it_finds() {
    let rows = from_samples("--backend cpu --instructions portable");
    assert_eq!(rows, [("cpu-portable".into(), "cpu".into())]);
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn a_gpu_is_measured_with_either_front_end() {
    let rows = from_samples("--backend gpu");
    assert_eq!(rows, ["cpu", "gpu"].map(|front_end| ("gpu".into(), front_end.into())));
}

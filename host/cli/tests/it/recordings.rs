//! Recordings that goshawk did not make. They lie beside the project.

use std::collections::HashSet;
use std::fs;

use serde_json::Value;

use crate::run::{goshawk, rows};

pub(crate) const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared/recordings");

/// The trace of a recording and its truth list, header first.
fn decode_shared(name: &str, backend: &str) -> (String, Vec<Value>) {
    let truth = fs::read_to_string(format!("{FOLDER}/{name}.truth.jsonl")).expect(FOLDER);
    let (stem, config) = (format!("{FOLDER}/{name}"), format!("{FOLDER}/{name}.toml"));
    let mut args = vec!["decode", &stem, "--format", "jsonl", "--backend", backend];
    args.extend(["--config", &config].into_iter().filter(|_| name.starts_with("stti")));
    let truth = truth.lines().map(|line| serde_json::from_str(line).unwrap());
    (goshawk(&args).ok(), truth.collect())
}

fn identity(dci: &Value) -> [String; 5] {
    ["pci", "sfn", "subframe", "rnti", "payload"].map(|key| dci[key].to_string())
}

/// Its list has neither the 29-bit format 0 of cell 300 nor the neighbour 301, so it cannot tell
/// what is false. The RNTIs can: this site gives them out from a range that a ghost would hit one
/// time in ten.
#[test]
#[ignore = "needs ../shared"]
fn the_interfered_recording_yields_its_list_and_no_ghost() {
    let (trace, truth) = decode_shared("air-1815-interfered", "cpu");
    let dcis = rows(&trace, "dci");
    let found: HashSet<_> = dcis.iter().map(identity).collect();
    assert!(truth[1..].iter().all(|listed| found.contains(&identity(listed))));
    for dci in &dcis {
        assert!(!truth[0]["ghost_rntis"].as_array().unwrap().contains(&dci["rnti"]), "{dci}");
        let rnti = dci["rnti"].as_u64().unwrap();
        assert!((33_000..40_000).contains(&rnti) || rnti >= 0xFFFE, "{dci}");
    }
}

/// Cell 361 lies 20 dB under 360, whose control region must not be taken for its CRS.
#[test]
#[ignore = "needs ../shared"]
fn a_weak_cell_has_no_mbsfn_subframes_and_a_steady_power() {
    let stem = format!("{FOLDER}/air-796-busy");
    let trace = goshawk(&["decode", &stem, "--format", "jsonl", "--subframes"]).ok();
    let mut subframes = rows(&trace, "subframe");
    assert!(subframes.iter().all(|row| row["kind"] == "normal"));
    subframes.retain(|row| row["pci"] == 361);
    let median_rsrp = |rows: &[Value]| {
        let mut all: Vec<_> = rows.iter().filter_map(|row| row["rsrp_dbfs"].as_f64()).collect();
        all.sort_by(f64::total_cmp);
        all[all.len() / 2]
    };
    let (early, late) = (&subframes[..20], &subframes[subframes.len() - 20..]);
    assert!((median_rsrp(early) - median_rsrp(late)).abs() < 3.0);
}

#[test]
#[ignore = "needs ../shared"]
fn cpu_prints_the_bytes_of_the_reference() {
    for name in ["air-796-busy", "stti-subslot-dmrs"] {
        let [reference, cpu] = ["reference", "cpu"].map(|backend| decode_shared(name, backend));
        assert!(reference == cpu, "{name}");
    }
}

//! The FPGA core's RTL behind the commands. `hdl/test` runs the tests that need Verilator.

use serde_json::Value;

use crate::recordings::FOLDER;
use crate::run::{Run, command, goshawk};

#[test]
#[ignore = "needs Verilator"]
fn one_lane_four_and_sixteen_pass_the_vectors() {
    for lanes in ["1", "4", "16"] {
        let run = goshawk(&["verify", "--backend", "fpga-sim", "--random=500", "--lanes", lanes]);
        assert!(run.stderr.contains(&format!("Verilator, {lanes} lane")), "{run:?}");
        assert!(run.ok().contains("spdcch"));
    }
}

#[test]
#[ignore = "needs Verilator"]
fn a_step_of_the_pruned_search_takes_one_doorbell_and_14_clocks_a_decode_on_sixteen_lanes() {
    let flags = "bench --backend fpga-sim --lanes 16 --workload pruned-search --subframes 20 \
        --format json";
    let output = goshawk(&flags.split(' ').collect::<Vec<_>>()).ok();
    let results: Value = serde_json::from_str(&output).unwrap();
    let cost = &results["engines"][0]["measurements"][0]["device"];
    let figure = |key: &str| cost[key].as_f64().unwrap();
    assert!(figure("cycles_per_decode") <= 14.0 && figure("bytes_up") <= 26_000.0, "{cost}");
    assert_eq!(figure("dispatches"), 1.0 / 20.0);
}

#[test]
#[ignore = "needs Verilator and the shared recordings"]
fn recordings_decode_to_the_same_bytes_as_on_the_reference() {
    for input in [&["air-796-busy"][..], &["stti-subslot-dmrs", "--config=stti-subslot-dmrs.toml"]]
    {
        let [reference, simulated] = ["reference", "fpga-sim"].map(|backend| {
            let mut decode = command(&["decode", "--format", "jsonl", "--backend", backend]);
            Run::of(decode.args(input).current_dir(FOLDER)).ok()
        });
        assert!(reference.lines().count() > 100 && simulated == reference, "{input:?}");
    }
}

#[test]
fn without_verilator_the_error_names_what_to_install() {
    let empty = tempfile::tempdir().unwrap();
    let mut verify = command(&["verify", "--backend", "fpga-sim"]);
    verify.env("PATH", empty.path()).env("GOSHAWK_CACHE", empty.path());
    Run::of(&mut verify).fails(3, "apt install verilator");
}

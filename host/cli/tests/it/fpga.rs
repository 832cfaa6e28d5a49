//! The FPGA core's RTL behind the commands.

use std::env;
use std::path::Path;

use crate::recordings::FOLDER;
use crate::run::{Run, command, goshawk};

fn has_simulator() -> bool {
    let probe = goshawk(&["verify", "--backend", "fpga-sim", "--random", "0", "--lanes", "1"]);
    if probe.stderr.contains("not available") {
        assert!(env::var_os("CI").is_none(), "{}", probe.stderr);
        eprintln!("skipped: {}", probe.stderr);
        return false;
    }
    probe.ok();
    true
}

#[test]
fn one_lane_and_four_pass_the_vectors() {
    if has_simulator() {
        let run = goshawk(&["verify", "--backend", "fpga-sim", "--random", "0", "--lanes", "4"]);
        assert!(run.stderr.contains("4 lanes"), "{run:?}");
        assert!(run.ok().contains("spdcch"));
    }
}

#[test]
fn recordings_decode_to_the_same_bytes_as_on_the_reference() {
    if !Path::new(FOLDER).is_dir() || !has_simulator() {
        return eprintln!("skipped: it needs Verilator and {FOLDER}");
    }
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

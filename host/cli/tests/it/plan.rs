//! `goshawk plan`, against examples computed from 36.211 and 36.213.

use std::fs;

use serde_json::{Value, json};

use crate::run::{Run, command, goshawk, rows};

/// The CRS-based set of reference channel R.sTTI.10 in 36.101.
const SLOT_UE: &str = "
[[ue]]
c_rnti = 0x1234
sps_c_rnti = 0x1235
dl_stti_length = 'slot'
cfi_slot_subslot_non_mbsfn = 1
spdcch_l1_reuse_indication = 'n1'
[[ue.spdcch_set]]
reference_signal = 'crs'
transmission_type = 'localized'
symbols = 1
scrambling_id = 0
number_rb_in_freq_domain = 16
resource_block_assignment = 4923689695574
candidates_per_al = [0, 2]
starting_point_per_al = [0, 0]
";

fn plan(config: &str, flags: &str) -> Run {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, config).unwrap();
    Run::of(command(&["plan", "--config"]).arg(file.path()).args(flags.split_whitespace()))
}

/// The values of `keys` in each row of this type.
fn select(config: &str, flags: &str, kind: &str, keys: &[&str]) -> Value {
    let found = rows(&plan(config, &format!("--format jsonl {flags}")).ok(), kind);
    found.iter().map(|row| Value::from_iter(keys.iter().map(|&key| row[key].clone()))).collect()
}

#[test]
fn an_rnti_alone_gives_the_pdcch_candidates() {
    let flags = ["plan", "--rnti", "0x1234", "--subframe", "3", "--cfi", "3", "--format", "jsonl"];
    let mut found = rows(&goshawk(&flags).ok(), "pdcch");
    assert_eq!(found.len(), 22);
    found.retain(|row| row["space"] == "ue" && row["al"] == 4);
    assert_eq!(json!([found[0]["cces"], found[1]["cce"]]), json!([[28, 29, 30, 31], 32]));
    assert_eq!(found[0]["dcis"][2], json!({"format": "1", "bits": 31, "rntis": [0x1234]}));
    assert_eq!(found[0]["res"].as_array().unwrap().len(), 144);
}

#[test]
fn an_spdcch_candidate_has_its_re_map_in_json_and_in_the_table() {
    let flags = "--ports 4 --subframe 3";
    let found = select(SLOT_UE, flags, "spdcch", &["scces", "coded_bits", "res"]);
    assert_eq!(json!([found[1][0], found[1][1]]), json!([[2, 3], 128]));
    let expected = [97, 98, 100, 101, 103, 104, 106, 107, 145, 146].map(|k| 7 * 600 + k);
    assert_eq!(found[1][2].as_array().unwrap()[..10], expected);
    let table = plan(SLOT_UE, &format!("{flags} --res")).ok();
    assert!(table.contains("res: 4297-4298,4300-4301,4303-4304,4306-4307,4345-4346,"), "{table}");
}

#[test]
fn the_cfi_in_force_and_the_reuse_bits_shape_the_pdsch() {
    let cfi = select(SLOT_UE, "--cfi 3", "cfi", &["tti", "cfi", "source"]);
    assert_eq!(cfi, json!([["subframe", 3, "pcfich"], ["slot", 1, "semi_static"]]));
    let pdsch = select(SLOT_UE, "--cfi 3 --reuse 01", "pdsch", &["start_symbol", "avoided_scces"]);
    let avoided = |scces: &[u8]| json!([{"set": 0, "scces": scces}]);
    assert_eq!(pdsch, json!([[1, []], [7, avoided(&[0, 1, 2, 3])], [7, avoided(&[2, 3])]]));
}

#[test]
fn a_pmch_has_its_size_and_its_share_of_the_baseband() {
    let config = "mbms_dedicated = true
        [[pmch]]\nsubcarrier_spacing_khz = 0.37\ntime_separation = 4\npmch_bandwidth = 40\ndata_mcs = 6
        [[ue]]\n[ue.mbms]\nmax_bw_explicit = 3\nscaling_factor_0dot37 = 12
        [[ue.mbms.other_cell]]\nn_prb = 100";
    // 36.101 Table A.3.18.1-4.
    assert_eq!(select(config, "", "pmch", &["modulation", "tbs"]), json!([["QPSK", 12_576]]));
    let baseband = select(config, "", "baseband", &["load_mhz", "max_mhz", "supported"]);
    assert_eq!(baseband, json!([[160.0, 120, false]]));
}

#[test]
fn a_payload_is_validated_on_channels_that_are_not_received() {
    let verdict =
        |dci: String| select(SLOT_UE, &format!("--rnti 0x1235 --dci {dci}"), "dci", &["sps"]);
    assert_eq!(verdict(format!("6-1A:1{}", "0".repeat(28))), json!([["activation"]]));
    // The MCS of an activation must have its leading bit clear.
    let high_mcs = format!("0:{}1{} --channel epdcch", "0".repeat(13), "0".repeat(15));
    assert_eq!(verdict(high_mcs), json!([["dropped"]]));
}

#[test]
fn what_does_not_fit_is_refused_in_one_line() {
    plan(SLOT_UE, "--prb 25").fails(2, "resource_block_assignment = 4923689695574: the limit");
    plan(SLOT_UE, "--rnti 7").fails(2, "no UE with RNTI 0x0007");
    plan(SLOT_UE, "--stti 2").fails(2, "--stti is 2");
    plan(SLOT_UE, "--rnti 0x1234 --dci 1A:101").fails(2, "--dci has 3 bits");
    plan("[[ue]]\ncrnti = 1", "").fails(2, "line 2: unknown key `crnti`");
}

#[test]
fn the_configurations_in_the_manual_are_valid() {
    for page in ["config", "short-tti"] {
        let path = format!("{}/../../docs/{page}.md", env!("CARGO_MANIFEST_DIR"));
        let text = fs::read_to_string(path).unwrap();
        let example = text.split("```").find_map(|block| block.strip_prefix("toml")).unwrap();
        assert_eq!(select(example, "", "ue", &["transmission_mode"]), json!([[4]]));
    }
}

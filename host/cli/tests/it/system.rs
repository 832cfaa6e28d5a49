//! System information and random-access responses as rows, and the pcap as Wireshark reads it.

use std::collections::HashMap;
use std::fs::File;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::formats::assert_csv_holds;
use crate::recordings::FOLDER;
use crate::run::{Run, command, goshawk, rows};

/// A folder and the name of the recording in it.
fn synthesise() -> (TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    let flags = "--pci 9 --prb 25 --duration 0.5 --frequency 796M --band 28 --plmn 206-01+310-410 \
                 --tac 501 --cell-identity 1340487 --ul-prb 15 --mbsfn 2+7 --hopping intra:2:4";
    Run::of(command(&["synth", "made"]).args(flags.split(' ')).current_dir(&folder)).ok();
    let made = folder.path().join("made").display().to_string();
    (folder, made)
}

fn pick<const N: usize>(row: &Value, keys: [&str; N]) -> Value {
    keys.iter().map(|&key| row[key].clone()).collect()
}

#[test]
fn a_frequency_outside_the_band_of_sib1_keeps_its_earfcn_and_gets_a_warning() {
    let (_folder, made) = synthesise();
    for command in ["scan", "decode"] {
        let run = goshawk(&[command, &made, "--frequency=2655M", "--format=jsonl"]);
        let warning = "names band 28, but 2655.000 MHz and its EARFCN are in band 7";
        assert!(run.stderr.contains(warning), "{}", run.stderr);
        assert_eq!(pick(&rows(&run.ok(), "cell")[0], ["band", "earfcn"]), json!([28, 3100]));
        assert!(!goshawk(&[command, &made]).stderr.contains("names band"));
    }
}

#[test]
fn rows_say_whose_cell_it_is_and_count_the_responses() {
    let (_folder, made) = synthesise();
    let trace = goshawk(&["decode", &made, "--format=jsonl", "--subframes"]).ok();
    let (scan, blocks) =
        (goshawk(&["scan", &made, "--format=jsonl"]).ok(), rows(&trace, "system_information"));
    let block = |name: &str| blocks.iter().find(|it| it["sibs"] == json!([name])).unwrap();
    for row in [&rows(&scan, "cell")[0], &rows(&trace, "cell")[0], block("SIB1")] {
        let keys = ["plmns", "tac", "cell_identity", "band", "earfcn"];
        assert_eq!(pick(row, keys), json!([["206-01", "310-410"], 501, 1_340_487, 28, 9590]));
    }
    let keys = ["ul_bandwidth", "mbsfn_subframes", "hopping_sub_bands"];
    assert_eq!((blocks.len(), pick(&block("SIB2")["fields"], keys)), (2, json!([15, [[2, 7]], 2])));
    assert!(goshawk(&["scan", &made]).ok().contains("206-01,310-410  501   1340487"));

    let (responses, dcis, subframes) =
        (rows(&trace, "random_access"), rows(&trace, "dci"), rows(&trace, "subframe"));
    assert!(!responses.is_empty());
    for response in &responses {
        let is_there = |row: &&Value| row["sample"] == response["sample"];
        let uplink =
            dcis.iter().chain(&responses).filter(is_there).filter(|it| it["direction"] == "ul");
        let bits: u64 = uplink.filter_map(|it| it["tbs"].as_u64()).sum();
        assert_eq!(
            (&response["tbs"], &subframes.iter().find(is_there).unwrap()["ul_bits"]),
            (&json!(88), &json!(bits))
        );
    }
    let without_cells = trace.lines().filter(|line| !line.contains(r#""type":"cell""#)).collect();
    assert_csv_holds(
        &goshawk(&["decode", &made, "--format=csv", "--subframes"]).ok(),
        without_cells,
    );
}

/// The values of `fields` in each packet of the recording's pcap, none of which may be faulty.
fn dissect<'a>(recording: &str, fields: &[&'a str]) -> Vec<HashMap<&'a str, String>> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("trace.pcap");
    Run::of(command(&["decode", recording, "--format=pcap"]).stdout(File::create(&path).unwrap()))
        .ok();
    let mut tshark = Command::new("tshark");
    // An empty folder of preferences leaves all at their defaults.
    tshark.env("WIRESHARK_CONFIG_DIR", folder.path()).args(["-n", "-Tfields", "-r"]).arg(&path);
    let faults = ["_ws.malformed", "_ws.short"];
    tshark.args(faults.iter().chain(fields).flat_map(|field| ["-e", field]));
    let packet = |line: &str| {
        let values = line.strip_prefix("\t\t").unwrap_or_else(|| panic!("{line}"));
        fields.iter().copied().zip(values.split('\t').map(String::from)).collect()
    };
    Run::of(&mut tshark).ok().lines().map(packet).collect()
}

/// The values of a field, in the packets that have it.
fn column<'a>(packets: &'a [HashMap<&str, String>], field: &str) -> Vec<&'a str> {
    packets.iter().map(|it| it[field].as_str()).filter(|it| !it.is_empty()).collect()
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_the_blocks_and_the_grants() {
    let (_folder, made) = synthesise();
    let once = [
        ("lte-rrc.dl_Bandwidth", "2"),
        ("lte-rrc.MCC_MNC_Digit", "2,0,6,0,1,3,1,0,4,1,0"),
        ("lte-rrc.trackingAreaCode", "01f5"),
        ("lte-rrc.freqBandIndicator", "28"),
        ("lte-rrc.ul_Bandwidth", "1"),
        ("lte-rrc.n_SB", "2"),
        ("lte-rrc.oneFrame", "48"),
        ("lte-rrc.timeAlignmentTimerCommon", "7"),
    ];
    let context = ["mac-lte.sfn", "mac-lte.subframe", "mac-lte.rnti", "mac-lte.direction"];
    let sizes =
        ["mac-lte.dl-phy.rb-length", "mac-lte.ul-phy.resource-block-length", "mac-lte.length"];
    let others = ["mac-lte.rar.temporary-crnti", "mac-lte.ueid"];
    let packets = dissect(&made, &[&once.map(|it| it.0)[..], &context, &sizes, &others].concat());
    once.iter().for_each(|(field, value)| assert_eq!(column(&packets, field), [*value], "{field}"));
    assert!(packets.iter().all(|it| it["mac-lte.ueid"] == "9"));

    let trace = goshawk(&["decode", &made, "--format=jsonl"]).ok();
    let newcomers: Vec<_> =
        rows(&trace, "random_access").iter().map(|it| it["temporary_c_rnti"].to_string()).collect();
    assert_eq!(column(&packets, others[0]), newcomers);
    let dcis = rows(&trace, "dci");
    let sized: Vec<_> =
        dcis.iter().filter(|it| it["tbs"].is_u64() && it.get("tbs_2").is_none()).collect();
    assert!(sized.len() > 500);
    for dci in sized {
        let is_down = dci["direction"] == "dl";
        let place = [&dci["sfn"], &dci["subframe"], &dci["rnti"], &json!(u8::from(is_down))]
            .map(Value::to_string);
        let own = packets
            .iter()
            .find(|it| context.iter().zip(&place).all(|(key, value)| it[key] == *value))
            .unwrap();
        let size = [&own[sizes[usize::from(!is_down)]], &own[sizes[2]]]
            .map(|it| it.parse::<u64>().unwrap());
        assert_eq!(json!([size[0], 8 * size[1]]), pick(dci, ["n_prb", "tbs"]), "{dci}");
    }
}

#[test]
#[ignore = "needs tshark and ../shared"]
fn tshark_agrees_on_the_sibs_of_the_shared_recordings() {
    for name in ["air-1815-busy", "air-1890-tdd"] {
        let recording = format!("{FOLDER}/{name}");
        let fields =
            ["lte-rrc.cellIdentity", "lte-rrc.rootSequenceIndex", "lte-rrc.sib_TypeAndInfo"];
        let packets = dissect(&recording, &fields);
        let blocks =
            rows(&goshawk(&["decode", &recording, "--format=jsonl"]).ok(), "system_information");
        let ours = |value: fn(&Value) -> Option<String>| {
            blocks.iter().filter_map(value).collect::<Vec<_>>()
        };
        let identities = ours(|it| Some(format!("{:08x}", it["cell_identity"].as_u64()? << 4)));
        assert!(identities.len() >= 2);
        assert_eq!(column(&packets, fields[0]), identities);
        assert_eq!(
            column(&packets, fields[1]),
            ours(|it| Some(it["fields"].get("prach_root_sequence")?.to_string()))
        );
        assert_eq!(
            column(&packets, fields[2]),
            ours(|it| Some(it["sibs"].as_array().filter(|it| it[0] != "SIB1")?.len().to_string()))
        );
    }
}

#[test]
fn a_pcap_has_no_subframe_rows() {
    goshawk(&["decode", "any", "--format=pcap", "--subframes"]).fails(2, "no subframe rows");
}

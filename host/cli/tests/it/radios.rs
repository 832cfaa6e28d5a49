//! Radios, through the real SoapySDR library and the module in `tests/replay`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::run::{DEMO, Run, command, goshawk, rows, run_in};

/// The folder of the module.
static MODULE: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("replay");
    fs::create_dir_all(&folder).unwrap();
    let mut compiler = Command::new("c++");
    compiler.args("-std=c++17 -O2 -fcx-limited-range -shared -fPIC -o libreplay.so".split(' '));
    compiler.args([concat!(env!("CARGO_MANIFEST_DIR"), "/tests/replay/replay.cpp"), "-lSoapySDR"]);
    Run::of(compiler.current_dir(&folder)).ok();
    folder
});

/// A synthetic recording that the module plays.
struct Air {
    folder: TempDir,
    radio: String,
}

impl Air {
    fn new(centre_hz: f64, rate_hz: f64, synth_flags: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let radio = format!("--rate {rate_hz} --frequency {centre_hz} --datatype ci16_le");
        run_in(&folder, &format!("synth air {radio} --snr 25 {synth_flags}")).ok();
        let radio = "soapy:driver=replay,file=air.sigmf-data,log=log";
        Self { folder, radio: format!("{radio},centre={centre_hz},rate={rate_hz}") }
    }

    /// 0.3 s of a cell of 6 PRBs at 1815 MHz.
    fn narrow() -> Self {
        Self::new(1815e6, 1.92e6, "--pci 7 --prb 6 --duration 0.3")
    }

    /// `RADIO` in `line` stands for the input.
    fn run(&self, line: &str) -> Run {
        let mut command = command(&[]);
        command.args(line.replace("RADIO", &self.radio).split(' ')).current_dir(&self.folder);
        Run::of(command.env("SOAPY_SDR_PLUGIN_PATH", &*MODULE))
    }

    /// What the radio was last set to.
    fn settings(&self) -> String {
        let log = fs::read_to_string(self.folder.path().join("log")).unwrap();
        log.lines().last().unwrap().into()
    }

    fn dcis_of(&self, recording: &str) -> Vec<Value> {
        dcis(&self.run(&format!("decode {recording} {TRACE}")).ok())
    }
}

const TRACE: &str = "--backend cpu --format jsonl";
const TUNED: &str = "--frequency 1815M --rate 1.92M --backend cpu --format jsonl";

fn pick(trace: &str, kind: &str, keys: &[&str]) -> Vec<Value> {
    rows(trace, kind).iter().map(|row| keys.iter().map(|&key| row[key].clone()).collect()).collect()
}

fn dcis(trace: &str) -> Vec<Value> {
    let dcis = pick(trace, "dci", &["pci", "sfn", "subframe", "rnti", "payload"]);
    assert!(dcis.len() > 50, "{} DCIs", dcis.len());
    dcis
}

#[cfg(not(feature = "soapy"))]
#[test]
fn a_build_without_soapy_says_how_to_get_it() {
    goshawk(&["decode", "soapy:driver=hackrf", "--earfcn=1300"]).fails(3, "--features soapy");
    goshawk(&["scan", "soapy:", "--band=3"]).fails(3, "--features soapy");
    assert!(goshawk(&["devices"]).ok().contains("radio      not available: this build has no"));
}

#[test]
fn a_file_takes_a_channel_number_but_no_other_flag_of_a_radio() {
    let info = goshawk(&["info", DEMO, "--earfcn=6200"]).ok();
    assert_eq!(rows(&info, "recording")[0]["frequency_hz"], 796e6);
    goshawk(&["decode", DEMO, "--gain=30"]).fails(2, "are for a radio");
    goshawk(&["scan", DEMO, "--band=3"]).fails(2, "--band needs a radio");
    for flag in ["--earfcn=19300", "--band=15"] {
        assert!(goshawk(&["scan", DEMO, flag]).stderr.contains("no "));
    }
}

#[test]
#[cfg_attr(not(feature = "soapy"), ignore = "needs the feature soapy")]
fn devices_lists_a_radio_as_an_input() {
    let list = Air::narrow().run("devices").ok();
    let radios: Vec<_> = list.lines().filter(|line| line.starts_with("radio")).collect();
    assert_eq!(radios, ["radio      soapy:driver=replay,serial=17  A replayed file"]);
    assert!(goshawk(&["devices"]).ok().contains("radio      not available: SoapySDR finds no"));
}

#[test]
#[cfg_attr(not(feature = "soapy"), ignore = "needs the feature soapy")]
fn an_unplugged_radio_is_status_3_after_all_its_rows() {
    let air = Air::narrow();
    let expected = air.dcis_of("air");
    for (end, cause) in [("unplug", "failed or was unplugged"), ("silence", "no samples for 3 s")] {
        let run = air.run(&format!("decode RADIO,end={end} {TUNED}"));
        assert!(run.status == 3 && run.stderr.contains(cause), "{}", run.stderr);
        assert!(dcis(&run.stdout) == expected && rows(&run.stdout, "gap").is_empty());
    }
}

#[test]
#[cfg_attr(not(feature = "soapy"), ignore = "needs the feature soapy")]
fn the_radio_is_set_as_asked_and_read_in_its_own_type() {
    let air = Air::narrow();
    let expected = air.dcis_of("air --duration 0.1");
    let flags = "--earfcn 1300 --rate 1.92M --gain 42.5 --antenna rx2 --channels 2 --duration 0.1";
    for (format, datatype) in [("CS8", "ci8"), ("CS16", "ci16_le"), ("CF32", "cf32_le")] {
        let line = format!("decode RADIO,format={format} {flags} {TRACE} --record {format}");
        assert!(dcis(&air.run(&line).ok()) == expected, "{format}");
        assert_eq!(air.settings(), "1815 MHz, 1.92 Msps, filter 2, 42.5 dB, RX2, 2 channels");
        let info = air.run(&format!("info {format}")).ok();
        let keys = ["datatype", "channels", "frequency_hz"];
        assert_eq!(pick(&info, "recording", &keys), [json!([datatype, 2, 1815e6])]);
    }
}

#[test]
#[cfg_attr(not(feature = "soapy"), ignore = "needs the feature soapy")]
fn an_overflow_is_a_gap_by_the_timestamps_and_its_recording_gives_the_same_rows() {
    let air = Air::narrow();
    let radio = "RADIO,end=unplug,lose_at=200123,lose=34567";
    let live = air.run(&format!("decode {radio} {TUNED} --record kept")).stdout;
    let gaps = pick(&live, "gap", &["cause", "sample", "samples"]);
    assert_eq!(gaps, [json!(["lost_samples", 200_123, 34_567])]);
    // Time has not slipped: the last DCI is where it is in the air.
    let place = |trace: &str| pick(trace, "dci", &["sample", "rnti", "payload"]).pop();
    assert_eq!(place(&live), place(&air.run(&format!("decode air {TRACE}")).ok()));
    assert!(air.run(&format!("decode kept {TRACE}")).ok() == live);
    air.run(&format!("decode RADIO {TUNED} --record kept")).fails(2, "never overwritten");
}

#[test]
#[cfg_attr(not(feature = "soapy"), ignore = "needs the feature soapy")]
fn without_timestamps_a_gap_is_said_to_be_an_estimate_and_the_cell_is_found_again() {
    let air = Air::narrow();
    let radio = "RADIO,end=unplug,lose_at=200123,lose=34567,timestamps=no";
    let run = air.run(&format!("decode {radio} {TUNED}"));
    assert!(run.stderr.contains("estimates by the computer's clock"), "{}", run.stderr);
    let gaps = pick(&run.stdout, "gap", &["cause", "sample"]);
    assert!(gaps.contains(&json!(["lost_samples", 200_123])), "{gaps:?}");
    let (found, sent) = (dcis(&run.stdout), air.dcis_of("air"));
    assert!(found.iter().all(|dci| sent.contains(dci)) && found.last() == sent.last());
}

#[test]
#[cfg_attr(not(feature = "soapy"), ignore = "needs the feature soapy")]
fn without_a_rate_the_radio_gets_one_that_holds_the_cell() {
    let air = Air::new(796e6, 7.68e6, "--pci 9 --prb 25 --duration 0.3");
    let sent = air.dcis_of("air --start 0.002 --duration 0.05");
    for (mhz, settings) in
        [(796, "796 MHz, 5.76 Msps, filter 6, 35 dB"), (798, "798 MHz, 11.52 Msps")]
    {
        let line = format!("decode RADIO --frequency {mhz}M --start 0.002 --duration 0.05 {TRACE}");
        assert!(dcis(&air.run(&line).ok()) == sent, "at {mhz} MHz");
        assert!(air.settings().starts_with(settings), "{}", air.settings());
    }
    let narrow = air.run("decode RADIO,most_rate=3.2e6 --frequency 796M --duration 0.05");
    assert!(narrow.stderr.contains("25 PRBs need a rate of 5.76 Msps"), "{}", narrow.stderr);
    let empty = air.run("scan RADIO,most_rate=3.2e6 --frequency 900M");
    assert!(empty.status == 1 && empty.stderr.contains("no cell found"), "{empty:?}");
}

#[test]
#[cfg_attr(not(feature = "soapy"), ignore = "needs the feature soapy")]
fn a_sweep_lists_each_cell_of_a_band_once_and_none_that_is_folded_in() {
    let cells = "--cell pci=1,prb=15,offset=-1.6M --cell pci=2,prb=6,offset=1.5M --duration 0.2";
    let found = |air: Air, radio: &str, band: u32| {
        let list = air.run(&format!("scan {radio} --band {band} --format jsonl")).ok();
        pick(&list, "cell", &["pci", "earfcn", "n_prb", "needed_rate_hz"])
    };
    // The cells lie on either side of the border between two steps.
    let wide = found(Air::new(1820e6, 7.68e6, cells), "RADIO", 3);
    assert_eq!(wide, [json!([1, 1334, 15, null]), json!([2, 1365, 6, null])]);
    let cells = "--cell pci=1,prb=6,offset=-1.6M --cell pci=2,prb=6,offset=1.5M --duration 0.2";
    let narrow = found(Air::new(465e6, 7.68e6, cells), "RADIO,most_rate=2.4e6,filter=1.8", 31);
    assert_eq!(narrow, [json!([1, 9879, 6, null]), json!([2, 9910, 6, null])]);
}

#[test]
#[cfg_attr(not(feature = "soapy"), ignore = "needs the feature soapy")]
fn a_sweep_warns_of_a_cell_whose_sib1_names_another_band() {
    let mut air = Air::new(796e6, 1.92e6, "--prb 6 --band 20 --duration 0.2");
    air.radio = air.radio.replace("centre=796000000", "centre=465000000");
    let run = air.run("scan RADIO,most_rate=2.4e6 --band 31");
    assert!(run.stderr.contains("names band 20, but 465.000 MHz"), "{run:?}");
}

#[test]
#[cfg_attr(not(feature = "soapy"), ignore = "needs the feature soapy")]
fn what_a_radio_cannot_do_is_named() {
    let air = Air::narrow();
    for (line, status, cause) in [
        ("decode soapy:driver=absent --earfcn 1300", 3, "`goshawk devices` lists radios"),
        ("decode soapy:replay --earfcn 1300", 2, "KEY=VALUE"),
        ("decode RADIO", 2, "needs --frequency or --earfcn"),
        ("decode RADIO --frequency 796", 2, "for megahertz"),
        ("decode RADIO --frequency 3.5G", 2, "cannot tune to 3500M, only to 70M to 2200M"),
        ("scan RADIO --band 7", 2, "cannot tune"),
        ("decode RADIO --earfcn 1300 --rate 100M", 2, "the radio has 1M to 61.44M"),
        ("decode RADIO --earfcn 1300 --gain 71", 2, "0 to 70 dB"),
        ("decode RADIO --earfcn 1300 --antenna TX", 2, "its antennas are: RX1, RX2"),
        ("decode RADIO --earfcn 1300 --channels 3", 2, "the radio has 2"),
        ("decode RADIO --earfcn 1300 --datatype ci8", 2, "its own sample type"),
    ] {
        air.run(line).fails(status, cause);
    }
}

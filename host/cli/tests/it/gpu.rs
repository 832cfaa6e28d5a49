//! GPUs that misbehave, through the real Vulkan loader and the driver in `tests/faulty`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{fs, thread};

use serde_json::{Value, json};

use crate::run::{DEMO, Run, command};

/// The driver's manifest.
static DRIVER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("faulty");
    fs::create_dir_all(&folder).unwrap();
    let mut compiler = Command::new("c++");
    compiler.args("-std=c++17 -shared -fPIC -o driver.so".split(' '));
    compiler.args([concat!(env!("CARGO_MANIFEST_DIR"), "/tests/faulty/driver.cpp"), "-ldl"]);
    Run::of(compiler.current_dir(&folder)).ok();
    let driver = json!({ "library_path": "./driver.so", "api_version": "1.3.0" });
    let manifest = folder.join("driver.json");
    fs::write(&manifest, json!({ "file_format_version": "1.0.0", "ICD": driver }).to_string())
        .unwrap();
    manifest
});

/// What `cpu` prints.
static ROWS: LazyLock<String> = LazyLock::new(|| decode("", "--backend cpu").ok());

const NAMED: &str = "--backend gpu --kernel invocation";
/// With an adapter named, `auto` looks for it even where there is no device node.
const AUTO: &str = "--adapter 0 --kernel invocation";

/// With `--kernel`, opening takes two submissions. So this is the second batch of the recording.
const WHILE_DECODING: usize = 3;

/// Decodes the demo outside a desktop session.
fn decode(fault: &str, flags: &str) -> Run {
    let mut command = command(&["decode", DEMO, "--format", "jsonl"]);
    command.args(flags.split(' ')).env("FAULT", fault).env_remove("XDG_RUNTIME_DIR");
    Run::of(command.env("VK_ICD_FILENAMES", &*DRIVER).env("VK_DRIVER_FILES", &*DRIVER))
}

/// Checks for every row from `cpu`, with `cause` in a first warning and in the summary.
#[track_caller]
fn assert_falls_back(run: Run, cause: &str) {
    let (first, last) = (run.stderr.lines().next().unwrap(), run.stderr.lines().last().unwrap());
    assert!(first.contains("warning: decoding on cpu") && first.contains(cause), "{first}");
    assert!(last.contains("on cpu (") && last.contains(cause), "{last}");
    assert!(run.ok() == *ROWS);
}

/// Checks for status 3 with `cause`, after only correct rows.
#[track_caller]
fn assert_stops(run: Run, cause: &str) {
    assert!(run.status == 3 && run.stderr.contains(cause), "{}: {}", run.status, run.stderr);
    assert!(ROWS.starts_with(&run.stdout));
}

#[test]
#[ignore = "needs llvmpipe"]
fn a_sound_gpu_decodes_without_a_word_from_mesa() {
    let run = decode("", "--backend gpu --quiet");
    assert_eq!(run.stderr, "");
    assert!(run.ok() == *ROWS);
}

#[test]
#[ignore = "needs llvmpipe"]
fn auto_races_a_sound_gpu_and_gives_both_times() {
    let run = decode("", AUTO);
    let summary = run.stderr.lines().last().unwrap();
    assert!(summary.contains("ms a trial batch, against") && summary.contains("Impostor"));
    assert!(!run.stderr.contains("warning"), "{}", run.stderr);
    assert!(run.ok() == *ROWS);
    decode("", "--adapter absent").fails(3, "no adapter matches");
}

#[test]
#[ignore = "needs llvmpipe"]
fn a_miscompiled_shader_is_caught_at_open() {
    let stages = ["demodulation", "de-rate-matching or Viterbi", "de-rate-matching or Viterbi"];
    for (shader, stage) in stages.iter().enumerate() {
        decode(&format!("miscompile {shader}"), NAMED).fails(3, &format!("stage {stage}: "));
    }
    decode("miscompile 3", NAMED).fails(3, "in the reference");
    let flags = "--backend gpu --kernel workgroup";
    decode("miscompile 2", flags).fails(3, "Impostor decodes wrongly with the workgroup kernel");
    assert_falls_back(decode("miscompile 0", AUTO), "stage demodulation");
}

#[test]
#[ignore = "needs llvmpipe"]
fn a_device_that_does_not_open_is_status_3_unless_auto_chose_it() {
    decode("refuse", NAMED).fails(3, "Impostor did not open");
    assert_falls_back(decode("refuse", AUTO), "Impostor did not open");
}

#[test]
#[ignore = "needs llvmpipe"]
fn a_lost_device_is_status_3() {
    decode("lose 0", NAMED).fails(3, "lost");
    assert_falls_back(decode("lose 0", AUTO), "lost");
    assert_stops(decode(&format!("lose {WHILE_DECODING}"), NAMED), "lost");
}

const FRONT_END: &str = "--front-end gpu --kernel invocation";

#[test]
#[ignore = "needs llvmpipe"]
fn the_gpu_front_end_finds_the_same_dcis_for_any_engine_and_tells_its_traffic() {
    let dcis = |rows: &str| -> HashSet<String> {
        let rows = rows.lines().map(|row| serde_json::from_str::<Value>(row).unwrap());
        let keys = ["pci", "sfn", "subframe", "rnti", "payload", "cce", "format"];
        let dcis = rows.filter(|row| row["payload"].is_string());
        dcis.map(|row| keys.map(|key| row[key].to_string()).join(" ")).collect()
    };
    let [shared, apart] =
        ["", " --backend cpu"].map(|engine| decode("", &(FRONT_END.to_owned() + engine)));
    for (run, engine) in [(&shared, "on gpu ("), (&apart, "on cpu (")] {
        let summary: Vec<_> = run.stderr.lines().rev().take(2).collect();
        assert!(
            summary[0].starts_with("front end on gpu (Impostor") && summary[0].ends_with("MB down")
        );
        assert!(summary[1].contains(engine), "{summary:?}");
    }
    let rows = shared.ok();
    assert!(rows == apart.ok() && dcis(&rows) == dcis(&ROWS));
}

#[test]
#[ignore = "needs llvmpipe"]
fn a_wrong_or_lost_gpu_front_end_is_status_3() {
    // After the engine's five, these are `compare_crs` and `quantise`.
    for shader in [15, 22] {
        decode(&format!("miscompile {shader}"), FRONT_END).fails(3, "its front end is wrong: ");
    }
    // In its check, in the cell search, and in a step.
    for submission in [3, 9, 20] {
        let run = decode(&format!("lose {submission}"), FRONT_END);
        assert!(run.status == 3 && run.stderr.contains("lost"), "{}: {}", run.status, run.stderr);
    }
}

/// The cases sit out their time-outs side by side.
#[test]
#[ignore = "needs llvmpipe"]
fn every_hang_ends_in_a_time_out() {
    const LATE: &str = "a submission did not finish within 30 s";
    thread::scope(|scope| {
        for (fault, cause) in [
            ("block vkEnumeratePhysicalDevices", "listing the adapters did not finish within 60 s"),
            ("block vkCreateDevice", "did not open: its driver did not finish within 30 s"),
            ("block vkCreateComputePipelines", "compiling demodulate did not finish within 30 s"),
            // The check's second submission blocks, or else the wait for it.
            ("hang 0", LATE),
            ("hang 1", LATE),
        ] {
            scope.spawn(move || decode(fault, NAMED).fails(3, cause));
            scope.spawn(move || assert_falls_back(decode(fault, AUTO), cause));
        }
        scope.spawn(|| assert_stops(decode(&format!("hang {WHILE_DECODING}"), NAMED), LATE));
        scope.spawn(|| decode("hang 4", FRONT_END).fails(3, LATE));
        // Only closing the device waits for this, and by then all is decoded.
        scope.spawn(|| assert!(decode("block vkQueueWaitIdle", NAMED).ok() == *ROWS));
    });
}

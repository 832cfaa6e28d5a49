//! Exit statuses, messages and help.

use std::fs;

use crate::run::{DEMO, Run, command, decode, goshawk};

/// Runs `goshawk` with the words of `line`, in a folder that holds one file.
fn beside(name: &str, content: &[u8], line: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), content).unwrap();
    let run = Run::of(command(&[]).args(line.split(' ')).current_dir(&folder));
    assert_eq!(fs::read(folder.path().join(name)).unwrap(), content);
    run
}

#[test]
fn a_bad_file_gets_one_line_and_status_2() {
    for verb in ["scan", "decode", "info"] {
        let run = |name, content, flags| beside(name, content, &format!("{verb} {name}{flags}"));
        goshawk(&[verb, "absent.sigmf-meta"]).fails(2, "absent.sigmf-meta: no such file");
        run("empty.cf32", b"", " --rate 1.92M").fails(2, "empty");
        run("photo.png", b"\x89PNG\r\n\x1a\n and so on", "").fails(2, "photo.png");
        run("bad.sigmf-meta", b"{\"global\":", "").fails(2, "bad.sigmf-meta");
        run("raw.cs8", &[1; 4000], "").fails(2, "--rate");
    }
    decode(&["--config", "absent.toml"]).fails(2, "absent.toml");
}

#[test]
fn no_cell_is_status_1() {
    for verb in ["scan", "decode"] {
        let line = format!("{verb} silence.cs8 --rate 1.92M --format csv");
        beside("silence.cs8", &vec![0; 200_000], &line).fails(1, "no cell found");
    }
}

#[test]
fn a_missing_device_is_status_3() {
    let line = format!("decode {DEMO} --backend fpga --device absent");
    beside("unused", b"", &line).fails(3, "fpga");
}

#[test]
fn impossible_flags_are_refused() {
    decode(&["--start", "100"]).fails(2, "the recording ends at");
    decode(&["--carrier", "-900M"]).fails(2, "either side of");
    decode(&["--format=falcon", "--subframes"]).fails(2, "no subframe rows");
    let flags = "--rnti=0 --rnti=0x10000 --pci=504 --prb=7 --ports=3 --threads=0 --start=-1 \
                 --duration=0 --duration=nan --min-confidence=2 --rate=fast --format=xml";
    for flag in flags.split(' ') {
        let run = decode(&[flag]);
        assert!(run.status == 2 && run.stderr.contains(flag.split('=').next().unwrap()), "{run:?}");
    }
}

#[test]
fn a_report_needs_a_trace() {
    let report = |content: &[u8]| beside("trace", content, "report trace -o page.html");
    report(b"").fails(2, "holds no cell");
    report(b"type,cell,pci\n").fails(2, "line 1: not a JSON object");
    report(b"\n{\"type\":\"dci\",\"cell\":\"1@+0\"}").fails(2, "line 2: `time_s` is missing");
    report(&vec![b'x'; 2 << 20]).fails(2, "line 1 is longer");
    beside("trace", b"{}", "report trace -o ./trace").fails(2, "overwrite");
    beside("trace", b"", "report absent -o trace").fails(2, "absent");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let full = fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
    Run::of(command(&["decode", DEMO]).stdout(full)).fails(2, "cannot write the output");
}

#[test]
fn help_has_examples_and_shells_complete() {
    for verb in [&[][..], &["scan"], &["decode"], &["report"], &["completions"]] {
        assert!(goshawk(&[verb, &["--help"]].concat()).ok().contains("Examples:\n  goshawk"));
    }
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(goshawk(&["completions", shell]).ok().contains("min-confidence"));
    }
}

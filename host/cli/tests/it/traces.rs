//! Traces as other programs leave them.

use std::fs;

use crate::run::{Run, command, decode, utf16};

fn report(trace: impl AsRef<[u8]>) -> Run {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("trace"), trace).unwrap();
    Run::of(command(&["report", "trace", "-o", "-"]).current_dir(&folder))
}

#[test]
fn a_trace_in_utf16_gives_the_same_page() {
    let trace = decode(&["--format=jsonl", "--subframes"]).ok();
    let (plain, windows) = (report(&trace), report(utf16(&trace.replace('\n', "\r\n"))));
    assert_eq!((plain.stderr.as_str(), windows.stderr.as_str()), ("", ""));
    assert!(plain.ok() == windows.ok());
}

#[test]
fn a_row_of_an_unknown_type_is_named() {
    let rows = ["dci", "DCI", "ue"]
        .map(|kind| format!(r#"{{"type":"{kind}","cell":"1@+0","time_s":0,"rnti":70,"al":1}}"#));
    let run = report(rows.join("\n"));
    assert!(run.stderr.contains("line 2: the row type \"DCI\" is unknown"), "{}", run.stderr);
    assert!(run.ok().contains("lines left out of the report: 1"));
}

//! Live input, closed output and Ctrl-C.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::mpsc::{self, Sender};
use std::time::Duration;
use std::{fs, thread};

use crate::run::{DEMO, command, goshawk, rows};

/// A decode of standard input. It is killed after a minute, so that no test can hang.
struct Live {
    child: Child,
    stdout: BufReader<ChildStdout>,
    _watchdog: Sender<()>,
}

impl Live {
    fn start(flags: &[&str]) -> (Self, ChildStdin) {
        let info = &rows(&goshawk(&["info", DEMO]).ok(), "recording")[0];
        let mut child = command(&["decode", "-", "--format=jsonl"])
            .args(["--rate", &info["rate_hz"].to_string()])
            .args(["--datatype", info["datatype"].as_str().unwrap()])
            .args(flags)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let (id, (_watchdog, ended)) = (child.id(), mpsc::channel());
        thread::spawn(move || {
            if ended.recv_timeout(Duration::from_secs(60)) == Err(mpsc::RecvTimeoutError::Timeout) {
                signal(id, "KILL");
            }
        });
        let (stdin, stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        (Self { child, stdout: BufReader::new(stdout), _watchdog }, stdin)
    }

    /// The output up to the first row of this type.
    fn read_to(&mut self, kind: &str) -> String {
        let mut text = String::new();
        loop {
            let start = text.len();
            assert!(self.stdout.read_line(&mut text).unwrap() > 0, "no {kind} row came");
            if !rows(&text[start..], kind).is_empty() {
                return text;
            }
        }
    }
}

fn signal(process: u32, name: &str) {
    let script = format!("kill -{name} {process}");
    assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
}

fn samples() -> Vec<u8> {
    fs::read(format!("{DEMO}.sigmf-data")).unwrap()
}

#[test]
fn a_closed_pipe_ends_an_endless_run_in_silence() {
    let (mut live, mut stdin) = Live::start(&[]);
    let samples = samples();
    thread::spawn(move || while stdin.write_all(&samples).is_ok() {});
    live.read_to("dci");
    drop(live.stdout);
    let ended = live.child.wait_with_output().unwrap();
    let stderr = String::from_utf8(ended.stderr).unwrap();
    assert_eq!(ended.status.code(), Some(0));
    assert!(stderr.lines().all(|line| line.contains("warning")), "{stderr}");
}

#[test]
fn rows_come_while_the_input_is_open_and_ctrl_c_ends_with_whole_lines() {
    // So few rows never fill the output buffer.
    let (mut live, mut stdin) = Live::start(&["--rnti=0xFFFF"]);
    // The writer hands the pipe back, so that it stays open and silent.
    let writer = thread::spawn(move || (stdin.write_all(&samples().repeat(4)), stdin));
    let mut trace = live.read_to("dci");
    signal(live.child.id(), "INT");
    live.stdout.read_to_string(&mut trace).unwrap();
    let ended = live.child.wait_with_output().unwrap();
    drop(writer.join());
    assert_eq!(ended.status.code(), Some(0));
    assert!(trace.ends_with("}\n") && !rows(&trace, "dci").is_empty());
    assert!(String::from_utf8(ended.stderr).unwrap().contains("times real time"));
}

#[test]
fn lost_samples_make_a_gap_row() {
    let (mut live, mut stdin) = Live::start(&[]);
    let mut samples = samples();
    let middle = samples.len() / 16 * 8;
    samples.drain(middle..middle + 5000);
    thread::spawn(move || stdin.write_all(&samples));
    let gap = &rows(&live.read_to("gap"), "gap")[0];
    assert_eq!(gap["cause"], "lost_lock");
    assert!(gap["sample"].is_u64() && gap["duration_s"].as_f64() < Some(0.04), "{gap}");
    let mut rest = String::new();
    live.stdout.read_to_string(&mut rest).unwrap();
    assert!(!rows(&rest, "dci").is_empty() && live.child.wait().unwrap().success());
}

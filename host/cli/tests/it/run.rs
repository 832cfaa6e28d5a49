//! Runs the binary.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

/// The demo recording, without an extension.
pub(crate) const DEMO: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../testvectors/demo");

pub(crate) fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_goshawk"));
    // SoapySDR is to load none of the modules that are installed, some of which search the network.
    command.env("SOAPY_SDR_ROOT", env!("CARGO_TARGET_TMPDIR")).env_remove("SOAPY_SDR_PLUGIN_PATH");
    command.args(args);
    command
}

/// A run that has ended.
#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Run {
    pub(crate) fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        Self { status: output.status.code().unwrap(), stdout, stderr }
    }

    /// The standard output of a run that must have succeeded.
    #[track_caller]
    pub(crate) fn ok(self) -> String {
        assert_eq!(self.status, 0, "{}", self.stderr);
        self.stdout
    }

    /// Checks for no data, this status, and a single line that holds `cause`.
    #[track_caller]
    pub(crate) fn fails(&self, status: i32, cause: &str) {
        let is_named = self.stderr.lines().count() == 1 && self.stderr.contains(cause);
        assert!(self.status == status && self.stdout.is_empty() && is_named, "{self:?}");
    }
}

pub(crate) fn goshawk(args: &[&str]) -> Run {
    Run::of(&mut command(args))
}

/// Runs `goshawk` with the words of `line`.
pub(crate) fn run_in(folder: impl AsRef<Path>, line: &str) -> Run {
    Run::of(command(&[]).args(line.split(' ')).current_dir(folder))
}

/// Decodes the demo recording.
pub(crate) fn decode(flags: &[&str]) -> Run {
    Run::of(command(&["decode", DEMO]).args(flags))
}

/// The rows of this type in a JSON Lines trace.
pub(crate) fn rows(trace: &str, kind: &str) -> Vec<Value> {
    let all = trace.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    all.filter(|row| row["type"] == kind).collect()
}

/// Text as PowerShell saves it.
pub(crate) fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

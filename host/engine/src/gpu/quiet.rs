//! Keeps a harmless complaint of Mesa's off standard error.
//!
//! While adapters are listed, Mesa's device selection layer looks for a Wayland compositor. Outside
//! a desktop session libwayland then prints "error: XDG_RUNTIME_DIR is invalid or not set". The
//! layer is switched off only through the environment, which a library cannot safely change.

use std::env;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, StderrLock, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::path::Path;

use rustix::fs::{MemfdFlags, memfd_create};
use rustix::stdio::dup2_stderr;

const VARIABLE: &str = "XDG_RUNTIME_DIR";

/// Runs `work`, and passes on all else that it prints to standard error.
pub(super) fn without_wayland_complaint<T>(work: impl FnOnce() -> T) -> T {
    let is_set = env::var_os(VARIABLE).is_some_and(|path| Path::new(&path).is_absolute());
    let _diversion = (!is_set).then(Diversion::start);
    work()
}

/// Standard error goes to memory while this lives. Other threads wait for the lock.
struct Diversion {
    stderr: StderrLock<'static>,
    original: OwnedFd,
    caught: File,
}

impl Diversion {
    fn start() -> io::Result<Self> {
        let stderr = io::stderr().lock();
        let original = stderr.as_fd().try_clone_to_owned()?;
        let caught = File::from(memfd_create("stderr", MemfdFlags::CLOEXEC)?);
        dup2_stderr(&caught)?;
        Ok(Self { stderr, original, caught })
    }

    fn end(&mut self) -> io::Result<()> {
        dup2_stderr(&self.original)?;
        self.caught.rewind()?;
        for line in BufReader::new(&self.caught).split(b'\n') {
            let line = line?;
            let line = String::from_utf8_lossy(&line);
            if !line.contains(VARIABLE) {
                writeln!(self.stderr, "{line}")?;
            }
        }
        Ok(())
    }
}

impl Drop for Diversion {
    fn drop(&mut self) {
        // A failure of standard error cannot be reported anywhere.
        self.end().ok();
    }
}

//! Samples that are left in their file until a symbol needs them, which most never are.
//!
//! A mapping would do the same, but its page faults cost more than these copies, and it ends the
//! process if the file shrinks. A read at an offset just fails.

use std::fs::File;
use std::io;
use std::sync::{Arc, OnceLock};

pub(super) const SHRUNK: &str = "the file became shorter while it was being read";

/// A file that any thread can read at any offset.
pub(super) struct SharedFile {
    file: Arc<File>,
    /// Why a read has failed, if one has.
    failure: OnceLock<String>,
}

/// Bytes of a [`SharedFile`] from some offset on.
pub(crate) struct InPlace {
    file: Arc<SharedFile>,
    offset: u64,
}

impl SharedFile {
    /// `None` where a read at an offset would move the position of the sequential ones.
    pub(super) fn new(file: Arc<File>) -> Option<Arc<Self>> {
        cfg!(unix).then(|| Arc::new(Self { file, failure: OnceLock::new() }))
    }

    /// Has the system fetch `len` bytes from the disk, since scattered reads defeat its read-ahead.
    #[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
    pub(super) fn part(self: &Arc<Self>, offset: u64, len: u64) -> InPlace {
        #[cfg(target_os = "linux")]
        if let len @ Some(_) = std::num::NonZeroU64::new(len).filter(|_| !self.is_cached(offset)) {
            rustix::fs::fadvise(&self.file, offset, len, rustix::fs::Advice::WillNeed).ok();
        }
        InPlace { file: Arc::clone(self), offset }
    }

    #[cfg(target_os = "linux")]
    fn is_cached(&self, offset: u64) -> bool {
        let flags = rustix::io::ReadWriteFlags::NOWAIT;
        rustix::io::preadv2(&self.file, &mut [io::IoSliceMut::new(&mut [0])], offset, flags).is_ok()
    }

    pub(super) fn check(&self) -> io::Result<()> {
        self.failure.get().map_or(Ok(()), |cause| Err(io::Error::other(cause.as_str())))
    }

    #[cfg(unix)]
    fn read_at(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(&*self.file, out, offset)
    }

    #[cfg(not(unix))]
    fn read_at(&self, _: u64, _: &mut [u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

impl InPlace {
    /// Fills `out` from `start` on. What cannot be read is zeros, like an overflow that a driver
    /// has filled, and [`Stream::check`](super::Stream::check) then fails.
    pub(crate) fn read(&self, start: usize, out: &mut [u8]) {
        if let Err(error) = self.file.read_at(self.offset + start as u64, out) {
            out.fill(0);
            self.file.failure.get_or_init(|| match error.kind() {
                io::ErrorKind::UnexpectedEof => SHRUNK.into(),
                _ => error.to_string(),
            });
        }
    }
}

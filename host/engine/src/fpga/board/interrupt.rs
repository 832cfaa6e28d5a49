//! Sleeps until the core's interrupt, on a UIO node or on an events node of the XDMA driver.

use std::fs::File;
use std::io::{self, Read, Write};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

/// Either node is readable after an interrupt, until four bytes are read. Interrupts merge, so
/// only the core's counter tells how many batches are done.
pub(super) struct Interrupt {
    node: File,
    /// UIO masks the line at each interrupt.
    needs_unmasking: bool,
}

impl Interrupt {
    pub(super) fn xdma(node: File) -> Self {
        Self { node, needs_unmasking: false }
    }

    /// `None` if the device has no interrupt, in which case UIO refuses to unmask it.
    pub(super) fn uio(node: File) -> Option<Self> {
        let mut interrupt = Self { node, needs_unmasking: true };
        interrupt.unmask().ok().map(|()| interrupt)
    }

    /// Returns at an interrupt, at a signal, or after `limit`.
    pub(super) fn wait(&mut self, limit: Duration) -> io::Result<()> {
        self.unmask()?;
        let limit = Timespec::try_from(limit).map_err(io::Error::other)?;
        match poll(&mut [PollFd::new(&self.node, PollFlags::IN)], Some(&limit)) {
            Ok(0) | Err(Errno::INTR) => Ok(()),
            Ok(_) => self.node.read_exact(&mut [0; 4]),
            Err(error) => Err(error.into()),
        }
    }

    fn unmask(&mut self) -> io::Result<()> {
        if self.needs_unmasking { self.node.write_all(&1_u32.to_ne_bytes()) } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use std::os::fd::OwnedFd;
    use std::os::unix::net::UnixStream;

    use super::*;

    #[test]
    fn uio_is_unmasked_before_each_wait_and_its_event_is_taken() {
        let (node, mut kernel) = UnixStream::pair().unwrap();
        let mut interrupt = Interrupt::uio(OwnedFd::from(node).into()).unwrap();
        kernel.write_all(&7_u32.to_ne_bytes()).unwrap();
        interrupt.wait(Duration::from_secs(3600)).unwrap();
        interrupt.wait(Duration::ZERO).unwrap();
        drop(interrupt);
        // A socket that is closed with an event unread would fail this read.
        let mut written = Vec::new();
        kernel.read_to_end(&mut written).unwrap();
        assert_eq!(written, 1_u32.to_ne_bytes().repeat(3));
    }

    #[test]
    fn a_uio_device_without_an_interrupt_is_polled() {
        let (node, _) = UnixStream::pair().unwrap();
        assert!(Interrupt::uio(OwnedFd::from(node).into()).is_none());
    }
}

//! The transport through device nodes that take a transfer as `pread` or `pwrite`: the channels of
//! Xilinx's XDMA driver, or a u-dma-buf buffer that the core reads and writes by itself.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use memmap2::MmapMut;
use rustix::fs::OFlags;
use rustix::io::Errno;

use super::nodes::{about, node};
use crate::fpga::transport::{Reach, Registers, Transport};

pub(crate) struct Dma {
    registers: Box<dyn Registers>,
    reach: Reach,
    to_core: Channel,
    from_core: Channel,
    /// The XDMA driver wants memory that is writable and starts on a page.
    pages: MmapMut,
}

impl Dma {
    /// The card's address is the offset in the nodes whose names start with `stem`.
    pub(crate) fn xdma(registers: Box<dyn Registers>, stem: &Path) -> io::Result<Self> {
        let to_core = Channel::open(node(stem, "_h2c_0"), true, OFlags::empty())?;
        let from_core = Channel::open(node(stem, "_c2h_0"), false, OFlags::empty())?;
        Self::new(registers, Reach::Card, to_core, from_core)
    }

    /// The core sees `buffer` at the addresses `memory`.
    pub(crate) fn u_dma_buf(
        registers: Box<dyn Registers>,
        buffer: &Path,
        memory: Range<u32>,
    ) -> io::Result<Self> {
        // With O_SYNC the driver cleans or invalidates the caches over each transfer.
        let open = |writes| Channel::open(buffer.to_owned(), writes, OFlags::SYNC);
        Self::new(registers, Reach::Memory(memory), open(true)?, open(false)?)
    }

    fn new(
        registers: Box<dyn Registers>,
        reach: Reach,
        to_core: Channel,
        from_core: Channel,
    ) -> io::Result<Self> {
        Ok(Self { registers, reach, to_core, from_core, pages: MmapMut::map_anon(1)? })
    }

    /// Makes room for `len` bytes, and returns the offset of `address` in the nodes.
    fn prepare(&mut self, address: u32, len: usize) -> io::Result<u64> {
        if self.pages.len() < len {
            self.pages = MmapMut::map_anon(len.next_power_of_two())?;
        }
        let base = if let Reach::Memory(memory) = &self.reach { memory.start } else { 0 };
        Ok((address - base).into())
    }
}

impl Transport for Dma {
    fn registers(&mut self) -> &mut dyn Registers {
        self.registers.as_mut()
    }

    fn reach(&self) -> Reach {
        self.reach.clone()
    }

    fn read(&mut self, address: u32, words: &mut [u64]) -> io::Result<()> {
        let offset = self.prepare(address, size_of_val(words))?;
        let (Channel { file, path }, bytes) =
            (&self.from_core, &mut self.pages[..size_of_val(words)]);
        transfer(bytes.len(), || file.read_at(bytes, offset)).map_err(about(path))?;
        bytemuck::cast_slice_mut(words).copy_from_slice(bytes);
        Ok(())
    }

    fn write(&mut self, address: u32, words: &[u64]) -> io::Result<()> {
        let offset = self.prepare(address, size_of_val(words))?;
        let (Channel { file, path }, bytes) =
            (&self.to_core, &mut self.pages[..size_of_val(words)]);
        bytes.copy_from_slice(bytemuck::cast_slice(words));
        transfer(bytes.len(), || file.write_at(bytes, offset)).map_err(about(path))
    }
}

struct Channel {
    file: File,
    path: PathBuf,
}

impl Channel {
    fn open(path: PathBuf, writes: bool, flags: OFlags) -> io::Result<Self> {
        let mut options = File::options();
        options.read(!writes).write(writes).custom_flags(flags.bits() as i32);
        Ok(Self { file: options.open(&path).map_err(about(&path))?, path })
    }
}

/// A DMA that stops early has failed, so it is not resumed. One that times out is repeated once,
/// since that is also how the XDMA driver reports a signal, such as Ctrl-Z's.
fn transfer(len: usize, mut call: impl FnMut() -> io::Result<usize>) -> io::Result<()> {
    let mut has_timed_out = false;
    let message = loop {
        let error = match call() {
            Ok(moved) if moved == len => return Ok(()),
            Ok(moved) => break format!("a short transfer, {moved} of {len} bytes"),
            Err(error) => error,
        };
        match Errno::from_io_error(&error) {
            Some(Errno::INTR) => {}
            Some(Errno::TIMEDOUT) if !has_timed_out => has_timed_out = true,
            Some(Errno::TIMEDOUT) => {
                break "the DMA timed out twice (ETIMEDOUT); if its interrupt does not arrive, \
                       load xdma with poll_mode=1"
                    .to_owned();
            }
            Some(Errno::IO) => break "the DMA engine failed (EIO); see dmesg".to_owned(),
            _ => return Err(error),
        }
    };
    Err(io::Error::other(message))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What becomes of a transfer whose first calls fail with `errors`.
    fn after(errors: &[Errno]) -> Result<(), String> {
        let mut errors = errors.iter();
        transfer(8, || errors.next().map_or(Ok(8), |&error| Err(error.into())))
            .map_err(|error| error.to_string())
    }

    #[test]
    fn a_transfer_outlives_signals_and_one_time_out() {
        assert_eq!(after(&[Errno::INTR, Errno::TIMEDOUT, Errno::INTR]), Ok(()));
    }

    #[test]
    fn the_xdma_drivers_failures_are_explained() {
        assert!(after(&[Errno::TIMEDOUT; 2]).unwrap_err().contains("poll_mode=1"));
        assert!(after(&[Errno::IO]).unwrap_err().contains("(EIO); see dmesg"));
    }
}

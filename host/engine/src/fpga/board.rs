//! The transports to a core on a board: XDMA nodes, or one mapped window.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{Ordering, fence};

use goshawk_hdl::map::{REGISTER_BYTES, WINDOW_REGISTERS, region};
use memmap2::MmapMut;

use super::mapping::Mapping;
use super::transport::Transport;

/// Opens the XDMA nodes whose names start with `device`, or else `device` itself as a window.
pub(super) fn open(device: &Path) -> io::Result<Box<dyn Transport>> {
    let user = node(device, "_user");
    if user.exists() {
        Ok(Box::new(Xdma::open(device)?))
    } else if device.exists() {
        let mapping = Mapping::open(device, WINDOW_REGISTERS + REGISTER_BYTES);
        Ok(Box::new(Window(mapping.map_err(about(device))?)))
    } else {
        Err(io::Error::other(format!(
            "neither {} nor {} exists; load the xdma driver, or name the device with --device",
            user.display(),
            device.display()
        )))
    }
}

pub(super) fn node(stem: &Path, suffix: &str) -> PathBuf {
    let mut name = stem.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Puts a path in front of an error's message.
fn about(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}

/// Xilinx's XDMA driver. Its DMA nodes cannot be mapped, and take the address as a file offset.
struct Xdma {
    registers: Mapping,
    to_card: Channel,
    from_card: Channel,
    /// The driver wants memory that is writable and starts on a page.
    pages: MmapMut,
}

struct Channel {
    file: File,
    path: PathBuf,
}

impl Channel {
    fn open(path: PathBuf, writes: bool) -> io::Result<Self> {
        let file = File::options().read(!writes).write(writes).open(&path).map_err(about(&path))?;
        Ok(Self { file, path })
    }

    /// A DMA that stops early has failed, so it is not resumed.
    fn transfer(
        &self,
        len: usize,
        mut call: impl FnMut(&File) -> io::Result<usize>,
    ) -> io::Result<()> {
        let error = loop {
            match call(&self.file) {
                Ok(moved) if moved == len => return Ok(()),
                Ok(moved) => {
                    break io::Error::other(format!("a short transfer, {moved} of {len} bytes"));
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => break error,
            }
        };
        Err(about(&self.path)(error))
    }
}

impl Xdma {
    fn open(stem: &Path) -> io::Result<Self> {
        let user = node(stem, "_user");
        Ok(Self {
            registers: Mapping::open(&user, REGISTER_BYTES).map_err(about(&user))?,
            to_card: Channel::open(node(stem, "_h2c_0"), true)?,
            from_card: Channel::open(node(stem, "_c2h_0"), false)?,
            pages: MmapMut::map_anon(WINDOW_REGISTERS)?,
        })
    }
}

impl Transport for Xdma {
    fn read_register(&mut self, offset: u32) -> io::Result<u32> {
        Ok(self.registers.load(offset as usize))
    }

    fn write_register(&mut self, offset: u32, value: u32) -> io::Result<()> {
        self.registers.store(offset as usize, value);
        Ok(())
    }

    fn read(&mut self, address: u32, words: &mut [u64]) -> io::Result<()> {
        let bytes = &mut self.pages[..size_of_val(words)];
        self.from_card.transfer(bytes.len(), |file| file.read_at(bytes, address.into()))?;
        bytemuck::cast_slice_mut(words).copy_from_slice(bytes);
        Ok(())
    }

    fn write(&mut self, address: u32, words: &[u64]) -> io::Result<()> {
        let bytes = &mut self.pages[..size_of_val(words)];
        bytes.copy_from_slice(bytemuck::cast_slice(words));
        self.to_card.transfer(bytes.len(), |file| file.write_at(bytes, address.into()))
    }
}

/// A UIO region or a BAR that holds the data port and, after it, the registers.
struct Window(Mapping);

impl Transport for Window {
    fn read_register(&mut self, offset: u32) -> io::Result<u32> {
        let value = self.0.load(WINDOW_REGISTERS + offset as usize);
        fence(Ordering::SeqCst);
        Ok(value)
    }

    fn write_register(&mut self, offset: u32, value: u32) -> io::Result<()> {
        fence(Ordering::SeqCst);
        self.0.store(WINDOW_REGISTERS + offset as usize, value);
        Ok(())
    }

    fn read(&mut self, address: u32, words: &mut [u64]) -> io::Result<()> {
        for (word, offset) in words.iter_mut().zip((address as usize..).step_by(8)) {
            *word = self.0.load(offset);
        }
        Ok(())
    }

    /// The doorbell is on another AXI port and could overtake posted writes. A read from the data
    /// port cannot, so one follows them.
    fn write(&mut self, address: u32, words: &[u64]) -> io::Result<()> {
        for (&word, offset) in words.iter().zip((address as usize..).step_by(8)) {
            self.0.store(offset, word);
        }
        fence(Ordering::SeqCst);
        self.0.load::<u64>(region::VERDICTS.value as usize);
        Ok(())
    }
}

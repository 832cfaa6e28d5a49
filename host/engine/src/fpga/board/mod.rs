//! Finds the transport to a core on a board.

pub(super) mod dma;
mod interrupt;
mod mapped;
mod mapping;
pub(super) mod nodes;

use std::fs::File;
use std::io;
use std::os::unix::fs::FileTypeExt;
use std::path::Path;

use goshawk_hdl::map::{REGISTER_BYTES, WINDOW_REGISTERS};

use self::dma::Dma;
use self::interrupt::Interrupt;
use self::mapped::{MappedRegisters, Window};
use self::mapping::Mapping;
use self::nodes::{Uio, about, node};
use crate::fpga::transport::Transport;

/// Opens the XDMA nodes whose names start with `device`; or else `device` itself, as a UIO map of
/// the registers if it is one, and otherwise as a window.
pub(super) fn open(device: &Path) -> io::Result<Box<dyn Transport>> {
    let user = node(device, "_user");
    if user.exists() {
        let mut registers = map_registers(&user, 0)?;
        registers.interrupt = File::open(node(device, "_events_0")).ok().map(Interrupt::xdma);
        return Ok(Box::new(Dma::xdma(Box::new(registers), device)?));
    }
    ensure!(
        device.exists(),
        "neither {} nor {} exists; load the xdma driver, or name the device with --device",
        user.display(),
        device.display()
    );
    let Some(uio) = Uio::find(device) else {
        return Ok(Box::new(Window(map_registers(device, WINDOW_REGISTERS)?)));
    };
    let is_window = uio.map_bytes()? > WINDOW_REGISTERS as u64;
    let mut registers = map_registers(device, if is_window { WINDOW_REGISTERS } else { 0 })?;
    registers.interrupt = uio_interrupt(device).map_err(about(device))?;
    if is_window {
        return Ok(Box::new(Window(registers)));
    }
    let (buffer, memory) = uio.ring_buffer()?;
    Ok(Box::new(Dma::u_dma_buf(Box::new(registers), &buffer, memory)?))
}

fn map_registers(path: &Path, base: usize) -> io::Result<MappedRegisters> {
    let mapping = Mapping::open(path, base + REGISTER_BYTES).map_err(about(path))?;
    Ok(MappedRegisters { mapping, base, interrupt: None })
}

/// Unmasking is a write, which anything but a device node would take for data.
fn uio_interrupt(device: &Path) -> io::Result<Option<Interrupt>> {
    let node = File::options().read(true).write(true).open(device)?;
    let is_device = node.metadata()?.file_type().is_char_device();
    Ok(is_device.then_some(node).and_then(Interrupt::uio))
}

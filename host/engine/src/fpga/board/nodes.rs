//! Device nodes, and what sysfs says of them.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{fs, io};

pub(crate) fn node(stem: &Path, suffix: &str) -> PathBuf {
    let mut name = stem.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Puts a path in front of an error's message.
pub(crate) fn about(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}

/// A UIO device, such as `/dev/uio0` with `/sys/class/uio/uio0`.
pub(crate) struct Uio {
    /// The folder that holds `dev` and `sys`.
    root: PathBuf,
    attributes: PathBuf,
}

impl Uio {
    /// `None` if `device` is something else.
    pub(crate) fn find(device: &Path) -> Option<Self> {
        let device = device.canonicalize().ok()?;
        let root = device.parent()?.parent()?.to_owned();
        let attributes = root.join("sys/class/uio").join(device.file_name()?);
        attributes.is_dir().then_some(Self { root, attributes })
    }

    pub(crate) fn map_bytes(&self) -> io::Result<u64> {
        read_number(&self.attributes.join("maps/map0/size"))
    }

    /// The node and the bus addresses of the u-dma-buf buffer that is named after this device.
    pub(crate) fn ring_buffer(&self) -> io::Result<(PathBuf, Range<u32>)> {
        let uio_name = read_line(&self.attributes.join("name"))?;
        // Some kernels add the unit address.
        let name = format!("{}-ring", uio_name.split('@').next().unwrap_or_default());
        let buffer = self.root.join("dev").join(&name);
        ensure!(
            buffer.exists(),
            "{} does not exist; load the u-dma-buf module and the device-tree overlay",
            buffer.display()
        );
        let attributes = self.root.join("sys/class/u-dma-buf").join(&name);
        let start = read_number(&attributes.join("phys_addr"))?;
        let end = start.saturating_add(read_number(&attributes.join("size"))?);
        ensure!(
            end <= u32::MAX.into(),
            "{} ends at {end:#X}, but the core's addresses have 32 bits",
            buffer.display()
        );
        Ok((buffer, start as u32..end as u32))
    }
}

fn read_line(path: &Path) -> io::Result<String> {
    Ok(fs::read_to_string(path).map_err(about(path))?.trim().to_owned())
}

fn read_number(path: &Path) -> io::Result<u64> {
    let text = read_line(path)?;
    let number = match text.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16),
        None => text.parse(),
    };
    number.map_err(|_| io::Error::other(format!("{}: {text:?} is no number", path.display())))
}

//! Device memory, mapped and reached by single volatile accesses.
#![allow(unsafe_code)]

use std::fs::{File, TryLockError};
use std::io;
use std::path::Path;

use bytemuck::Pod;
use memmap2::{MmapOptions, MmapRaw};

/// The start of a BAR, a UIO region or a file.
pub(super) struct Mapping {
    memory: MmapRaw,
    /// Holds the lock: a second driver would overwrite this one's batches.
    _file: File,
}

impl Mapping {
    pub(super) fn open(path: &Path, len: usize) -> io::Result<Self> {
        let file = File::options().read(true).write(true).open(path)?;
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(io::Error::other("another engine is using it"));
        }
        // The driver of a device node refuses a mapping that is too long. A file does not.
        let metadata = file.metadata()?;
        if metadata.is_file() && metadata.len() < len as u64 {
            let found = metadata.len();
            return Err(io::Error::other(format!(
                "it has {found} bytes, but the core needs {len}"
            )));
        }
        Ok(Self { memory: MmapOptions::new().len(len).map_raw(&file)?, _file: file })
    }

    pub(super) fn load<T: Pod>(&self, offset: usize) -> T {
        // SAFETY: `at` gives an aligned place inside the mapping, and any bits are a valid `T`.
        unsafe { self.at::<T>(offset).read_volatile() }
    }

    pub(super) fn store<T: Pod>(&self, offset: usize, value: T) {
        // SAFETY: `at` gives an aligned place inside the mapping, to which no reference exists.
        unsafe { self.at::<T>(offset).write_volatile(value) }
    }

    fn at<T>(&self, offset: usize) -> *mut T {
        assert!(offset.is_multiple_of(size_of::<T>()), "a device access is aligned");
        assert!(offset + size_of::<T>() <= self.memory.len(), "a device access is in its window");
        self.memory.as_mut_ptr().wrapping_add(offset).cast()
    }
}

//! The core's protocol, over any transport. It trusts nothing that it reads.

use std::io;
use std::ops::RangeInclusive;
use std::time::Instant;

use goshawk_hdl::map::register::{self, COMPLETED, DOORBELL, IDENTITY, RESET, SCRATCH, VERSION};
use goshawk_hdl::map::{self, Named, address, region, status};

use super::image;
use super::transport::Transport;
use crate::split::Extent;
use crate::{Batch, Decoded, Profile, Verdict};

/// The error status, the verdict count and the clock count of each buffer.
pub(super) const BUFFERS: [[Named; 3]; 2] = [
    [register::ERROR_0, register::VERDICTS_0, register::CLOCKS_0],
    [register::ERROR_1, register::VERDICTS_1, register::CLOCKS_1],
];

const ALL_ONES: &str =
    "as a device does that is not there: check the link, the clock and the reset";

macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(io::Error::other(format!($($message)+)));
        }
    };
}

/// A core that has been identified and reset.
pub(super) struct Driver {
    transport: Box<dyn Transport>,
    pub(super) lanes: usize,
    pub(super) capacity: Extent,
    submitted: u32,
    finished: u32,
}

impl Driver {
    /// Nothing is written to a device before it has given the right identity and version.
    pub(super) fn open(transport: Box<dyn Transport>) -> io::Result<Self> {
        let mut driver =
            Self { transport, lanes: 0, capacity: Extent::default(), submitted: 0, finished: 0 };
        driver.check_identity()?;
        let version = driver.read(VERSION)?;
        ensure!(
            version == map::VERSION,
            "the core has version {version}, but this goshawk drives version {}",
            map::VERSION
        );
        driver.lanes = driver.read_within(register::LANES, 1..=16)?;
        driver.capacity = image::capacity(
            driver.read_within(register::INPUT_BYTES, 1 << 13..=1 << 19)?,
            driver.read_within(register::SOFT_BITS, 1 << 12..=1 << 17)?,
            driver.read_within(register::CANDIDATES, 1 << 7..=1 << 13)?,
        );
        for pattern in [0x5AC3_0FF0, !0x5AC3_0FF0] {
            driver.write(SCRATCH, pattern)?;
            let read = driver.read(SCRATCH)?;
            ensure!(read == pattern, "SCRATCH reads {read:#010X} after a write of {pattern:#010X}");
        }
        driver.write(RESET, 1)?;
        let completed = driver.read(COMPLETED)?;
        ensure!(completed == 0, "COMPLETED reads {completed} after a reset");
        Ok(driver)
    }

    pub(super) fn has_free_buffer(&self) -> bool {
        self.in_flight() < BUFFERS.len() as u32
    }

    /// Fills the free buffer with `batch`, which is within the capacity, and rings the doorbell.
    pub(super) fn start(&mut self, batch: &Batch, profile: &mut Profile) -> io::Result<()> {
        let start = Instant::now();
        let image = image::pack(batch, self.submitted);
        profile.host_time += start.elapsed();
        profile.bytes_up += 8 * image.len() as u64;
        profile.dispatches += 1;
        self.transport.write(place(self.submitted, region::INPUT), &image)?;
        self.submitted = self.submitted.wrapping_add(1);
        self.write(DOORBELL, self.submitted)
    }

    /// Waits for `batch`, the oldest in flight, and adds what it cost to `profile`.
    pub(super) fn finish(&mut self, batch: &Batch, profile: &mut Profile) -> io::Result<Decoded> {
        self.await_completion()?;
        let [error, verdicts, clocks] = BUFFERS[self.finished as usize % 2];
        let error = self.read(error)?;
        ensure!(error == 0, "the core refused a batch: {}", describe(error));
        let count = self.read_within(verdicts, 0..=batch.candidates.len())?;
        *profile.device_cycles.get_or_insert(0) += u64::from(self.read(clocks)?);

        let soft_len = if batch.returns_soft_bits { batch.soft_len() } else { 0 };
        let soft_words = self.read_region(region::SOFT_BITS, soft_len)?;
        let verdict_words = self.read_region(region::VERDICTS, count * size_of::<Verdict>())?;
        profile.bytes_down += 8 * (soft_words.len() + verdict_words.len()) as u64;
        // All ones are legal soft bits, so ask whether the core outlived the transfers.
        self.check_identity()?;

        let mut verdicts: Vec<Verdict> = bytemuck::cast_slice(&verdict_words).to_vec();
        ensure!(
            verdicts.iter().all(|verdict| verdict.energy != u32::MAX),
            "verdicts read all ones, {ALL_ONES}"
        );
        verdicts.sort_unstable_by_key(|verdict| verdict.candidate);
        check_belonging(&verdicts, batch)?;
        self.finished = self.finished.wrapping_add(1);
        Ok(Decoded { verdicts, soft_bits: bytemuck::cast_slice(&soft_words)[..soft_len].to_vec() })
    }

    fn in_flight(&self) -> u32 {
        self.submitted.wrapping_sub(self.finished)
    }

    fn await_completion(&mut self) -> io::Result<()> {
        let completed = self.transport.await_change(COMPLETED.value, self.finished)?;
        if (1..=self.in_flight()).contains(&completed.wrapping_sub(self.finished)) {
            return Ok(());
        }
        self.check_identity()?;
        let what = if completed == self.finished { "timed out" } else { "the core lost count" };
        let (submitted, doorbell) = (self.submitted, self.read(DOORBELL)?);
        Err(io::Error::other(format!(
            "{what}: {submitted} submitted, but DOORBELL reads {doorbell} and COMPLETED {completed}"
        )))
    }

    fn check_identity(&mut self) -> io::Result<()> {
        let identity = self.transport.read_register(IDENTITY.value)?;
        ensure!(identity != u32::MAX, "the registers read all ones, {ALL_ONES}");
        ensure!(
            identity == map::IDENTITY,
            "IDENTITY reads {identity:#010X}, not {:#010X}: no goshawk core is at this address",
            map::IDENTITY
        );
        Ok(())
    }

    fn read(&mut self, register: Named) -> io::Result<u32> {
        let value = self.transport.read_register(register.value)?;
        if value == u32::MAX {
            self.check_identity()?;
        }
        Ok(value)
    }

    fn read_within(&mut self, register: Named, range: RangeInclusive<usize>) -> io::Result<usize> {
        let value = self.read(register)? as usize;
        let (name, min, max) = (register.name, range.start(), range.end());
        ensure!(range.contains(&value), "{name} reads {value}, but must be {min} to {max}");
        Ok(value)
    }

    fn write(&mut self, register: Named, value: u32) -> io::Result<()> {
        self.transport.write_register(register.value, value)
    }

    fn read_region(&mut self, region: Named, bytes: usize) -> io::Result<Vec<u64>> {
        let mut words = vec![0; bytes.div_ceil(8)];
        if bytes > 0 {
            self.transport.read(place(self.finished, region), &mut words)?;
        }
        Ok(words)
    }
}

/// The address of a region in the buffer that batch `number` uses.
pub(super) fn place(number: u32, region: Named) -> u32 {
    address::BUFFER.put(number as usize) as u32 | region.value
}

fn describe(error: u32) -> String {
    let (code, item) = (status::CODE.get(error.into()), status::ITEM.get(error.into()));
    match map::error::ALL.iter().find(|known| known.value == code) {
        Some(Named { name, meaning, .. }) => {
            format!("{meaning} (error {name}, item {item}); check the path from host to core")
        }
        None => format!("its error status reads {error:#010X}, which means nothing"),
    }
}

/// Fails unless the sorted `verdicts` can be an answer to `batch`. Their values are left to
/// `goshawk verify`, which names the stage at fault.
fn check_belonging(verdicts: &[Verdict], batch: &Batch) -> io::Result<()> {
    const HINT: &str = "check the path from core to host";
    let mut verdicts = verdicts.iter().peekable();
    for (index, candidate) in (0..).zip(&batch.candidates) {
        let belongs = match verdicts.next_if(|verdict| verdict.candidate == index) {
            Some(verdict) => verdict.payload_bits == u16::from(candidate.payload_bits),
            None => candidate.min_match > 0,
        };
        ensure!(belongs, "the verdict of candidate {index} is missing or another's; {HINT}");
    }
    ensure!(verdicts.peek().is_none(), "a verdict is repeated or has no candidate; {HINT}");
    Ok(())
}

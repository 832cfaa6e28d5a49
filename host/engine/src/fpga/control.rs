//! The core's registers: what it is, its doorbell, and what became of a batch. It trusts nothing
//! that it reads.

use std::io;
use std::ops::RangeInclusive;

use goshawk_hdl::map::register::{self, COMPLETED, DOORBELL, IDENTITY, RESET, SCRATCH, VERSION};
use goshawk_hdl::map::{self, Named, status};

use super::transport::Transport;

/// The registers that tell of the last batch in one buffer, or one slot of the ring.
pub(super) struct Outcome {
    pub(super) error: Named,
    pub(super) verdicts: Named,
    pub(super) clocks: Named,
    pub(super) result_bytes: Named,
}

pub(super) const OUTCOMES: [Outcome; 2] = [
    Outcome {
        error: register::ERROR_0,
        verdicts: register::VERDICTS_0,
        clocks: register::CLOCKS_0,
        result_bytes: register::RESULT_BYTES_0,
    },
    Outcome {
        error: register::ERROR_1,
        verdicts: register::VERDICTS_1,
        clocks: register::CLOCKS_1,
        result_bytes: register::RESULT_BYTES_1,
    },
];

pub(super) const ALL_ONES: &str =
    "as a device does that is not there: check the link, the clock and the reset";

/// Ample for the largest part in and out of the ring, which a reset waits for.
const RESET_CLOCKS: u64 = 1 << 20;

/// What a core says of itself.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Features {
    /// The newest that both the core and this driver know.
    pub(super) version: u32,
    pub(super) lanes: usize,
    pub(super) input_bytes: usize,
    pub(super) soft_bits: usize,
    pub(super) candidates: usize,
    /// 0 in version 1.
    pub(super) map_entries: usize,
    pub(super) card_memory_bytes: usize,
}

/// The registers of a core that has been identified and reset.
pub(super) struct Control {
    pub(super) transport: Box<dyn Transport>,
    pub(super) features: Features,
    /// Batches since the reset.
    pub(super) submitted: u32,
    pub(super) finished: u32,
    /// The clocks for which each batch in flight may still be awaited.
    patience: [u64; 2],
}

impl Control {
    /// Nothing is written to a device before it has given the right identity and version.
    pub(super) fn open(transport: Box<dyn Transport>) -> io::Result<Self> {
        let features = Features::default();
        let mut control = Self { transport, features, submitted: 0, finished: 0, patience: [0; 2] };
        control.check_identity()?;
        control.features = control.read_features()?;
        for pattern in [0x5AC3_0FF0, !0x5AC3_0FF0] {
            control.set(SCRATCH, pattern)?;
        }
        control.reset()?;
        Ok(control)
    }

    /// A core of version 1 answers a read of any newer register with a bus error.
    fn read_features(&mut self) -> io::Result<Features> {
        let oldest = self.read(VERSION)?;
        ensure!(
            oldest == map::VERSION,
            "the core has version {oldest}, but this goshawk drives versions {} to {}",
            map::VERSION,
            map::NEWEST_VERSION
        );
        let mut features = Features {
            version: self.read(register::NEWEST_VERSION)?.clamp(oldest, map::NEWEST_VERSION),
            lanes: self.read_within(register::LANES, 1..=16)?,
            input_bytes: self.read_within(register::INPUT_BYTES, 1 << 13..=1 << 19)?,
            soft_bits: self.read_within(register::SOFT_BITS, 1 << 12..=1 << 17)?,
            candidates: self.read_within(register::CANDIDATES, 1 << 7..=1 << 13)?,
            ..Features::default()
        };
        if features.version >= 2 {
            features.map_entries = self.read_within(register::MAP_ENTRIES, 1 << 11..=1 << 17)?;
            features.card_memory_bytes =
                self.read_within(register::CARD_MEMORY_BYTES, 0..=1 << 30)?;
        }
        Ok(features)
    }

    fn reset(&mut self) -> io::Result<()> {
        self.write(RESET, 1)?;
        if self.features.version >= 2 {
            let registers = self.transport.registers();
            let clocks = RESET_CLOCKS + registers.grace_clocks();
            let enabled = registers.await_change(register::RING_ENABLE.value, 1, clocks)?;
            ensure!(enabled == 0, "the reset timed out: the core's memory port gets no answer");
        }
        let completed = self.read(COMPLETED)?;
        ensure!(completed == 0, "COMPLETED reads {completed} after a reset");
        Ok(())
    }

    pub(super) fn in_flight(&self) -> u32 {
        self.submitted.wrapping_sub(self.finished)
    }

    /// Submits a batch that needs at most `clocks`.
    pub(super) fn ring_doorbell(&mut self, clocks: u64) -> io::Result<()> {
        let grace = self.transport.registers().grace_clocks();
        self.patience[self.submitted as usize % 2] = clocks + grace;
        self.submitted = self.submitted.wrapping_add(1);
        self.write(DOORBELL, self.submitted)
    }

    /// Waits up to `clocks` for the oldest batch in flight, and returns whether it is complete.
    pub(super) fn await_completion(&mut self, clocks: u64) -> io::Result<bool> {
        let (submitted, finished) = (self.submitted, self.finished);
        let patience = &mut self.patience[finished as usize % 2];
        let clocks = clocks.min(*patience);
        *patience -= clocks;
        let completed =
            self.transport.registers().await_change(COMPLETED.value, finished, clocks)?;
        if completed == finished && *patience > 0 {
            return Ok(false);
        }
        if (1..=self.in_flight()).contains(&completed.wrapping_sub(finished)) {
            return Ok(true);
        }
        self.check_identity()?;
        let what = if completed == finished { "timed out" } else { "the core lost count" };
        let doorbell = self.read(DOORBELL)?;
        Err(io::Error::other(format!(
            "{what}: {submitted} submitted, but DOORBELL reads {doorbell} and COMPLETED {completed}"
        )))
    }

    /// The registers of the oldest batch in flight, which is complete. Fails if the batch did.
    pub(super) fn outcome(&mut self) -> io::Result<&'static Outcome> {
        let outcome = &OUTCOMES[self.finished as usize % 2];
        let error = self.read(outcome.error)?;
        ensure!(error == 0, "the core refused a batch: {}", describe(error));
        Ok(outcome)
    }

    pub(super) fn check_identity(&mut self) -> io::Result<()> {
        let identity = self.transport.registers().read(IDENTITY.value)?;
        ensure!(identity != u32::MAX, "the registers read all ones, {ALL_ONES}");
        ensure!(
            identity == map::IDENTITY,
            "IDENTITY reads {identity:#010X}, not {:#010X}: no goshawk core is at this address",
            map::IDENTITY
        );
        Ok(())
    }

    pub(super) fn read(&mut self, register: Named) -> io::Result<u32> {
        let value = self.transport.registers().read(register.value)?;
        if value == u32::MAX {
            self.check_identity()?;
        }
        Ok(value)
    }

    pub(super) fn read_within(
        &mut self,
        register: Named,
        range: RangeInclusive<usize>,
    ) -> io::Result<usize> {
        let value = self.read(register)? as usize;
        let (name, min, max) = (register.name, range.start(), range.end());
        ensure!(range.contains(&value), "{name} reads {value}, but must be {min} to {max}");
        Ok(value)
    }

    /// Writes a register and checks that it took the value.
    pub(super) fn set(&mut self, register: Named, value: u32) -> io::Result<()> {
        self.write(register, value)?;
        let (name, read) = (register.name, self.read(register)?);
        ensure!(read == value, "{name} reads {read:#010X} after a write of {value:#010X}");
        Ok(())
    }

    fn write(&mut self, register: Named, value: u32) -> io::Result<()> {
        self.transport.registers().write(register.value, value)
    }
}

fn describe(error: u32) -> String {
    let (code, item) = (status::CODE.get(error.into()), status::ITEM.get(error.into()));
    match map::error::ALL.iter().find(|known| known.value == code) {
        Some(&known @ Named { name, meaning, .. }) => {
            let is_bus_error = [map::error::READ, map::error::WRITE].contains(&known);
            let path = if is_bus_error { "core to its memory" } else { "host to core" };
            format!("{meaning} (error {name}, item {item}); check the path from {path}")
        }
        None => format!("its error status reads {error:#010X}, which means nothing"),
    }
}

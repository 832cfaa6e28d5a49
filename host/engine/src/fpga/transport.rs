//! The way to the core's registers, and to the place where its batches lie.

use std::io;
use std::ops::Range;

/// The core's register port.
pub(super) trait Registers: Send {
    fn read(&mut self, offset: u32) -> io::Result<u32>;

    fn write(&mut self, offset: u32, value: u32) -> io::Result<()>;

    /// The first value of a register other than `old`, or `old` once the core has had `clocks`.
    fn await_change(&mut self, offset: u32, old: u32, clocks: u64) -> io::Result<u32>;

    /// What a time-out allows beyond the core's own clocks, for a busy bus or memory.
    fn grace_clocks(&self) -> u64 {
        0
    }

    /// Whether a wait for a batch sleeps until an interrupt.
    fn has_interrupt(&self) -> bool {
        false
    }
}

/// What the transfers of a transport reach.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Reach {
    DataPort,
    /// The data port, and the card's memory if the core says that there is any.
    Card,
    /// Only these addresses of the core's memory port.
    Memory(Range<u32>),
}

/// Reaches the registers and the data. Data addresses and lengths are multiples of eight, and a
/// transfer is whole or an error.
pub(super) trait Transport: Send {
    fn registers(&mut self) -> &mut dyn Registers;

    fn reach(&self) -> Reach;

    fn read(&mut self, address: u32, words: &mut [u64]) -> io::Result<()>;

    fn write(&mut self, address: u32, words: &[u64]) -> io::Result<()>;
}

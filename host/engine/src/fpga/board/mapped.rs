//! The core's ports in mapped memory: its registers, and the data port of a window.

use std::sync::atomic::{Ordering, fence};
use std::time::{Duration, Instant};
use std::{io, thread};

use goshawk_hdl::map::region;
use goshawk_hdl::map::register::{ACKNOWLEDGED, COMPLETED, IRQ_ENABLE};

use super::interrupt::Interrupt;
use super::mapping::Mapping;
use crate::fpga::transport::{Reach, Registers, Transport};

/// Turns clocks into time.
const SLOWEST_CLOCK_MHZ: u64 = 50;
const GRACE: Duration = Duration::from_secs(2);

/// What an interrupt costs that never arrives.
const LONGEST_SLEEP: Duration = Duration::from_millis(2);

pub(super) struct MappedRegisters {
    pub(super) mapping: Mapping,
    /// Where the registers start in the mapping.
    pub(super) base: usize,
    pub(super) interrupt: Option<Interrupt>,
}

impl MappedRegisters {
    fn poll(&mut self, offset: u32, old: u32, limit: Duration, sleeps: bool) -> io::Result<u32> {
        let start = Instant::now();
        loop {
            let waited = start.elapsed();
            let value = self.read(offset)?;
            if value != old || waited > limit {
                return Ok(value);
            }
            match &mut self.interrupt {
                Some(interrupt) if sleeps => interrupt.wait(LONGEST_SLEEP.min(limit))?,
                // A short batch ends sooner than a sleep would.
                _ if waited < Duration::from_micros(100) => {}
                _ => thread::sleep(waited / 16),
            }
        }
    }
}

impl Registers for MappedRegisters {
    fn read(&mut self, offset: u32) -> io::Result<u32> {
        let value = self.mapping.load(self.base + offset as usize);
        fence(Ordering::SeqCst);
        Ok(value)
    }

    fn write(&mut self, offset: u32, value: u32) -> io::Result<()> {
        fence(Ordering::SeqCst);
        self.mapping.store(self.base + offset as usize, value);
        Ok(())
    }

    /// The interrupt is a level, so it is enabled only while this thread is there to lower it.
    fn await_change(&mut self, offset: u32, old: u32, clocks: u64) -> io::Result<u32> {
        let limit = Duration::from_micros(clocks / SLOWEST_CLOCK_MHZ);
        if offset != COMPLETED.value || !self.has_interrupt() || self.read(offset)? != old {
            return self.poll(offset, old, limit, false);
        }
        self.write(ACKNOWLEDGED.value, old)?;
        self.write(IRQ_ENABLE.value, 1)?;
        let completed = self.poll(offset, old, limit, true);
        self.write(IRQ_ENABLE.value, 0)?;
        completed
    }

    fn grace_clocks(&self) -> u64 {
        GRACE.as_micros() as u64 * SLOWEST_CLOCK_MHZ
    }

    fn has_interrupt(&self) -> bool {
        self.interrupt.is_some()
    }
}

/// A UIO region or a BAR that holds the data port and, after it, the registers.
pub(super) struct Window(pub(super) MappedRegisters);

impl Transport for Window {
    fn registers(&mut self) -> &mut dyn Registers {
        &mut self.0
    }

    fn reach(&self) -> Reach {
        Reach::DataPort
    }

    fn read(&mut self, address: u32, words: &mut [u64]) -> io::Result<()> {
        for (word, offset) in words.iter_mut().zip((address as usize..).step_by(8)) {
            *word = self.0.mapping.load(offset);
        }
        Ok(())
    }

    /// The doorbell is on another AXI port and could overtake posted writes. A read from the data
    /// port cannot, so one follows them.
    fn write(&mut self, address: u32, words: &[u64]) -> io::Result<()> {
        for (&word, offset) in words.iter().zip((address as usize..).step_by(8)) {
            self.0.mapping.store(offset, word);
        }
        fence(Ordering::SeqCst);
        self.0.mapping.load::<u64>(region::VERDICTS.value as usize);
        Ok(())
    }
}

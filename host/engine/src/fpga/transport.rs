//! The way to the core's two AXI ports.

use std::time::{Duration, Instant};
use std::{io, thread};

/// The largest batch of the largest core takes 40 ms at 100 MHz.
const TIME_OUT: Duration = Duration::from_secs(2);

/// Reaches the registers and the data port. Data addresses and lengths are multiples of eight, and
/// a transfer is whole or an error.
pub(super) trait Transport: Send {
    fn read_register(&mut self, offset: u32) -> io::Result<u32>;

    fn write_register(&mut self, offset: u32, value: u32) -> io::Result<()>;

    fn read(&mut self, address: u32, words: &mut [u64]) -> io::Result<()>;

    fn write(&mut self, address: u32, words: &[u64]) -> io::Result<()>;

    /// The first value of a register other than `old`, or `old` once any batch would be done.
    fn await_change(&mut self, offset: u32, old: u32) -> io::Result<u32> {
        let start = Instant::now();
        loop {
            let waited = start.elapsed();
            let value = self.read_register(offset)?;
            if value != old || waited > TIME_OUT {
                return Ok(value);
            }
            // A short batch ends sooner than a sleep would.
            if waited > Duration::from_micros(100) {
                thread::sleep(waited / 16);
            }
        }
    }
}

//! A driver's blocks as bytes, each behind a [`Header`].

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, Sender, TryRecvError};
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use bytemuck::{Pod, Zeroable};

use super::losses::{Loss, Losses};
use super::{RadioDriver, Reception};
use crate::input::SampleFormat;

/// Some drivers only time out once their radio is unplugged.
const LONGEST_SILENCE: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    /// The samples that were lost just before the block.
    pub(super) lost: u64,
    /// 1 if no timestamp gave their number.
    pub(super) is_estimate: u64,
    pub(super) samples: u64,
    /// When the block began, by the computer's clock.
    pub(super) unix_time_ns: u64,
}

pub(super) struct Feed {
    driver: Box<dyn RadioDriver>,
    rate_hz: f64,
    format: SampleFormat,
    losses: Losses,
    began: Instant,
    /// With its header.
    block: Cursor<Vec<u8>>,
    wanted: Receiver<()>,
    /// Declared after the driver, so that it is dropped after it.
    _is_running: Sender<()>,
}

impl Feed {
    pub(super) fn new(
        driver: Box<dyn RadioDriver>,
        (rate_hz, format): (f64, SampleFormat),
        (wanted, _is_running): (Receiver<()>, Sender<()>),
    ) -> Self {
        let (losses, began, block) = (Losses::new(rate_hz), Instant::now(), Cursor::default());
        Self { driver, rate_hz, format, losses, began, block, wanted, _is_running }
    }

    /// Leaves the block empty if no more are wanted.
    fn next_block(&mut self) -> io::Result<()> {
        const START: usize = size_of::<Header>();
        let (since, size) = (Instant::now(), self.format.bytes_per_sample());
        self.block.set_position(0);
        let bytes = self.block.get_mut();
        while self.wanted.try_recv() != Err(TryRecvError::Disconnected) {
            bytes.resize(START, 0);
            let reception = self.driver.receive(bytes)?;
            let samples = bytes.len().saturating_sub(START) / size;
            bytes.resize(START + samples * size, 0);
            match reception {
                Reception::Samples { time_ns }
                    if samples > 0 && self.format.first_invalid(&bytes[START..]).is_none() =>
                {
                    let samples = samples as u64;
                    let Loss { lost, is_estimate } =
                        self.losses.before(samples, time_ns, self.began.elapsed().as_secs_f64());
                    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
                    let age = Duration::from_secs_f64(samples as f64 / self.rate_hz);
                    let unix_time_ns = now.saturating_sub(age).as_nanos() as u64;
                    let header =
                        Header { lost, is_estimate: is_estimate.into(), samples, unix_time_ns };
                    bytes[..START].copy_from_slice(bytemuck::bytes_of(&header));
                    return Ok(());
                }
                Reception::Samples { .. } | Reception::Timeout if samples == 0 => {}
                _ => self.losses.note_overflow(),
            }
            if since.elapsed() > LONGEST_SILENCE {
                let seconds = LONGEST_SILENCE.as_secs();
                return Err(io::Error::other(format!("it gave no samples for {seconds} s")));
            }
        }
        bytes.clear();
        Ok(())
    }
}

impl Read for Feed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.block.position() == self.block.get_ref().len() as u64 {
            // The queue would try again after an interruption, though the block is spoilt.
            self.next_block().map_err(io::Error::other)?;
        }
        self.block.read(buffer)
    }
}

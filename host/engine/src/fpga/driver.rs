//! Sends parts to the core and fetches their results: through the ring, many to a doorbell, or
//! else one at a time through the data port.

use std::io;
use std::time::Instant;

use goshawk_hdl::map::{CARD_MEMORY, Named, address, region};

use super::answer::accept;
use super::control::{Control, Features, OUTCOMES, Outcome};
use super::image;
use super::map_store::MapStore;
use super::ring::{self, Ring};
use super::transport::{Reach, Transport};
use crate::split::Extent;
use crate::{Batch, Decoded, Profile, ReMap, Verdict};

/// A quarter of a millisecond on a board.
const BRIEF_WAIT_CLOCKS: u64 = 12_500;

/// A core that is ready for parts.
pub(super) struct Driver {
    control: Control,
    /// Of one part.
    pub(super) capacity: Extent,
    /// A core of version 1 has none.
    map_store: Option<MapStore>,
    ring: Option<Ring>,
    /// What is sent or read in one transfer.
    words: Vec<u64>,
}

impl Driver {
    pub(super) fn open(transport: Box<dyn Transport>) -> io::Result<Self> {
        let mut control = Control::open(transport)?;
        let features = control.features;
        let capacity =
            image::capacity(features.input_bytes, features.soft_bits, features.candidates);
        let memory = match control.transport.reach() {
            Reach::Memory(memory) => Some(memory),
            Reach::Card if features.card_memory_bytes > 0 => {
                Some(CARD_MEMORY..CARD_MEMORY + features.card_memory_bytes as u32)
            }
            Reach::Card | Reach::DataPort => None,
        };
        ensure!(
            memory.is_none() || features.version >= 2,
            "a core of version 1 has no DMA, and needs its data port and registers in one window"
        );
        let ring = memory.map(|memory| Ring::new(memory, features.input_bytes, capacity));
        let ring = ring.transpose()?;
        for (register, value) in ring.iter().flat_map(Ring::settings) {
            control.set(register, value)?;
        }
        let map_store = (features.version >= 2).then(|| MapStore::new(features.map_entries));
        Ok(Self { control, capacity, map_store, ring, words: Vec::new() })
    }

    /// The core and the way to it, in a few words.
    pub(super) fn describe(&mut self) -> String {
        let Features { version, lanes, .. } = self.control.features;
        let path = match &self.ring {
            Some(ring) => format!("a ring of {} KiB", ring.bytes() / 1024),
            None => "no ring".to_owned(),
        };
        let has_interrupt = self.control.transport.registers().has_interrupt();
        let waiting = if has_interrupt { "interrupt" } else { "polled" };
        format!("{}, version {version}, {path}, {waiting}", super::lanes_in_words(lanes))
    }

    pub(super) fn has_free_slot(&self) -> bool {
        self.control.in_flight() < OUTCOMES.len() as u32
    }

    /// Names the maps that the coming parts use.
    pub(super) fn expect_maps(&mut self, maps: &[ReMap]) {
        if let Some(store) = &mut self.map_store {
            store.make_room(maps);
        }
    }

    /// Submits the first of `parts`, and as many more as one doorbell takes. Returns their count.
    pub(super) fn start<'a>(
        &mut self,
        parts: impl Iterator<Item = &'a Batch>,
        profile: &mut Profile,
    ) -> io::Result<usize> {
        let (number, start) = (self.control.submitted, Instant::now());
        let mut clocks = 0;
        let mut pack = |part: &Batch| {
            clocks += most_clocks(part);
            image::pack(part, number, self.map_store.as_mut())
        };
        self.words.clear();
        let (address, count) = match &self.ring {
            Some(ring) => (ring.input_slot(number), ring.chain(parts, pack, &mut self.words)),
            None => {
                parts.take(1).for_each(|part| self.words = pack(part));
                (place(number, region::INPUT), 1)
            }
        };
        profile.host_time += start.elapsed();
        profile.bytes_up += 8 * self.words.len() as u64;
        profile.dispatches += 1;
        self.control.transport.write(address, &self.words)?;
        self.control.ring_doorbell(clocks)?;
        Ok(count)
    }

    /// Whether the parts of the oldest doorbell are decoded. While a slot is free it waits only
    /// briefly, so that the caller can fill the slot before the core runs dry.
    pub(super) fn await_oldest(&mut self) -> io::Result<bool> {
        let clocks = if self.has_free_slot() { BRIEF_WAIT_CLOCKS } else { u64::MAX };
        self.control.await_completion(clocks)
    }

    /// Fetches the results of those `parts`, and adds what they cost to `profile`.
    pub(super) fn finish(
        &mut self,
        parts: &[&Batch],
        profile: &mut Profile,
    ) -> io::Result<Vec<Decoded>> {
        let outcome = self.control.outcome()?;
        *profile.device_cycles.get_or_insert(0) += u64::from(self.control.read(outcome.clocks)?);
        let decoded = match self.ring {
            Some(ring) => self.read_slot(ring, outcome, parts, profile)?,
            None => vec![self.read_buffer(outcome, parts[0], profile)?],
        };
        self.control.finished = self.control.finished.wrapping_add(1);
        Ok(decoded)
    }

    fn read_slot(
        &mut self,
        ring: Ring,
        outcome: &Outcome,
        parts: &[&Batch],
        profile: &mut Profile,
    ) -> io::Result<Vec<Decoded>> {
        let number = self.control.finished;
        let most = parts.iter().map(|part| ring::most_result_bytes(part)).sum();
        let bytes = self.control.read_within(outcome.result_bytes, 1..=most)?;
        self.read(ring.result_slot(number), bytes, profile)?;
        let start = Instant::now();
        let decoded = ring::unchain(&self.words, number, parts);
        profile.host_time += start.elapsed();
        decoded
    }

    fn read_buffer(
        &mut self,
        outcome: &Outcome,
        part: &Batch,
        profile: &mut Profile,
    ) -> io::Result<Decoded> {
        let number = self.control.finished;
        let count = self.control.read_within(outcome.verdicts, 0..=part.candidates.len())?;
        let soft_len = image::returned_soft_len(part);
        self.read(place(number, region::SOFT_BITS), soft_len, profile)?;
        let soft_bits = bytemuck::cast_slice(&self.words)[..soft_len].to_vec();
        self.read(place(number, region::VERDICTS), count * size_of::<Verdict>(), profile)?;
        accept(part, bytemuck::cast_slice(&self.words), soft_bits)
    }

    fn read(&mut self, address: u32, bytes: usize, profile: &mut Profile) -> io::Result<()> {
        self.words.resize(bytes.div_ceil(8), 0);
        if bytes == 0 {
            return Ok(());
        }
        self.control.transport.read(address, &mut self.words)?;
        profile.bytes_down += 8 * self.words.len() as u64;
        // All ones are legal soft bits, so ask whether the core outlived the transfer.
        self.control.check_identity()
    }
}

/// The address of a region in the buffer that batch `number` uses.
pub(super) fn place(number: u32, region: Named) -> u32 {
    address::BUFFER.put(number as usize) as u32 | region.value
}

/// More clocks than one lane takes for `part`, with its transfers.
fn most_clocks(part: &Batch) -> u64 {
    let Extent { elements, soft_bits, runs, candidates, .. } = Extent::of(part);
    (10_000 + elements + 32 * soft_bits + 200 * runs + 1000 * candidates) as u64
}

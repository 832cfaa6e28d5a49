//! What stays on the device between batches: the sub-block interleavers, and the RE maps.

use std::collections::HashMap;

use goshawk_lte::coding::sub_block_order;
use wgpu::BufferUsages;

use super::device::Device;
use crate::arithmetic::MAX_BLOCK_BITS;
use crate::{MapEntry, ReMap};

/// The interleavers take a row of bytes for each block size.
const INTERLEAVER_WORDS: usize = (MAX_BLOCK_BITS + 1) * MAX_BLOCK_BITS / 4;

/// Maps are appended until the buffer is full, and then all are forgotten. The queue runs in order,
/// so batches in flight have read theirs before they are overwritten.
pub(super) struct Resident {
    pub(super) buffer: wgpu::Buffer,
    /// The first word of each map, by its id.
    places: HashMap<u64, u32>,
    used_words: usize,
    capacity_words: usize,
}

/// Where the maps of a batch lie on the device.
#[derive(Default)]
pub(super) struct Placement {
    /// The first word of each.
    pub(super) places: Vec<u32>,
    /// The entries that are not there yet, and the word at which they belong.
    pub(super) missing: Vec<MapEntry>,
    pub(super) missing_at: usize,
}

impl Resident {
    pub(super) fn new(device: &Device, map_entries: usize) -> Self {
        let capacity_words = INTERLEAVER_WORDS + map_entries;
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_DST;
        let buffer = device.buffer("resident", 4 * capacity_words as u64, usage);
        let mut interleavers = vec![0; 4 * INTERLEAVER_WORDS];
        for (block_bits, row) in interleavers.chunks_mut(MAX_BLOCK_BITS).enumerate() {
            for (byte, step) in row.iter_mut().zip(sub_block_order(block_bits)) {
                *byte = step as u8;
            }
        }
        device.queue.write_buffer(&buffer, 0, &interleavers);
        Self { buffer, places: HashMap::new(), used_words: INTERLEAVER_WORDS, capacity_words }
    }

    /// Finds room for `maps`, which together must fit the buffer.
    pub(super) fn place(&mut self, maps: &[ReMap], placement: &mut Placement) {
        if !self.append(maps, placement) {
            self.places.clear();
            self.used_words = INTERLEAVER_WORDS;
            self.append(maps, placement);
        }
    }

    /// Returns whether the maps fit beside those that are there.
    fn append(&mut self, maps: &[ReMap], placement: &mut Placement) -> bool {
        placement.missing.clear();
        placement.missing_at = self.used_words;
        placement.places.clear();
        placement.places.extend(maps.iter().map(|map| {
            *self.places.entry(map.id()).or_insert_with(|| {
                let place = self.used_words + placement.missing.len();
                placement.missing.extend_from_slice(map.entries());
                place as u32
            })
        }));
        self.used_words += placement.missing.len();
        self.used_words <= self.capacity_words
    }
}

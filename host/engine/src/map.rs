//! RE index maps: which resource elements make a run of soft bits, and in which order.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use bytemuck::{Pod, Zeroable};

/// One RE of a map, which yields two soft bits.
///
/// Bits 0 to 15 are the RE's index in the grid, bits 16 and 17 the scrambling of the first and
/// the second soft bit, and bit 18 marks an erasure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct MapEntry(pub(crate) u32);

impl MapEntry {
    /// The RE at `index`, whose two bits were XORed with `scrambling`, each 0 or 1.
    #[inline]
    pub const fn new(index: u16, scrambling: [u8; 2]) -> Self {
        Self(index as u32 | (scrambling[0] as u32 & 1) << 16 | (scrambling[1] as u32 & 1) << 17)
    }

    /// The same entry for an RE that is counted but not sent: its received value reads as zero.
    #[must_use]
    pub const fn erased(self) -> Self {
        Self(self.0 | 1 << 18)
    }

    /// The RE's index in the grid.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as u16 as usize
    }

    /// Whether scrambling inverted soft bit 0 or 1 of this RE.
    #[inline]
    pub const fn is_inverted(self, bit: usize) -> bool {
        self.0 >> (16 + bit) & 1 == 1
    }

    /// Whether the RE is erased.
    #[inline]
    pub const fn is_erased(self) -> bool {
        self.0 >> 18 & 1 == 1
    }
}

/// An immutable list of REs. Clones share it, and an engine may keep it on its device.
#[derive(Clone, Debug)]
pub struct ReMap {
    id: u64,
    entries: Arc<[MapEntry]>,
    grid_len: usize,
}

impl ReMap {
    /// The entries in order.
    #[inline]
    pub fn entries(&self) -> &[MapEntry] {
        &self.entries
    }

    /// A number that this map shares with its clones alone.
    pub(crate) fn id(&self) -> u64 {
        self.id
    }

    /// The fewest REs that a grid must have for this map.
    pub(crate) fn grid_len(&self) -> usize {
        self.grid_len
    }
}

impl FromIterator<MapEntry> for ReMap {
    fn from_iter<I: IntoIterator<Item = MapEntry>>(entries: I) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let entries: Arc<[MapEntry]> = entries.into_iter().collect();
        Self {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            grid_len: entries.iter().map(|entry| entry.index() + 1).max().unwrap_or(0),
            entries,
        }
    }
}

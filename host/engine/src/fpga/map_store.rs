//! Decides which RE maps the core keeps, and where.

use std::collections::HashMap;

use crate::ReMap;

/// Where a run finds its map. Places in the store are words of two entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Placement {
    /// In the store.
    Resident(usize),
    /// In the part, from which the core copies it to the store.
    Keep(usize),
    /// In the part alone.
    Inline,
}

/// Maps are appended until the store is full, and the others are then sent each time. A receiver
/// goes round its maps every frame, so evicting the oldest would evict each just before its use.
pub(super) struct MapStore {
    /// The first word of each map, by its id.
    places: HashMap<u64, usize>,
    used_words: usize,
    capacity_words: usize,
}

impl MapStore {
    pub(super) fn new(entries: usize) -> Self {
        Self { places: HashMap::new(), used_words: 0, capacity_words: entries / 2 }
    }

    /// Forgets every map if `maps` do not fit, and most of what is there is of no use to them.
    pub(super) fn make_room(&mut self, maps: &[ReMap]) {
        let resident = maps.iter().filter(|map| self.places.contains_key(&map.id()));
        let useful: usize = resident.map(words).sum();
        let missing = maps.iter().map(words).sum::<usize>() - useful;
        if self.used_words + missing > self.capacity_words && 2 * useful < self.used_words {
            self.places.clear();
            self.used_words = 0;
        }
    }

    /// Must be called for each run in the order in which the core meets them.
    pub(super) fn place(&mut self, map: &ReMap) -> Placement {
        if let Some(&place) = self.places.get(&map.id()) {
            return Placement::Resident(place);
        }
        let place = self.used_words;
        if place + words(map) > self.capacity_words {
            return Placement::Inline;
        }
        self.places.insert(map.id(), place);
        self.used_words += words(map);
        Placement::Keep(place)
    }
}

fn words(map: &ReMap) -> usize {
    map.entries().len().div_ceil(2)
}

#[cfg(test)]
mod tests {
    use super::Placement::{Inline, Keep, Resident};
    use super::*;
    use crate::MapEntry;

    fn maps<const N: usize>() -> [ReMap; N] {
        [(); N].map(|()| (0..19).map(|index| MapEntry::new(index, [0, 0])).collect())
    }

    fn place(store: &mut MapStore, maps: &[ReMap]) -> Vec<Placement> {
        store.make_room(maps);
        maps.iter().map(|map| store.place(map)).collect()
    }

    #[test]
    fn a_full_store_keeps_maps_that_are_in_use_and_drops_stale_ones() {
        let (mut store, first, second) = (MapStore::new(40), maps::<3>(), maps::<1>());
        assert_eq!(place(&mut store, &first), [Keep(0), Keep(10), Inline]);
        assert_eq!(place(&mut store, &first), [Resident(0), Resident(10), Inline]);
        assert_eq!(place(&mut store, &second), [Keep(0)]);
        assert_eq!(place(&mut store, &first[..1]), [Keep(10)]);
    }
}

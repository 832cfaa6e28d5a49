//! A part as the words of the core's input buffer.

use bytemuck::Pod;
use goshawk_hdl::map::{BEAT_BYTES, MAGIC, MAGIC_2, grid, header, places, run};

use super::map_store::{MapStore, Placement};
use crate::batch::Run;
use crate::split::Extent;
use crate::{Batch, Iq};

/// The largest part that is sure to fit a core with these capacities.
pub(super) fn capacity(input_bytes: usize, soft_bits: usize, candidates: usize) -> Extent {
    let soft_bits = soft_bits.min(input_bytes / 4);
    let candidates = candidates.min(input_bytes / 64);
    let runs = input_bytes / 512;
    // A run has two words and up to one of padding. A soft bit is one byte if given, and half a
    // map entry otherwise. The header and the padding of the elements take a word each,
    // and the ring's link a beat.
    let reserved = BEAT_BYTES + 8 * (3 * runs + candidates + 2) + 2 * soft_bits;
    let elements = (input_bytes - reserved) / 2;
    Extent { elements, map_entries: soft_bits / 2, soft_bits, runs, candidates }
}

/// The most that [`pack`] makes of `part`.
pub(super) fn most_bytes(part: &Batch) -> usize {
    let Extent { elements, map_entries, runs, candidates, .. } = Extent::of(part);
    8 * (3 * runs + candidates + 2) + 2 * elements + 4 * map_entries + part.given.len()
}

/// The soft bits that come back for `part`.
pub(super) fn returned_soft_len(part: &Batch) -> usize {
    if part.returns_soft_bits { part.soft_len() } else { 0 }
}

/// The header, the runs and the candidates, then the elements, maps and given soft bits. With a
/// `store` the part is of version 2: its grids are interleaved, and resident maps are left out.
pub(super) fn pack(part: &Batch, number: u32, mut store: Option<&mut MapStore>) -> Vec<u64> {
    let mut words = Vec::with_capacity(most_bytes(part) / 8);
    words.resize(1 + 2 * part.runs.len(), 0);
    words[0] = header::RUNS.put(part.runs.len())
        | header::CANDIDATES.put(part.candidates.len())
        | header::NUMBER.put(number as usize)
        | header::MAGIC.put(if store.is_some() { MAGIC_2 } else { MAGIC }.into());
    append(&mut words, &part.candidates);
    let first_element = 4 * append(&mut words, &part.elements);
    if store.is_some() {
        interleave(part, &mut bytemuck::cast_slice_mut(&mut words)[first_element..]);
    }

    let mut sent_maps = vec![None; part.maps.len()];
    for (index, &each) in part.runs.iter().enumerate() {
        let descriptor = if each.is_given() {
            [run_word(part, each, append(&mut words, part.given_soft_bits(each))), 0]
        } else {
            let map = &part.maps[each.source as usize];
            let placement = store.as_mut().map(|store| store.place(map));
            let source = match placement {
                Some(Placement::Resident(_)) => 0,
                _ => *sent_maps[each.source as usize]
                    .get_or_insert_with(|| append(&mut words, map.entries())),
            };
            let target = part.grids[each.grid as usize];
            let start = first_element + target.elements().start;
            [run_word(part, each, source), grid_word(start, target.res as usize, placement)]
        };
        words[1 + 2 * index..][..2].copy_from_slice(&descriptor);
    }
    words
}

fn run_word(part: &Batch, each: Run, source: usize) -> u64 {
    let word = run::SOURCE.put(source) | run::LENGTH.put(each.len as usize);
    if each.is_given() {
        return word;
    }
    let shape = part.grids[each.grid as usize].shape();
    word | run::SHIFT.put(each.shift as usize)
        | run::ANTENNAS.put(shape.antennas)
        | run::PORTS.put(shape.ports.count())
}

/// Version 1 has no `placement`.
fn grid_word(start: usize, res: usize, placement: Option<Placement>) -> u64 {
    let map = match placement {
        None => return grid::START.put(start) | grid::RES.put(res),
        Some(Placement::Resident(place)) => places::STORE.put(place) | places::RESIDENT.put(1),
        Some(Placement::Keep(place)) => places::STORE.put(place) | places::KEEP.put(1),
        Some(Placement::Inline) => 0,
    };
    places::GRID.put(start) | places::RES.put(res) | map
}

/// Writes each grid of `part` to its place in `elements`, RE by RE rather than plane by plane.
fn interleave(part: &Batch, elements: &mut [Iq]) {
    for each in &part.grids {
        let (planes, res) = (&part.elements[each.elements()], each.res as usize);
        let interleaved = &mut elements[each.elements()];
        for (place, plane) in planes.chunks_exact(res).enumerate() {
            for (re, &value) in interleaved.chunks_exact_mut(planes.len() / res).zip(plane) {
                re[place] = value;
            }
        }
    }
}

/// Appends `items`, padded with zeros to whole words, and returns the index of their first word.
fn append<T: Pod>(words: &mut Vec<u64>, items: &[T]) -> usize {
    let first = words.len();
    let bytes: &[u8] = bytemuck::cast_slice(items);
    words.resize(first + bytes.len().div_ceil(8), 0);
    bytemuck::cast_slice_mut(&mut words[first..])[..bytes.len()].copy_from_slice(bytes);
    first
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::split::split;
    use crate::workload::random_batch;

    #[test]
    fn the_smallest_named_core_holds_the_longest_candidate_on_every_antenna() {
        let longest = Extent {
            elements: 4 * 5 * 580,
            map_entries: 580,
            soft_bits: 1160,
            runs: 1,
            candidates: 1,
        };
        assert!(longest.check_fits(capacity(1 << 16, 1 << 13, 1 << 10)).is_ok());
    }

    #[test]
    fn every_part_fits_the_input_buffer_with_its_link() {
        const INPUT_BYTES: usize = 1 << 17;
        for seed in 0..10 {
            let parts = split(&random_batch(seed, 1000), capacity(INPUT_BYTES, 1 << 13, 1 << 13));
            for (_, part) in parts.unwrap() {
                assert!(BEAT_BYTES + most_bytes(&part) <= INPUT_BYTES);
                for mut store in [None, Some(MapStore::new(2048))] {
                    assert!(8 * pack(&part, 0, store.as_mut()).len() <= most_bytes(&part));
                }
            }
        }
    }
}

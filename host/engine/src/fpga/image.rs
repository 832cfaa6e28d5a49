//! A batch as the words of the core's input buffer.

use bytemuck::Pod;
use goshawk_hdl::map::{MAGIC, grid, header, run};

use crate::Batch;
use crate::split::Extent;

/// The largest batch that is sure to fit a core with these capacities.
pub(super) fn capacity(input_bytes: usize, soft_bits: usize, candidates: usize) -> Extent {
    let soft_bits = soft_bits.min(input_bytes / 4);
    let candidates = candidates.min(input_bytes / 64);
    let runs = input_bytes / 512;
    // A run has two words and up to one of padding. A soft bit is one byte if given, and half a
    // map entry otherwise. The header and the padding of the elements take a word each.
    let reserved = 8 * (3 * runs + candidates + 2) + 2 * soft_bits;
    let elements = (input_bytes - reserved) / 2;
    Extent { elements, map_entries: soft_bits / 2, soft_bits, runs, candidates }
}

/// The header, the runs and the candidates, then the elements, maps and given soft bits.
pub(super) fn pack(batch: &Batch, number: u32) -> Vec<u64> {
    let mut words = vec![0; 1 + 2 * batch.runs.len()];
    words[0] = header::RUNS.put(batch.runs.len())
        | header::CANDIDATES.put(batch.candidates.len())
        | header::NUMBER.put(number as usize)
        | header::MAGIC.put(MAGIC.into());
    append(&mut words, &batch.candidates);
    let first_element = 4 * append(&mut words, &batch.elements);
    let maps: Vec<_> = batch.maps.iter().map(|map| append(&mut words, map.entries())).collect();

    for (index, &each) in batch.runs.iter().enumerate() {
        let length = run::LENGTH.put(each.len as usize);
        let descriptor = if each.is_given() {
            [length | run::SOURCE.put(append(&mut words, batch.given_soft_bits(each))), 0]
        } else {
            let target = batch.grids[each.grid as usize];
            let shape = target.shape();
            [
                length
                    | run::SOURCE.put(maps[each.source as usize])
                    | run::SHIFT.put(each.shift as usize)
                    | run::ANTENNAS.put(shape.antennas)
                    | run::PORTS.put(shape.ports.count()),
                grid::START.put(first_element + target.elements().start) | grid::RES.put(shape.res),
            ]
        };
        words[1 + 2 * index..][..2].copy_from_slice(&descriptor);
    }
    words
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
    fn the_default_core_holds_the_largest_control_region() {
        let largest = Extent {
            elements: 4 * 5 * 4800,
            map_entries: 4800,
            soft_bits: 9600,
            runs: 1,
            candidates: 1,
        };
        assert!(largest.check_fits(capacity(1 << 18, 1 << 14, 1 << 10)).is_ok());
    }

    #[test]
    fn every_part_fits_the_input_buffer() {
        const INPUT_BYTES: usize = 1 << 17;
        for seed in 0..10 {
            let parts = split(&random_batch(seed, 1000), capacity(INPUT_BYTES, 1 << 13, 1 << 13));
            for (_, part) in parts.unwrap() {
                assert!(8 * pack(&part, 0).len() <= INPUT_BYTES);
            }
        }
    }
}

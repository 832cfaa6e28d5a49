//! The ring in memory: two slots of chained parts for the core to read, and two for their results.

use std::io;
use std::ops::Range;

use goshawk_hdl::map::{
    BEAT_BYTES, BURST_BYTES, MAGIC_2, Named, PAGE_BYTES, link, register, result,
};

use super::answer::{HINT, accept};
use super::image;
use crate::split::Extent;
use crate::{Batch, Decoded, Verdict};

/// More memory goes unused. A slot is then one chain of descriptors for the XDMA driver, which
/// reports a failure in a later chain as a short transfer.
const MAX_BYTES: usize = 8 << 20;

/// The slots, inputs first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ring {
    start: usize,
    input_bytes: usize,
    result_bytes: usize,
}

impl Ring {
    /// Fails unless a slot holds any part within `capacity`, which is at most `part_bytes` long.
    pub(super) fn new(memory: Range<u32>, part_bytes: usize, capacity: Extent) -> io::Result<Self> {
        let start = memory.start as usize;
        ensure!(start.is_multiple_of(PAGE_BYTES), "the ring at {start:#X} is not on a page");
        let [least_input, least_result] =
            [part_bytes, result_bytes(capacity.candidates, capacity.soft_bits)]
                .map(|bytes| bytes.div_ceil(PAGE_BYTES));
        let pages = memory.len().min(MAX_BYTES) / PAGE_BYTES / 2;
        ensure!(
            pages >= least_input + least_result,
            "the ring has {} bytes of memory, but this core needs {}",
            memory.len(),
            2 * PAGE_BYTES * (least_input + least_result)
        );
        // A receiver's batch is about 5 to 3, with room for a verdict from every candidate.
        let input_pages = (pages * 5 / 8).clamp(least_input, pages - least_result);
        Ok(Self {
            start,
            input_bytes: input_pages * PAGE_BYTES,
            result_bytes: (pages - input_pages) * PAGE_BYTES,
        })
    }

    /// The register writes that start the ring, in order.
    pub(super) fn settings(&self) -> [(Named, u32); 5] {
        [
            (register::RING_INPUTS, self.input_slot(0)),
            (register::RING_INPUT_BYTES, self.input_bytes as u32),
            (register::RING_RESULTS, self.result_slot(0)),
            (register::RING_RESULT_BYTES, self.result_bytes as u32),
            (register::RING_ENABLE, 1),
        ]
    }

    pub(super) fn bytes(&self) -> usize {
        2 * (self.input_bytes + self.result_bytes)
    }

    pub(super) fn input_slot(&self, number: u32) -> u32 {
        (self.start + number as usize % 2 * self.input_bytes) as u32
    }

    pub(super) fn result_slot(&self, number: u32) -> u32 {
        (self.start + 2 * self.input_bytes + number as usize % 2 * self.result_bytes) as u32
    }

    /// Fills the empty `words` with as many of `parts` as fit a slot, and returns their count.
    pub(super) fn chain<'a>(
        &self,
        parts: impl Iterator<Item = &'a Batch>,
        mut pack: impl FnMut(&Batch) -> Vec<u64>,
        words: &mut Vec<u64>,
    ) -> usize {
        let (mut count, mut last_link, mut results) = (0, 0, 0);
        for part in parts {
            results += most_result_bytes(part);
            let inputs = 8 * words.len() + BEAT_BYTES + image::most_bytes(part);
            if count > 0 && (inputs > self.input_bytes || results > self.result_bytes) {
                break;
            }
            (count, last_link) = (count + 1, words.len());
            words.resize(last_link + BEAT_BYTES / 8, 0);
            words.extend(pack(part));
            words.resize(words.len().next_multiple_of(BURST_BYTES / 8), 0);
            words[last_link] = link::BURSTS.put(8 * (words.len() - last_link) / BURST_BYTES)
                | link::SOFT_BITS.put(part.returns_soft_bits.into());
        }
        if let Some(link) = words.get_mut(last_link) {
            *link |= link::LAST.put(1);
        }
        count
    }
}

/// The result of each of `parts`, from the `words` that the core wrote for batch `number`.
pub(super) fn unchain(words: &[u64], number: u32, parts: &[&Batch]) -> io::Result<Vec<Decoded>> {
    let mut left = words;
    let mut decoded = Vec::with_capacity(parts.len());
    for (index, part) in parts.iter().enumerate() {
        let header = left.first().copied().unwrap_or_default();
        let (count, soft_len) =
            (result::VERDICTS.get(header) as usize, image::returned_soft_len(part));
        let expected = result::VERDICTS.put(count)
            | result::NUMBER.put(number as usize)
            | result::MAGIC.put(MAGIC_2.into());
        let len = result_bytes(count, soft_len) / 8;
        ensure!(
            header == expected && len <= left.len(),
            "the results of part {index} are stale or cut short: they start with {header:#018X}; \
             {HINT}"
        );
        let (verdicts, soft_bits) =
            left[BEAT_BYTES / 8..].split_at(count * size_of::<Verdict>() / 8);
        let soft_bits = bytemuck::cast_slice(soft_bits)[..soft_len].to_vec();
        decoded.push(accept(part, bytemuck::cast_slice(verdicts), soft_bits)?);
        left = &left[len..];
    }
    ensure!(left.is_empty(), "the results are longer than their parts; {HINT}");
    Ok(decoded)
}

/// The room that the results of `part` take if every candidate gets a verdict.
pub(super) fn most_result_bytes(part: &Batch) -> usize {
    result_bytes(part.candidates.len(), image::returned_soft_len(part))
}

fn result_bytes(verdicts: usize, soft_bits: usize) -> usize {
    (BEAT_BYTES + verdicts * size_of::<Verdict>() + soft_bits).next_multiple_of(BURST_BYTES)
}

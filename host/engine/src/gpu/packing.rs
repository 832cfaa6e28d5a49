//! Lays a batch out as the shaders read it. Its large arrays go up unchanged.

use std::ops::Range;

use bytemuck::{Pod, Zeroable, cast_slice};
use goshawk_lte::coding::CRC_BITS;

use super::resident::{Placement, Resident};
use crate::arithmetic::{MAX_CANDIDATE_LEN, MAX_PAYLOAD_BITS};
use crate::batch::{Grid, Run};
use crate::{Batch, Candidate, DeviceGrid, Iq};

/// The bytes at the start of the results that hold the receipt and the timestamps.
pub(super) const RESULT_HEADER: usize = 512;

/// Lengths within the same power of two sort together.
const LENGTH_CLASSES: usize = MAX_CANDIDATE_LEN.ilog2() as usize + 1;

/// `Job` of `common.wgsl`.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Job {
    pub(super) serial: u32,
    run_count: u32,
    pub(super) soft_words: u32,
    pub(super) candidate_count: u32,
    pub(super) rows: u32,
    /// The first word of each of [`Packed::arrays`].
    starts: [u32; 5],
    /// The start of the verdicts in the results, in units of 16 bytes.
    verdicts: u32,
    padding: u32,
}

impl Job {
    /// The first byte of the verdicts in the results. Returned soft bits lie before them.
    pub(super) fn verdicts_at(&self) -> usize {
        16 * self.verdicts as usize
    }
}

/// `Run` of `demodulate.wgsl`.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct PackedRun {
    first_soft: u32,
    len: u32,
    source: u32,
    shift: u32,
    grid: [u32; 4],
}

/// A batch that is ready to go up.
pub(super) struct Packed<'a> {
    pub(super) job: Job,
    /// Runs, elements, given soft bits, candidates and their order, each with its first byte.
    pub(super) arrays: [(usize, &'a [u8]); 5],
    /// The bytes of the job and the arrays.
    pub(super) len: usize,
    /// The grids that are on the device already, and are copied there to follow the arrays.
    pub(super) device_grids: &'a [(DeviceGrid, Range<usize>)],
    pub(super) maps: &'a Placement,
    pub(super) resident: &'a wgpu::Buffer,
    pub(super) returned_soft_bits: usize,
}

/// The memory that packing reuses.
#[derive(Default)]
pub(super) struct Packer {
    serial: u32,
    maps: Placement,
    runs: Vec<PackedRun>,
    order: Vec<u32>,
}

impl Packer {
    pub(super) fn pack<'a>(
        &'a mut self,
        batch: &'a Batch,
        resident: &'a mut Resident,
    ) -> Packed<'a> {
        resident.place(&batch.maps, &mut self.maps);
        let longest_payload = sort_by_size(&batch.candidates, &mut self.order);
        let from_elements: [&[u8]; 4] = [
            cast_slice(&batch.elements),
            cast_slice(&batch.given),
            cast_slice(&batch.candidates),
            cast_slice(&self.order),
        ];
        let bytes: usize = from_elements.iter().map(|it| it.len().next_multiple_of(4)).sum();
        let pack = |&run| pack_run(run, batch, &self.maps.places, bytes / size_of::<Iq>());
        self.runs.clear();
        self.runs.extend(batch.runs.iter().map(pack));
        self.serial = self.serial.wrapping_add(1);

        let mut len = size_of::<Job>();
        let [elements, given, candidates, order] = from_elements;
        let arrays = [cast_slice(&self.runs), elements, given, candidates, order];
        let arrays = arrays.map(|array| {
            let start = len;
            len += array.len().next_multiple_of(4);
            (start, array)
        });
        let returned_soft_bits = if batch.returns_soft_bits { batch.soft_len() } else { 0 };
        let job = Job {
            serial: self.serial,
            run_count: self.runs.len() as u32,
            soft_words: batch.soft_len() as u32 / 4,
            candidate_count: self.order.len() as u32,
            rows: (longest_payload + CRC_BITS) as u32,
            starts: arrays.map(|(start, _)| start as u32 / 4),
            verdicts: (RESULT_HEADER + returned_soft_bits).div_ceil(16) as u32,
            padding: 0,
        };
        Packed {
            job,
            arrays,
            len,
            device_grids: &batch.device_grids,
            maps: &self.maps,
            resident: &resident.buffer,
            returned_soft_bits,
        }
    }
}

/// The grids from the device begin at `first_copied`, counted like the elements.
fn pack_run(run: Run, batch: &Batch, map_places: &[u32], first_copied: usize) -> PackedRun {
    let (source, grid) = if run.is_given() {
        (run.source / 4, [0; 4])
    } else {
        let grid = batch.grids[run.grid as usize];
        let copied = |index: usize| (first_copied + batch.device_grids[index].1.start) as u32;
        let first_element = grid.on_device().map_or(grid.first_element, copied);
        (map_places[run.source as usize], bytemuck::cast(Grid { first_element, ..grid }))
    };
    PackedRun { first_soft: run.first_soft, len: run.len, source, shift: run.shift, grid }
}

/// A counting sort that puts candidates of like cost side by side. The shaders are right in any
/// order, but a subgroup is as slow as its slowest member. Returns the longest payload.
fn sort_by_size(candidates: &[Candidate], order: &mut Vec<u32>) -> usize {
    let class = |candidate: &Candidate| {
        usize::from(candidate.payload_bits) * LENGTH_CLASSES + (candidate.len | 1).ilog2() as usize
    };
    let mut next = [0_u32; (MAX_PAYLOAD_BITS + 1) * LENGTH_CLASSES];
    for candidate in candidates {
        next[class(candidate)] += 1;
    }
    let classes = next.iter().rposition(|&count| count > 0).unwrap_or(0);
    let mut start = 0;
    for count in &mut next[..=classes] {
        start += std::mem::replace(count, start);
    }
    order.resize(candidates.len(), 0);
    for (index, candidate) in (0..).zip(candidates) {
        let slot = &mut next[class(candidate)];
        order[*slot as usize] = index;
        *slot += 1;
    }
    classes / LENGTH_CLASSES
}

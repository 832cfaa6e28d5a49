//! The work that an engine is given, as plain integer arrays.

use std::any::Any;
use std::collections::HashMap;
use std::ops::{Range, RangeInclusive};
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use goshawk_lte::Ports;
use goshawk_lte::coding::CRC_BITS;

use crate::arithmetic::{Code, MAX_CANDIDATE_LEN, MAX_PAYLOAD_BITS, MAX_SHIFT};
use crate::{BatchError, ReMap};

/// The most REs in a grid or a map.
pub(crate) const MAX_RES: usize = 1 << 16;

/// The most entries in any one array, so that every index fits 32 bits.
const MAX_ARRAY_LEN: usize = 1 << 30;

/// A received value or a channel estimate. Every bit pattern is legal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, align(2))]
pub struct Iq {
    /// The real part.
    pub re: i8,
    /// The imaginary part.
    pub im: i8,
}

/// The dimensions of a grid.
///
/// A grid is planes of `res` values each. For each receive antenna in turn it has the received
/// values, then the channel from each port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GridShape {
    /// REs in each plane, 1 to 65,536.
    pub res: usize,
    /// Receive antennas, 1 to 4.
    pub antennas: usize,
    /// Transmit ports. With two or four, map entries `2u` and `2u + 1` are a diversity pair.
    pub ports: Ports,
}

impl GridShape {
    /// Values in all planes together.
    pub const fn elements(self) -> usize {
        self.res * self.antennas * (1 + self.ports.count())
    }
}

/// Names a grid of the batch that returned it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GridId(pub(crate) u32);

/// Elements that a front end has left on a GPU. They stay there while this lives.
#[derive(Debug)]
pub struct DeviceGrid {
    /// Nothing changes it, so a panic cannot leave it half changed.
    pub(crate) buffer: AssertUnwindSafe<Arc<dyn Any + Send + Sync>>,
    pub(crate) first_element: usize,
}

impl DeviceGrid {
    /// Those that lie so many `elements` further on.
    #[must_use]
    pub fn after(&self, elements: usize) -> Self {
        let buffer = AssertUnwindSafe(Arc::clone(&self.buffer));
        Self { buffer, first_element: self.first_element + elements }
    }
}

impl Clone for DeviceGrid {
    fn clone(&self) -> Self {
        self.after(0)
    }
}

/// A [`GridShape`] and its place in [`Batch::elements`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Grid {
    pub(crate) first_element: u32,
    pub(crate) res: u32,
    pub(crate) antennas: u32,
    pub(crate) ports: u32,
}

impl Grid {
    /// In `first_element`, marks an index into [`Batch::device_grids`].
    const ON_DEVICE: u32 = 1 << 31;

    /// Its index in [`Batch::device_grids`], if it is there.
    pub(crate) fn on_device(self) -> Option<usize> {
        self.first_element.checked_sub(Self::ON_DEVICE).map(|index| index as usize)
    }

    pub(crate) fn shape(self) -> GridShape {
        GridShape {
            res: self.res as usize,
            antennas: self.antennas as usize,
            ports: Ports::ALL[self.ports.ilog2() as usize],
        }
    }

    pub(crate) fn elements(self) -> Range<usize> {
        span(self.first_element, self.shape().elements() as u32)
    }
}

/// A stretch of soft bits, and the candidates that lie in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Run {
    /// An index into [`Batch::grids`], or [`Run::GIVEN`].
    pub(crate) grid: u32,
    /// An index into [`Batch::maps`]; in a given run, the start in [`Batch::given`].
    pub(crate) source: u32,
    pub(crate) shift: u32,
    /// The start among the soft bits of the whole batch, a multiple of four.
    pub(crate) first_soft: u32,
    pub(crate) len: u32,
    pub(crate) first_candidate: u32,
    pub(crate) candidate_count: u32,
}

impl Run {
    /// Marks a run whose soft bits the caller supplied.
    pub(crate) const GIVEN: u32 = u32::MAX;

    pub(crate) fn is_given(self) -> bool {
        self.grid == Self::GIVEN
    }

    pub(crate) fn soft_bits(self) -> Range<usize> {
        span(self.first_soft, self.len)
    }

    pub(crate) fn candidates(self) -> Range<usize> {
        span(self.first_candidate, self.candidate_count)
    }
}

/// A span of soft bits that may hold a payload of a given size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Candidate {
    /// The first soft bit, an even number. It is counted from the start of the run when pushed,
    /// and from the start of the batch in [`Batch::candidates`].
    pub start: u32,
    /// Soft bits: an even number, 2 to 1152.
    pub len: u16,
    /// Payload bits without the CRC, 1 to 128.
    pub payload_bits: u8,
    /// The least correlation worth a verdict, in 256ths of the energy; 0 always gets one.
    pub min_match: u8,
}

impl Candidate {
    #[inline]
    pub(crate) fn soft_bits(self) -> Range<usize> {
        span(self.start, self.len.into())
    }

    #[inline]
    pub(crate) fn code(self) -> Code {
        Code { block_bits: usize::from(self.payload_bits) + CRC_BITS, len: self.len.into() }
    }
}

/// Work for an engine, from any number of subframes and cells. It is valid by construction.
///
/// Push a run of soft bits, then the candidates that lie in it, then the next run.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    pub(crate) elements: Vec<Iq>,
    pub(crate) grids: Vec<Grid>,
    /// Each with its elements among those of all.
    pub(crate) device_grids: Vec<(DeviceGrid, Range<usize>)>,
    pub(crate) maps: Vec<ReMap>,
    /// The soft bits of the given runs, each padded with zeros to a multiple of four.
    pub(crate) given: Vec<i8>,
    pub(crate) runs: Vec<Run>,
    pub(crate) candidates: Vec<Candidate>,
    pub(crate) returns_soft_bits: bool,
    map_indices: HashMap<u64, u32>,
}

impl Batch {
    /// Empties the batch and keeps its memory.
    pub fn clear(&mut self) {
        self.elements.clear();
        self.grids.clear();
        self.device_grids.clear();
        self.maps.clear();
        self.given.clear();
        self.runs.clear();
        self.candidates.clear();
        self.map_indices.clear();
    }

    /// Chooses whether [`Decoded::soft_bits`](crate::Decoded::soft_bits) is filled.
    pub fn return_soft_bits(&mut self, wanted: bool) {
        self.returns_soft_bits = wanted;
    }

    /// Adds a grid, whose `elements` are laid out as [`GridShape`] describes.
    pub fn push_grid(&mut self, shape: GridShape, elements: &[Iq]) -> Result<GridId, BatchError> {
        let first = self.elements.len();
        let id = self.push_shape(shape, first as u32, elements.len(), first)?;
        self.elements.extend_from_slice(elements);
        Ok(id)
    }

    /// Adds a grid with an even number of REs, for the engine whose GPU holds it and no other.
    #[doc(hidden)]
    pub fn push_device_grid(
        &mut self,
        shape: GridShape,
        grid: DeviceGrid,
    ) -> Result<GridId, BatchError> {
        check_even("the RE count of a grid on a device", shape.res)?;
        let (index, first) = (self.device_grids.len() as u32, self.device_elements());
        let id = self.push_shape(shape, Grid::ON_DEVICE | index, shape.elements(), first)?;
        self.device_grids.push((grid, first..first + shape.elements()));
        Ok(id)
    }

    /// Starts a run that the engine demodulates from `grid`, two soft bits for each entry of
    /// `map`, scaled by `2^-shift`. Returns its place among the batch's soft bits.
    pub fn push_mapped_run(
        &mut self,
        grid: GridId,
        map: &ReMap,
        shift: u8,
    ) -> Result<Range<usize>, BatchError> {
        let target = self.grids.get(grid.0 as usize).ok_or(BatchError::Missing("such grid"))?;
        let res = map.entries().len();
        check("a map's length", res, 1..=MAX_RES)?;
        check("a map's highest RE index", map.grid_len() - 1, 0..=target.res as usize - 1)?;
        check("a run's shift", shift.into(), 0..=MAX_SHIFT.into())?;
        if target.ports > 1 {
            check_even("the length of a map with transmit diversity", res)?;
        }
        self.check_room(2 * res)?;
        let source = *self.map_indices.entry(map.id()).or_insert_with(|| {
            self.maps.push(map.clone());
            self.maps.len() as u32 - 1
        });
        Ok(self.push_run(grid.0, source, shift, 2 * res))
    }

    /// Starts a run of the caller's own descrambled soft bits, positive for a 0. Returns its
    /// place among the batch's soft bits.
    pub fn push_soft_bits(&mut self, soft_bits: &[i8]) -> Result<Range<usize>, BatchError> {
        check("a run's length", soft_bits.len(), 2..=2 * MAX_RES)?;
        check_even("a run's length", soft_bits.len())?;
        self.check_room(soft_bits.len())?;
        let source = self.given.len() as u32;
        self.given.extend_from_slice(soft_bits);
        self.given.resize(self.given.len().next_multiple_of(4), 0);
        Ok(self.push_run(Run::GIVEN, source, 0, soft_bits.len()))
    }

    /// Adds a candidate to the latest run. Candidates are numbered from 0 as they are pushed.
    #[inline]
    pub fn push_candidate(&mut self, candidate: Candidate) -> Result<(), BatchError> {
        let run = self.runs.last_mut().ok_or(BatchError::Missing("run for this candidate"))?;
        check("a candidate's length", candidate.len.into(), 2..=MAX_CANDIDATE_LEN)?;
        check_even("a candidate's length", candidate.len.into())?;
        check_even("a candidate's start", candidate.start as usize)?;
        check("a candidate's end", candidate.soft_bits().end, 2..=run.len as usize)?;
        check("a payload size", candidate.payload_bits.into(), 1..=MAX_PAYLOAD_BITS)?;
        check("the batch's candidate count", self.candidates.len() + 1, 1..=MAX_ARRAY_LEN)?;
        run.candidate_count += 1;
        self.candidates.push(Candidate { start: run.first_soft + candidate.start, ..candidate });
        Ok(())
    }

    /// The candidates, which [`Verdict::candidate`](crate::Verdict::candidate) indexes.
    pub fn candidates(&self) -> &[Candidate] {
        &self.candidates
    }

    /// The soft bits of all runs with their padding: a multiple of four.
    pub(crate) fn soft_len(&self) -> usize {
        self.runs.last().map_or(0, |run| run.soft_bits().end.next_multiple_of(4))
    }

    /// The soft bits that the caller supplied for a given run.
    pub(crate) fn given_soft_bits(&self, run: Run) -> &[i8] {
        &self.given[span(run.source, run.len)]
    }

    /// The elements of all grids that are on a device.
    pub(crate) fn device_elements(&self) -> usize {
        self.device_grids.last().map_or(0, |(_, elements)| elements.end)
    }

    /// For a grid of `len` elements, which follow `before` others.
    fn push_shape(
        &mut self,
        shape: GridShape,
        first_element: u32,
        len: usize,
        before: usize,
    ) -> Result<GridId, BatchError> {
        check("a grid's RE count", shape.res, 1..=MAX_RES)?;
        check("a grid's antenna count", shape.antennas, 1..=4)?;
        check("a grid's element count", len, shape.elements()..=shape.elements())?;
        check("the batch's element count", before + len, 0..=MAX_ARRAY_LEN)?;
        self.grids.push(Grid {
            first_element,
            res: shape.res as u32,
            antennas: shape.antennas as u32,
            ports: shape.ports.count() as u32,
        });
        Ok(GridId(self.grids.len() as u32 - 1))
    }

    fn check_room(&self, soft_bits: usize) -> Result<(), BatchError> {
        check("the batch's soft bit count", self.soft_len() + soft_bits, 0..=MAX_ARRAY_LEN)
    }

    fn push_run(&mut self, grid: u32, source: u32, shift: u8, len: usize) -> Range<usize> {
        let run = Run {
            grid,
            source,
            shift: shift.into(),
            first_soft: self.soft_len() as u32,
            len: len as u32,
            first_candidate: self.candidates.len() as u32,
            candidate_count: 0,
        };
        self.runs.push(run);
        run.soft_bits()
    }
}

#[inline]
fn span(start: u32, len: u32) -> Range<usize> {
    start as usize..start as usize + len as usize
}

#[inline]
fn check(what: &'static str, value: usize, range: RangeInclusive<usize>) -> Result<(), BatchError> {
    let (min, max) = range.into_inner();
    if (min..=max).contains(&value) {
        Ok(())
    } else {
        Err(BatchError::OutOfRange { what, value, min, max })
    }
}

#[inline]
fn check_even(what: &'static str, value: usize) -> Result<(), BatchError> {
    if value.is_multiple_of(2) { Ok(()) } else { Err(BatchError::Odd { what, value }) }
}

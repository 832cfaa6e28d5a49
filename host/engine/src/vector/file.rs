//! The batch file: a header, named arrays of little-endian records, and a CRC-32.
//! `docs/vectors.md` gives the layout.

use bytemuck::{Pod, cast_slice, pod_read_unaligned};
use goshawk_lte::Ports;
use thiserror::Error;

use super::{Expected, Mismatch, TestVector};
use crate::batch::{Grid, Run};
use crate::{Batch, BatchError, Candidate, GridId, GridShape, Iq, MapEntry, ReMap};

const MAGIC: &[u8; 8] = b"GOSHAWK\0";
const VERSION: u32 = 1;

/// A batch file cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
#[non_exhaustive]
pub enum VectorError {
    /// It is some other kind of file.
    #[error("this is not a goshawk batch file")]
    Foreign,
    /// A later release wrote it.
    #[error("its format is version {0}, but this release reads up to version {VERSION}")]
    Version(u32),
    /// It stops short.
    #[error("the file ends within its {0}")]
    Truncated(&'static str),
    /// An array does not fit the others.
    #[error("the file is inconsistent in its {0}")]
    Inconsistent(&'static str),
    /// Its batch breaks the engines' limits.
    #[error(transparent)]
    Batch(#[from] BatchError),
    /// It was changed after it was written.
    #[error("the checksum is wrong{}", .0.as_ref().map_or(String::new(), |m| format!("; {m}")))]
    Checksum(Option<Mismatch>),
}

/// One array of a file.
struct Section {
    name: &'static str,
    record_bytes: usize,
    bytes: Vec<u8>,
}

impl Section {
    fn new<T: Pod>(name: &'static str, records: &[T]) -> Self {
        Self { name, record_bytes: size_of::<T>(), bytes: cast_slice(records).to_vec() }
    }
}

impl TestVector {
    /// The content of a batch file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = [MAGIC.as_slice(), &VERSION.to_le_bytes()].concat();
        let description = Section::new("description", self.description.as_bytes());
        for section in [description].into_iter().chain(self.sections()) {
            bytes.extend(((section.bytes.len() / section.record_bytes) as u32).to_le_bytes());
            bytes.extend(section.bytes);
            bytes.resize(bytes.len().next_multiple_of(4), 0);
        }
        bytes.extend(crc32(&bytes).to_le_bytes());
        bytes
    }

    /// Reads a batch file. Time and memory are in proportion to its size.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, VectorError> {
        let mut reader = Reader(bytes.strip_prefix(MAGIC).ok_or(VectorError::Foreign)?);
        match reader.word("version")? {
            VERSION => {}
            other => return Err(VectorError::Version(other)),
        }
        let description = String::from_utf8_lossy(&reader.array("description")?).into();
        let batch = reader.batch()?;
        let expected = reader.expected(&batch)?;
        let vector = Self { description, batch, expected };
        let covered = &bytes[..bytes.len() - reader.0.len()];
        if reader.word("checksum")? != crc32(covered) {
            return Err(VectorError::Checksum(vector.check_file()));
        }
        require("length", reader.0.is_empty())?;
        Ok(vector)
    }

    /// Each array's name, and its text for Verilog's `$readmemh`: a record a line, with the first
    /// field in the lowest bits.
    pub fn to_readmemh(&self) -> impl Iterator<Item = (&'static str, String)> {
        self.sections().into_iter().map(|Section { name, record_bytes, bytes }| {
            let count = bytes.len() / record_bytes;
            let mut text = format!("// {name}: {count} x {} bits\n", 8 * record_bytes);
            for record in bytes.chunks(record_bytes) {
                let nibbles = record.iter().rev().flat_map(|byte| [byte >> 4, byte & 15]);
                text.extend(nibbles.filter_map(|nibble| char::from_digit(nibble.into(), 16)));
                text.push('\n');
            }
            (name, text)
        })
    }

    fn sections(&self) -> [Section; 13] {
        let Self { batch, expected, .. } = self;
        let maps: Vec<_> = batch.maps.iter().map(ReMap::entries).collect();
        let map_lengths: Vec<_> = maps.iter().map(|entries| entries.len() as u32).collect();
        [
            Section::new("elements", &batch.elements),
            Section::new("grids", &batch.grids),
            Section::new("map_entries", &maps.concat()),
            Section::new("map_lengths", &map_lengths),
            Section::new("given", &batch.given),
            Section::new("runs", &batch.runs),
            Section::new("candidates", &batch.candidates),
            Section::new("soft_bits", &expected.soft_bits),
            Section::new("sums", &expected.sums),
            Section::new("inputs", &expected.inputs),
            Section::new("blocks", &expected.blocks),
            Section::new("verdicts", &expected.verdicts),
            Section::new("reported", &expected.reported),
        ]
    }
}

/// The part of a file that is still to be read.
struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    /// Pushes every part into a new batch, which makes it as valid as any other.
    fn batch(&mut self) -> Result<Batch, VectorError> {
        let mut batch = Batch::default();
        let (elements, grids) = (self.array("elements")?, self.array("grids")?);
        push_grids(&mut batch, &elements, &grids)?;
        let maps = maps(&self.array("map_entries")?, &self.array("map_lengths")?)?;
        let (given, runs) = (self.array("given")?, self.array::<Run>("runs")?);
        let candidates = self.array::<Candidate>("candidates")?;
        for &run in &runs {
            push_run(&mut batch, run, &maps, &given)?;
            let first = batch.candidates.len();
            for &candidate in part("candidates", &candidates, first, run.candidate_count as usize)?
            {
                let start = candidate.start.checked_sub(run.first_soft);
                let start = start.ok_or(VectorError::Inconsistent("candidates"))?;
                batch.push_candidate(Candidate { start, ..candidate })?;
            }
        }
        require("runs", batch.runs == runs && batch.maps.len() == maps.len())?;
        require("given", batch.given == given)?;
        require("candidates", batch.candidates == candidates)?;
        Ok(batch)
    }

    fn expected(&mut self, batch: &Batch) -> Result<Expected, VectorError> {
        let block_bits = batch.candidates.iter().map(|c| c.code().block_bits).sum();
        Ok(Expected {
            soft_bits: self.array_of("soft_bits", batch.soft_len())?,
            sums: self.array_of("sums", 3 * block_bits)?,
            inputs: self.array_of("inputs", 3 * block_bits)?,
            blocks: self.array_of("blocks", block_bits)?,
            verdicts: self.array_of("verdicts", batch.candidates.len())?,
            reported: self.array_of("reported", batch.candidates.len())?,
        })
    }

    fn array_of<T: Pod>(&mut self, name: &'static str, len: usize) -> Result<Vec<T>, VectorError> {
        let records = self.array(name)?;
        require(name, records.len() == len)?;
        Ok(records)
    }

    fn array<T: Pod>(&mut self, name: &'static str) -> Result<Vec<T>, VectorError> {
        let len = u64::from(self.word(name)?) * size_of::<T>() as u64;
        let padded = self.take(name, len.next_multiple_of(4))?;
        Ok(padded[..len as usize].chunks(size_of::<T>()).map(pod_read_unaligned).collect())
    }

    fn word(&mut self, name: &'static str) -> Result<u32, VectorError> {
        self.take(name, 4).map(|bytes| u32::from_le(pod_read_unaligned(bytes)))
    }

    fn take(&mut self, name: &'static str, len: u64) -> Result<&[u8], VectorError> {
        let taken = usize::try_from(len).ok().and_then(|len| self.0.split_off(..len));
        taken.ok_or(VectorError::Truncated(name))
    }
}

fn push_grids(batch: &mut Batch, elements: &[Iq], grids: &[Grid]) -> Result<(), VectorError> {
    for grid in grids {
        let ports = Ports::new(grid.ports as usize).ok_or(VectorError::Inconsistent("grids"))?;
        let shape = GridShape { res: grid.res as usize, antennas: grid.antennas as usize, ports };
        let len = shape.res.saturating_mul(shape.antennas).saturating_mul(1 + ports.count());
        batch.push_grid(shape, part("grids", elements, batch.elements.len(), len)?)?;
    }
    require("grids", batch.grids == grids && batch.elements.len() == elements.len())
}

fn maps(entries: &[MapEntry], lengths: &[u32]) -> Result<Vec<ReMap>, VectorError> {
    let every_bit = MapEntry::new(u16::MAX, [1, 1]).erased();
    require("map_entries", entries.iter().all(|entry| entry.0 <= every_bit.0))?;
    let (mut maps, mut first) = (Vec::new(), 0);
    for &len in lengths {
        require("map_lengths", len > 0)?;
        maps.push(part("map_lengths", entries, first, len as usize)?.iter().copied().collect());
        first += len as usize;
    }
    require("map_lengths", first == entries.len())?;
    Ok(maps)
}

fn push_run(batch: &mut Batch, run: Run, maps: &[ReMap], given: &[i8]) -> Result<(), VectorError> {
    if run.is_given() {
        batch.push_soft_bits(part("runs", given, batch.given.len(), run.len as usize)?)?;
    } else {
        let map = maps.get(run.source as usize).ok_or(BatchError::Missing("such map"))?;
        batch.push_mapped_run(GridId(run.grid), map, run.shift.try_into().unwrap_or(u8::MAX))?;
    }
    Ok(())
}

fn part<'a, T>(
    name: &'static str,
    array: &'a [T],
    first: usize,
    len: usize,
) -> Result<&'a [T], VectorError> {
    array.get(first..first.saturating_add(len)).ok_or(VectorError::Inconsistent(name))
}

fn require(name: &'static str, holds: bool) -> Result<(), VectorError> {
    if holds { Ok(()) } else { Err(VectorError::Inconsistent(name)) }
}

/// The CRC of zlib and Ethernet.
pub(super) fn crc32(bytes: &[u8]) -> u32 {
    let step = |crc: u32, _| crc >> 1 ^ ((crc & 1) * 0xEDB8_8320);
    !bytes.iter().fold(u32::MAX, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), step))
}

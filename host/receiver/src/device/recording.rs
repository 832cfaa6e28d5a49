//! A program while it is being recorded.

use std::ops::Range;

use goshawk_engine::compute::{Program, Store};
use num_complex::Complex32;

use super::ring::Ring;
use super::tables::Tables;
use crate::signal::Wideband;

pub(crate) struct Recording<'a> {
    pub(crate) program: Program,
    pub(crate) tables: &'a mut Tables,
    pub(crate) input: Wideband<'a>,
    pub(super) ring: &'a mut Ring,
    /// The samples that go up with it, in order.
    pub(super) uploads: Vec<Range<i64>>,
    /// Elements of `signal` that are in use.
    signal_len: usize,
}

impl<'a> Recording<'a> {
    pub(super) fn new(input: Wideband<'a>, ring: &'a mut Ring, tables: &'a mut Tables) -> Self {
        let mut program = Program::default();
        program.reserve(Store::Samples, ring.bytes());
        Self { program, tables, input, ring, uploads: Vec::new(), signal_len: 0 }
    }

    /// The address of `len` further elements of `signal`.
    pub(crate) fn allocate(&mut self, len: usize) -> u32 {
        self.signal_len += len;
        self.program.reserve(Store::Signal, self.signal_len * size_of::<Complex32>());
        // An address beyond the store is never used, since such a program does not fit.
        (self.signal_len - len).min(Program::MOST_BYTES) as u32
    }

    /// Frees what `record` allocates, since programs run in order.
    pub(super) fn with_scratch(&mut self, record: impl FnOnce(&mut Self)) {
        let in_use = self.signal_len;
        record(self);
        self.signal_len = in_use;
    }

    /// Makes `len` elements of `signal` a part of the results.
    pub(super) fn read(&mut self, address: u32, len: usize) {
        let bytes = |elements: usize| elements * size_of::<Complex32>();
        self.program.read(Store::Signal, bytes(address as usize)..bytes(address as usize + len));
    }

    pub(super) fn end(mut self) -> (Program, Vec<Range<i64>>) {
        self.tables.end(&mut self.program);
        (self.program, self.uploads)
    }
}

//! The elements of `memory`. A carrier needs blocks of only a few lengths, so free ones are never joined.

use std::sync::{Arc, Mutex, PoisonError};

use goshawk_engine::compute::Program;
use num_complex::Complex32;
use rustc_hash::FxHashMap;

use crate::device::NONE;
use crate::estimate::StoredSymbol;

/// The length and the address of each.
type Spans = Vec<(usize, u32)>;

#[derive(Default)]
pub(super) struct Heap {
    len: usize,
    /// By length.
    free: FxHashMap<usize, Vec<u32>>,
    /// These are free from the next program on, since this one may still use them.
    scratch: Spans,
    dropped: Arc<Mutex<Spans>>,
}

/// Elements that last from one program to later ones. The default is none.
#[derive(Clone, Default)]
pub(super) struct Block(Option<Arc<Held>>);

struct Held {
    span: (usize, u32),
    dropped: Arc<Mutex<Spans>>,
}

impl Heap {
    /// Must come between programs.
    pub(super) fn collect(&mut self) {
        self.scratch.append(&mut self.dropped.lock().unwrap_or_else(PoisonError::into_inner));
        for (len, address) in self.scratch.drain(..) {
            self.free.entry(len).or_default().push(address);
        }
    }

    /// For this program alone.
    pub(super) fn scratch(&mut self, len: usize) -> u32 {
        let address = self.allocate(len);
        self.scratch.push((len, address));
        address
    }

    pub(super) fn block(&mut self, len: usize) -> Block {
        let span = (len, self.allocate(len));
        Block(Some(Arc::new(Held { span, dropped: Arc::clone(&self.dropped) })))
    }

    pub(super) fn bytes(&self) -> usize {
        self.len * size_of::<Complex32>()
    }

    fn allocate(&mut self, len: usize) -> u32 {
        self.free.get_mut(&len).and_then(Vec::pop).unwrap_or_else(|| {
            self.len += len;
            // An address beyond the store is never used, since such a program does not fit.
            (self.len - len).min(Program::MOST_BYTES) as u32
        })
    }
}

impl Block {
    pub(super) fn address(&self) -> u32 {
        self.0.as_ref().map_or(NONE, |held| held.span.1)
    }

    pub(super) fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |held| held.span.0)
    }
}

impl StoredSymbol for Block {
    type Powers = Self;

    fn is_filled(&self) -> bool {
        self.0.is_some()
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        self.dropped.lock().unwrap_or_else(PoisonError::into_inner).push(self.span);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn memory_is_used_again_only_by_a_later_program() {
        let mut heap = Heap::default();
        let (kept, dropped) = (heap.block(10), heap.block(10).address());
        assert_eq!([kept.address(), dropped, heap.scratch(10), heap.scratch(4)], [0, 10, 20, 30]);
        heap.collect();
        assert_eq!([10, 10, 10, 4].map(|len| heap.scratch(len)), [10, 20, 34, 30]);
    }
}

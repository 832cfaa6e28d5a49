//! The words of `tables`. What is behind an [`Arc`] goes up once.

use std::sync::Arc;

use bytemuck::{NoUninit, cast_slice};
use goshawk_engine::compute::{Program, Store};
use rustc_hash::FxHashMap;

/// Tables are appended until they take this many words, and then all are forgotten.
const MOST_WORDS: usize = 3 << 20;

#[derive(Default)]
pub(crate) struct Tables {
    /// The words on the device, and those that go up with this program.
    held: usize,
    new: Vec<u32>,
    /// By the address of its owner, which is kept alive so that no other gets that.
    places: FxHashMap<usize, (u32, Box<dyn Send>)>,
}

impl Tables {
    /// The address of the next word.
    pub(crate) fn next(&self) -> u32 {
        (self.held + self.new.len()) as u32
    }

    /// Appends `values`, which make whole words, for this program alone. Returns their address.
    pub(crate) fn push<T: NoUninit>(&mut self, values: &[T]) -> u32 {
        let address = self.next();
        let words = cast_slice::<T, u8>(values).as_chunks::<4>().0;
        self.new.extend(words.iter().map(|&word| u32::from_ne_bytes(word)));
        address
    }

    /// The address of what `write` pushes for `owner`. It is called only if that is not there yet.
    pub(crate) fn place<T: ?Sized + Send + Sync + 'static>(
        &mut self,
        owner: &Arc<T>,
        write: impl FnOnce(&mut Self),
    ) -> u32 {
        let key = Arc::as_ptr(owner).addr();
        if let Some(&(address, _)) = self.places.get(&key) {
            return address;
        }
        let address = self.next();
        write(self);
        self.places.insert(key, (address, Box::new(Arc::clone(owner))));
        address
    }

    pub(super) fn begin(&mut self) {
        if self.held > MOST_WORDS {
            *self = Self::default();
        }
    }

    pub(super) fn end(&mut self, program: &mut Program) {
        if !self.new.is_empty() {
            program.write_first(Store::Tables, size_of::<u32>() * self.held, &self.new);
        }
        self.held += self.new.drain(..).len();
    }
}

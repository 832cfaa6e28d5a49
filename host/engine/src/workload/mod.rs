//! Seeded batches for tests and benchmarks. The same arguments give the same batch.

mod named;
mod random;
mod signal;

#[cfg(feature = "gpu")]
pub(crate) use named::every_kind_of_run;
pub use named::{FULL_SEARCH_SIZES, Workload};
pub use random::random_batch;

use crate::{GridShape, Iq, ReMap};

/// The grid received through fading and light noise when `levels`, each -1, 0 or 1, are scrambled
/// and sent on the REs of `map`. The files in `testvectors/` hold its output byte for byte.
pub fn received_grid(seed: u64, shape: GridShape, map: &ReMap, levels: &[i8]) -> Vec<Iq> {
    signal::Link { amplitude: 24, noise: 6 }.grid(shape, map, levels, &mut signal::Random(seed))
}

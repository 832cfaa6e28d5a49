//! Seeded batches for tests and benchmarks. The same arguments give the same batch.

mod named;
mod random;
mod signal;

pub use named::{FULL_SEARCH_SIZES, Workload};
pub use random::random_batch;

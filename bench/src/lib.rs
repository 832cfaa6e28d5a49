//! Benchmarks of goshawk, and comparisons with its peers.

pub mod coding_loss;
pub mod full_search;
#[cfg(feature = "libosmocore")]
pub mod libosmocore;
pub mod miss_rate;

//! Benchmarks of goshawk, and comparisons with its peers.

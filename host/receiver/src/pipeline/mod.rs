//! The two runs, [`scan`] and [`decode`].
//!
//! Both go in steps of 20 ms. Within a step, subframes are independent and spread over the threads,
//! while one task reads ahead and another reports what is decided. All that is learnt takes effect
//! between steps, so the output depends on neither timing, threads nor back end.

mod dispatch;
mod extent;
mod job;
mod receiver;
mod region_bits;
mod runs;
mod timeline;

pub use runs::{decode, scan, scan_with};

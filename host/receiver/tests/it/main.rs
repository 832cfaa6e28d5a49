//! The whole receiver, from synthesised samples to DCIs.

mod carriers;
mod cells;
mod harness;
mod short_tti;
mod streams;

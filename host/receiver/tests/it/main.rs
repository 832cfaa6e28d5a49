//! The whole receiver, from synthesised samples to DCIs.

mod carriers;
mod cells;
mod field;
mod grants;
mod harness;
mod levels;
mod short_tti;
mod sources;
mod streams;
mod system;

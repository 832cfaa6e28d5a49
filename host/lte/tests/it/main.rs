//! The crate against the standard's values and against recordings that it did not make.

mod dci;
mod rrc;

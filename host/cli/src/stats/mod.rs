//! What the rows of a trace add up to, for `goshawk stats` and the dashboard.

mod figure;
mod intervals;
mod print;
mod tally;
mod usage;

pub(crate) use self::intervals::Intervals;
pub(crate) use self::print::{By, StatsPrinter};
pub(crate) use self::tally::Interval;
pub(crate) use self::usage::{CellUsage, RntiUsage};

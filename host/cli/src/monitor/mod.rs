//! The dashboard of `goshawk monitor`. It is fed the rows of a trace, and so shows what they say.

mod board;
mod cells;
mod controls;
mod feeder;
mod pace;
mod palette;
mod screen;
#[cfg(test)]
mod tests;
mod ues;
mod view;
mod waterfall;

pub(crate) use self::board::Board;
pub(crate) use self::feeder::{Feeder, Input, Progress};
pub(crate) use self::screen::Screen;

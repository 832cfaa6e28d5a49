//! From resource grids to a radio's samples: fading, OFDM, oscillator errors and noise.

mod canvas;
mod fading;
mod link;
mod multipath;
mod noise;
mod ofdm;
mod radio;
mod time;

pub(crate) use canvas::Canvas;
pub use fading::{Correlation, Fading, Profile};
pub(crate) use link::Link;
pub(crate) use noise::Noise;
pub use radio::{Dropout, Radio};
pub(crate) use time::SUBFRAME_S;

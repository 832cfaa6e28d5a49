//! From raw samples to the resource elements of one OFDM symbol.

mod baseband;
mod channelised;
mod channeliser;
mod clock;
mod cover;
mod fft;
mod intake;
mod ofdm;
mod route;
mod survey;
mod tones;
pub(crate) mod vector;
mod wideband;
mod window;

pub(crate) use baseband::{Baseband, Excerpt, Tuning};
pub(crate) use channelised::{Channelised, Request};
pub(crate) use channeliser::{Band, Channeliser, Spectra};
pub(crate) use clock::Clock;
pub(crate) use cover::Cover;
pub(crate) use fft::{Fft, FftBuffers, copy_bins, multiply_bins, wrapped};
pub(crate) use intake::Intake;
pub(crate) use ofdm::{COMB_OFFSETS, MOST_GROUPS, Ofdm, Shift, common_rows, place_in_symbol};
pub(crate) use route::{Route, half_width_hz, is_same_carrier, needs_resampling, widest_held};
pub(crate) use survey::{Spectrum, Surveys};
pub(crate) use vector::phasor;
pub(crate) use wideband::Wideband;
pub(crate) use window::Window;

#[cfg(test)]
mod tests;

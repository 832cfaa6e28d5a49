//! The field lists of every format (36.212 5.3.3.1).
//!
//! A format has one or more forms. The first is its usual one and sets the size; later ones are
//! special cases, and the last that fits an RNTI and a payload applies.

mod common;
mod downlink;
mod laa;
mod mpdcch;
mod short_tti;
mod uplink;

pub(super) use common::format_3x;

use super::Format;
use super::form::Form;
use super::setting::Setting;

/// Formats 3 to 3B have none here: [`format_3x`] fills the size that they are given.
pub(super) fn forms(format: Format, setting: &Setting) -> Vec<Form> {
    use Format::*;
    match format {
        F0 => uplink::format_0(setting),
        F0C => vec![uplink::format_0c(setting)],
        F4 => vec![uplink::format_4(setting)],
        F0A | F0B | F4A | F4B => laa::forms(format, setting),
        F1 => vec![downlink::format_1(setting)],
        F1A => downlink::format_1a(setting),
        F1B | F1D => vec![downlink::format_1b_or_1d(format, setting)],
        F1C => common::format_1c(setting),
        F2 | F2A | F2B | F2C | F2D => vec![downlink::format_2x(format, setting)],
        F3 | F3A | F3B => Vec::new(),
        F6_0A => mpdcch::format_6_0a(setting),
        F6_1A => mpdcch::format_6_1a(setting),
        F7_0A | F7_0B => vec![short_tti::uplink(format, setting)],
        F7_1A | F7_1B | F7_1C | F7_1D | F7_1E | F7_1F | F7_1G => {
            vec![short_tti::downlink(format, setting)]
        }
    }
}

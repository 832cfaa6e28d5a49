//! The padding that sets formats apart or makes them equal (36.212 5.3.3.1).

use super::Format::{self, *};
use super::Space;
use super::form::Form;
use super::forms::{format_3x, forms};
use super::setting::Setting;

/// Sizes that decode alike at two aggregation levels (36.212 Table 5.3.3.1.2-1).
const AMBIGUOUS: [usize; 10] = [12, 14, 16, 20, 24, 26, 32, 40, 44, 56];

/// The payload size of `format`, and the forms that fill it.
pub(super) fn size_and_forms(format: Format, s: &Setting) -> (usize, Vec<Form>) {
    let size = size(format, s);
    match format {
        F3 | F3A | F3B => (size, vec![format_3x(format, size)]),
        _ => (size, forms(format, s)),
    }
}

/// The payload size of `format`, padding included.
fn size(format: Format, s: &Setting) -> usize {
    let raw = |format| unpadded(format, s);
    let ambiguous = |size| s.on_pdcch() && AMBIGUOUS.contains(&size);
    match format {
        F1A => {
            let uplink = if s.options.scell_without_uplink { 0 } else { raw(partner_of_1a(s)) };
            let size = raw(F1A).max(uplink);
            size + usize::from(ambiguous(size))
        }
        F0 | F0A | F0C => raw(format).max(size(F1A, s)),
        F1 | F1B | F1D => {
            let compact = size(F1A, s);
            first_free(raw(format), |size| size == compact || ambiguous(size))
        }
        F2 | F2A | F2B | F2C | F2D => raw(format) + usize::from(ambiguous(raw(format))),
        F4 | F0B | F4A | F4B => {
            let downlink = s.options.transmission_mode.format();
            let clashes = !matches!(downlink, F1B | F1D) && raw(format) == size(downlink, s);
            raw(format) + usize::from(clashes)
        }
        F1C => raw(F1C),
        F3 | F3A | F3B => size(if s.on_pdcch() { F0 } else { F6_0A }, s),
        F6_1A if s.space == Space::MpdcchGroup => raw(F6_1A),
        F6_0A | F6_1A => raw(F6_0A).max(raw(F6_1A)),
        F7_0A | F7_0B => {
            let downlink = s.options.short_tti_formats().map_or(0, |[_, downlink]| raw(downlink));
            short_tti(raw(format).max(downlink), s)
        }
        _ if s.options.scell_without_uplink => short_tti(raw(format), s),
        _ => short_tti(raw(format).max(raw(s.options.short_tti_uplink_format())), s),
    }
}

fn unpadded(format: Format, s: &Setting) -> usize {
    forms(format, s).iter().map(Form::len).max().unwrap_or(0)
}

/// The uplink format that shares the size of 1A.
fn partner_of_1a(s: &Setting) -> Format {
    match s.ue_specific() {
        true if s.options.laa.is_some() => F0A,
        true if s.options.pusch_enhancements => F0C,
        _ => F0,
    }
}

/// On PDCCH a format 7 must differ in size from the UE's 1 ms formats.
///
/// Unconfirmed: the text gives no order, and this step is taken after the uplink and downlink
/// formats have been made equal.
fn short_tti(aligned: usize, s: &Setting) -> usize {
    if !s.on_pdcch() {
        return aligned;
    }
    let mut taken = vec![size(F1A, s), size(s.options.transmission_mode.format(), s)];
    if s.options.ul_mimo() {
        taken.push(size(F4, s));
    }
    first_free(aligned, |size| taken.contains(&size))
}

fn first_free(mut size: usize, taken: impl Fn(usize) -> bool) -> usize {
    while taken(size) {
        size += 1;
    }
    size
}

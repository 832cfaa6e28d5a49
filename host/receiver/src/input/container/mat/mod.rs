//! MAT-files of level 5, as MATLAB (`-v6` and `-v7`), Octave and SciPy save them.

mod arrays;
mod elements;

use std::ops::RangeInclusive;

use super::converted::{self, VALUE_BYTES};
use super::joined::{FileParts, interleaved, with_len};
use super::shape::{IN_TURN, Shape};
use super::{Container, LEAST_CENTRE_HZ, RATES_HZ, listing};
use crate::input::InputError;
use crate::input::bytes::Bytes;
use crate::input::error::{excerpt, refuse};
use arrays::Array;
use elements::{HEADER_BYTES, explain};

/// In lower case and without underscores, as are the names below.
const RATE_NAMES: [&str; 6] =
    ["fs", "sr", "samplerate", "samplingrate", "samprate", "samplingfrequency"];
/// Keysight and Tektronix analysers save the sample period, and `InputCenter`.
const PERIOD_NAMES: [&str; 1] = ["xdelta"];
const CENTRE_NAMES: [&str; 5] =
    ["fc", "centerfrequency", "centrefrequency", "centerfreq", "inputcenter"];
const PAIR_NAMES: [(&str, &str); 4] =
    [("i", "q"), ("idata", "qdata"), ("re", "im"), ("real", "imag")];
/// A number outside this is in another unit, or something else.
const CENTRES_HZ: RangeInclusive<f64> = LEAST_CENTRE_HZ..=1e12;
/// A shorter array is no recording of a cell, so it goes unmentioned beside another.
const SUBFRAME_SAMPLES: u64 = 1100;

/// An array that could hold samples, or a pair with I and with Q.
struct Signal<'a> {
    array: &'a Array,
    quadrature: Option<&'a Array>,
    shape: Shape,
}

impl Signal<'_> {
    fn is_iq(&self) -> bool {
        self.shape.is_complex || self.quadrature.is_some()
    }

    fn is_long(&self) -> bool {
        self.shape.len >= SUBFRAME_SAMPLES
    }
}

/// Opens the array called `wanted`, or else the one that is likeliest to be the recording.
pub(super) fn open(mut bytes: Bytes, wanted: Option<&str>) -> Result<Container, InputError> {
    let big_endian = match bytes.peek(HEADER_BYTES as usize)?.get(124..) {
        Some(b"\0\x01IM") => false,
        Some(b"\x01\0MI") => true,
        Some(b"\0\x02IM" | b"\x02\0MI") => refuse!(
            "a MAT-file of version 7.3 is HDF5, which is not read; load it and save it with -v7, \
             or write the samples with fwrite as .cf32"
        ),
        _ => refuse!("the MAT-file's header is damaged or cut short"),
    };
    let Some(file) = FileParts::new(bytes)? else {
        refuse!("a MAT-file cannot be piped; give its file name");
    };
    let arrays = arrays::list(&file, big_endian).map_err(explain)?;
    let signals = signals(&arrays);
    let signal = choose(&signals, &arrays, wanted)?;

    let mut planes = Vec::new();
    for array in [signal.array].into_iter().chain(signal.quadrature) {
        planes.extend(array.planes(&file, signal.shape).map_err(explain)?);
    }
    let parts = if signal.is_iq() { 2 } else { 1 };
    let len = signal.shape.elements() * parts * VALUE_BYTES as u64;
    let bytes = with_len(interleaved(planes, VALUE_BYTES), len);
    let mut container = converted::container(bytes, signal.shape.channels());
    let scalar = |names: &[&str]| scalar_beside(signal.array, &arrays, names);
    // A period is rounded in its last digits, which must not show in the rate.
    let from_period = || scalar(&PERIOD_NAMES).map(|seconds| (1e3 / seconds).round() / 1e3);
    container.rate_hz = scalar(&RATE_NAMES).or_else(from_period).filter(|hz| RATES_HZ.contains(hz));
    container.centre_hz = scalar(&CENTRE_NAMES).filter(|hz| CENTRES_HZ.contains(hz));

    let name = &signal.array.name;
    let is_rival = |other: &&Signal<'_>| {
        other.array.name != *name && other.is_long() && other.is_iq() == signal.is_iq()
    };
    let rivals = listing(signals.iter().filter(is_rival).map(|other| &other.array.name));
    if wanted.is_none() && !rivals.is_empty() {
        let choice = format!("its array {name} is read; to read another, name FILE/NAME: {rivals}");
        container.warnings.push(choice);
    }
    if !signal.is_iq() && signal.shape.is_real_vector() {
        container.warnings.push(IN_TURN.into());
    }
    Ok(container)
}

fn signals<'a>(arrays: &'a [Array]) -> Vec<Signal<'a>> {
    let signal = |array: &'a Array| {
        let Array { dimensions, is_complex, .. } = array;
        let shape = Shape::new(dimensions.clone(), *is_complex).ok().filter(|it| it.len > 1)?;
        let (parent, name) = place(array);
        let partner = PAIR_NAMES.iter().find(|pair| pair.0 == name && shape.is_real_vector());
        let quadrature = partner.and_then(|&(_, partner)| {
            let is_alike = |other: &&Array| !other.is_complex && other.dimensions == *dimensions;
            arrays.iter().filter(is_alike).find(|other| place(other) == (parent, partner.into()))
        });
        Some(Signal { array, quadrature, shape })
    };
    arrays.iter().filter_map(signal).collect()
}

fn choose<'a>(
    signals: &'a [Signal<'a>],
    arrays: &[Array],
    wanted: Option<&str>,
) -> Result<&'a Signal<'a>, InputError> {
    let chosen = match wanted {
        Some(name) => signals.iter().find(|signal| signal.array.name == name),
        // Of equals, the first.
        None => signals.iter().rev().max_by_key(|it| (it.is_long(), it.is_iq(), it.shape.len)),
    };
    match (chosen, wanted) {
        (Some(signal), _) => Ok(signal),
        (None, Some(name)) if !signals.is_empty() => {
            let names = listing(signals.iter().map(|signal| &signal.array.name));
            refuse!("it has no samples called {}; name one of: {names}", excerpt(name))
        }
        (None, _) if arrays.is_empty() => {
            refuse!("it has no numeric array; take the samples out of any cell array or object")
        }
        (None, _) => refuse!(
            "none of its arrays is a vector of samples, or a few side by side: {}",
            listing(arrays.iter().map(|array| &array.name))
        ),
    }
}

/// The number with one of `names`, unless several disagree. Those in the signal's own structure
/// come before all others.
fn scalar_beside(signal: &Array, arrays: &[Array], names: &[&str]) -> Option<f64> {
    let named = || arrays.iter().filter(|it| it.scalar.is_some() && names.contains(&&*place(it).1));
    let is_sibling = |array: &&Array| place(array).0 == place(signal).0;
    let has_sibling = named().any(|array| is_sibling(&array));
    let mut values = named().filter(|it| !has_sibling || is_sibling(it)).filter_map(|it| it.scalar);
    values.next().filter(|&first| values.all(|value| value == first))
}

/// The structure that holds an array, and its own name in the form of the lists above.
fn place(array: &Array) -> (&str, String) {
    let (parent, name) = array.name.rsplit_once('.').unwrap_or(("", &array.name));
    (parent, name.replace('_', "").to_ascii_lowercase())
}

//! WAV, NumPy, MAT, text, tar and raw files.
#![no_main]

use goshawk_fuzz::{accepted, write};
use goshawk_receiver::{InputOptions, Source};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut options = InputOptions::default();
    options.rate_hz = Some(1.92e6);
    let source = Source::open(write("a.cf32", data), &options);
    accepted(source.and_then(|source| source.read_all(data.len() as u64 % 5)));
});

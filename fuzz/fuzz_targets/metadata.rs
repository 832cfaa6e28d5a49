//! SigMF metadata, applied to a small dataset.
#![no_main]

use goshawk_fuzz::{accepted, write};
use goshawk_receiver::{InputOptions, Source};

libfuzzer_sys::fuzz_target!(init: write("a.sigmf-data", &(0..=255).collect::<Vec<u8>>()), |data: &[u8]| {
    let source = Source::open(write("a.sigmf-meta", data), &InputOptions::default());
    accepted(source.and_then(|source| source.read_all(data.len() as u64 % 20)));
});

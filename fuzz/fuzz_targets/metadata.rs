//! SigMF metadata, applied to a small dataset: alone, in a collection, and as a collection.
#![no_main]

use goshawk_fuzz::{accepted, write};
use goshawk_receiver::{InputOptions, Source};

const COLLECTION: &[u8] = br#"{"collection": {"core:streams": [["a", ""], ["b", ""]]}}"#;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    // Recordings of one length are antennas, and others follow each other.
    let samples: Vec<u8> = (0..=255).collect();
    write("a.sigmf-data", &samples);
    write("b.sigmf-data", &samples[data.len() % 2 * 7..]);
    write("b.sigmf-meta", data);
    for (name, content) in
        [("a.sigmf-meta", data), ("a.sigmf-collection", COLLECTION), ("b.sigmf-collection", data)]
    {
        let source = Source::open(write(name, content), &InputOptions::default());
        accepted(source.and_then(|source| source.read_all(data.len() as u64 % 20)));
    }
});

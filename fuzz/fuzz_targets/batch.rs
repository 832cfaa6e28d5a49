//! Batch files. One with a wrong checksum is still decoded, so no input needs a right one.
#![no_main]

use goshawk_engine::vector::TestVector;
use goshawk_fuzz::accepted;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some(vector) = accepted(TestVector::from_bytes(data)) {
        assert!(TestVector::from_bytes(&vector.to_bytes()).is_ok());
    }
});

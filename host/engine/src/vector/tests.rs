use super::file::crc32;
use super::*;
use crate::reference::ReferenceEngine;
use crate::workload::random_batch;
use crate::{Backend, Engine, EngineError};

/// Written by the first release. It is never regenerated.
const VERSION_1: &[u8] = include_bytes!("version-1.batch");

/// The reference with a fault in its results.
struct Faulty(ReferenceEngine, fn(&mut Decoded));

impl Engine for Faulty {
    fn backend(&self) -> Backend {
        self.0.backend()
    }

    fn description(&self) -> String {
        "faulty".into()
    }

    fn submit(&mut self, batch: &Batch) -> Result<(), EngineError> {
        self.0.submit(batch)
    }

    fn collect(&mut self, decoded: &mut Decoded) -> Result<(), EngineError> {
        self.0.collect(decoded).map(|()| self.1(decoded))
    }
}

fn sample() -> TestVector {
    TestVector::from_bytes(VERSION_1).unwrap()
}

fn assert_names(mismatch: Option<Mismatch>, parts: [&str; 2]) {
    let line = mismatch.expect("the fault is found").to_string();
    assert!(parts.iter().all(|part| line.contains(part)), "{line}");
}

#[test]
fn the_checksum_is_zlibs() {
    assert_eq!(crc32(b"123456789"), 0xCBF4_3926);
}

#[test]
fn a_version_1_file_still_opens_and_passes() {
    let vector = sample();
    assert_eq!(
        vector.batch.runs.iter().map(|run| run.is_given()).collect::<Vec<_>>(),
        [true, false]
    );
    assert_eq!(
        vector.verdicts().iter().map(|v| v.mask).take(2).collect::<Vec<_>>(),
        [0xFFFF, 0x4601]
    );
    assert_eq!(vector.check(&mut ReferenceEngine::default()).unwrap(), None);
}

#[test]
fn any_batch_survives_a_file() {
    for seed in 0..20 {
        let vector = TestVector::new("random", random_batch(seed, 5 * seed as usize));
        let read = TestVector::from_bytes(&vector.to_bytes()).unwrap();
        assert_eq!(Expected::of(&read.batch), vector.expected);
        assert_eq!(read.to_bytes(), vector.to_bytes());
    }
}

#[test]
fn every_cut_and_every_changed_byte_is_refused() {
    for at in 0..VERSION_1.len() {
        assert!(TestVector::from_bytes(&VERSION_1[..at]).is_err());
        for flip in [0x01, 0x80] {
            let mut bytes = VERSION_1.to_vec();
            bytes[at] ^= flip;
            assert!(TestVector::from_bytes(&bytes).is_err(), "byte {at}");
        }
    }
    let later = [&VERSION_1[..8], &[2], &VERSION_1[9..]].concat();
    assert_eq!(TestVector::from_bytes(&later).unwrap_err(), VectorError::Version(2));
}

#[test]
fn a_broken_vector_is_traced_to_its_stage() {
    let check = |spoil: fn(&mut Expected), parts| {
        let mut vector = sample();
        spoil(&mut vector.expected);
        let vector = TestVector::from_bytes(&vector.to_bytes()).unwrap();
        assert_names(vector.check(&mut ReferenceEngine::default()).unwrap(), parts);
    };
    // The first candidate has 24 trellis steps and 72 soft bits.
    check(|e| e.soft_bits[75] ^= 1, ["candidate 1 ", "demodulation: soft bit 3 of run 1"]);
    check(|e| e.sums[72 + 5] ^= 1, ["candidate 1 ", "de-rate-matching: sum 5 "]);
    check(|e| e.inputs[71] ^= 1, ["candidate 0 ", "scaling: input 71 "]);
    check(|e| e.blocks[24] ^= 1, ["candidate 1 ", "Viterbi: bit 0 "]);
    check(|e| e.verdicts[1].mask ^= 1, ["candidate 1 ", "CRC: mask is 0x4600 in the file"]);
    check(|e| e.reported[2] ^= 1, ["candidate 2 ", "threshold"]);
}

#[test]
fn a_faulty_engine_is_traced_to_its_stage() {
    let check = |fault, parts| {
        let mut engine = Faulty(ReferenceEngine::default(), fault);
        assert_names(sample().check(&mut engine).unwrap(), parts);
        let found = check_batches(&mut engine, &[sample().batch, sample().batch]).unwrap();
        assert_names(found.map(|(_, mismatch)| mismatch), parts);
    };
    check(|d| d.verdicts[1].payload[3] ^= 1, ["candidate 1 ", "or Viterbi: payload"]);
    check(|d| d.verdicts[0].mask ^= 1, ["candidate 0 ", "CRC: mask is 0xfffe in the engine"]);
    check(|d| d.verdicts[1].correlation += 1, ["candidate 1 ", "correlation: correlation"]);
    check(|d| d.verdicts[1].energy += 1, ["candidate 1 ", "correlation: energy"]);
    check(|d| _ = d.verdicts.remove(0), ["candidate 0 ", "threshold: verdict is absent"]);
    check(|d| d.verdicts.push(d.verdicts[1]), ["candidate 1 ", "verdict is given"]);
    let upstream: fn(&mut Decoded) = |decoded| {
        decoded.verdicts[1].energy += 1;
        decoded.soft_bits.iter_mut().skip(80).for_each(|soft| *soft ^= 1);
    };
    check(upstream, ["candidate 1 ", "demodulation: soft bit 8 of run 1"]);
}

#[test]
fn readmemh_puts_the_first_field_lowest() {
    let vector = sample();
    let (_, text) = vector.to_readmemh().find(|(name, _)| *name == "candidates").unwrap();
    let lines: Vec<_> = text.lines().take(3).collect();
    assert_eq!(lines, ["// candidates: 3 x 64 bits", "0008004800000000", "8010004800000048"]);
}

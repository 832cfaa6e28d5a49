//! `goshawk vectors` and `goshawk verify`.

use std::fs;
use std::path::Path;

use crate::run::{Run, command};

const COMMITTED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../testvectors");

/// The exit status, and all that was printed.
fn goshawk(directory: &Path, args: &[&str]) -> (i32, String) {
    let run = Run::of(command(args).current_dir(directory));
    (run.status, run.stdout + &run.stderr)
}

fn batch_names(directory: &Path) -> Vec<String> {
    let names = fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().file_name());
    let mut names: Vec<_> = names.map(|name| name.into_string().unwrap()).collect();
    names.retain(|name| name.ends_with(".batch"));
    names.sort();
    names
}

#[test]
fn the_committed_vectors_are_regenerated_byte_for_byte() {
    let scratch = tempfile::tempdir().unwrap();
    let (fresh, committed) = (scratch.path(), Path::new(COMMITTED));
    assert_eq!(goshawk(fresh, &["vectors", "-o", ".", "--readmemh"]).0, 0);
    assert_eq!(batch_names(fresh), batch_names(committed));
    for name in batch_names(fresh) {
        let is_same =
            fs::read(fresh.join(&name)).unwrap() == fs::read(committed.join(&name)).unwrap();
        assert!(is_same, "{name} has changed; if that is meant, run `goshawk vectors`");
    }
    let soft_bits = fs::read_to_string(fresh.join("00-one-candidate/soft_bits.hex")).unwrap();
    assert_eq!(soft_bits.lines().filter(|line| ["20", "e0"].contains(line)).count(), 144);
}

#[test]
fn verify_passes_on_files_and_on_the_built_in_vectors() {
    for paths in [&["."][..], &[]] {
        let args = [&["verify", "--backend", "reference", "--random", "100"], paths].concat();
        let (status, text) = goshawk(Path::new(COMMITTED), &args);
        assert_eq!(status, 0, "{text}");
        assert!(text.contains("100 candidates") && text.contains("16 of 16"), "{text}");
    }
}

#[test]
fn verify_fails_on_a_broken_vector_and_refuses_other_files() {
    let scratch = tempfile::tempdir().unwrap();
    let mut bytes = fs::read(Path::new(COMMITTED).join("00-one-candidate.batch")).unwrap();
    // The verdict's energy comes just before the `reported` array and the checksum.
    let energy = bytes.len() - 16;
    bytes[energy] ^= 1;
    fs::write(scratch.path().join("broken.batch"), bytes).unwrap();
    fs::write(scratch.path().join("notes.txt"), "no batch").unwrap();
    let verify =
        |file| goshawk(scratch.path(), &["verify", "--backend=reference", "--random=0", file]);

    let (status, text) = verify("broken.batch");
    assert_eq!(status, 1);
    assert!(text.contains("candidate 0") && text.contains("energy is 4609 in the file"), "{text}");
    for file in ["notes.txt", "missing.batch"] {
        let (status, text) = verify(file);
        assert!(status == 2 && text.contains(file), "{text}");
    }
}

#[test]
fn vectors_from_a_recording_hold_its_dcis() {
    let scratch = tempfile::tempdir().unwrap();
    let run = |line: &str| {
        let (status, text) = goshawk(scratch.path(), &line.split(' ').collect::<Vec<_>>());
        assert_eq!(status, 0, "{text}");
        text
    };
    run("synth cell --prb 6 --snr 25 --duration 0.2");
    run("vectors cell --batches 2 -o . --readmemh");
    assert_eq!(batch_names(scratch.path()), ["recorded-000.batch", "recorded-001.batch"]);
    run("verify --backend cpu --random 0 .");

    let read = |name| fs::read_to_string(scratch.path().join(name)).unwrap();
    let sent: serde_json::Value =
        serde_json::from_str(read("cell.truth.jsonl").lines().nth(1).unwrap()).unwrap();
    let bits = sent["payload"].as_str().unwrap();
    let size_and_mask = format!("{:04x}{:04x}", bits.len(), sent["rnti"].as_u64().unwrap());
    // Its second pass is in the next batch.
    let verdicts = read("recorded-000/verdicts.hex") + &read("recorded-001/verdicts.hex");
    assert!(verdicts.lines().any(|verdict| verdict[16..24] == size_and_mask));
}

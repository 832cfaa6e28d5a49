//! What a batch refuses, and how it says so.

use goshawk_engine::{Batch, BatchError, Candidate, GridShape, Iq, MapEntry, ReMap, reference};
use goshawk_lte::Ports;

const SHAPE: GridShape = GridShape { res: 4, antennas: 1, ports: Ports::Two };
const CANDIDATE: Candidate = Candidate { start: 0, len: 72, payload_bits: 28, min_match: 0 };

#[track_caller]
fn assert_refused<T>(result: Result<T, BatchError>, message: &str) {
    assert_eq!(result.err().map(|error| error.to_string()).as_deref(), Some(message));
}

#[test]
fn bad_grids_are_refused() {
    let push = |shape, len| Batch::default().push_grid(shape, &vec![Iq::default(); len]);
    let no_res = GridShape { res: 0, ..SHAPE };
    assert_refused(push(no_res, 0), "a grid's RE count is 0, but must be 1 to 65536");
    let five = GridShape { antennas: 5, ..SHAPE };
    assert_refused(push(five, 60), "a grid's antenna count is 5, but must be 1 to 4");
    assert_refused(push(SHAPE, 8), "a grid's element count is 8, but must be 12 to 12");
}

#[test]
fn bad_runs_are_refused() {
    let map = |len| (0..len).map(|index| MapEntry::new(index, [0, 0])).collect::<ReMap>();
    let mut batch = Batch::default();
    let grid = batch.push_grid(SHAPE, &[Iq::default(); 12]).unwrap();
    for (len, shift, message) in [
        (0, 0, "a map's length is 0, but must be 1 to 65536"),
        (6, 0, "a map's highest RE index is 5, but must be 0 to 3"),
        (3, 0, "the length of a map with transmit diversity is 3, but must be even"),
        (4, 16, "a run's shift is 16, but must be 0 to 15"),
    ] {
        assert_refused(batch.push_mapped_run(grid, &map(len), shift), message);
    }
    assert_refused(batch.push_soft_bits(&[]), "a run's length is 0, but must be 2 to 131072");
    assert_refused(batch.push_soft_bits(&[0; 3]), "a run's length is 3, but must be even");
    batch.clear();
    assert_refused(batch.push_mapped_run(grid, &map(4), 0), "the batch holds no such grid");
}

#[test]
fn bad_candidates_are_refused_and_leave_no_trace() {
    let mut batch = Batch::default();
    assert_refused(batch.push_candidate(CANDIDATE), "the batch holds no run for this candidate");
    batch.push_soft_bits(&[1; 144]).unwrap();
    for (start, len, payload_bits, message) in [
        (0, 0, 28, "a candidate's length is 0, but must be 2 to 1152"),
        (0, 1154, 28, "a candidate's length is 1154, but must be 2 to 1152"),
        (0, 71, 28, "a candidate's length is 71, but must be even"),
        (1, 72, 28, "a candidate's start is 1, but must be even"),
        (74, 72, 28, "a candidate's end is 146, but must be 2 to 144"),
        (0, 72, 0, "a payload size is 0, but must be 1 to 128"),
        (0, 72, 129, "a payload size is 129, but must be 1 to 128"),
    ] {
        let candidate = Candidate { start, len, payload_bits, ..CANDIDATE };
        assert_refused(batch.push_candidate(candidate), message);
    }
    batch.push_candidate(CANDIDATE).unwrap();
    assert_eq!(reference::decode(&batch).verdicts.len(), 1);
}

#[test]
fn runs_start_at_multiples_of_four_and_candidates_count_from_their_run() {
    let mut batch = Batch::default();
    assert_eq!(batch.push_soft_bits(&[1; 6]), Ok(0..6));
    assert_eq!(batch.push_soft_bits(&[1; 74]), Ok(8..82));
    batch.push_candidate(Candidate { start: 2, ..CANDIDATE }).unwrap();
    assert_eq!(batch.candidates()[0].start, 10);
}

use std::fs::File;
use std::io::Write;
use std::{fs, thread};

use goshawk_hdl::map::{self, region, register};
use goshawk_lte::Ports;
use rustix::fs::{CWD, FileType, Mode, mknodat};

use super::stand_in::{CLOCKS, StandIn};
use super::{assert_matches_reference, assert_says, batches};
use crate::fpga::board::nodes::node;
use crate::{Batch, Candidate, Decoded, EngineError, GridShape, Iq, MapEntry, reference};

/// `count` candidates on one run of given soft bits.
fn plain_batch(count: usize) -> Batch {
    let mut batch = Batch::default();
    batch.push_soft_bits(&[9; 72]).unwrap();
    let candidate = Candidate { start: 0, len: 72, payload_bits: 20, min_match: 0 };
    (0..count).for_each(|_| batch.push_candidate(candidate).unwrap());
    batch
}

/// The error from a batch of two candidates whose answer is spoilt.
fn failure(spoil: impl Fn(&StandIn) + Sync) -> String {
    let (board, batches) = (StandIn::xdma(), [plain_batch(2)]);
    let mut engine = board.open().unwrap();
    thread::scope(|scope| {
        scope.spawn(|| board.serve(&batches, |_| spoil(&board)));
        let error = engine.decode(&batches[0], &mut Decoded::default()).unwrap_err();
        assert!(matches!(error, EngineError::Device { .. }), "{error}");
        let again = engine.decode(&batches[0], &mut Decoded::default()).unwrap_err();
        assert_eq!(again.to_string(), error.to_string());
        error.to_string()
    })
}

#[test]
fn nodes_and_a_window_carry_batches_larger_than_the_core() {
    for board in [StandIn::xdma(), StandIn::window()] {
        let batches = batches(1, &[300, 0, 1, 500]);
        let mut engine = board.open().unwrap();
        assert_says(&engine.description(), "card, 2 lanes, version 1, no ring, polled");
        thread::scope(|scope| {
            scope.spawn(|| board.serve(&batches, drop));
            assert_matches_reference(engine.as_mut(), &batches);
        });
        let profile = engine.profile().unwrap();
        assert!(profile.dispatches >= 4 && profile.bytes_up > 500 * 8 && profile.bytes_down > 0);
        assert_eq!(profile.device_cycles, Some(profile.dispatches * u64::from(CLOCKS)));
        let nothing = engine.collect(&mut Decoded::default());
        assert!(matches!(nothing, Err(EngineError::NothingSubmitted)));
    }
}

#[test]
fn the_second_buffer_is_filled_while_the_first_is_at_work() {
    let (board, batches) = (StandIn::xdma(), [plain_batch(200)]);
    let mut engine = board.open().unwrap();
    thread::scope(|scope| {
        scope.spawn(|| board.serve(&batches, |_| board.await_value(register::DOORBELL, 2)));
        assert_matches_reference(engine.as_mut(), &batches);
    });
}

#[test]
fn a_batch_that_comes_during_a_wait_is_started_at_once() {
    let (board, batches) = (StandIn::xdma(), [plain_batch(1), plain_batch(2)]);
    let mut engine = board.open().unwrap();
    thread::scope(|scope| {
        scope.spawn(|| board.serve(&batches, |_| board.await_value(register::DOORBELL, 2)));
        engine.submit(&batches[0]).unwrap();
        board.await_value(register::DOORBELL, 1);
        engine.submit(&batches[1]).unwrap();
        for batch in &batches {
            let mut decoded = Decoded::default();
            engine.collect(&mut decoded).unwrap();
            assert_eq!(decoded, reference::decode(batch));
        }
    });
}

#[test]
fn the_interrupt_is_enabled_only_during_a_wait() {
    let (board, batches) = (StandIn::xdma(), [plain_batch(1), plain_batch(2)]);
    let path = node(&board.device, "_events_0");
    mknodat(CWD, &path, FileType::Fifo, Mode::RWXU, 0).unwrap();
    let events = File::options().read(true).write(true).open(path).unwrap();
    let mut engine = board.open().unwrap();
    assert_says(&engine.description(), "no ring, interrupt");
    let interrupt = |number| {
        // The enable of the wait before may still stand.
        board.await_value(register::ACKNOWLEDGED, number);
        board.await_value(register::IRQ_ENABLE, 1);
        (&events).write_all(&1_u32.to_ne_bytes()).unwrap();
    };
    thread::scope(|scope| {
        scope.spawn(|| board.serve(&batches, interrupt));
        assert_matches_reference(engine.as_mut(), &batches);
    });
    assert_eq!(board.get(register::IRQ_ENABLE), 0);
}

#[test]
fn a_candidate_that_cannot_fit_fails_its_batch_alone() {
    let (mut large, shape) =
        (Batch::default(), GridShape { res: 576, antennas: 4, ports: Ports::Four });
    let grid = large.push_grid(shape, &vec![Iq::default(); shape.elements()]).unwrap();
    let map = (0..576).map(|index| MapEntry::new(index, [0, 0])).collect();
    large.push_mapped_run(grid, &map, 0).unwrap();
    large.push_candidate(Candidate { start: 0, len: 1152, payload_bits: 9, min_match: 0 }).unwrap();

    let (board, batches) = (StandIn::xdma(), [large, plain_batch(1)]);
    board.set(register::INPUT_BYTES, 8192);
    let mut engine = board.open().unwrap();
    thread::scope(|scope| {
        scope.spawn(|| board.serve(&batches, drop));
        let error = engine.decode(&batches[0], &mut Decoded::default()).unwrap_err();
        assert_says(&error.to_string(), "needs 11520 grid elements, but the device holds 1328");
        assert_matches_reference(engine.as_mut(), &batches[1..]);
    });
}

#[test]
fn a_device_that_is_not_this_core_is_refused_untouched() {
    for (register, value, expected) in [
        (register::IDENTITY, 0x1234, "IDENTITY reads 0x00001234"),
        (register::IDENTITY, u32::MAX, "all ones"),
        (register::VERSION, 99, "has version 99"),
        (register::CANDIDATES, 0, "CANDIDATES reads 0"),
    ] {
        for board in [StandIn::xdma(), StandIn::window()] {
            board.set(register, value);
            assert_says(&board.refusal(), expected);
            assert_eq!([register::SCRATCH, register::RESET].map(|each| board.get(each)), [0, 0]);
        }
    }
}

#[test]
fn missing_short_and_busy_nodes_are_named() {
    let board = StandIn::xdma();
    let engine = board.open().unwrap();
    assert_says(&board.refusal(), "card_user: another engine is using it");
    drop(engine);

    let board = StandIn::xdma();
    fs::remove_file(node(&board.device, "_c2h_0")).unwrap();
    assert_says(&board.refusal(), "card_c2h_0: No such file");
    fs::remove_file(node(&board.device, "_user")).unwrap();
    assert_says(&board.refusal(), "load the xdma driver");
    fs::write(&board.device, "too short").unwrap();
    assert_says(&board.refusal(), "card: it has 9 bytes");
}

#[test]
fn a_silent_core_times_out() {
    let board = StandIn::window();
    let error = board.open().unwrap().decode(&plain_batch(1), &mut Decoded::default());
    assert_says(&error.unwrap_err().to_string(), "timed out: 1 submitted");
}

#[test]
fn a_short_transfer_is_an_error() {
    let cut = u64::from(region::VERDICTS.value) + 40;
    let message = failure(|board| board.from_card.set_len(cut).unwrap());
    assert_says(&message, "card_c2h_0: a short transfer, 40 of 64 bytes");
}

#[test]
fn reads_of_all_ones_are_errors() {
    let message = failure(|board| board.put(0, region::VERDICTS, &[0xFF; 64]));
    assert_says(&message, "verdicts read all ones");
    let message = failure(|board| register::ALL.iter().for_each(|&each| board.set(each, u32::MAX)));
    assert_says(&message, "registers read all ones");
}

#[test]
fn the_cores_own_errors_are_put_in_words() {
    let status = 7 << map::status::ITEM.low | map::error::SPAN.value;
    let message = failure(|board| board.set(register::ERROR_0, status));
    assert_says(&message, "ends after the last soft bit (error SPAN, item 7)");
}

#[test]
fn answers_that_do_not_fit_the_batch_are_errors() {
    assert_says(&failure(|board| board.set(register::COMPLETED, 5)), "lost count");
    assert_says(&failure(|board| board.set(register::VERDICTS_0, 3)), "VERDICTS_0 reads 3");
    assert_says(&failure(|board| board.set(register::VERDICTS_0, 1)), "candidate 0 is missing");
    let first = reference::decode(&plain_batch(1)).verdicts[0];
    let repeat = |board: &StandIn| board.put(0, region::VERDICTS, bytemuck::bytes_of(&first));
    assert_says(&failure(repeat), "candidate 1 is missing");
}

//! The ring against the RTL, with a file for the memory that both the nodes and the core reach.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::symlink;
use std::path::Path;

use goshawk_hdl::map::{MAGIC_2, result};

use super::{assert_matches_reference, assert_says, batches, engine_on};
use crate::fpga::board::dma::Dma;
use crate::fpga::board::nodes::node;
use crate::fpga::ring::unchain;
use crate::fpga::simulator::Simulator;
use crate::fpga::verilator::{MEMORY, Recipe};
use crate::workload::Workload;
use crate::{Batch, Decoded, Engine};

/// Not on a multiple of its size, as the kernel may well place it.
const BUFFER: Range<u32> = 0x1E90_3000..0x1E90_3000 + (512 << 10);

fn core_on(file: &Path, memory: Range<u32>) -> Box<Simulator> {
    File::create(file).unwrap().set_len(memory.len() as u64).unwrap();
    let program = Recipe::new(4).unwrap().build().unwrap();
    Box::new(Simulator::start(&program, memory, Some(file)).unwrap())
}

#[test]
#[ignore = "needs Verilator"]
fn a_u_dma_buf_buffer_carries_batches_larger_than_its_slots() {
    let folder = tempfile::tempdir().unwrap();
    let buffer = folder.path().join("goshawk-ring");
    let mut engine = engine_on(Dma::u_dma_buf(core_on(&buffer, BUFFER), &buffer, BUFFER).unwrap());
    let mut batches = batches(80, &[300, 0, 1, 1500]);
    batches.push(Workload::PrunedSearch.batch(1, 12));
    assert_matches_reference(&mut engine, &batches);
    assert!((3..6).contains(&engine.profile().unwrap().dispatches));
}

#[test]
#[ignore = "needs Verilator"]
fn xdma_takes_a_step_with_one_doorbell() {
    let folder = tempfile::tempdir().unwrap();
    let stem = folder.path().join("xdma0");
    // A sparse file, whose offsets are the card's addresses.
    let core = core_on(&stem, 0..MEMORY.end);
    ["_h2c_0", "_c2h_0"].iter().for_each(|suffix| symlink(&stem, node(&stem, suffix)).unwrap());
    let mut engine = engine_on(Dma::xdma(core, &stem).unwrap());
    assert_matches_reference(&mut engine, &[Workload::PrunedSearch.batch(1, 20)]);
    assert_eq!(engine.profile().unwrap().dispatches, 1);
}

#[test]
#[ignore = "needs Verilator"]
fn memory_that_the_core_cannot_reach_or_that_is_too_small_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let buffer = folder.path().join("goshawk-ring");
    for (claimed, expected) in [
        (0..512 << 10, "(error READ, item 0); check the path from core to its memory"),
        (0..64 << 10, "the ring has 65536 bytes of memory, but this core needs 368640"),
        (8..512 << 10, "the ring at 0x8 is not on a page"),
    ] {
        let mut engine =
            engine_on(Dma::u_dma_buf(core_on(&buffer, BUFFER), &buffer, claimed).unwrap());
        let error = engine.decode(&Workload::OneUe.batch(1, 1), &mut Decoded::default());
        assert_says(&error.unwrap_err().to_string(), expected);
    }
}

#[test]
fn results_that_are_stale_short_or_long_are_errors() {
    let mut part = Batch::default();
    part.push_soft_bits(&[1, 2]).unwrap();
    let mut words = [0; 64];
    words[0] = result::MAGIC.put(MAGIC_2.into()) | result::NUMBER.put(7);
    let read = |len: usize, number| unchain(&words[..len], number, &[&part]);
    assert_eq!(read(32, 7).unwrap(), [Decoded::default()]);
    assert_says(&read(32, 9).unwrap_err().to_string(), "part 0 are stale");
    assert_says(&read(31, 7).unwrap_err().to_string(), "cut short");
    assert_says(&read(64, 7).unwrap_err().to_string(), "longer than their parts");
}

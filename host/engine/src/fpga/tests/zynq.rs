//! How a UIO device and its u-dma-buf buffer are found, in a folder that stands in for the root.

use std::fs;

use goshawk_hdl::map::{self, register};

use super::assert_says;
use super::stand_in::StandIn;

const BUFFER: &str = "sys/class/u-dma-buf/goshawk-ring";

fn write(board: &StandIn, path: &str, text: &str) {
    let path = board.root.path().join(path);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, text).unwrap();
}

fn zynq() -> StandIn {
    let board = StandIn::registers_alone();
    board.set(register::NEWEST_VERSION, map::NEWEST_VERSION);
    board.set(register::MAP_ENTRIES, 2048);
    write(&board, "sys/class/uio/card/name", "goshawk@43c00000\n");
    write(&board, "sys/class/uio/card/maps/map0/size", "0x00010000\n");
    write(&board, "dev/goshawk-ring", "");
    write(&board, &format!("{BUFFER}/phys_addr"), "0x1e900000\n");
    write(&board, &format!("{BUFFER}/size"), "4194304\n");
    board
}

#[test]
fn the_ring_is_put_in_the_buffer_named_after_the_uio_device() {
    let board = zynq();
    assert_says(&board.open().unwrap().description(), "version 2, a ring of 4096 KiB");
    assert_eq!(board.get(register::RING_INPUTS), 0x1E90_0000);
    let end = board.get(register::RING_RESULTS) + 2 * board.get(register::RING_RESULT_BYTES);
    assert_eq!((end, board.get(register::RING_ENABLE)), (0x1ED0_0000, 1));
}

#[test]
fn a_large_uio_map_is_a_window() {
    let board = StandIn::window();
    write(&board, "sys/class/uio/card/maps/map0/size", "0x0000000000201000\n");
    assert_says(&board.open().unwrap().description(), "no ring");
}

#[test]
fn a_buffer_that_cannot_serve_is_named() {
    let board = zynq();
    write(&board, &format!("{BUFFER}/phys_addr"), "0x0000000800000000\n");
    assert_says(&board.refusal(), "ends at 0x800400000, but the core's addresses have 32 bits");
    write(&board, &format!("{BUFFER}/phys_addr"), "unknown\n");
    assert_says(&board.refusal(), "phys_addr: \"unknown\" is no number");
    fs::remove_file(board.root.path().join("dev/goshawk-ring")).unwrap();
    assert_says(&board.refusal(), "goshawk-ring does not exist; load the u-dma-buf module");
}

#[test]
fn a_core_of_version_1_needs_a_window() {
    let board = zynq();
    board.set(register::NEWEST_VERSION, 0);
    assert_says(&board.refusal(), "a core of version 1 has no DMA");
}

//! The driver on files that stand in for a board, and on the RTL under Verilator.
//! `hdl/test` runs the tests that need Verilator.

mod board;
mod ring;
mod simulated;
mod stand_in;
mod zynq;

use crate::fpga::FpgaEngine;
use crate::fpga::driver::Driver;
use crate::fpga::transport::Transport;
use crate::workload::random_batch;
use crate::{Backend, Batch, Decoded, Engine, reference};

/// Random batches of these sizes.
fn batches(seed: u64, sizes: &[usize]) -> Vec<Batch> {
    (seed..).zip(sizes).map(|(seed, &size)| random_batch(seed, size)).collect()
}

fn engine_on(transport: impl Transport + 'static) -> FpgaEngine {
    FpgaEngine::new(Backend::Fpga, String::new(), move || Driver::open(Box::new(transport)))
}

#[track_caller]
fn assert_says(message: &str, expected: &str) {
    assert!(message.contains(expected) && !message.contains('\n'), "{message}");
}

/// Submits all `batches` before it collects the first.
fn assert_matches_reference(engine: &mut dyn Engine, batches: &[Batch]) {
    batches.iter().for_each(|batch| engine.submit(batch).unwrap());
    let mut decoded = Decoded::default();
    for (index, batch) in batches.iter().enumerate() {
        engine.collect(&mut decoded).unwrap();
        assert!(decoded == reference::decode(batch), "batch {index} differs");
    }
}

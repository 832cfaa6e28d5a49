//! The driver on files that stand in for a board, and on the RTL under Verilator.

mod board;
mod simulated;
mod stand_in;

use crate::workload::random_batch;
use crate::{Batch, Decoded, Engine, reference};

/// Random batches of these sizes.
fn batches(seed: u64, sizes: &[usize]) -> Vec<Batch> {
    (seed..).zip(sizes).map(|(seed, &size)| random_batch(seed, size)).collect()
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

//! Samples in, DCIs out: adds up the PRBs that each RNTI of a recording was granted.
//!
//! `cargo run -p goshawk-receiver --example count_grants -- testvectors/demo.sigmf-meta`

use std::collections::BTreeMap;
use std::error::Error;
use std::ops::ControlFlow;

use goshawk_engine::{Backend, EngineOptions};
use goshawk_receiver::{Event, InputOptions, Options, Source, decode};

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("usage: count_grants RECORDING")?;
    let mut source = Source::open(path, &InputOptions::default())?;
    let mut engine = Backend::Auto.open(&EngineOptions::default())?;

    let mut prbs = BTreeMap::new();
    let summary = decode(&mut source, &mut *engine, &Options::default(), |event| {
        if let Event::Subframe(subframe) = event {
            for dci in subframe.dcis {
                let granted =
                    dci.layout.grant(dci.payload, dci.rnti).map_or(0, |grant| grant.n_prb);
                *prbs.entry((subframe.cell.cell.pci, dci.rnti)).or_insert(0) += granted;
            }
        }
        ControlFlow::Continue(())
    })?;

    if prbs.is_empty() {
        return Err(summary.no_cell_reason.unwrap_or("no DCI was found".into()).into());
    }
    for ((pci, rnti), count) in prbs {
        println!("cell {pci}, RNTI {rnti}: {count} PRBs");
    }
    Ok(())
}

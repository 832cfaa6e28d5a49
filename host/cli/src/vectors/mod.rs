//! The built-in test vectors, from one candidate up to whole subframes.
//!
//! They are made in integers from the standard's own sequences, so that they come out the same on
//! every machine.

mod builder;
mod recorder;

use goshawk_engine::vector::TestVector;
use goshawk_lte::TtiLength::{Slot, Subslot};
use goshawk_lte::spdcch::ReferenceSignal::{Crs, Dmrs};
use goshawk_lte::spdcch::Transmission::{Distributed, Localized};
use goshawk_lte::{Bandwidth, Ports};

use builder::Builder;
pub(crate) use recorder::Recorder;

/// The extension of a batch file.
pub(crate) const EXTENSION: &str = "batch";

/// Each vector with its file's stem, in the order in which to bring up a new engine.
pub(crate) fn built_in() -> anyhow::Result<Vec<(String, TestVector)>> {
    let named = builders()?.into_iter().enumerate();
    Ok(named
        .map(|(index, (name, builder))| (format!("{index:02}-{name}"), builder.finish()))
        .collect())
}

fn builders() -> anyhow::Result<Vec<(String, Builder)>> {
    let levels = [72, 144, 288, 576, 1152].map(|len| (len, 28));
    let extremes = [(2, 1), (18, 1), (1152, 1), (146, 128), (288, 128), (434, 128), (1152, 128)];
    let mut all = vec![
        ("one-candidate".into(), Builder::given(&[(144, 28)], false)?),
        ("levels".into(), Builder::given(&levels, true)?),
        ("extreme-sizes".into(), Builder::given(&extremes, true)?),
    ];
    for (name, bandwidth, ports, antennas, sizes) in [
        ("pdcch-6prb-1port", Bandwidth::Prb6, Ports::One, 1, [21, 8]),
        ("pdcch-6prb-2ports", Bandwidth::Prb6, Ports::Two, 1, [21, 28]),
        ("pdcch-15prb-4ports-4antennas", Bandwidth::Prb15, Ports::Four, 4, [22, 10]),
        ("pdcch-100prb-2ports-2antennas", Bandwidth::Prb100, Ports::Two, 2, [28, 51]),
    ] {
        all.push((name.into(), Builder::pdcch(bandwidth, ports, antennas, sizes)?));
    }
    for (name, length, signal, transmission, ports, symbols) in [
        ("slot-crs-localized", Slot, Crs, Localized, Ports::One, 1),
        ("slot-crs-distributed", Slot, Crs, Distributed, Ports::Four, 2),
        ("slot-dmrs-localized", Slot, Dmrs, Localized, Ports::Two, 1),
        ("slot-dmrs-distributed", Slot, Dmrs, Distributed, Ports::Four, 1),
        ("subslot-crs-localized", Subslot, Crs, Localized, Ports::Two, 2),
        ("subslot-crs-distributed", Subslot, Crs, Distributed, Ports::Two, 1),
        ("subslot-dmrs-localized", Subslot, Dmrs, Localized, Ports::One, 1),
        ("subslot-dmrs-distributed", Subslot, Dmrs, Distributed, Ports::Two, 1),
    ] {
        let builder = Builder::spdcch(length, signal, transmission, ports, symbols)?;
        all.push((format!("spdcch-{name}"), builder));
    }
    Ok(all)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_was_sent_is_among_the_expected_verdicts() {
        for (name, builder) in builders().unwrap() {
            let sent = builder.sent.clone();
            let vector = builder.finish();
            assert!(!sent.is_empty());
            for message in sent {
                let verdict = vector.verdicts()[message.candidate];
                // The shortest of the extreme sizes have no redundancy left.
                if usize::from(vector.batch().candidates()[message.candidate].len)
                    > message.payload.len() + 24
                {
                    let found = (verdict.payload(), verdict.mask);
                    assert_eq!(found, (message.payload, message.rnti), "{name}");
                }
            }
        }
    }
}

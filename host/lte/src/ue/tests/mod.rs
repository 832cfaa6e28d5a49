//! The procedures of 36.213 9.1 and 36.211 6.4.2, rule by rule.

mod limits;
mod pdcch;
mod pdsch;

use super::*;
use crate::dci::TransmissionMode;
use crate::spdcch::{Prbs, ReferenceSignal, SetConfig, Transmission};
use crate::{Bandwidth, Pci, Ports};

const CELL: Cell = Cell::fdd(Pci::new(0).unwrap(), Bandwidth::Prb50, Ports::Two);
const C_RNTI: Rnti = Rnti::new(0x1234).unwrap();
const SPS_RNTI: Rnti = Rnti::new(0x1235).unwrap();

fn subframe(number: usize, pdcch_symbols: usize) -> Subframe {
    let time = SubframeTime::new(0, number).unwrap();
    Subframe { time, kind: SubframeKind::Downlink, pdcch_symbols }
}

fn config(change: impl FnOnce(&mut UeConfig)) -> UeConfig {
    let mut config = UeConfig { c_rnti: Some(C_RNTI), ..UeConfig::default() };
    change(&mut config);
    config
}

fn short_tti(length: TtiLength, change: impl FnOnce(&mut UeConfig)) -> UeConfig {
    config(|config| {
        config.options.dl_stti_length = Some(length);
        change(config);
    })
}

fn ue(config: &UeConfig) -> Ue {
    Ue::new(config, &CELL, None, &CellConfig::default()).unwrap()
}

fn mode(number: u8) -> TransmissionMode {
    TransmissionMode::new(number).unwrap()
}

/// A localized set of one symbol.
fn set(signal: ReferenceSignal, prbs: std::ops::Range<usize>, counts: [usize; 4]) -> SetConfig {
    let set = SetConfig::new(signal, Transmission::Localized, 0, Prbs::List(prbs.collect()));
    SetConfig { candidates_per_al: counts, ..set }
}

//! DCI formats, and the procedures that read them.

mod block_sizes;
mod fields;
mod grants;
mod hopping;
mod notifications;
mod pmch;
mod properties;
mod pusch;
mod pusch_timing;
mod recordings;
mod sizes;
mod sps;

use goshawk_lte::dci::{Format, Layout, Options, Space, TransmissionMode};
use goshawk_lte::{Bandwidth, Cell, Duplex, Payload, Pci, Ports, Rnti, TtiLength};

const C_RNTI: Rnti = Rnti::new(0x1234).unwrap();
const SPS_RNTI: Rnti = Rnti::new(0x2345).unwrap();
const V_RNTI: Rnti = Rnti::new(0x3456).unwrap();
const AUL_RNTI: Rnti = Rnti::new(0x4567).unwrap();

fn fdd(prbs: usize, ports: usize) -> Cell {
    Cell::fdd(Pci::new(1).unwrap(), Bandwidth::new(prbs).unwrap(), Ports::new(ports).unwrap())
}

fn tdd(prbs: usize, ports: usize) -> Cell {
    Cell { duplex: Duplex::Tdd, ..fdd(prbs, ports) }
}

fn options(set: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    set(&mut options);
    options
}

fn short_tti(length: TtiLength, mode: u8) -> Options {
    options(|it| {
        it.dl_stti_length = Some(length);
        it.transmission_mode = TransmissionMode::new(mode).unwrap();
        it.sps_c_rnti = Some(SPS_RNTI);
    })
}

/// In the first search space that carries the format, UE-specific ones before common ones.
fn layout(format: Format, cell: Cell, options: &Options) -> Layout {
    let spaces = [Space::Spdcch, Space::UeSpecific, Space::Mpdcch, Space::Common];
    let built = spaces.map(|space| Layout::new(format, &cell, None, options, space));
    built.iter().flatten().next().unwrap_or_else(|| panic!("{built:?}")).clone()
}

/// Bits with spaces between their fields.
fn bits(text: &str) -> Payload {
    Payload::from_binary(&text.replace(' ', "")).unwrap()
}

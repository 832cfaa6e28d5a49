//! The broadcast channel and its master information block (36.211 6.6, 36.212 5.3.1, 36.331).

use crate::{Bandwidth, Cell, CyclicPrefix, Payload, Pci, PhichDuration, PhichResource, Ports, Re};
use crate::{coding, crs, sequence};

/// Bits in a MIB.
pub const MIB_BITS: usize = 24;

/// Frames that one coded MIB spreads over.
pub const FRAMES: usize = 4;

/// Subcarriers of the PBCH, at the centre of the carrier.
pub const SUBCARRIERS: usize = 72;

/// The master information block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mib {
    /// `dl-Bandwidth`.
    pub bandwidth: Bandwidth,
    /// `phich-Duration`.
    pub phich_duration: PhichDuration,
    /// `phich-Resource`.
    pub phich_resource: PhichResource,
    /// The number of the first of its four frames.
    pub first_sfn: usize,
}

impl Mib {
    /// The MIB that `cell` sends in frame `sfn`.
    pub fn of(cell: &Cell, sfn: usize) -> Self {
        Self {
            bandwidth: cell.bandwidth,
            phich_duration: cell.phich_duration,
            phich_resource: cell.phich_resource,
            first_sfn: sfn - sfn % FRAMES,
        }
    }

    /// `None` if the bandwidth field has a reserved value. The last ten bits are ignored.
    pub fn parse(payload: Payload) -> Option<Self> {
        let field = |start, width| payload.field(start, width) as usize;
        Some(Self {
            bandwidth: *Bandwidth::ALL.get(field(0, 3))?,
            phich_duration: [PhichDuration::Normal, PhichDuration::Extended][field(3, 1)],
            phich_resource: PhichResource::ALL[field(4, 2)],
            first_sfn: FRAMES * field(6, 8),
        })
    }

    /// The 24 bits, with the last ten zero.
    pub fn pack(&self) -> Payload {
        let mut payload = Payload::default();
        payload.push(self.bandwidth as u64, 3);
        payload.push(self.phich_duration as u64, 1);
        payload.push(self.phich_resource as u64, 2);
        payload.push((self.first_sfn / FRAMES) as u64, 8);
        payload.push(0, 10);
        payload
    }
}

/// The CRC mask that signals the number of ports (36.212 Table 5.3.1.1-1).
pub const fn crc_mask(ports: Ports) -> u16 {
    [0x0000, 0xFFFF, 0x5555][ports as usize]
}

/// Coded bits in each frame.
pub const fn bits_per_frame(cp: CyclicPrefix) -> usize {
    match cp {
        CyclicPrefix::Normal => 480,
        CyclicPrefix::Extended => 432,
    }
}

/// The REs in subframe 0, in mapping order. They avoid the CRS of all four ports.
pub fn res(pci: Pci, cp: CyclicPrefix, bandwidth: Bandwidth) -> Vec<Re> {
    let lowest = (bandwidth.subcarriers() - SUBCARRIERS) / 2;
    let symbols = cp.symbols_per_slot()..cp.symbols_per_slot() + 4;
    symbols
        .flat_map(|symbol| (lowest..lowest + SUBCARRIERS).map(move |k| (symbol, k)))
        .filter(|&(symbol, k)| !crs::occupies(pci, cp, Ports::Four, symbol, k))
        .map(|(symbol, k)| Re::new(symbol, k))
        .collect()
}

/// The scrambled bits that `cell` sends in frame `sfn` for a MIB of the bits `mib`.
pub fn frame_bits(cell: &Cell, mib: Payload, sfn: usize) -> Vec<u8> {
    let len = bits_per_frame(cell.cp);
    let coded = coding::encode(mib, crc_mask(cell.ports), FRAMES * len);
    sequence::scramble(&coded, cell.pci.get().into())[sfn % FRAMES * len..][..len].to_vec()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_res_hold_the_bits_of_table_6_6_1() {
        for (cp, bits) in [(CyclicPrefix::Normal, 1920), (CyclicPrefix::Extended, 1728)] {
            let res = res(Pci::new(17).unwrap(), cp, Bandwidth::Prb25);
            assert_eq!(FRAMES * 2 * res.len(), bits);
            assert_eq!(FRAMES * bits_per_frame(cp), bits);
        }
    }

    #[test]
    fn fields_follow_the_rrc_order() {
        let payload = Payload::from_binary("011010000000110000000000").unwrap();
        let mib = Mib::parse(payload).unwrap();
        assert_eq!(
            (mib.bandwidth, mib.phich_resource, mib.first_sfn),
            (Bandwidth::Prb50, PhichResource::One, 12)
        );
        assert_eq!(mib.pack(), payload);
    }
}

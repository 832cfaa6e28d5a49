//! Channel coding of the DCI and the MIB (36.212 5.3.3.2 to 5.3.3.4).

mod convolutional;
mod crc;
mod rate_matching;

pub use convolutional::{GENERATORS, STATES, convolve, trellis_output};
pub use crc::{CRC_BITS, CRC_POLYNOMIAL, crc16};
pub use rate_matching::{circular_buffer_order, sub_block_order};

use crate::Payload;

/// The `len` coded bits, each 0 or 1, of `payload` with its CRC masked by `mask`.
pub fn encode(payload: Payload, mask: u16, len: usize) -> Vec<u8> {
    let parity = crc16(payload) ^ mask;
    let parity_bits = (0..CRC_BITS).rev().map(|bit| (parity >> bit) as u8 & 1);
    let block: Vec<u8> = payload.bits().chain(parity_bits).collect();
    let coded = convolve(&block);
    let order = circular_buffer_order(block.len());
    let mut bits: Vec<u8> = order.iter().map(|&at| coded[usize::from(at)]).collect();
    while bits.len() < len {
        bits.extend_from_within(..order.len());
    }
    bits.truncate(len);
    bits
}

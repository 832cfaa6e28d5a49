//! The 16-bit CRC (36.212 5.1.1).

use crate::Payload;

/// Parity bits after every DCI and MIB.
pub const CRC_BITS: usize = 16;

/// D^16 + D^12 + D^5 + 1 without its leading term.
pub const CRC_POLYNOMIAL: u16 = 0x1021;

/// The parity of `payload`, with the first parity bit as the most significant.
pub fn crc16(payload: Payload) -> u16 {
    // Leading zeros leave the register at zero, so the payload can be taken in whole bytes.
    let bytes = payload.len().div_ceil(8);
    let padded = payload.left_aligned() >> (8 * bytes - payload.len());
    padded.to_be_bytes()[..bytes].iter().fold(0, |register, &byte| {
        (register << 8) ^ AFTER_BYTE[usize::from((register >> 8) as u8 ^ byte)]
    })
}

/// The register after each byte has been shifted into an empty one.
const AFTER_BYTE: [u16; 256] = {
    let mut table = [0; 256];
    let mut step = 0;
    while step < 8 * table.len() {
        let byte = step / 8;
        let register = if step % 8 == 0 { (byte as u16) << 8 } else { table[byte] };
        table[byte] = (register << 1) ^ ((register >> 15) * CRC_POLYNOMIAL);
        step += 1;
    }
    table
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_published_check_value_of_crc16_xmodem() {
        let mut payload = Payload::default();
        for byte in b"123456789" {
            payload.push((*byte).into(), 8);
        }
        assert_eq!(crc16(payload), 0x31C3);
    }
}

//! The 16-bit CRC (36.212 5.1.1).

use crate::Payload;

/// Parity bits after every DCI and MIB.
pub const CRC_BITS: usize = 16;

/// D^16 + D^12 + D^5 + 1 without its leading term.
pub const CRC_POLYNOMIAL: u16 = 0x1021;

/// The parity of `payload`, with the first parity bit as the most significant.
pub fn crc16(payload: Payload) -> u16 {
    payload.bits().fold(0, |register, bit| {
        let feedback = (register >> 15) ^ u16::from(bit);
        (register << 1) ^ (feedback * CRC_POLYNOMIAL)
    })
}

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

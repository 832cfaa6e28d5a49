//! Coding of a DL-SCH transport block that is one code block (36.212 5.3.2), as all that formats
//! 1A and 1C assign to the SI-RNTI and the RA-RNTIs are.

mod decoder;
mod rate_matching;
mod turbo;

use decoder::Decoder;
use turbo::Interleaver;

const CRC_BITS: usize = 24;
/// `g_CRC24A` without its leading term.
const CRC_POLYNOMIAL: u32 = 0x86_4CFB;
/// More gain under 0.1 dB on blocks this short.
const MOST_ITERATIONS: usize = 6;

/// The `len` coded bits of redundancy version `rv`; `None` if no broadcast has the size of `block`.
pub fn encode(block: &[u8], rv: u8, len: usize) -> Option<Vec<u8>> {
    let interleaver = Interleaver::new(8 * block.len() + CRC_BITS)?;
    let parity = crc24a(block).to_be_bytes();
    let bytes = block.iter().chain(&parity[1..]);
    let bits: Vec<u8> = bytes.flat_map(|byte| (0..8).rev().map(move |at| byte >> at & 1)).collect();
    let coded = turbo::encode(&bits, &interleaver);
    Some(rate_matching::order(bits.len(), rv).take(len).map(|index| coded[index]).collect())
}

/// The soft bits of one transport block, summed over its transmissions.
#[derive(Clone, Debug)]
pub struct SoftBuffer {
    interleaver: Interleaver,
    /// In the order of the encoder's output.
    sums: Vec<f32>,
}

impl SoftBuffer {
    /// An empty buffer for `tbs` bits; `None` if no broadcast has that size.
    pub fn new(tbs: usize) -> Option<Self> {
        let interleaver = Interleaver::new(tbs + CRC_BITS)?;
        Some(Self { sums: vec![0.0; turbo::coded_len(interleaver.len())], interleaver })
    }

    /// Adds one transmission, descrambled. A positive soft bit speaks for 0.
    pub fn add(&mut self, soft_bits: &[f32], rv: u8) {
        for (soft, index) in soft_bits.iter().zip(rate_matching::order(self.interleaver.len(), rv))
        {
            self.sums[index] += if soft.is_finite() { *soft } else { 0.0 };
        }
    }

    /// The block, if its CRC holds. A block of zeros is refused, since silence decodes to it.
    pub fn decode(&self) -> Option<Vec<u8>> {
        let mut decoder = Decoder::new(&self.sums, &self.interleaver);
        let mut bytes =
            (0..MOST_ITERATIONS).map(|_| decoder.iterate()).find(|it| crc24a(it) == 0)?;
        bytes.truncate(bytes.len() - CRC_BITS / 8);
        bytes.iter().any(|&byte| byte != 0).then_some(bytes)
    }
}

fn crc24a(bytes: &[u8]) -> u32 {
    let shift =
        |register: u32, _| (register << 1 & 0xFF_FFFF) ^ ((register >> 23) * CRC_POLYNOMIAL);
    bytes.iter().fold(0, |register, &byte| (0..8).fold(register ^ u32::from(byte) << 16, shift))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sequence::Gold;
    use crate::tbs::{self, TbsIndex};

    fn block(tbs: usize, seed: u32) -> Vec<u8> {
        let mut bits = Gold::new(seed);
        (0..tbs / 8).map(|_| bits.by_ref().take(8).fold(0, |byte, bit| byte << 1 | bit)).collect()
    }

    /// `bits` as ±1, with nearly Gaussian noise of `deviation`.
    fn received(bits: &[u8], deviation: f32, seed: u32) -> Vec<f32> {
        let mut coins = Gold::new(seed);
        let mut noise = || (f32::from(coins.by_ref().take(64).sum::<u8>()) - 32.0) / 4.0;
        bits.iter().map(|&bit| 1.0 - 2.0 * f32::from(bit) + deviation * noise()).collect()
    }

    #[test]
    fn matches_the_published_check_value_of_crc24_lte_a() {
        assert_eq!(crc24a(b"123456789"), 0xCD_E703);
    }

    #[test]
    fn every_broadcast_size_decodes_from_every_redundancy_version() {
        let of_1a =
            (0..=26).flat_map(|row| [2, 3].map(|n| tbs::size(TbsIndex::from_code(row), n, 1)));
        for (tbs, rv) in of_1a.chain((0..32).map(tbs::format_1c)).zip((0..4).cycle()) {
            let tbs = tbs.unwrap() as usize;
            let (block, mut buffer) = (block(tbs, 1), SoftBuffer::new(tbs).unwrap());
            buffer.add(&received(&encode(&block, rv, 3 * tbs + 72).unwrap(), 0.5, 2), rv);
            assert_eq!(buffer.decode(), Some(block), "{tbs} bits, version {rv}");
        }
    }

    /// At rate 1/3 this noise is an Eb/N0 of 2 dB, where such a code loses under 2 % of its blocks.
    #[test]
    fn it_corrects_as_a_turbo_code_should() {
        let is_read = |&seed: &u32| {
            let (block, mut buffer) = (block(328, seed), SoftBuffer::new(328).unwrap());
            buffer.add(&received(&encode(&block, 0, 1068).unwrap(), 0.978, seed << 8), 0);
            buffer.decode() == Some(block)
        };
        assert!((1..=100).filter(is_read).count() >= 97);
    }

    #[test]
    fn transmissions_that_fail_alone_decode_together() {
        let (block, mut all) = (block(176, 3), SoftBuffer::new(176).unwrap());
        for rv in [0, 2, 3, 1] {
            let soft_bits = received(&encode(&block, rv, 400).unwrap(), 1.3, 9 + u32::from(rv));
            let mut alone = SoftBuffer::new(176).unwrap();
            alone.add(&soft_bits, rv);
            assert_eq!(alone.decode(), None);
            all.add(&soft_bits, rv);
        }
        assert_eq!(all.decode(), Some(block));
    }

    #[test]
    fn silence_and_nonsense_are_no_block() {
        for soft in [0.0, 1.0, f32::NAN, f32::MAX] {
            let mut buffer = SoftBuffer::new(56).unwrap();
            buffer.add(&[soft; 900], 0);
            assert_eq!(buffer.decode(), None);
        }
        assert!(SoftBuffer::new(57).is_none() && SoftBuffer::new(2280).is_none());
    }
}

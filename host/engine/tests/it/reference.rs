//! The reference engine against values that follow from the standard.

use goshawk_engine::{Batch, Candidate, GridShape, Iq, MapEntry, ReMap, Verdict, reference};
use goshawk_lte::modulation::{modulate, precode};
use goshawk_lte::{Payload, Ports, coding};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

const RNTI: u16 = 0x4A5B;

fn soft_bits(payload: Payload, len: usize) -> Vec<i8> {
    coding::encode(payload, RNTI, len).into_iter().map(|bit| 20 - 40 * bit as i8).collect()
}

fn decode(soft_bits: &[i8], payload_bits: usize, min_match: u8) -> Option<Verdict> {
    let mut batch = Batch::default();
    batch.push_soft_bits(soft_bits).unwrap();
    let (len, payload_bits) = (soft_bits.len() as u16, payload_bits as u8);
    batch.push_candidate(Candidate { start: 0, len, payload_bits, min_match }).unwrap();
    reference::decode(&batch).verdicts.pop()
}

#[test]
fn clean_code_words_decode_at_every_size_up_to_rate_three_quarters() {
    let mut random = SmallRng::seed_from_u64(1);
    for payload_bits in 1..=128 {
        for len in [72, 144, 288, 576, 1152] {
            if 4 * (payload_bits + 16) <= 3 * len {
                let payload = Payload::from_left_aligned(random.random(), payload_bits);
                let verdict = decode(&soft_bits(payload, len), payload_bits, 255).unwrap();
                assert_eq!((verdict.payload(), verdict.mask), (payload, RNTI), "in {len} bits");
                assert_eq!(
                    (verdict.correlation, verdict.energy),
                    (20 * len as i32, 20 * len as u32)
                );
            }
        }
    }
}

#[test]
fn wrong_bits_are_corrected_and_lower_the_correlation() {
    let payload = Payload::from_left_aligned(0xDEAD_BEEF << 96, 28);
    let mut soft_bits = soft_bits(payload, 128);
    for wrong in [0, 41, 82, 127] {
        soft_bits[wrong] *= -1;
    }
    // Four wrong bits in 128 leave 120/128 of the energy, which is 240/256.
    let verdict = decode(&soft_bits, 28, 240).unwrap();
    assert_eq!((verdict.payload(), verdict.mask, verdict.correlation), (payload, RNTI, 20 * 120));
    assert_eq!(decode(&soft_bits, 28, 241), None);
}

#[test]
fn silence_is_reported_only_when_every_verdict_is_asked_for() {
    assert_eq!(decode(&[0; 72], 28, 0), Some(Verdict { payload_bits: 28, ..Verdict::default() }));
    assert_eq!(decode(&[0; 72], 28, 1), None);
}

fn demodulate(shape: GridShape, elements: &[Iq], map: &ReMap, shift: u8) -> Vec<i8> {
    let mut batch = Batch::default();
    batch.return_soft_bits(true);
    let grid = batch.push_grid(shape, elements).unwrap();
    batch.push_mapped_run(grid, map, shift).unwrap();
    reference::decode(&batch).soft_bits
}

#[test]
fn one_port_is_combined_rounded_descrambled_erased_and_padded() {
    let elements = [(3, 4), (-128, 127), (1, -2), (127, 0)].map(|(re, im)| Iq { re, im });
    let entries =
        [MapEntry::new(0, [0, 1]), MapEntry::new(1, [0, 0]), MapEntry::new(0, [1, 1]).erased()];
    let shape = GridShape { res: 2, antennas: 1, ports: Ports::One };
    // (3 + 4i)(1 + 2i) / 2 = -2.5 + 5i.
    let soft_bits = demodulate(shape, &elements, &entries.into_iter().collect(), 1);
    assert_eq!(soft_bits, [-2, -5, -127, 127, 0, 0, 0, 0]);
}

#[test]
fn transmit_diversity_is_undone_on_every_antenna() {
    let mut random = SmallRng::seed_from_u64(2);
    let bits: Vec<u8> = (0..72).map(|_| random.random_range(0..2)).collect();
    let map: ReMap = (0..36).map(|index| MapEntry::new(index, [0, 0])).collect();
    for ports in Ports::ALL {
        let shape = GridShape { res: 36, antennas: 2, ports };
        let mut elements = Vec::new();
        for gains in [[(30, 5), (-10, 25), (0, -30), (20, 20)], [(-5, 9), (30, 0), (8, 8), (-9, 3)]]
        {
            elements.extend(precode(&modulate(&bits), ports).map(|sent| {
                let (mut re, mut im) = (0.0, 0.0);
                for (symbol, (gain_re, gain_im)) in sent.into_iter().zip(gains) {
                    re += symbol.re * f32::from(gain_re) - symbol.im * f32::from(gain_im);
                    im += symbol.re * f32::from(gain_im) + symbol.im * f32::from(gain_re);
                }
                Iq { re: re as i8, im: im as i8 }
            }));
            for &(re, im) in &gains[..ports.count()] {
                elements.extend([Iq { re, im }; 36]);
            }
        }
        for (soft, &bit) in demodulate(shape, &elements, &map, 4).into_iter().zip(&bits) {
            assert!(i32::from(soft) * (1 - 2 * i32::from(bit)) > 30, "{soft} on {ports:?}");
        }
    }
}

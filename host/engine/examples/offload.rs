//! Offloads a caller's own soft bits: finds the DCI in a control region of 16 CCEs.
//!
//! `cargo run -p goshawk-engine --example offload`

use std::error::Error;

use goshawk_engine::{Backend, Batch, Candidate, Decoded, EngineOptions};
use goshawk_lte::{BITS_PER_CCE, Payload, coding};

fn main() -> Result<(), Box<dyn Error>> {
    // Descrambled soft bits, positive for a 0. These have one DCI, on CCEs 4 and 5.
    let payload = Payload::from_binary("100101101110010100011010010").ok_or("not binary")?;
    let mut soft_bits = vec![0; 16 * BITS_PER_CCE];
    for (soft, bit) in soft_bits[4 * BITS_PER_CCE..].iter_mut().zip(coding::encode(
        payload,
        0x4A7C,
        2 * BITS_PER_CCE,
    )) {
        *soft = if bit == 0 { 40 } else { -40 };
    }

    // Every place of level 2, with two sizes. Only verdicts that agree to 240/256 come back.
    let mut batch = Batch::default();
    batch.push_soft_bits(&soft_bits)?;
    for start in (0..soft_bits.len() as u32).step_by(2 * BITS_PER_CCE) {
        for payload_bits in [27, 43] {
            batch.push_candidate(Candidate {
                start,
                len: 2 * BITS_PER_CCE as u16,
                payload_bits,
                min_match: 240,
            })?;
        }
    }

    let mut engine = Backend::Auto.open(&EngineOptions::default())?;
    let mut decoded = Decoded::default();
    engine.decode(&batch, &mut decoded)?;
    for verdict in &decoded.verdicts {
        let cce = batch.candidates()[verdict.candidate as usize].start as usize / BITS_PER_CCE;
        println!("CCE {cce}: RNTI {:#06X}, {}", verdict.mask, verdict.payload());
    }
    assert_eq!(
        decoded
            .verdicts
            .iter()
            .map(|verdict| (verdict.mask, verdict.payload()))
            .collect::<Vec<_>>(),
        [(0x4A7C, payload)]
    );
    Ok(())
}

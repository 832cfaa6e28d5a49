//! libosmocore's Viterbi decoder on the candidates of a batch.
//!
//! Only `osmo_conv_decode` is timed: rate matching is undone beforehand, and there is no CRC and
//! no correlation. goshawk's engines do all of these.

#![allow(unsafe_code)]

use std::ffi::c_int;
use std::{array, ptr};

use goshawk_engine::arithmetic::MAX_BLOCK_BITS;
use goshawk_engine::{Batch, Candidate, reference};
use goshawk_lte::coding::{CRC_BITS, STATES, circular_buffer_order, trellis_output};

/// `struct osmo_conv_code`.
#[repr(C)]
struct ConvCode {
    streams: c_int,
    constraint_length: c_int,
    block_bits: c_int,
    termination: c_int,
    next_output: *const [u8; 2],
    next_state: *const [u8; 2],
    next_term_output: *const u8,
    next_term_state: *const u8,
    puncture: *const c_int,
}

const CONV_TERM_TAIL_BITING: c_int = 2;

#[link(name = "osmocore")]
unsafe extern "C" {
    fn osmo_conv_decode(code: *const ConvCode, input: *const i8, output: *mut u8) -> c_int;
}

/// LTE's code in libosmocore's terms, and the inputs of every candidate.
pub struct Peer {
    next_output: [[u8; 2]; STATES],
    next_state: [[u8; 2]; STATES],
    inputs: Vec<Vec<i8>>,
}

impl Peer {
    /// Prepares the candidates of `batch`.
    pub fn new(mut batch: Batch) -> Self {
        batch.return_soft_bits(true);
        let soft_bits = reference::decode(&batch).soft_bits;
        // libosmocore's register has the newest bit at the bottom, and its output has stream 0
        // at the top: both the reverse of ours.
        let register = |state: usize, bit: usize| (2 * state + bit) as u8;
        let output = |register: u8| trellis_output((register.reverse_bits() >> 1).into());
        Self {
            next_output: array::from_fn(|state| {
                [0, 1].map(|bit| output(register(state, bit)).reverse_bits() >> 5)
            }),
            next_state: array::from_fn(|state| [0, 1].map(|bit| register(state, bit) % 64)),
            inputs: batch.candidates().iter().map(|&at| dematch(at, &soft_bits)).collect(),
        }
    }

    /// The decodes in one run.
    pub fn decodes(&self) -> usize {
        self.inputs.len()
    }

    /// Decodes every candidate, and hands each block of bits to `consume`.
    pub fn run(&self, mut consume: impl FnMut(&[u8])) {
        let mut block = [0; MAX_BLOCK_BITS];
        for input in &self.inputs {
            let block = &mut block[..input.len() / 3];
            let code = ConvCode {
                streams: 3,
                constraint_length: 7,
                block_bits: block.len() as c_int,
                termination: CONV_TERM_TAIL_BITING,
                next_output: self.next_output.as_ptr(),
                next_state: self.next_state.as_ptr(),
                next_term_output: ptr::null(),
                next_term_state: ptr::null(),
                puncture: ptr::null(),
            };
            // SAFETY: both tables have a row for each state, `input` has three values for each
            // bit of `block`, and the null pointers are optional.
            let status = unsafe { osmo_conv_decode(&code, input.as_ptr(), block.as_mut_ptr()) };
            assert!(status >= 0, "libosmocore failed with {status}");
            consume(block);
        }
    }
}

fn dematch(candidate: Candidate, soft_bits: &[i8]) -> Vec<i8> {
    let order = circular_buffer_order(usize::from(candidate.payload_bits) + CRC_BITS);
    let mut inputs = vec![0_i8; order.len()];
    let own = &soft_bits[candidate.start as usize..][..candidate.len.into()];
    for (&soft, &place) in own.iter().zip(order.iter().cycle()) {
        inputs[usize::from(place)] = inputs[usize::from(place)].saturating_add(soft).max(-127);
    }
    inputs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::full_search;

    #[test]
    fn the_peer_finds_the_payloads_that_goshawk_finds() {
        let batch = full_search::batch(1);
        let mut blocks = Vec::new();
        Peer::new(batch.clone()).run(|block| blocks.push(block.to_vec()));
        let mut sent = reference::decode(&batch).verdicts;
        sent.retain(|verdict| {
            batch.candidates()[verdict.candidate as usize].len >= 288
                && 100 * verdict.correlation > 98 * verdict.energy as i32
        });
        assert!(sent.len() >= 3);
        for verdict in sent {
            let payload: Vec<u8> = verdict.payload().bits().collect();
            assert!(blocks[verdict.candidate as usize].starts_with(&payload));
        }
    }
}

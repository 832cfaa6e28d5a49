//! The turbo decoder: max-log-MAP, which needs no scale for its soft bits.

use std::array;

use super::turbo::{Interleaver, STATES, TAIL_STEPS, branch, next_state};

/// Max-log overrates what it has learnt, and gains 0.2 dB by passing on only this share.
const EXTRINSIC_SHARE: f32 = 0.75;

type Metrics = [f32; STATES];

/// A trellis begins and ends in state 0.
const AT_REST: Metrics = {
    let mut metrics = [-1e30; STATES];
    metrics[0] = 0.0;
    metrics
};

pub(super) struct Decoder<'a> {
    coded: &'a [f32],
    interleaver: &'a Interleaver,
    /// What the constituent decoder that ran last has learnt of each bit.
    extrinsic: Vec<f32>,
    /// The soft input and parity of each step of a constituent code, and its forward metrics.
    steps: Vec<[f32; 2]>,
    forward: Vec<Metrics>,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(coded: &'a [f32], interleaver: &'a Interleaver) -> Self {
        let extrinsic = vec![0.0; interleaver.len()];
        Self { coded, interleaver, extrinsic, steps: Vec::new(), forward: Vec::new() }
    }

    /// Runs both constituent decoders, and returns the likeliest bits as bytes.
    pub(super) fn iterate(&mut self) -> Vec<u8> {
        let (len, interleaver) = (self.interleaver.len(), self.interleaver);
        let mut bytes = vec![0; len / 8];
        for (encoder, order) in [(0, (0..len).collect()), (1, Vec::from_iter(interleaver.iter()))] {
            self.load(encoder, &order);
            for (step, learnt) in self.decode_constituent().into_iter().enumerate() {
                let index = order[step];
                self.extrinsic[index] = EXTRINSIC_SHARE * learnt;
                let is_one = encoder == 1 && self.steps[step][0] + learnt < 0.0;
                bytes[index / 8] |= u8::from(is_one) << (7 - index % 8);
            }
        }
        bytes
    }

    /// Fills `steps` for the encoder that takes the bits in `order`.
    fn load(&mut self, encoder: usize, order: &[usize]) {
        let (body, tails) = self.coded.split_at(3 * order.len());
        self.steps.clear();
        self.steps.extend(order.iter().enumerate().map(|(step, &index)| {
            [body[3 * index] + self.extrinsic[index], body[3 * step + 1 + encoder]]
        }));
        self.steps.extend(&tails.as_chunks().0[encoder * TAIL_STEPS..][..TAIL_STEPS]);
    }

    /// What the other steps and its parity say of each input but those of the tail.
    fn decode_constituent(&mut self) -> Vec<f32> {
        let gain = |[input, parity]: [f32; 2], state: usize, cell: usize| {
            let (is_one, has_parity) = branch(state, cell);
            [0.0, -input][is_one] + [0.0, -parity][has_parity]
        };
        let mut metrics = AT_REST;
        self.forward.clear();
        for &step in &self.steps {
            self.forward.push(metrics);
            metrics = array::from_fn(|next| {
                let from = |state: usize| metrics[state] + gain(step, state, next >> 2);
                larger(from(2 * next % STATES), from(2 * next % STATES + 1))
            });
        }
        let (mut backward, mut learnt) = (AT_REST, vec![0.0; self.steps.len()]);
        for ((&step, forward), learnt) in
            self.steps.iter().zip(&self.forward).zip(&mut learnt).rev()
        {
            let onward = |input: usize| -> Metrics {
                array::from_fn(|state| {
                    let cell = branch(state, 0).0 ^ input;
                    backward[next_state(state, cell)] + gain(step, state, cell)
                })
            };
            let by_input = [onward(0), onward(1)];
            let best = |onward: &Metrics| {
                (0..STATES).map(|it| forward[it] + onward[it]).fold(f32::MIN, larger)
            };
            *learnt = best(&by_input[0]) - best(&by_input[1]) - step[0];
            backward = array::from_fn(|state| larger(by_input[0][state], by_input[1][state]));
        }
        learnt.truncate(self.interleaver.len());
        learnt
    }
}

/// Unlike `f32::max`, this is one instruction.
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

//! The turbo encoder (36.212 5.1.3.2).
//!
//! A state is the three cells of a constituent encoder, the newest in bit 2.

pub(super) const STATES: usize = 8;
/// The steps that return a constituent encoder to state 0.
pub(super) const TAIL_STEPS: usize = 3;

/// `f1` and `f2` of Table 5.1.3-3, up to `K` = 2240, which holds the largest broadcast.
#[rustfmt::skip]
const COEFFICIENTS: [(u16, u16); 127] = [
    (3, 10), (7, 12), (19, 42), (7, 16), (7, 18), (11, 20), (5, 22), (11, 24),
    (7, 26), (41, 84), (103, 90), (15, 32), (9, 34), (17, 108), (9, 38), (21, 120),
    (101, 84), (21, 44), (57, 46), (23, 48), (13, 50), (27, 52), (11, 36), (27, 56),
    (85, 58), (29, 60), (33, 62), (15, 32), (17, 198), (33, 68), (103, 210), (19, 36),
    (19, 74), (37, 76), (19, 78), (21, 120), (21, 82), (115, 84), (193, 86), (21, 44),
    (133, 90), (81, 46), (45, 94), (23, 48), (243, 98), (151, 40), (155, 102), (25, 52),
    (51, 106), (47, 72), (91, 110), (29, 168), (29, 114), (247, 58), (29, 118), (89, 180),
    (91, 122), (157, 62), (55, 84), (31, 64), (17, 66), (35, 68), (227, 420), (65, 96),
    (19, 74), (37, 76), (41, 234), (39, 80), (185, 82), (43, 252), (21, 86), (155, 44),
    (79, 120), (139, 92), (23, 94), (217, 48), (25, 98), (17, 80), (127, 102), (25, 52),
    (239, 106), (17, 48), (137, 110), (215, 112), (29, 114), (15, 58), (147, 118), (29, 60),
    (59, 122), (65, 124), (55, 84), (31, 64), (17, 66), (171, 204), (67, 140), (35, 72),
    (19, 74), (39, 76), (19, 78), (199, 240), (21, 82), (211, 252), (21, 86), (43, 88),
    (149, 60), (45, 92), (49, 846), (71, 48), (13, 28), (17, 80), (25, 102), (183, 104),
    (55, 954), (127, 96), (27, 110), (29, 112), (29, 114), (57, 116), (45, 354), (31, 120),
    (59, 610), (185, 124), (113, 420), (31, 64), (17, 66), (171, 136), (209, 420),
];

/// For each input of the second encoder, its index in the block.
#[derive(Clone, Debug)]
pub(super) struct Interleaver(Vec<u16>);

impl Interleaver {
    /// `None` unless `len` is a `K` of the table.
    pub(super) fn new(len: usize) -> Option<Self> {
        let fine = (40..512).step_by(8).chain((512..1024).step_by(16));
        let mut sizes = fine.chain((1024..2048).step_by(32)).chain((2048..).step_by(64));
        let row = sizes.by_ref().take(COEFFICIENTS.len()).position(|size| size == len)?;
        let (f1, f2) = (usize::from(COEFFICIENTS[row].0), usize::from(COEFFICIENTS[row].1));
        Some(Self((0..len).map(|i| ((f1 + f2 * i % len) * i % len) as u16).collect()))
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|&index| index.into())
    }
}

/// The input that shifts `cell` into the register in `state`, and the parity bit that goes with it.
pub(super) const fn branch(state: usize, cell: usize) -> (usize, usize) {
    ((cell ^ state >> 1 ^ state) & 1, (cell ^ state >> 2 ^ state) & 1)
}

pub(super) const fn next_state(state: usize, cell: usize) -> usize {
    cell << 2 | state >> 1
}

pub(super) const fn coded_len(len: usize) -> usize {
    3 * len + 4 * TAIL_STEPS
}

/// Stream `i` of bit `k` lands at `3 * k + i`. That leaves the tails as pairs of an input and its
/// parity, the first encoder's before the second's.
pub(super) fn encode(bits: &[u8], interleaver: &Interleaver) -> Vec<u8> {
    let (mut coded, mut states) = (Vec::with_capacity(coded_len(bits.len())), [0; 2]);
    let step = |state: &mut usize, cell: usize| {
        let (input, parity) = branch(*state, cell);
        *state = next_state(*state, cell);
        [input as u8, parity as u8]
    };
    for (&bit, other) in bits.iter().zip(interleaver.iter()) {
        coded.push(bit);
        for (state, input) in states.iter_mut().zip([bit, bits[other]]) {
            let cell = branch(*state, 0).0 ^ usize::from(input);
            coded.push(step(state, cell)[1]);
        }
    }
    for state in &mut states {
        coded.extend((0..TAIL_STEPS).flat_map(|_| step(state, 0)));
    }
    coded
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_is_a_permutation() {
        let all: Vec<_> = (0..7000).filter_map(Interleaver::new).collect();
        assert_eq!((all.len(), all[all.len() - 1].len()), (COEFFICIENTS.len(), 2240));
        for Interleaver(mut order) in all {
            order.sort_unstable();
            assert!(order.iter().copied().eq(0..order.len() as u16));
        }
    }

    /// (1 + D + D^3) / (1 + D^2 + D^3) by long division.
    #[test]
    fn an_impulse_spells_the_transfer_function() {
        let impulse: Vec<u8> = (0..40).map(|index| u8::from(index == 0)).collect();
        let coded = encode(&impulse, &Interleaver::new(40).unwrap());
        let parity: Vec<u8> = coded.iter().copied().skip(1).step_by(3).take(10).collect();
        assert_eq!(parity, [1, 1, 1, 1, 0, 0, 1, 0, 1, 1]);
    }
}

//! Rate matching of convolutionally coded channels (36.212 5.1.4.2).

/// Table 5.1.4-2.
const COLUMN_ORDER: [usize; 32] = [
    1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31, //
    0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10, 26, 6, 22, 14, 30,
];

/// The input index of each output of the sub-block interleaver, without its dummy entries.
pub fn sub_block_order(len: usize) -> impl Iterator<Item = usize> + Clone {
    let rows = len.div_ceil(32);
    let dummies = 32 * rows - len;
    COLUMN_ORDER.into_iter().flat_map(move |column| {
        (0..rows).filter_map(move |row| (32 * row + column).checked_sub(dummies))
    })
}

/// For each place in the circular buffer of a block of `block_bits`, the index of its bit in the
/// output of [`convolve`](super::convolve). Transmission goes round this buffer from its start.
pub fn circular_buffer_order(block_bits: usize) -> Vec<u16> {
    let mut order = Vec::with_capacity(3 * block_bits);
    sub_block_order(block_bits).for_each(|step| order.push(3 * step as u16));
    for place in 0..2 * block_bits {
        order.push(order[place] + 1);
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forty_bits_skip_their_24_dummies() {
        let first: Vec<usize> = sub_block_order(40).take(6).collect();
        assert_eq!(first, [9, 25, 17, 1, 33, 13]);
    }

    #[test]
    fn the_buffer_holds_every_coded_bit_once() {
        for block_bits in 17..=144 {
            let mut order = circular_buffer_order(block_bits);
            order.sort_unstable();
            assert!(order.into_iter().eq(0..3 * block_bits as u16));
        }
    }
}

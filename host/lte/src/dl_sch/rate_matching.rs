//! Rate matching of a turbo-coded block (36.212 5.1.4.1). Every UE's soft buffer holds all of a
//! broadcast.

use super::turbo::coded_len;

const COLUMNS: usize = 32;

/// For each bit that is sent, without end, its index in the output of the encoder.
pub(super) fn order(block_bits: usize, rv: u8) -> impl Iterator<Item = usize> {
    let stream_len = coded_len(block_bits) / 3;
    let rows = stream_len.div_ceil(COLUMNS);
    let (len, dummies) = (COLUMNS * rows, COLUMNS * rows - stream_len);
    let source = move |stream: usize, place: usize| {
        // Table 5.1.4-1 reverses the five bits of a column's number.
        let column = usize::from(((place / rows) as u8).reverse_bits() >> 3);
        let padded = (column + COLUMNS * (place % rows) + usize::from(stream == 2)) % len;
        Some(3 * padded.checked_sub(dummies)? + stream)
    };
    let start = rows * (24 * usize::from(rv % 4) + 2);
    (start..).filter_map(move |place| match (place % (3 * len)).checked_sub(len) {
        None => source(0, place % len),
        Some(parity) => source(1 + parity % 2, parity / 2),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_turn_holds_every_coded_bit_once() {
        for (block_bits, rv) in [(40, 0), (200, 1), (352, 2), (2240, 3)] {
            let mut turn: Vec<_> = order(block_bits, rv).take(coded_len(block_bits)).collect();
            turn.sort_unstable();
            assert!(turn.into_iter().eq(0..coded_len(block_bits)));
        }
    }

    /// Two rows with 20 dummies; version 0 skips columns 0 and 16, and goes on with 8, 24 and 4.
    #[test]
    fn forty_bits_begin_in_the_third_column() {
        let first: Vec<_> = order(40, 0).take(4).map(|index| (index / 3, index % 3)).collect();
        assert_eq!(first, [(20, 0), (4, 0), (36, 0), (16, 0)]);
    }
}

//! Cell-specific reference signals (36.211 6.10.1). Symbols count through the whole subframe.

use num_complex::Complex32;

use crate::sequence::Gold;
use crate::{Bandwidth, CyclicPrefix, Pci, Ports};

/// Subcarriers from one CRS of a port to the next.
pub const SPACING: usize = 6;

/// The lowest subcarrier of `port`'s CRS in `symbol`; `None` if the symbol holds none of them.
pub const fn first_subcarrier(
    pci: Pci,
    cp: CyclicPrefix,
    port: usize,
    symbol: usize,
) -> Option<usize> {
    let slot = symbol / cp.symbols_per_slot();
    let l = symbol % cp.symbols_per_slot();
    let half_spacings = match port {
        0 | 1 if l == 0 => port,
        0 | 1 if l == cp.symbols_per_slot() - 3 => port + 1,
        2 | 3 if l == 1 => port + slot,
        _ => return None,
    };
    Some((3 * half_spacings + pci.get() as usize) % SPACING)
}

/// Whether any of `ports` has a CRS on `subcarrier` of `symbol`.
pub fn occupies(
    pci: Pci,
    cp: CyclicPrefix,
    ports: Ports,
    symbol: usize,
    subcarrier: usize,
) -> bool {
    (0..ports.count())
        .any(|port| first_subcarrier(pci, cp, port, symbol) == Some(subcarrier % SPACING))
}

/// The `2 * N_RB` values in `symbol` of `subframe`, lowest frequency first. All ports send the same.
pub fn values(
    pci: Pci,
    cp: CyclicPrefix,
    bandwidth: Bandwidth,
    subframe: usize,
    symbol: usize,
) -> Vec<Complex32> {
    const MOST_PRBS: usize = 110;
    let slot = (2 * subframe + symbol / cp.symbols_per_slot()) as u32;
    let l = (symbol % cp.symbols_per_slot()) as u32;
    let id = u32::from(pci.get());
    let c_init = ((7 * (slot + 1) + l + 1) * (2 * id + 1)) << 10
        | id << 1
        | u32::from(cp == CyclicPrefix::Normal);
    let sequence = Gold::new(c_init).symbols();
    sequence.skip(MOST_PRBS - bandwidth.prbs()).take(2 * bandwidth.prbs()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_match_figure_6_10_1_2_1() {
        let pci = Pci::new(0).unwrap();
        let places = |port| -> Vec<(usize, usize)> {
            let first = |symbol| first_subcarrier(pci, CyclicPrefix::Normal, port, symbol);
            (0..14).filter_map(|symbol| Some((symbol, first(symbol)?))).collect()
        };
        assert_eq!(places(0), [(0, 0), (4, 3), (7, 0), (11, 3)]);
        assert_eq!(places(1), [(0, 3), (4, 0), (7, 3), (11, 0)]);
        assert_eq!(places(2), [(1, 0), (8, 3)]);
        assert_eq!(places(3), [(1, 3), (8, 0)]);
    }
}

//! The subcarriers that the DMRS of an SPDCCH takes (36.211 6.10.3.2).

use crate::TtiLength;
use crate::csi_rs::PRB_PERIOD;

/// The DMRS takes the first two symbols of an SPDCCH.
pub(super) const SYMBOLS: usize = 2;

/// The most symbols of an SPDCCH.
const MOST_SYMBOLS: usize = 3;

/// Masks of subcarriers, by symbol of the SPDCCH and by PRB modulo the period of CSI-RS.
pub(super) type Masks = [[u16; PRB_PERIOD]; MOST_SYMBOLS];

/// The subcarriers for `m' = 0, 1`, in an even and in an odd PRB.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Pattern(pub(super) [[u8; 2]; 2]);

impl Pattern {
    const BASELINE: Self = Self([[1, 8], [3, 10]]);
    const BASELINE_OF_PORTS_9_AND_10: Self = Self([[0, 7], [2, 9]]);
    /// Unconfirmed: the lower subcarrier is `m' = 0`.
    const SHIFTED: [Self; 3] =
        [Self([[2, 8], [4, 11]]), Self([[2, 8], [3, 11]]), Self([[1, 9], [3, 10]])];

    /// The pattern of a TTI with the reference signals `taken`; an MBSFN subframe has no CRS.
    ///
    /// Unconfirmed: one overlap, in an even or an odd PRB, shifts all PRBs of the subslot.
    pub(super) fn choose(
        length: TtiLength,
        crs_shift: Option<usize>,
        taken: &Masks,
        four_layers: bool,
    ) -> Self {
        let shifted = match length {
            TtiLength::Slot => crs_shift.is_some(),
            TtiLength::Subslot => {
                Self::BASELINE.overlaps(taken)
                    || (four_layers && Self::BASELINE_OF_PORTS_9_AND_10.overlaps(taken))
            }
        };
        if shifted { Self::SHIFTED[crs_shift.unwrap_or(0) % 3] } else { Self::BASELINE }
    }

    fn overlaps(self, taken: &Masks) -> bool {
        let mut prbs = taken[..SYMBOLS].iter().flat_map(|masks| masks.iter().enumerate());
        prbs.any(|(prb, mask)| mask & self.subcarriers(prb) != 0)
    }

    pub(super) fn subcarriers(self, prb: usize) -> u16 {
        self.0[prb % 2].iter().map(|k| 1 << k).sum()
    }
}

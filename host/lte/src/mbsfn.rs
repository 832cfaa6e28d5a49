//! Which subframes are MBSFN subframes: `MBSFN-SubframeConfig` of 36.331.

use crate::setting::{require, require_in};
use crate::{Duplex, SettingError, SubframeTime};

/// The subframes that the six bits of a frame stand for; TDD leaves the last bit unused.
const FDD_SUBFRAMES: &[usize] = &[1, 2, 3, 6, 7, 8];
const TDD_SUBFRAMES: &[usize] = &[3, 4, 7, 8, 9];
const BITS_PER_FRAME: usize = 6;

/// A pattern of MBSFN subframes, one or four frames long.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MbsfnPattern {
    period: usize,
    offset: usize,
    /// For FDD and for TDD, a mask of the subframes from the start of the pattern.
    subframes: [u64; 2],
}

impl MbsfnPattern {
    /// The listed `subframes` (0 to 39) from the start of each frame whose number is `offset`
    /// modulo `period`.
    pub fn from_list(
        period: usize,
        offset: usize,
        subframes: &[usize],
    ) -> Result<Self, SettingError> {
        Self::check_frames(period, offset)?;
        let last = 10 * period.min(4) - 1;
        let limit = format_args!("each must be 0 to {last}");
        require(
            subframes.iter().all(|&n| n <= last),
            "subframes",
            format!("{subframes:?}"),
            limit,
        )?;
        let mask = subframes.iter().fold(0, |mask, subframe| mask | 1 << subframe);
        Ok(Self { period, offset, subframes: [mask; 2] })
    }

    /// The same from the 6 or 24 bits of `subframeAllocation`.
    pub fn from_bits(period: usize, offset: usize, bits: &[bool]) -> Result<Self, SettingError> {
        Self::check_frames(period, offset)?;
        let valid =
            bits.len() == BITS_PER_FRAME || (bits.len() == 4 * BITS_PER_FRAME && period >= 4);
        let limit = "must have 6 bits, or 24 with a period of at least 4";
        require(valid, "subframe_allocation", format_args!("{} bits", bits.len()), limit)?;
        let mask = |subframes: &[usize]| {
            let frames = bits.chunks(BITS_PER_FRAME).enumerate().flat_map(|(frame, bits)| {
                bits.iter().zip(subframes).map(move |(&bit, n)| u64::from(bit) << (10 * frame + n))
            });
            frames.sum()
        };
        Ok(Self { period, offset, subframes: [mask(FDD_SUBFRAMES), mask(TDD_SUBFRAMES)] })
    }

    /// `radioframeAllocationPeriod` and `radioframeAllocationOffset`, in frames.
    pub const fn frames(&self) -> (usize, usize) {
        (self.period, self.offset)
    }

    /// The subframes that it marks, 0 to 39, from the start of its first frame.
    pub fn subframes(&self, duplex: Duplex) -> impl Iterator<Item = usize> + use<> {
        let mask = self.subframes[duplex as usize];
        (0..40).filter(move |subframe| mask >> subframe & 1 == 1)
    }

    /// Whether the pattern marks the subframe at `time`.
    pub fn contains(&self, duplex: Duplex, time: SubframeTime) -> bool {
        let since_start = time.after(-10 * self.offset as i64).index() % (10 * self.period);
        since_start < 40 && self.subframes[duplex as usize] >> since_start & 1 == 1
    }

    fn check_frames(period: usize, offset: usize) -> Result<(), SettingError> {
        let valid = period.is_power_of_two() && period <= 32;
        require(valid, "radioframe_allocation_period", period, "must be 1, 2, 4, 8, 16 or 32")?;
        require_in("radioframe_allocation_offset", offset, 0..=period.min(8) - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn marked(pattern: MbsfnPattern, duplex: Duplex) -> Vec<i64> {
        (0..100).filter(|&n| pattern.contains(duplex, SubframeTime::default().after(n))).collect()
    }

    #[test]
    fn the_bits_name_other_subframes_in_tdd() {
        let pattern = MbsfnPattern::from_bits(8, 1, &[true, false, false, true, false, true]);
        assert_eq!(marked(pattern.clone().unwrap(), Duplex::Fdd), [11, 16, 18, 91, 96, 98]);
        assert_eq!(marked(pattern.unwrap(), Duplex::Tdd), [13, 18, 93, 98]);
    }

    #[test]
    fn four_frames_run_on_from_the_offset() {
        let bits: [bool; 24] = std::array::from_fn(|bit| bit == 0 || bit == 23);
        let pattern = MbsfnPattern::from_bits(4, 3, &bits).unwrap();
        assert_eq!(marked(pattern, Duplex::Fdd), [28, 31, 68, 71]);
        let listed = MbsfnPattern::from_list(4, 3, &[1, 38]).unwrap();
        assert_eq!(marked(listed, Duplex::Fdd), [28, 31, 68, 71]);
        assert!(MbsfnPattern::from_bits(2, 0, &bits).is_err());
    }
}

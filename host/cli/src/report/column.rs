//! A stretch of time in one cell.

use base64::prelude::{BASE64_STANDARD, Engine as _};
use serde::{Serialize, Serializer};

/// One column of the page's maps and charts: one subframe, or a power of two of them.
#[derive(Default, Serialize)]
pub(super) struct Column {
    /// Subframes that had a row.
    pub(super) subframes: u64,
    /// The CCEs that those subframes offered.
    pub(super) cces_offered: u64,
    /// Transport block bits, down and up.
    pub(super) bits: [u64; 2],
    /// Those of them that are sent for the first time.
    pub(super) new_bits: [u64; 2],
    /// Down and up.
    pub(super) prbs: [Strip; 2],
    pub(super) cces: Strip,
    pub(super) levels: Levels,
    /// Kept while a column is one subframe.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) detail: Option<Detail>,
}

/// A single subframe.
#[derive(Serialize)]
pub(super) struct Detail {
    pub(super) sfn: u16,
    pub(super) subframe: u8,
    pub(super) dcis: Vec<DciDetail>,
}

/// RNTI, format, first CCE, level, PRBs, MCS, transport block bits, and whether it repeats any.
pub(super) type DciDetail = (u16, String, u16, u8, u32, Option<u8>, Option<u32>, bool);

impl Column {
    pub(super) fn absorb(&mut self, other: &Self) {
        self.subframes += other.subframes;
        self.cces_offered += other.cces_offered;
        for link in 0..2 {
            self.bits[link] += other.bits[link];
            self.new_bits[link] += other.new_bits[link];
            self.prbs[link].absorb(&other.prbs[link]);
        }
        self.cces.absorb(&other.cces);
        self.levels.absorb(&other.levels);
    }
}

/// The SNR, the RSRP, the RSRQ and the PRBs without a grant: each as a sum in tenths, with the
/// number of subframes that had a value.
#[derive(Default, Serialize)]
pub(super) struct Levels([(i64, u64); 4]);

impl Levels {
    pub(super) fn add(&mut self, values: [Option<f32>; 4]) {
        let in_tenths = |value: f32| (i64::from((10.0 * value).round() as i32), 1);
        self.absorb(&Self(values.map(|value| value.map_or((0, 0), in_tenths))));
    }

    fn absorb(&mut self, other: &Self) {
        for ((sum, count), other) in self.0.iter_mut().zip(other.0) {
            (*sum, *count) = (sum.saturating_add(other.0), *count + other.1);
        }
    }
}

/// Who used each PRB or CCE during a column, and how often.
#[derive(Default)]
pub(super) struct Strip(Vec<MajorityVote>);

impl Strip {
    /// Gives `rnti` the places whose bits are set in `mask`, for one subframe.
    pub(super) fn claim(&mut self, mut mask: u128, rnti: u16) {
        self.grow((u128::BITS - mask.leading_zeros()) as usize);
        while mask != 0 {
            self.0[mask.trailing_zeros() as usize].absorb(MajorityVote { rnti, lead: 1, uses: 1 });
            mask &= mask - 1;
        }
    }

    fn absorb(&mut self, other: &Self) {
        self.grow(other.0.len());
        self.0.iter_mut().zip(&other.0).for_each(|(place, &other)| place.absorb(other));
    }

    fn grow(&mut self, places: usize) {
        if self.0.len() < places {
            self.0.resize(places, MajorityVote::default());
        }
    }
}

/// The uses of all places, the uses of the busiest, and in Base64 three bytes a place: its RNTI,
/// and its uses in 255ths of the busiest's.
impl Serialize for Strip {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let uses = || self.0.iter().map(|place| u64::from(place.uses));
        let most = uses().max().unwrap_or(0);
        let bytes = self.0.iter().flat_map(|place| {
            let [high, low] = place.rnti.to_be_bytes();
            [high, low, (255 * u64::from(place.uses)).div_ceil(most.max(1)) as u8]
        });
        let places = BASE64_STANDARD.encode(bytes.collect::<Vec<_>>());
        (uses().sum::<u64>(), most, places).serialize(serializer)
    }
}

/// Boyer and Moore's vote: in constant space it keeps the RNTI with most of the uses, if one has.
#[derive(Clone, Copy, Default)]
struct MajorityVote {
    rnti: u16,
    lead: u32,
    uses: u32,
}

impl MajorityVote {
    fn absorb(&mut self, other: Self) {
        self.uses = self.uses.saturating_add(other.uses);
        if self.rnti == other.rnti {
            self.lead = self.lead.saturating_add(other.lead);
        } else {
            if other.lead > self.lead || self.rnti == 0 {
                self.rnti = other.rnti;
            }
            self.lead = self.lead.abs_diff(other.lead);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_majority_survives_joining() {
        let strip = |rntis: &[u16]| {
            let mut strip = Strip::default();
            rntis.iter().for_each(|&rnti| strip.claim(0b10, rnti));
            strip
        };
        let mut joined = strip(&[7, 8, 9, 8]);
        joined.absorb(&strip(&[7, 7, 7, 9, 7]));
        assert_eq!(joined.0.iter().map(|p| (p.rnti, p.uses)).collect::<Vec<_>>(), [(0, 0), (7, 9)]);
    }
}

//! The fewest blocks of a channeliser that hold the samples which are needed.
//!
//! Positions count ticks, an eighth of a symbol length, which is a whole number of samples in every band.

use std::ops::Range;

use super::Band;

pub(super) const TICKS_PER_SYMBOL: usize = 8;

/// The position at which the output of each block begins. No two overlap.
#[derive(Default)]
pub(crate) struct Cover(pub(crate) Vec<i64>);

/// Some samples of a band that lie in one block.
pub(crate) struct Piece {
    /// An index into the [`Cover`].
    pub(crate) block: usize,
    pub(crate) first: i64,
    /// Their place in the block's output.
    pub(crate) within: Range<usize>,
}

impl Cover {
    /// For samples of some bands of one channeliser.
    pub(crate) fn of<'a>(needed: impl Iterator<Item = (&'a Band, Range<i64>)>) -> Self {
        let in_ticks = |(band, samples): (&Band, Range<i64>)| {
            let tick = band.tick();
            let last = (samples.end - 1).div_euclid(tick);
            (samples.start.div_euclid(tick), last, band.hop as i64 / tick)
        };
        let mut needed: Vec<_> = needed.filter(|it| !it.1.is_empty()).map(in_ticks).collect();
        // They come in long runs that are in order, which a stable sort merges.
        needed.sort_by_key(|&(first, ..)| first);
        let (mut positions, mut next) = (Vec::new(), i64::MIN);
        for (first, last, hop) in needed {
            next = next.max(first);
            while next <= last {
                positions.push(next);
                next += hop;
            }
        }
        Self(positions)
    }

    /// Those of `samples` of `band` that it holds, in order.
    pub(crate) fn pieces(&self, band: &Band, samples: Range<i64>) -> impl Iterator<Item = Piece> {
        let (tick, hop) = (band.tick(), band.hop as i64);
        let skipped = self.0.partition_point(|position| position * tick + hop <= samples.start);
        (skipped..).zip(&self.0[skipped..]).map_while(move |(block, position)| {
            let start = position * tick;
            let held = samples.start.max(start)..samples.end.min(start + hop);
            let within = (held.start - start) as usize..(held.end - start) as usize;
            (!held.is_empty()).then_some(Piece { block, first: held.start, within })
        })
    }
}

#[cfg(test)]
mod tests {
    use goshawk_lte::Bandwidth;

    use super::super::Channeliser;
    use super::*;

    #[test]
    fn blocks_begin_where_samples_are_needed_in_any_band() {
        let channeliser = Channeliser::new(30.72e6, 0.0);
        // Their ticks are 16 and 160 samples, and a block gives 14 ticks.
        let [narrow, wide] =
            [Bandwidth::Prb6, Bandwidth::Prb100].map(|it| channeliser.band(0.0, it));
        let needed =
            [(&wide, 16_100..20_480), (&narrow, -20..100), (&narrow, 1700..1800), (&wide, 9..9)];
        let cover = Cover::of(needed.into_iter());
        assert_eq!(cover.0, [-2, 100, 114]);
        let pieces = cover.pieces(&narrow, 100..1900).map(|it| (it.block, it.first, it.within));
        assert!(pieces.eq([(0, 100, 132..224), (1, 1600, 0..224), (2, 1824, 0..76)]));
    }
}

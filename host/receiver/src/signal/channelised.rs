//! The stretches of some bands that a step reads, cut out by a [`Channeliser`].

use std::ops::Range;

use num_complex::Complex32;
use rayon::prelude::*;

use super::channeliser::BUFFERS;
use super::{Band, Baseband, Channeliser, Cover};

/// A band, and the stretches of the recording that will be read from it. The rest is left stale.
pub(crate) struct Request<'a> {
    pub(crate) band: &'a Band,
    pub(crate) needed: Vec<Range<i64>>,
}

/// Stored by block, then antenna, then band.
#[derive(Default)]
pub(crate) struct Channelised {
    cover: Cover,
    bands: Vec<Band>,
    antennas: usize,
    samples: Vec<Complex32>,
}

impl Channelised {
    /// Takes what `requests` need of every antenna, in place of what it held.
    pub(crate) fn fill(
        &mut self,
        channeliser: &Channeliser,
        (input, antennas): (&dyn Baseband, usize),
        requests: &[Request<'_>],
    ) {
        let in_band = |Request { band, needed }: &Request<'_>| -> Vec<_> {
            needed.iter().map(|samples| band.samples_of(samples)).collect()
        };
        let needed: Vec<_> = requests.iter().map(in_band).collect();
        (self.bands, self.antennas) =
            (requests.iter().map(|it| it.band.clone()).collect(), antennas);
        let by_band = || self.bands.iter().zip(&needed);
        self.cover = Cover::of(
            by_band().flat_map(|(band, all)| all.iter().map(move |it| (band, it.clone()))),
        );
        let parts: Vec<_> = by_band().map(|(band, needed)| self.parts(band, needed)).collect();
        let (hops, positions) = (self.hops(self.bands.len()), &self.cover.0);
        let len = self.samples.len().max(positions.len() * antennas * hops);
        self.samples.resize(len, Complex32::ZERO);
        let rows = self.samples.par_chunks_mut((antennas * hops).max(1)).zip(positions);
        rows.enumerate().for_each(|(block, (row, &position))| {
            BUFFERS.with_borrow_mut(|(wide, narrow)| {
                for (antenna, mut row) in row.chunks_mut(hops).enumerate() {
                    let spectrum = channeliser.analyse(input, position, antenna, wide);
                    for (band, parts) in self.bands.iter().zip(&parts) {
                        let (own, rest) = row.split_at_mut(band.hop);
                        if let Some(part) = &parts[block] {
                            let samples = channeliser.extract(band, position, spectrum, narrow);
                            own[part.clone()].copy_from_slice(&samples[part.clone()]);
                        }
                        row = rest;
                    }
                }
            });
        });
    }

    /// That of the `index`-th request.
    pub(crate) fn band(&self, index: usize) -> impl Baseband {
        BandView { all: self, index, offset: self.hops(index), hops: self.hops(self.bands.len()) }
    }

    /// For each block, its output from the first sample that is `needed` to the last.
    fn parts(&self, band: &Band, needed: &[Range<i64>]) -> Vec<Option<Range<usize>>> {
        let mut parts = vec![None; self.cover.0.len()];
        for piece in needed.iter().flat_map(|samples| self.cover.pieces(band, samples.clone())) {
            let part: &mut Range<usize> = parts[piece.block].get_or_insert(piece.within.clone());
            *part = part.start.min(piece.within.start)..part.end.max(piece.within.end);
        }
        parts
    }

    /// The samples that a block gives for the first so many `bands`.
    fn hops(&self, bands: usize) -> usize {
        self.bands.iter().take(bands).map(|band| band.hop).sum()
    }
}

struct BandView<'a> {
    all: &'a Channelised,
    index: usize,
    /// Its start in the samples of a block and an antenna, and their number.
    offset: usize,
    hops: usize,
}

impl Baseband for BandView<'_> {
    fn fill(&self, start: i64, antenna: usize, out: &mut [Complex32]) {
        let Channelised { cover, bands, antennas, samples } = self.all;
        let mut filled = 0;
        for piece in cover.pieces(&bands[self.index], start..start + out.len() as i64) {
            let row = &samples[(piece.block * antennas + antenna) * self.hops + self.offset..];
            let first = (piece.first - start) as usize;
            out[filled..first].fill(Complex32::ZERO);
            filled = first + piece.within.len();
            out[first..filled].copy_from_slice(&row[piece.within]);
        }
        debug_assert_eq!(filled, out.len(), "samples were read that had not been asked for");
        out[filled..].fill(Complex32::ZERO);
    }
}

//! The twin of [`Channeliser`]: it transforms only the blocks that hold what is wanted.

use bytemuck::{Pod, Zeroable};
use goshawk_kernels::front_end::{GATHER, PART_LEN};
use num_complex::Complex32;

use super::transform::{Direction, SelectBins, Transform};
use super::{Ramp, Recording, Stretch};
use crate::signal::{Band, Channeliser, Cover, wrapped};

/// Blocks are transformed in rounds of about this many samples, which bounds the memory.
const ROUND_LEN: usize = 1 << 21;

/// Samples of one band, by its index.
pub(crate) type Wanted = (usize, Stretch);

/// The part of a block's output that one [`Wanted`] takes.
struct Piece {
    /// The block's position and the antenna.
    source: (i64, usize),
    band: usize,
    /// From the start of its inverse transform.
    within: usize,
    len: usize,
    destination: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Gather {
    source: u32,
    destination: u32,
    len: u32,
}

/// Whether the device has the transforms that `band` takes.
pub(crate) fn is_channelised(channeliser: &Channeliser, band: &Band) -> bool {
    forward(channeliser).and(Transform::new(band.inverse.len())).is_some()
}

fn forward(channeliser: &Channeliser) -> Option<Transform> {
    let block = channeliser.block(0);
    Transform::new((block.end - block.start) as usize)
}

impl Recording<'_> {
    /// Fills all that is `wanted` from the blocks of `cover`, for bands that are
    /// [channelised](is_channelised).
    pub(crate) fn channelise(
        &mut self,
        (channeliser, bands): (&Channeliser, &[Band]),
        cover: &Cover,
        wanted: &[Wanted],
    ) {
        let Some(forward) = forward(channeliser) else { return };
        let mut pieces = Vec::new();
        for &(band, ref stretch) in wanted {
            let margin = (bands[band].inverse.len() - bands[band].hop) / 2;
            pieces.extend(cover.pieces(&bands[band], stretch.samples.clone()).map(|it| Piece {
                source: (cover.0[it.block], stretch.antenna),
                band,
                within: margin + it.within.start,
                len: it.within.len(),
                destination: stretch.address_of(it.first),
            }));
        }
        pieces.sort_unstable_by_key(|it| (it.source, it.band));
        let blocks: Vec<_> = pieces.chunk_by(|a, b| a.source == b.source).collect();
        let widest = forward.len().max(bands.iter().map(|it| it.inverse.len()).sum());
        for blocks in blocks.chunks((ROUND_LEN / widest).max(1)) {
            self.with_scratch(|recording| {
                let work = [(); 2].map(|()| recording.allocate(blocks.len() * widest));
                recording.analyse((channeliser, forward), blocks, work);
                recording.extract((channeliser, forward), bands, blocks, work);
            });
        }
    }

    /// Leaves the spectra of `blocks` in the second of `work`.
    fn analyse(
        &mut self,
        (channeliser, forward): (&Channeliser, Transform),
        blocks: &[&[Piece]],
        work: [u32; 2],
    ) {
        let stretch = |(index, pieces): (usize, &&[Piece])| Stretch {
            samples: channeliser.block(pieces[0].source.0),
            antenna: pieces[0].source.1,
            destination: work[0] + (index * forward.len()) as u32,
        };
        self.fill(&mut blocks.iter().enumerate().map(stretch).collect::<Vec<_>>());
        self.transform((forward, Direction::Forward), blocks.len(), work);
    }

    fn extract(
        &mut self,
        (channeliser, forward): (&Channeliser, Transform),
        bands: &[Band],
        blocks: &[&[Piece]],
        [bins, spectra]: [u32; 2],
    ) {
        let mut outputs: Vec<(u32, &[Piece])> = Vec::new();
        for (index, pieces) in blocks.iter().enumerate() {
            let spectrum = spectra + (index * forward.len()) as u32;
            outputs.extend(pieces.chunk_by(|a, b| a.band == b.band).map(|it| (spectrum, it)));
        }
        // Those of one length are transformed together.
        let len_of = |&(_, pieces): &(u32, &[Piece])| bands[pieces[0].band].inverse.len();
        outputs.sort_by_key(len_of);
        let (mut selections, mut gathers, mut next) = (Vec::new(), Vec::new(), 0);
        for output @ &(spectrum, pieces) in &outputs {
            let (band, len) = (&bands[pieces[0].band], len_of(output) as u32);
            let (turns, ramp) = channeliser.phases(band, pieces[0].source.0);
            let response = self.tables.place(&band.taper, |tables| {
                tables.push(&band.taper.iter().map(Complex32::from).collect::<Vec<_>>());
            });
            selections.push(SelectBins {
                source: spectrum,
                source_len: forward.len() as u32,
                centre: wrapped(band.centre_bin, forward.len()) as u32,
                destination: bins + next,
                len,
                response,
                below: band.taper.len() as u32 / 2,
                above: band.taper.len().div_ceil(2) as u32,
                ramp: Ramp::new(turns, ramp),
            });
            gathers.extend(pieces.iter().map(|piece| Gather {
                source: spectra + next + piece.within as u32,
                destination: piece.destination,
                len: piece.len as u32,
            }));
            next += len;
        }
        self.select_bins(&selections);
        for alike in selections.chunk_by(|a, b| a.len == b.len) {
            let SelectBins { destination, len, .. } = alike[0];
            let Some(inverse) = Transform::new(len as usize) else { continue };
            let work = [destination, spectra + (destination - bins)];
            self.transform((inverse, Direction::Inverse), alike.len(), work);
        }
        let longest = gathers.iter().map(|it| it.len as usize).max().unwrap_or(0);
        self.program.dispatch(GATHER, &gathers, longest.div_ceil(PART_LEN));
    }
}

//! Reads ahead of a [`Window`], while other threads use that.

use std::mem;

use super::window::{Block, Storage, Window};
use crate::input::{Mark, Piece, SampleFormat, Stream};
use crate::{Gap, InputError, StreamInfo};

/// The length of one read, and its limit in bytes.
const BLOCK_S: f64 = 2e-3;
const MOST_BLOCK_BYTES: usize = 4 << 20;

pub(crate) struct Intake<'a> {
    stream: &'a mut dyn Stream,
    format: SampleFormat,
    block_len: usize,
    blocks: Vec<Block>,
    spare: Vec<Vec<u8>>,
    position: i64,
    is_finished: bool,
    arrivals: Arrivals,
    failure: Option<InputError>,
}

/// What came with the samples.
#[derive(Debug, Default)]
pub(crate) struct Arrivals {
    pub(crate) gaps: Vec<Gap>,
    pub(crate) marks: Vec<Mark>,
    pub(crate) warnings: Vec<String>,
}

impl<'a> Intake<'a> {
    /// Also returns the window that it fills, from `first_sample` on.
    pub(crate) fn new(
        stream: &'a mut dyn Stream,
        (info, format): (&StreamInfo, SampleFormat),
        first_sample: i64,
    ) -> Result<(Self, Window), InputError> {
        let block_len = (info.rate_hz * BLOCK_S) as usize;
        let intake = Self {
            position: stream.skip_to(first_sample as u64)? as i64,
            stream,
            format,
            block_len: block_len.min(MOST_BLOCK_BYTES / format.bytes_per_sample()),
            blocks: Vec::new(),
            spare: Vec::new(),
            is_finished: false,
            arrivals: Arrivals::default(),
            failure: None,
        };
        Ok((intake, Window::new(format.of_used_channels(), info.rate_hz, info.channels)))
    }

    /// Reads up to `sample`, or to the end of the input. An error ends the input, so that all
    /// before it is still decoded.
    pub(crate) fn read_to(&mut self, sample: i64) {
        while self.position < sample && !self.is_finished {
            if let Err(error) = self.read_piece() {
                (self.is_finished, self.failure) = (true, Some(error));
            }
        }
    }

    fn read_piece(&mut self) -> Result<(), InputError> {
        self.stream.check()?;
        if let Some((samples, place)) = self.stream.leave_in_place(self.block_len)? {
            self.position = samples.end as i64;
            let samples = samples.start as i64..self.position;
            self.blocks.push(Block { samples, storage: Storage::File(place) });
            return Ok(());
        }
        let mut bytes = self.spare.pop().unwrap_or_default();
        match self.stream.read(self.block_len, &mut bytes)? {
            Piece::Samples { first, count } => {
                self.format.drop_unused_channels(&mut bytes);
                self.position = first as i64 + count as i64;
                // A read that a gap cut short must not hold on to a whole block's memory.
                let is_short = bytes.len() < bytes.capacity() / 2;
                let bytes = if is_short { bytes.clone() } else { mem::take(&mut bytes) };
                let samples = first as i64..self.position;
                self.blocks.push(Block { samples, storage: Storage::Memory(bytes) });
            }
            Piece::Gap { first, count, cause } => {
                self.position = first.saturating_add(count).min(1 << 62) as i64;
                let gap =
                    Gap { cell: None, sample: first, samples: count, cause, wall_clock: None };
                self.arrivals.gaps.push(gap);
            }
            Piece::Mark(mark) => self.arrivals.marks.push(mark),
            Piece::End => self.is_finished = true,
        }
        self.spare.extend(Some(bytes).filter(|bytes| bytes.capacity() > 0));
        Ok(())
    }

    /// Moves what was read into `window`.
    pub(crate) fn deliver(&mut self, window: &mut Window) -> Arrivals {
        window.blocks.extend(self.blocks.drain(..));
        (window.end, window.is_final) = (self.position, self.is_finished);
        Arrivals { warnings: self.stream.take_warnings(), ..mem::take(&mut self.arrivals) }
    }

    /// Takes back the memory of the blocks that end before `sample`.
    pub(crate) fn reclaim(&mut self, window: &mut Window, sample: i64) {
        const MOST_SPARE: usize = 16;
        let stale = window.blocks.partition_point(|block| block.samples.end <= sample);
        self.spare.extend(window.blocks.drain(..stale).filter_map(Block::into_memory));
        self.spare.truncate(MOST_SPARE);
    }

    /// The error that ended the input, if one did.
    pub(crate) fn take_failure(&mut self) -> Option<InputError> {
        self.failure.take().or_else(|| self.stream.check().err())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use num_complex::Complex32;

    use super::*;
    use crate::input::Change;
    use crate::{GapCause, InputOptions, Source};

    /// Stands in for a radio.
    struct Scripted(VecDeque<Piece>);

    impl Stream for Scripted {
        fn read(&mut self, max_samples: usize, buffer: &mut Vec<u8>) -> Result<Piece, InputError> {
            let piece = self.0.pop_front().unwrap_or(Piece::End);
            buffer.resize(8 * max_samples, 0);
            buffer.truncate(if let Piece::Samples { count, .. } = piece { 8 * count } else { 0 });
            Ok(piece)
        }

        fn skip_to(&mut self, _: u64) -> Result<u64, InputError> {
            Ok(0)
        }

        fn take_warnings(&mut self) -> Vec<String> {
            Vec::new()
        }
    }

    #[test]
    fn gaps_and_marks_arrive_and_short_reads_hold_only_their_own_bytes() {
        let options = InputOptions { rate_hz: Some(30.72e6), ..InputOptions::default() };
        let like = Source::from_samples(vec![Complex32::ONE], &options).unwrap();
        let retune = Mark { sample: 0, change: Change::Retune { offset_hz: 1e6 } };
        let stutter = (0..200_000).flat_map(|n| {
            let gap = Piece::Gap { first: 4 * n + 3, count: 1, cause: GapCause::LostSamples };
            [Piece::Samples { first: 4 * n, count: 3 }, gap]
        });
        let mut stream = Scripted([Piece::Mark(retune)].into_iter().chain(stutter).collect());
        let (mut intake, mut window) =
            Intake::new(&mut stream, (like.info(), like.format()), 0).unwrap();
        intake.read_to(i64::MAX);
        let arrivals = intake.deliver(&mut window);
        assert_eq!((arrivals.gaps.len(), arrivals.marks), (200_000, vec![retune]));
        assert!(window.is_final() && window.missing_in(&(0..window.end())) == 200_000);
        let memory = window.blocks.into_iter().filter_map(Block::into_memory);
        assert_eq!(memory.map(|bytes| bytes.capacity()).max(), Some(24));
    }
}

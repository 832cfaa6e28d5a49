//! A recording as a sequence of pieces and gaps.

use std::io::{self, Cursor, Read};
use std::path::Path;
use std::{fmt, mem};

use num_complex::Complex32;

use super::bytes::Bytes;
use super::container::{self, Container};
use super::datatype::Scalar;
use super::diagnose::misread_floats;
use super::error::refuse;
use super::pipe::Pipe;
use super::segments::Segments;
use super::{Datatype, InputError, InputOptions, Monitor, SampleFormat, StreamInfo};

/// The reason for a gap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GapCause {
    /// The metadata says that samples were lost here.
    LostSamples,
    /// Samples were NaN or infinite.
    InvalidSamples,
    /// The cell's signal vanished or jumped, and was found again.
    LostLock,
    /// The cell's signal vanished for at least the gap's length. If it comes back, it is reported
    /// as a cell again.
    CellGone,
}

/// What one [`Source::read`] found. Sample indices run on through gaps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Piece {
    Samples { first: u64, count: usize },
    Gap { first: u64, count: u64, cause: GapCause },
    End,
}

/// IQ samples from a file, a pipe or memory, streamed in constant memory.
pub struct Source {
    name: String,
    info: StreamInfo,
    format: SampleFormat,
    segments: Segments,
    /// Samples from `held_start` on were read but not delivered, since an invalid one came first.
    held: Vec<u8>,
    held_start: usize,
    is_first_read: bool,
    position: u64,
    monitor: Monitor,
    warnings: Vec<String>,
}

impl Source {
    /// Opens a recording of any supported kind; `-` is standard input.
    pub fn open(path: impl AsRef<Path>, options: &InputOptions) -> Result<Self, InputError> {
        let path = path.as_ref();
        if path == Path::new("-") {
            return Self::new("standard input", container::standard_input(options), options);
        }
        Self::new(&path.display().to_string(), container::open(path, options), options)
    }

    /// Reads a live stream on a thread of its own. Without a type in `options`, this waits for a
    /// header that gives one.
    pub fn from_reader(
        reader: impl Read + Send + 'static,
        options: &InputOptions,
    ) -> Result<Self, InputError> {
        let container = container::recognise(Bytes::sequential(reader), None, options);
        Self::new("the stream", container, options)
    }

    /// Takes samples from memory, with any channels interleaved. `options` must give the rate.
    pub fn from_samples(
        samples: Vec<Complex32>,
        options: &InputOptions,
    ) -> Result<Self, InputError> {
        struct Samples(Vec<Complex32>);
        impl AsRef<[u8]> for Samples {
            fn as_ref(&self) -> &[u8] {
                bytemuck::cast_slice(&self.0)
            }
        }
        let len = size_of_val(samples.as_slice()) as u64;
        let container = Container::new(Bytes::stored(Cursor::new(Samples(samples)), len));
        let datatype = Some(Datatype::new(Scalar::F32, cfg!(target_endian = "big")));
        Self::new("the samples", Ok(container), &InputOptions { datatype, ..options.clone() })
    }

    /// The rate, length and other properties.
    pub fn info(&self) -> &StreamInfo {
        &self.info
    }

    /// A handle that watches and stops this source from another thread.
    pub fn monitor(&self) -> Monitor {
        self.monitor.clone()
    }

    /// How to convert the bytes that [`Self::read`] delivers.
    pub(crate) fn format(&self) -> SampleFormat {
        self.format
    }

    /// The lines for the user that have come up since the last call.
    pub(crate) fn take_warnings(&mut self) -> Vec<String> {
        mem::take(&mut self.warnings)
    }

    /// Delivers the next `max_samples` raw samples, or fewer if a gap or the end comes first.
    /// `buffer` then holds exactly their bytes; after any other piece its content means nothing.
    pub(crate) fn read(
        &mut self,
        max_samples: usize,
        buffer: &mut Vec<u8>,
    ) -> Result<Piece, InputError> {
        let piece =
            self.next_piece(max_samples.max(1), buffer).map_err(|e| e.in_file(&self.name))?;
        match piece {
            Piece::Samples { count, .. } => self.advance(count as u64),
            Piece::Gap { count, .. } => self.advance(count),
            Piece::End => {}
        }
        Ok(piece)
    }

    /// Moves forward to `sample`, or to the end: a seek in a file, and discarding in a pipe.
    pub(crate) fn skip_to(&mut self, sample: u64) -> Result<(), InputError> {
        let size = self.format.bytes_per_sample();
        let held = sample.saturating_sub(self.position).min((self.held().len() / size) as u64);
        self.held_start += held as usize * size;
        self.advance(held);
        while self.position < sample && !self.monitor.is_stopped() {
            // Short steps keep the position fresh while a pipe is discarded.
            let left = sample - self.position;
            let step = if self.info.samples.is_some() { left } else { left.min(1 << 20) };
            let skipped = match self.segments.take_lost(left) {
                0 => {
                    self.segments.skip(step).map_err(|e| InputError::from(e).in_file(&self.name))?
                }
                lost => lost,
            };
            if skipped == 0 {
                break;
            }
            self.advance(skipped);
        }
        Ok(())
    }

    fn new(
        name: &str,
        container: Result<Container, InputError>,
        options: &InputOptions,
    ) -> Result<Self, InputError> {
        container.and_then(|c| Self::start(name, c, options)).map_err(|error| error.in_file(name))
    }

    fn start(name: &str, mut from: Container, options: &InputOptions) -> Result<Self, InputError> {
        let (mut info, format) = from.settle(options)?;
        let monitor = Monitor::default();
        let size = format.bytes_per_sample();
        if from.is_live {
            let pipe = Pipe::spawn(from.bytes, info.rate_hz * size as f64, monitor.clone())?;
            from.bytes = Bytes::sequential(pipe);
        }
        let segments = Segments::new(from.bytes, from.segments, size, from.data_bytes);
        info.samples = segments.remaining();
        if info.samples == Some(0) {
            refuse!("it holds no samples");
        }
        Ok(Self {
            name: name.into(),
            info,
            format,
            segments,
            held: Vec::new(),
            held_start: 0,
            is_first_read: true,
            position: 0,
            monitor,
            warnings: from.warnings.iter().map(|warning| format!("{name}: {warning}")).collect(),
        })
    }

    fn next_piece(&mut self, samples: usize, buffer: &mut Vec<u8>) -> Result<Piece, InputError> {
        let first = self.position;
        if self.monitor.is_stopped() {
            return Ok(Piece::End);
        }
        let count = self.read_valid(samples, buffer)?;
        if count > 0 {
            Ok(Piece::Samples { first, count })
        } else if !self.held().is_empty() {
            Ok(Piece::Gap { first, count: self.skip_invalid()?, cause: GapCause::InvalidSamples })
        } else if let count @ 1.. = self.segments.take_lost(u64::MAX) {
            Ok(Piece::Gap { first, count, cause: GapCause::LostSamples })
        } else {
            self.end()
        }
    }

    /// Fills `buffer` up to the first invalid or lost sample, and returns the sample count.
    fn read_valid(&mut self, samples: usize, buffer: &mut Vec<u8>) -> io::Result<usize> {
        let size = self.format.bytes_per_sample();
        let wanted = samples * size;
        let held = &self.held[self.held_start..];
        let held = &held[..held.len().min(wanted)];
        let invalid = self.format.first_invalid(held);
        let mut len = invalid.map_or(held.len(), |index| index * size);
        buffer.resize(if invalid.is_some() { len } else { wanted }, 0);
        buffer[..len].copy_from_slice(&held[..len]);
        self.held_start += len;

        let filled = self.segments.fill(&mut buffer[len..])?;
        let fresh = &buffer[len..len + filled];
        let is_first_read = mem::take(&mut self.is_first_read);
        if let Some(index) = self.format.first_invalid(fresh) {
            if is_first_read
                && let Some(cause) = misread_floats(self.format, self.info.rate_hz, fresh)
            {
                return Err(io::Error::other(cause));
            }
            fresh[index * size..].clone_into(&mut self.held);
            self.held_start = 0;
            len += index * size;
        } else {
            len += filled;
        }
        buffer.truncate(len);
        Ok(len / size)
    }

    /// Passes over the run of invalid samples that the held ones begin with.
    fn skip_invalid(&mut self) -> io::Result<u64> {
        const STEP_SAMPLES: usize = 4096;
        let size = self.format.bytes_per_sample();
        let mut count = 0;
        loop {
            let run = self.format.leading_invalid(self.held());
            self.held_start += run * size;
            count += run as u64;
            if run == 0 || !self.held().is_empty() || self.monitor.is_stopped() {
                return Ok(count);
            }
            self.held.resize(STEP_SAMPLES * size, 0);
            self.held_start = 0;
            let filled = self.segments.fill(&mut self.held)?;
            self.held.truncate(filled);
        }
    }

    fn end(&mut self) -> Result<Piece, InputError> {
        if self.monitor.is_stopped() {
            return Ok(Piece::End);
        }
        if self.position == 0 {
            refuse!("it holds no samples");
        }
        if mem::take(&mut self.segments.ends_within_sample) {
            let name = &self.name;
            self.warnings
                .push(format!("{name}: it ends with a part of a sample, which is ignored"));
        }
        Ok(Piece::End)
    }

    fn held(&self) -> &[u8] {
        &self.held[self.held_start..]
    }

    fn advance(&mut self, samples: u64) {
        self.position += samples;
        self.monitor.set_position(self.position);
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Source");
        fields.field("name", &self.name).field("info", &self.info).finish_non_exhaustive()
    }
}

//! The caller's handle on any [`Stream`].

use std::fmt;
use std::io::{self, Cursor, Read};
use std::ops::Range;
use std::path::Path;

use num_complex::Complex32;

use super::bytes::Bytes;
use super::container::{self, Container};
use super::datatype::Scalar;
use super::error::refuse;
use super::radio::{RadioDriver, RadioStream};
use super::recorder::Recorder;
use super::recording::Recording;
use super::stream::{Piece, Stream};
use super::{Datatype, InPlace, InputError, InputOptions, Monitor, SampleFormat, StreamInfo};

/// IQ samples from a file, a pipe or memory, streamed in constant memory.
pub struct Source {
    name: String,
    info: StreamInfo,
    format: SampleFormat,
    is_live: bool,
    monitor: Monitor,
    stream: Box<dyn Stream>,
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
        let datatype = Some(Datatype::new(Scalar::F32, cfg!(target_endian = "big")));
        Self::from_bytes(Samples(samples), &InputOptions { datatype, ..options.clone() })
    }

    /// Reads raw samples in place. `options` must give their rate and type.
    pub fn from_bytes(
        bytes: impl AsRef<[u8]> + Send + 'static,
        options: &InputOptions,
    ) -> Result<Self, InputError> {
        let len = bytes.as_ref().len() as u64;
        Self::new(
            "the samples",
            Ok(Container::new(Bytes::stored(Cursor::new(bytes), len))),
            options,
        )
    }

    /// What messages call it, such as its path.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Reads a radio on a thread of its own, from when the first samples are asked for. `options`
    /// must give the rate and the type. What the radio loses becomes gaps.
    pub fn from_radio(
        name: &str,
        driver: impl RadioDriver,
        options: &InputOptions,
    ) -> Result<Self, InputError> {
        let mut unstated = Container::new(Bytes::sequential(io::empty()));
        let (info, format) = unstated.settle(options).map_err(|error| error.in_file(name))?;
        let (monitor, driver) = (Monitor::default(), Box::new(driver));
        let stream =
            RadioStream::new(driver, (info.rate_hz, format), monitor.clone(), unstated.warnings);
        Ok(Self {
            name: name.into(),
            info,
            format,
            is_live: true,
            monitor,
            stream: Box::new(stream),
        })
    }

    /// Also writes all that is read from live input as the SigMF recording `name`, with its gaps
    /// and its time. It refuses to overwrite one.
    pub fn recorded_as(self, name: impl AsRef<Path>) -> Result<Self, InputError> {
        if !self.is_live {
            return Err(
                InputError::new("only a radio or a pipe can be recorded").in_file(&self.name)
            );
        }
        let recorder = Recorder::new(self.stream, (&self.info, self.format), name.as_ref())?;
        Ok(Self { stream: Box::new(recorder), ..self })
    }

    /// The rate, length and other properties.
    pub fn info(&self) -> &StreamInfo {
        &self.info
    }

    /// A handle that watches and stops this source from another thread.
    pub fn monitor(&self) -> Monitor {
        self.monitor.clone()
    }

    /// The lines for the user that have come up since the last call, which a run takes itself.
    pub fn take_warnings(&mut self) -> Vec<String> {
        let warnings = self.stream.take_warnings();
        warnings.iter().map(|warning| format!("{}: {warning}", self.name)).collect()
    }

    /// How to convert the bytes that [`Stream::read`] delivers.
    pub(crate) fn format(&self) -> SampleFormat {
        self.format
    }

    /// Whether samples come as they are taken, so that reading ahead would delay the reports.
    pub fn is_live(&self) -> bool {
        self.is_live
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
        let (monitor, is_live) = (Monitor::default(), from.is_live);
        let recording = Recording::new(from, (&info, format), monitor.clone())?;
        info.samples = recording.samples_left();
        if info.samples == Some(0) {
            refuse!("it holds no samples");
        }
        Ok(Self { name: name.into(), info, format, is_live, monitor, stream: Box::new(recording) })
    }
}

/// Adds the name to errors and warnings.
impl Stream for Source {
    fn read(&mut self, max_samples: usize, buffer: &mut Vec<u8>) -> Result<Piece, InputError> {
        self.stream.read(max_samples, buffer).map_err(|error| error.in_file(&self.name))
    }

    fn leave_in_place(
        &mut self,
        max_samples: usize,
    ) -> Result<Option<(Range<u64>, InPlace)>, InputError> {
        self.stream.leave_in_place(max_samples).map_err(|error| error.in_file(&self.name))
    }

    fn check(&self) -> Result<(), InputError> {
        self.stream.check().map_err(|error| error.in_file(&self.name))
    }

    fn skip_to(&mut self, sample: u64) -> Result<u64, InputError> {
        self.stream.skip_to(sample).map_err(|error| error.in_file(&self.name))
    }

    fn take_warnings(&mut self) -> Vec<String> {
        Self::take_warnings(self)
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Source");
        fields.field("name", &self.name).field("info", &self.info).finish_non_exhaustive()
    }
}

//! The kinds of file that hold samples. Each yields a [`Container`].

mod metadata;
mod sigmf;

use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::ops::RangeInclusive;
use std::path::Path;
use std::time::SystemTime;

use super::bytes::Bytes;
use super::error::refuse;
use super::format::MAX_ANTENNAS;
use super::segments::Segment;
use super::{Datatype, InputError, InputOptions, SampleFormat, StreamInfo};

const RATES_HZ: RangeInclusive<f64> = 1e6..=500e6;
const MAX_CHANNELS: usize = 64;

/// A stream of samples, and what its file says about them.
pub(super) struct Container {
    pub(super) bytes: Bytes,
    /// Whether the bytes come from a pipe, whose writer must not be kept waiting.
    pub(super) is_live: bool,
    /// Where the samples end, if something follows them.
    pub(super) data_bytes: Option<u64>,
    pub(super) segments: Vec<Segment>,
    pub(super) warnings: Vec<String>,
    datatype: Option<Datatype>,
    rate_hz: Option<f64>,
    centre_hz: Option<f64>,
    channels: Option<usize>,
    start_time: Option<SystemTime>,
}

impl Container {
    /// Bytes that are all samples, and say nothing about themselves.
    pub(super) fn new(bytes: Bytes) -> Self {
        Self {
            is_live: bytes.remaining().is_none(),
            bytes,
            data_bytes: None,
            segments: vec![Segment::default()],
            warnings: Vec::new(),
            datatype: None,
            rate_hz: None,
            centre_hz: None,
            channels: None,
            start_time: None,
        }
    }

    /// Joins what the file says with the caller's options, which win, and checks the result.
    pub(super) fn settle(
        &mut self,
        options: &InputOptions,
    ) -> Result<(StreamInfo, SampleFormat), InputError> {
        let datatype = self.choose("sample type", self.datatype, options.datatype);
        let rate_hz = self.choose("sample rate", self.rate_hz, options.rate_hz);
        let centre_hz = self.choose("centre frequency", self.centre_hz, options.centre_hz);
        let channels = self.choose("channel count", self.channels, options.channels).unwrap_or(1);
        let (datatype, rate_hz) = match (datatype, rate_hz) {
            (Some(datatype), Some(rate_hz)) => (datatype, rate_hz),
            (Some(_), None) => refuse!("the sample rate is not stated; give it, as --rate 30.72M"),
            (None, Some(_)) => {
                refuse!("the sample type is not stated; give it, as --datatype ci16")
            }
            (None, None) => refuse!(
                "the sample rate and type are not stated; give them, as --rate 30.72M --datatype ci16"
            ),
        };
        if !RATES_HZ.contains(&rate_hz) {
            let [min, max] = [RATES_HZ.start() / 1e6, RATES_HZ.end() / 1e6];
            refuse!("the sample rate is {rate_hz:?} Hz, but must be {min}M to {max}M");
        }
        if let Some(centre_hz) = centre_hz.filter(|hz| !(0.0..=1e12).contains(hz)) {
            refuse!("the centre frequency is {centre_hz:?} Hz, but must be 0 to 1000G");
        }
        if !(1..=MAX_CHANNELS).contains(&channels) {
            refuse!("the channel count is {channels}, but must be 1 to {MAX_CHANNELS}");
        }
        if channels > MAX_ANTENNAS {
            self.warnings.push(format!("the first {MAX_ANTENNAS} of {channels} channels are used"));
        }
        let info = StreamInfo {
            rate_hz,
            // Programs write 0 for a signal that never was on a carrier.
            centre_hz: centre_hz.filter(|&hz| hz > 0.0),
            channels: channels.min(MAX_ANTENNAS),
            datatype,
            samples: None,
            start_time: self.start_time,
        };
        Ok((info, SampleFormat { datatype, channels, swap_iq: options.swap_iq }))
    }

    fn choose<T: PartialEq + Display>(
        &mut self,
        what: &str,
        stated: Option<T>,
        given: Option<T>,
    ) -> Option<T> {
        if let (Some(stated), Some(given)) = (&stated, &given)
            && stated != given
        {
            self.warnings.push(format!("its {what} is {stated}, but {given} is used as asked"));
        }
        given.or(stated)
    }
}

/// Opens the recording that `path` names.
pub(super) fn open(path: &Path, options: &InputOptions) -> Result<Container, InputError> {
    match sigmf::metadata_path(path) {
        Some(metadata) => sigmf::open(&metadata),
        None => recognise(Bytes::open(path)?, Some(path), options),
    }
}

pub(super) fn standard_input(options: &InputOptions) -> Result<Container, InputError> {
    let stdin = io::stdin();
    if stdin.is_terminal() {
        refuse!("it is a terminal; pipe samples into it, or name a file");
    }
    // A descriptor of our own is unbuffered, and can seek if it was redirected from a file.
    #[cfg(unix)]
    let bytes = Bytes::from_file(std::os::fd::AsFd::as_fd(&stdin).try_clone_to_owned()?.into())?;
    #[cfg(not(unix))]
    let bytes = Bytes::sequential(stdin);
    recognise(bytes, None, options)
}

/// Tells the kind of a single file from its first bytes, and failing that from its name.
pub(super) fn recognise(
    bytes: Bytes,
    path: Option<&Path>,
    options: &InputOptions,
) -> Result<Container, InputError> {
    if bytes.remaining() == Some(0) {
        refuse!("the file is empty");
    }
    let named = path.and_then(|path| Datatype::from_extension(path.extension()?.to_str()?));
    Ok(Container { datatype: options.datatype.or(named), ..Container::new(bytes) })
}

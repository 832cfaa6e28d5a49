//! The kinds of file that hold samples. Each yields a [`Container`].

mod archive;
mod columns;
mod metadata;
mod npy;
mod sigmf;
pub(super) mod sniff;
mod wav;

use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::ops::RangeInclusive;
use std::path::Path;
use std::time::SystemTime;

use super::bytes::Bytes;
use super::error::refuse;
use super::format::MAX_ANTENNAS;
use super::segments::Segment;
use super::{Datatype, InputError, InputOptions, Mark, SampleFormat, StreamInfo};
use sniff::{HEAD_BYTES, Kind};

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
    /// In the order of their samples.
    pub(super) marks: Vec<Mark>,
    pub(super) warnings: Vec<String>,
    /// Whether the bytes were parsed from text, so that their type is not the caller's to choose.
    is_text: bool,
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
            marks: Vec::new(),
            warnings: Vec::new(),
            is_text: false,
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
        let given_type = options.datatype.filter(|_| !self.is_text);
        let datatype = self.choose("sample type", self.datatype, given_type);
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

    /// Takes the length of the samples from a header.
    fn set_declared_len(&mut self, bytes: u64) {
        self.data_bytes = Some(bytes);
        if let Some(present) = self.bytes.remaining().filter(|&present| present < bytes) {
            self.warnings
                .push(format!("it is cut short, at {present} of {bytes} bytes of samples"));
        }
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
    if let Some(archive) = path.ancestors().skip(1).find(|ancestor| ancestor.is_file()) {
        return archive::open(archive, path.strip_prefix(archive).ok());
    }
    if let Some(metadata) = sigmf::metadata_path(path) {
        return sigmf::open(&metadata);
    }
    let archive = path.with_file_name(format!("{}.sigmf", sigmf::file_name(path)));
    if !path.exists() && archive.is_file() {
        return archive::open(&archive, None);
    }
    let bytes = Bytes::open(path)?;
    if sigmf::has_extension(path, sigmf::DATA) && options.datatype.is_none() {
        refuse!("its .sigmf-meta file is missing; without one, give --rate and --datatype");
    }
    recognise(bytes, Some(path), options)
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
    mut bytes: Bytes,
    path: Option<&Path>,
    options: &InputOptions,
) -> Result<Container, InputError> {
    let named = path.and_then(|path| Datatype::from_extension(path.extension()?.to_str()?));
    let datatype = options.datatype.or(named);
    let is_file = bytes.remaining().is_some();
    // A radio may be slow to start, and nothing is needed from its first bytes.
    let kind = if !is_file && datatype.is_some() { Kind::Raw } else { kind_of(&mut bytes)? };
    match (kind, path) {
        (Kind::Raw, _) => Ok(Container { datatype, ..Container::new(bytes) }),
        (Kind::Wav, _) => wav::open(bytes),
        (Kind::Npy, _) => npy::open(bytes),
        (Kind::Text, _) => columns::open(bytes),
        (Kind::Tar, Some(path)) if is_file => archive::open(path, None),
        (Kind::Tar, _) => refuse!("an archive cannot be piped; give its file name"),
    }
}

fn kind_of(bytes: &mut Bytes) -> Result<Kind, InputError> {
    let head = bytes.peek(HEAD_BYTES)?;
    if head.is_empty() {
        refuse!("it is empty");
    }
    sniff::kind(&head)
}

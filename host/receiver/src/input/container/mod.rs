//! The kinds of file that hold samples. Each yields a [`Container`].

mod archive;
mod captures;
mod collection;
mod columns;
mod converted;
mod file_name;
mod joined;
mod json;
mod mat;
mod metadata;
mod npy;
mod shape;
mod sigmf;
pub(super) mod sniff;
mod wav;

use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::ops::RangeInclusive;
use std::path::Path;
use std::time::SystemTime;

use super::bytes::Bytes;
use super::error::{excerpt, refuse};
use super::format::MAX_ANTENNAS;
use super::segments::Segment;
use super::{Datatype, InputError, InputOptions, Mark, SampleFormat, StreamInfo};
use sniff::{HEAD_BYTES, Kind};

const RATES_HZ: RangeInclusive<f64> = 1e6..=500e6;
/// A centre frequency below this was meant in megahertz or kilohertz.
const LEAST_CENTRE_HZ: f64 = 10e6;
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
    /// Whether a parser made the bytes, so that their type is not the caller's to choose.
    is_converted: bool,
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
            is_converted: false,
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
        let given_type = options.datatype.filter(|_| !self.is_converted);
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
        // Programs write 0 for a signal that never was on a carrier.
        if let Some(hz) = centre_hz.filter(|&hz| hz > 0.0 && hz < LEAST_CENTRE_HZ) {
            let mhz = if hz < 1e4 { hz } else { hz / 1e3 };
            self.warnings.push(format!(
                "the centre frequency of {hz} Hz is far below any LTE band, and is ignored; for \
                 {mhz} MHz, give --frequency {mhz}M"
            ));
        }
        self.skip_header(options.skip_bytes)?;
        captures::drop_vague_times(&mut self.marks, self.start_time, rate_hz);
        let info = StreamInfo {
            rate_hz,
            centre_hz: centre_hz.filter(|&hz| hz >= LEAST_CENTRE_HZ),
            channels: channels.min(MAX_ANTENNAS),
            datatype,
            samples: None,
            start_time: self.start_time,
        };
        Ok((info, SampleFormat { datatype, channels, swap_iq: options.swap_iq }))
    }

    fn skip_header(&mut self, len: u64) -> Result<(), InputError> {
        if let Some(present) = self.bytes.remaining().filter(|&bytes| len > 0 && bytes <= len) {
            refuse!("--skip-bytes is {len}, but it has only {present} bytes");
        }
        if len > 0 && self.is_converted {
            refuse!("--skip-bytes is for raw samples only");
        }
        self.segments[0].header_bytes = self.segments[0].header_bytes.saturating_add(len);
        Ok(())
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
    if let Some(file) = path.ancestors().skip(1).find(|ancestor| ancestor.is_file()) {
        return open_member(file, path.strip_prefix(file).unwrap_or(path), options);
    }
    if sigmf::has_extension(path, collection::EXTENSION) {
        return sigmf::open_collection(path, None, options);
    }
    if let Some(metadata) = sigmf::metadata_path(path) {
        return sigmf::open(&metadata, options);
    }
    let archive = path.with_file_name(format!("{}.sigmf", sigmf::file_name(path)));
    if !path.exists() && archive.is_file() {
        return archive::open(&archive, None, options);
    }
    let bytes = Bytes::open(path)?;
    if sigmf::has_extension(path, sigmf::DATA) && options.datatype.is_none() {
        refuse!("its .sigmf-meta file is missing; without one, give --rate and --datatype");
    }
    let mut container = recognise(bytes, Some(path), options)?;
    file_name::apply(path, &mut container);
    Ok(container)
}

/// Opens one of the recordings in a file that holds several.
fn open_member(file: &Path, name: &Path, options: &InputOptions) -> Result<Container, InputError> {
    let mut bytes = Bytes::open(file)?;
    if sigmf::has_extension(file, collection::EXTENSION) {
        sigmf::open_collection(file, Some(name), options)
    } else if kind_of(&mut bytes) == Ok(Kind::Mat) {
        mat::open(bytes, Some(&name.to_string_lossy()))
    } else {
        archive::open(file, Some(name), options)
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
    mut bytes: Bytes,
    path: Option<&Path>,
    options: &InputOptions,
) -> Result<Container, InputError> {
    let named = path.and_then(|path| Datatype::from_extension(path.extension()?.to_str()?));
    let datatype = options.datatype.or(named);
    let is_file = bytes.remaining().is_some();
    // A radio may be slow to start, and nothing is needed from its first bytes.
    let is_raw = options.skip_bytes > 0 || (!is_file && datatype.is_some());
    let kind = if is_raw { Kind::Raw } else { kind_of(&mut bytes)? };
    match (kind, path) {
        (Kind::Raw, _) => Ok(Container { datatype, ..Container::new(bytes) }),
        (Kind::Wav, _) => wav::open(bytes),
        (Kind::Npy, _) => npy::open(bytes),
        (Kind::Mat, _) => mat::open(bytes, None),
        (Kind::Text, _) => columns::open(bytes),
        (Kind::Tar, Some(path)) if is_file => archive::open(path, None, options),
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

/// The first few of `names`, for a message.
fn listing(names: impl IntoIterator<Item: Display>) -> String {
    const MOST: usize = 8;
    let shown = |(index, name)| if index < MOST { excerpt(name) } else { "...".into() };
    names.into_iter().take(MOST + 1).enumerate().map(shown).collect::<Vec<_>>().join(", ")
}

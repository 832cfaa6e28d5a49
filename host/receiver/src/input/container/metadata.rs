//! SigMF 1.2 metadata.

use std::io::Read;
use std::mem;
use std::time::{Duration, SystemTime};

use serde::Deserialize;
use serde_json::Value;
use toml::value::{Datetime, Offset};

use super::Container;
use crate::input::bytes::Bytes;
use crate::input::error::{excerpt, refuse};
use crate::input::segments::Segment;
use crate::input::{Change, InputError, Mark, parse_hz};
use crate::text;

const MAX_BYTES: usize = 16 << 20;
const MAX_DEPTH: usize = 32;
const MAX_OBJECTS: usize = 500_000;
/// Keeps sample indices exact as `f64`.
const MAX_LOST_SAMPLES: u64 = 1 << 48;

/// The keys that bear on reading the samples. They stay JSON values until they are used, so that
/// an error can name its key.
#[derive(Deserialize)]
#[serde(expecting = "an object with \"global\" and \"captures\"")]
pub(super) struct Metadata {
    global: Global,
    captures: Option<Vec<Capture>>,
}

#[derive(Default, Deserialize)]
#[serde(default, expecting = "an object of global keys")]
struct Global {
    #[serde(rename = "core:datatype")]
    datatype: Value,
    #[serde(rename = "core:sample_rate")]
    sample_rate: Value,
    #[serde(rename = "core:num_channels")]
    num_channels: Value,
    #[serde(rename = "core:offset")]
    offset: Value,
    #[serde(rename = "core:trailing_bytes")]
    trailing_bytes: Value,
    #[serde(rename = "core:dataset")]
    dataset: Option<String>,
    #[serde(rename = "core:metadata_only")]
    metadata_only: Option<bool>,
    #[serde(rename = "core:extensions")]
    extensions: Value,
}

#[derive(Default, Deserialize)]
#[serde(default, expecting = "a capture object")]
struct Capture {
    #[serde(rename = "core:sample_start")]
    sample_start: Value,
    #[serde(rename = "core:global_index")]
    global_index: Value,
    #[serde(rename = "core:header_bytes")]
    header_bytes: Value,
    #[serde(rename = "core:frequency")]
    frequency: Value,
    #[serde(rename = "core:datetime")]
    datetime: Value,
}

impl Metadata {
    pub(super) fn read(reader: impl Read) -> Result<Self, InputError> {
        let mut bytes = Vec::new();
        reader.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        match bytes.len() {
            0 => refuse!("it is empty"),
            1..=MAX_BYTES => {}
            _ => refuse!("the metadata is larger than the limit of {} MiB", MAX_BYTES >> 20),
        }
        // A description in a code page does no harm, since only ASCII keys and values are used.
        let json = text::decode(&bytes).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into());
        check_nesting(&json)?;
        let metadata: Self = serde_json::from_str(&json).map_err(|error| {
            let place = format!(" at line {} column {}", error.line(), error.column());
            let cause = excerpt(error.to_string().trim_end_matches(&place));
            InputError::new(format!("this is not SigMF metadata: {cause}{place}"))
        })?;
        metadata.global.check()?;
        Ok(metadata)
    }

    /// The name of a data file that is not called `.sigmf-data`.
    pub(super) fn dataset(&self) -> Option<&str> {
        self.global.dataset.as_deref().filter(|name| !name.is_empty())
    }

    /// Applies the metadata to the bytes of its dataset.
    pub(super) fn describe(&self, bytes: Bytes) -> Result<Container, InputError> {
        let global = &self.global;
        let mut container = Container::new(bytes);
        container.datatype = match &global.datatype {
            Value::Null => None,
            Value::String(name) => Some(name.parse()?),
            other => refuse!("core:datatype is {}, but must be a name", excerpt(other)),
        };
        container.rate_hz = hertz("core:sample_rate", &global.sample_rate)?;
        container.channels = count("core:num_channels", &global.num_channels)?
            .map(|channels| channels.try_into().unwrap_or(usize::MAX));
        if let Some(trailing @ 1..) = count("core:trailing_bytes", &global.trailing_bytes)? {
            container.data_bytes = container.bytes.remaining().map(|n| n.saturating_sub(trailing));
        }
        let captures = self.captures.as_deref().unwrap_or_default();
        let offset = count("core:offset", &global.offset)?.unwrap_or(0);
        container.segments = segments(captures, offset, &mut container.warnings)?;
        add_marks(captures, &mut container)?;
        Ok(container)
    }
}

impl Global {
    fn check(&self) -> Result<(), InputError> {
        if self.metadata_only == Some(true) {
            refuse!("core:metadata_only is set, so the recording has no samples");
        }
        if let Some(name) = self.dataset.as_ref().filter(|name| name.contains(['/', '\\'])) {
            refuse!("core:dataset is \"{}\", but must be a bare file name", excerpt(name));
        }
        let mut extensions = self.extensions.as_array().into_iter().flatten();
        if let Some(needed) = extensions.find(|extension| extension["optional"] == false) {
            refuse!("it needs the unknown SigMF extension {}", excerpt(&needed["name"]));
        }
        Ok(())
    }
}

/// Refuses JSON that would take much stack or memory, before it is parsed.
fn check_nesting(json: &str) -> Result<(), InputError> {
    let (mut depth, mut objects, mut in_string) = (0usize, 0, false);
    let mut bytes = json.bytes();
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' => in_string = !in_string,
            b'\\' if in_string => drop(bytes.next()),
            b'{' | b'[' if !in_string => (depth, objects) = (depth + 1, objects + 1),
            b'}' | b']' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > MAX_DEPTH {
            refuse!("the metadata is nested deeper than the limit of {MAX_DEPTH} levels");
        }
        if objects > MAX_OBJECTS {
            refuse!("the metadata has more than the limit of {MAX_OBJECTS} objects and arrays");
        }
    }
    Ok(())
}

/// Where the captures lie in the dataset, and how many samples were lost between them.
fn segments(
    captures: &[Capture],
    offset: u64,
    warnings: &mut Vec<String>,
) -> Result<Vec<Segment>, InputError> {
    let start_of = |capture: &Capture| {
        count("core:sample_start", &capture.sample_start).map(Option::unwrap_or_default)
    };
    // Indices should count from core:offset, but some writers count from the start of the file.
    let first_start = captures.first().map_or(Ok(0), start_of)?;
    let mut previous_start = if first_start >= offset { offset } else { 0 };
    let mut segments = vec![Segment::default()];
    let (mut previous_lead, mut total_lost, mut runs_back) = (None, 0u64, false);
    for capture in captures {
        let start = start_of(capture)?;
        let Some(samples) = start.checked_sub(previous_start) else {
            refuse!(
                "core:sample_start {start} follows {previous_start}; captures must be in order"
            );
        };
        // How far the radio's own count is ahead of the file's.
        let lead = count("core:global_index", &capture.global_index)?
            .map(|index| i128::from(index) - i128::from(start))
            .unwrap_or(previous_lead.unwrap_or(0));
        let jump = lead - previous_lead.unwrap_or(lead);
        runs_back |= jump < 0;
        let lost = jump.clamp(0, u64::MAX.into()) as u64;
        total_lost = total_lost.saturating_add(lost);
        let header_bytes = count("core:header_bytes", &capture.header_bytes)?.unwrap_or(0);
        segments.last_mut().into_iter().for_each(|last| last.samples = Some(samples));
        segments.push(Segment { lost, header_bytes, samples: None });
        (previous_start, previous_lead) = (start, Some(lead));
    }
    if total_lost > MAX_LOST_SAMPLES {
        refuse!("core:global_index skips {total_lost} samples, more than the limit of 2^48");
    }
    if runs_back {
        warnings.push("core:global_index runs backwards; those captures are joined".into());
    }
    Ok(segments)
}

/// Takes the first frequency and the first capture's time as the recording's, and marks the others.
/// Each capture is one of the container's segments, after the one for the samples before them all.
fn add_marks(captures: &[Capture], container: &mut Container) -> Result<(), InputError> {
    let (mut sample, mut tuned_hz, mut has_bad_time) = (0u64, None, false);
    for (index, (capture, pair)) in captures.iter().zip(container.segments.windows(2)).enumerate() {
        sample = sample.saturating_add(pair[0].samples.unwrap_or(0)).saturating_add(pair[1].lost);
        if let Some(hz) = hertz("core:frequency", &capture.frequency)? {
            let offset_hz = hz - *container.centre_hz.get_or_insert(hz);
            if tuned_hz.replace(hz).is_some_and(|before| before != hz) {
                if !(0.0..=1e12).contains(&hz) {
                    refuse!("core:frequency is {hz:?} Hz, but must be 0 to 1000G");
                }
                container.marks.push(Mark { sample, change: Change::Retune { offset_hz } });
            }
        }
        let Value::String(text) = &capture.datetime else { continue };
        match parse_time(text) {
            Some(time) if index == 0 => container.start_time = Some(time),
            Some(time) => container.marks.push(Mark { sample, change: Change::Time(time) }),
            None if mem::replace(&mut has_bad_time, true) => {}
            None => {
                let text = excerpt(format!("{text:?}"));
                container.warnings.push(format!("core:datetime {text} is not RFC 3339; ignored"));
            }
        }
    }
    Ok(())
}

fn hertz(key: &str, value: &Value) -> Result<Option<f64>, InputError> {
    match value.as_f64().or_else(|| parse_hz(value.as_str()?).ok()) {
        None if !value.is_null() => refuse!("{key} is {}, but must be a number", excerpt(value)),
        hz => Ok(hz),
    }
}

/// A whole number, which some writers give as `2.0` or `"2"`.
fn count(key: &str, value: &Value) -> Result<Option<u64>, InputError> {
    let as_float = || value.as_f64().filter(|n| n.fract() == 0.0 && *n >= 0.0).map(|n| n as u64);
    match value.as_u64().or_else(as_float).or_else(|| value.as_str()?.trim().parse().ok()) {
        None if !value.is_null() => {
            refuse!("{key} is {}, but must be a whole number from 0", excerpt(value))
        }
        count => Ok(count),
    }
}

/// An RFC 3339 time from 1970 on, which is also TOML's form; UTC if it has no offset.
fn parse_time(text: &str) -> Option<SystemTime> {
    let Datetime { date: Some(date), time: Some(time), offset } = text.trim().parse().ok()? else {
        return None;
    };
    // Years begin in March here, so that the leap day comes last.
    let year = i64::from(date.year) - i64::from(date.month < 3);
    let day_of_year = (153 * ((i64::from(date.month) + 9) % 12) + 2) / 5 + i64::from(date.day);
    let days = 365 * year + year / 4 - year / 100 + year / 400 + day_of_year - 719_469;
    let east = if let Some(Offset::Custom { minutes }) = offset { minutes.into() } else { 0 };
    let minutes = (24 * days + i64::from(time.hour)) * 60 + i64::from(time.minute) - east;
    let seconds = (60 * minutes + i64::from(time.second)).try_into().ok()?;
    SystemTime::UNIX_EPOCH.checked_add(Duration::new(seconds, time.nanosecond))
}

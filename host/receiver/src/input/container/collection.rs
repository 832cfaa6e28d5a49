//! SigMF collections: the recordings of several antennas, or a series of recordings.

use std::io::Read;
use std::mem;
use std::path::{Component, Path};

use serde_json::Value;

use super::joined::{chained, interleaved};
use super::sigmf::META;
use super::{Container, json, listing};
use crate::input::error::{excerpt, refuse};
use crate::input::segments::Segment;
use crate::input::{Change, InputError, InputOptions, Mark};

pub(super) const EXTENSION: &str = "sigmf-collection";
/// Each keeps a file open.
const MAX_RECORDINGS: usize = 200;

/// Opens the recording called `wanted`, or else all as one. `open` takes a recording's name.
pub(super) fn open(
    collection: impl Read,
    wanted: Option<&Path>,
    options: &InputOptions,
    open: impl Fn(&Path) -> Result<Container, InputError>,
) -> Result<Container, InputError> {
    let names = names(&json::read(collection, "a SigMF collection")?)?;
    let pick_one = || format!("name one, as COLLECTION/NAME: {}", listing(&names));
    if let Some(wanted) = wanted {
        let Some(name) = names.iter().map(Path::new).find(|name| name.ends_with(wanted)) else {
            refuse!("the collection has no such recording; {}", pick_one());
        };
        return open(name);
    }
    if names.len() > MAX_RECORDINGS {
        refuse!("it has more than the limit of {MAX_RECORDINGS} recordings; {}", pick_one());
    }
    let mut all: Vec<_> = names.iter().map(|it| open(Path::new(it))).collect::<Result<_, _>>()?;
    let kind = |it: &Container| {
        (
            it.datatype,
            it.rate_hz,
            it.channels.unwrap_or(1),
            it.centre_hz.is_some(),
            it.start_time.is_some(),
        )
    };
    let first = &all[0];
    if all.iter().any(|other| kind(other) != kind(first)) {
        refuse!("its recordings differ in rate, type, channels or what they state; {}", pick_one());
    }
    if all.len() > 1 && all.iter().any(|it| it.is_live) {
        refuse!("one of its data files is a pipe; {}", pick_one());
    }
    let channels = first.channels.unwrap_or(1);
    let sample_bytes =
        options.datatype.or(first.datatype).map(|it| it.bytes().saturating_mul(channels));
    match sample_bytes {
        Some(size @ 1..=1024) if all.len() > 1 && are_simultaneous(&all) => {
            let mut joined = side_by_side(all, size);
            joined.channels = Some(channels * names.len());
            joined.warnings.push(format!("its recordings are read as antennas; or {}", pick_one()));
            Ok(joined)
        }
        Some(size @ 1..=1024) if all.len() > 1 => Ok(in_series(all, size as u64)),
        // Any fault of the type or the channels is reported as for one recording.
        _ => Ok(all.remove(0)),
    }
}

/// At least one.
fn names(collection: &Value) -> Result<Vec<String>, InputError> {
    let streams = collection["collection"]["core:streams"].as_array();
    let Some(streams) = streams.filter(|streams| !streams.is_empty()) else {
        refuse!("the collection lists no recording in core:streams");
    };
    let name = |stream: &Value| {
        // In older collections an entry is a pair of the name and a hash.
        let name = stream["name"].as_str().or(stream[0].as_str()).unwrap_or_default();
        let name = name.trim_start_matches("./").trim_end_matches(&format!(".{META}"));
        let is_plain = |part| matches!(part, Component::Normal(_));
        if name.is_empty() || !Path::new(name).components().all(is_plain) {
            refuse!("{} in core:streams names no recording in its folder", excerpt(stream));
        }
        Ok(name.to_owned())
    };
    streams.iter().map(name).collect()
}

fn are_simultaneous(all: &[Container]) -> bool {
    let extent =
        |it: &Container| (it.centre_hz, it.start_time, it.bytes.remaining(), it.data_bytes);
    all.iter().all(|it| {
        (extent(it), &it.marks, &it.segments) == (extent(&all[0]), &all[0].marks, &all[0].segments)
            && it.segments.iter().all(|segment| segment.header_bytes == 0)
    })
}

fn side_by_side(mut all: Vec<Container>, sample_bytes: usize) -> Container {
    let (first, count) = (all.remove(0), all.len() as u64 + 1);
    let planes = [first.bytes].into_iter().chain(all.into_iter().map(|it| it.bytes)).collect();
    let data_bytes = first.data_bytes.map(|bytes| bytes * count);
    Container { bytes: interleaved(planes, sample_bytes), data_bytes, ..first }
}

/// Each recording becomes further captures of the first.
fn in_series(all: Vec<Container>, sample_bytes: u64) -> Container {
    let Container { datatype, rate_hz, channels, centre_hz, start_time, .. } = all[0];
    let (mut parts, mut segments, mut marks, mut warnings) = (vec![], vec![], vec![], vec![]);
    // The first sample of the recording, and the bytes of the one before that follow its samples.
    let (mut first, mut trailing) = (0u64, 0);
    for recording in all {
        let stored = recording.bytes.remaining().unwrap_or(0);
        let (mut left, mut len) = (stored.min(recording.data_bytes.unwrap_or(stored)), 0u64);
        let beyond = stored - left;
        for segment in &recording.segments {
            let header_bytes = segment.header_bytes.min(left);
            let samples =
                ((left - header_bytes) / sample_bytes).min(segment.samples.unwrap_or(u64::MAX));
            left -= header_bytes + samples * sample_bytes;
            len += segment.lost + samples;
            let header_bytes = header_bytes + mem::take(&mut trailing);
            segments.push(Segment { lost: segment.lost, header_bytes, samples: Some(samples) });
            if segment.samples != Some(samples) {
                break;
            }
        }
        let tuned_hz = recording.centre_hz.zip(centre_hz).map_or(0.0, |(own, first)| own - first);
        let opening = [Change::Retune { offset_hz: 0.0 }]
            .into_iter()
            .chain(recording.start_time.map(Change::Time));
        let opening = opening.map(|change| Mark { sample: 0, change }).filter(|_| first > 0);
        for Mark { sample, mut change } in
            opening.chain(recording.marks).filter(|it| it.sample < len)
        {
            if let Change::Retune { offset_hz } = &mut change {
                *offset_hz += tuned_hz;
            }
            marks.push(Mark { sample: first + sample, change });
        }
        (first, trailing) = (first + len, left + beyond);
        parts.push(recording.bytes);
        warnings.extend(recording.warnings);
    }
    let unstated = Container::new(chained(parts));
    Container {
        datatype,
        rate_hz,
        channels,
        centre_hz,
        start_time,
        segments,
        marks,
        warnings,
        ..unstated
    }
}

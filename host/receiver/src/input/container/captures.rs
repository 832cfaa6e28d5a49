//! SigMF's captures: where each lies, and its own frequency and time.

use std::mem;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use jiff::tz::TimeZone;
use jiff::{Timestamp, civil};
use serde::Deserialize;
use serde_json::Value;

use super::Container;
use super::json::{count, hertz};
use crate::input::error::{excerpt, refuse};
use crate::input::segments::Segment;
use crate::input::{Change, InputError, Mark};

/// Keeps sample indices exact as `f64`.
const MAX_LOST_SAMPLES: u64 = 1 << 48;

#[derive(Default, Deserialize)]
#[serde(default, expecting = "a capture object")]
pub(super) struct Capture {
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

/// Where the captures lie in the dataset, and how many samples were lost between them.
pub(super) fn segments(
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
pub(super) fn add_marks(captures: &[Capture], container: &mut Container) -> Result<(), InputError> {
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
            Some(time) if index == 0 => {
                // Samples may come before the first capture.
                let before_s = container.rate_hz.map_or(0.0, |hz| sample as f64 / hz);
                let before = Duration::try_from_secs_f64(before_s).unwrap_or_default();
                container.start_time = time.checked_sub(before);
            }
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

/// Keeps the times that say more than the count of samples. Some writers give all captures one
/// time, and some give whole seconds, which may be up to a second off.
pub(super) fn drop_vague_times(marks: &mut Vec<Mark>, start: Option<SystemTime>, rate_hz: f64) {
    let since_epoch = |time: SystemTime| time.duration_since(UNIX_EPOCH).unwrap_or_default();
    let mut clock = start.map(|time| (0, time));
    marks.retain(|mark| {
        let Change::Time(time) = mark.change else { return true };
        let is_vague = clock.is_some_and(|(sample, earlier)| {
            let stated_s = since_epoch(time).as_secs_f64() - since_epoch(earlier).as_secs_f64();
            let error_s = stated_s - (mark.sample - sample) as f64 / rate_hz;
            time == earlier || (since_epoch(time).subsec_nanos() == 0 && error_s.abs() < 1.0)
        });
        if !is_vague {
            clock = Some((mark.sample, time));
        }
        !is_vague
    });
}

/// An RFC 3339 time from 1970 on; UTC if it has no offset.
fn parse_time(text: &str) -> Option<SystemTime> {
    // A date alone would pass for midnight.
    let text = Some(text.trim()).filter(|text| text.contains(['T', 't', ' ']))?;
    let in_utc = || TimeZone::UTC.to_timestamp(text.parse::<civil::DateTime>().ok()?).ok();
    let time = text.parse::<Timestamp>().ok().or_else(in_utc)?;
    UNIX_EPOCH.checked_add(time.as_duration().try_into().ok()?)
}

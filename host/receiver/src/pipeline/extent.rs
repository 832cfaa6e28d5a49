//! Which samples a run covers, and how far it reads ahead.

use std::ops::Range;

use crate::search::{SCAN_PERIOD_S, THOROUGH_S};
use crate::{Error, FrontEndKind, Options, Source};

const STEP_S: f64 = 0.02;
/// A GPU that reads a file takes longer steps, which fill more of it.
const DEEP_STEP_S: f64 = 0.04;
/// A run that starts within a recording first learns the RNTIs from this much before.
const WARM_UP_S: f64 = 0.5;
/// Two shards can disagree by a sample on where a subframe begins. So the line between them is
/// drawn this much early, away from the round times at which made-up signals have their subframes.
const SHARD_EDGE_S: f64 = 31.7e-6;
/// The PSS with its guard must fit.
const LEAST_RATE_HZ: f64 = 1.1e6;
/// The samples in memory may take this many bytes before the scans' lead is shortened, and this
/// many at all.
const MEMORY_BYTES: (f64, f64) = (512e6, 1.25e9);
/// Without a lead, about this much is in memory.
const LEAST_HELD_S: f64 = 0.14;

/// All in samples of the recording.
pub(super) struct Extent {
    /// What the options ask about.
    pub(super) wanted: Range<i64>,
    /// The subframes and gaps that begin here are reported.
    pub(super) reported: Range<i64>,
    /// Where the first step begins.
    pub(super) first: i64,
    pub(super) step: i64,
    /// How far the scans run ahead of the steps, so that a new cell is decoded from its start.
    pub(super) lead: i64,
    /// How far the input is read ahead of the steps.
    pub(super) look_ahead: i64,
}

impl Extent {
    /// Refuses what rules out any result.
    pub(super) fn new(source: &Source, options: &Options, decodes: bool) -> Result<Self, Error> {
        /// Beyond any recording, with room to add to it.
        const NEVER: f64 = (1_i64 << 60) as f64;
        let (info, rate_hz) = (source.info(), source.info().rate_hz);
        let samples = |seconds: f64| (seconds * rate_hz).round().min(NEVER) as i64;
        let length_s = info.samples.map_or(f64::INFINITY, |count| count as f64 / rate_hz);
        let bytes_per_s = rate_hz * source.format().of_used_channels().bytes_per_sample() as f64;
        check(options, rate_hz, length_s, bytes_per_s).map_err(Error::Unusable)?;

        let wanted = samples(options.start_s)
            ..samples(options.start_s + options.duration_s.unwrap_or(f64::INFINITY));
        let is_deep = options.front_end == FrontEndKind::Gpu && !source.is_live();
        let step_s = if is_deep { DEEP_STEP_S } else { STEP_S };
        let (step, edge) = (samples(step_s), samples(SHARD_EDGE_S));
        let affordable_s =
            (MEMORY_BYTES.0 / bytes_per_s - LEAST_HELD_S).clamp(0.0, SCAN_PERIOD_S + step_s);
        let lead = if decodes && !source.is_live() {
            (affordable_s / step_s).round() as i64 * step
        } else {
            0
        };
        Ok(Self {
            reported: wanted.start - edge..wanted.end - edge,
            first: if decodes {
                (wanted.start - samples(WARM_UP_S)).max(0) / step * step
            } else {
                wanted.start
            },
            wanted,
            step,
            lead,
            look_ahead: lead + samples(THOROUGH_S),
        })
    }
}

fn check(options: &Options, rate_hz: f64, length_s: f64, bytes_per_s: f64) -> Result<(), String> {
    let (start_s, duration_s) = (options.start_s, options.duration_s.unwrap_or(f64::INFINITY));
    let is_outside = |offset_hz: &&f64| offset_hz.abs() >= rate_hz / 2.0 || offset_hz.is_nan();
    let held_bytes = bytes_per_s * LEAST_HELD_S.min(length_s);
    Err(if !(start_s.is_finite() && start_s >= 0.0 && duration_s > 0.0) {
        format!(
            "the start ({start_s} s) must not be negative, and the duration ({duration_s} s) must be positive"
        )
    } else if (start_s * rate_hz).round() >= (length_s * rate_hz).round() {
        format!("the start is at {start_s} s, but the recording ends at {length_s:.3} s")
    } else if rate_hz < LEAST_RATE_HZ {
        format!(
            "the sample rate is {rate_hz} Hz, but the narrowest LTE cell needs {LEAST_RATE_HZ} Hz"
        )
    } else if let Some(outside) = options.carrier_offsets_hz.iter().find(is_outside) {
        format!(
            "a carrier at {outside} Hz from the centre lies outside the recording's {rate_hz} Hz"
        )
    } else if let Some(least) = options.min_confidence.filter(|least| !(0.0..=1.0).contains(least))
    {
        format!("the least confidence is {least}, but must be 0 to 1")
    } else if held_bytes > MEMORY_BYTES.1 {
        format!(
            "the samples that a search needs would take {:.1} GB, and the limit is {} GB; use fewer \
             channels, a lower rate or a smaller sample type",
            held_bytes / 1e9,
            MEMORY_BYTES.1 / 1e9
        )
    } else {
        return Ok(());
    })
}

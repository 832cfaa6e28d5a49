//! The metadata of a recording (SigMF 1.2).

use goshawk_synth::Scenario;
use serde_json::{Value, json};

use super::samples::SampleType;

/// With `marks_drops`, a new capture begins after each dropout and tells how much was lost.
pub(super) fn metadata(
    scenario: &Scenario,
    datatype: SampleType,
    frequency_hz: Option<f64>,
    marks_drops: bool,
) -> Value {
    let radio = &scenario.radio;
    let total = (scenario.duration_s * radio.rate_hz).round() as i64;
    let resumptions = radio.lost().map(|lost| lost.end).filter(|&end| marks_drops && end < total);
    let mut starts: Vec<i64> = [0].into_iter().chain(resumptions).collect();
    // Of dropouts that follow each other at once, only the last is followed by samples.
    starts.dedup_by(|later, earlier| {
        let is_empty = radio.index_after_losses(*later) == radio.index_after_losses(*earlier);
        *earlier = if is_empty { *later } else { *earlier };
        is_empty
    });
    let capture = |start: i64| {
        let mut capture = json!({ "core:sample_start": radio.index_after_losses(start) });
        if marks_drops {
            capture["core:global_index"] = start.into();
        }
        if let Some(hz) = frequency_hz {
            capture["core:frequency"] = hz.into();
        }
        capture
    };
    json!({
        "global": {
            "core:version": "1.2.0",
            "core:datatype": datatype.name(),
            "core:sample_rate": radio.rate_hz,
            "core:num_channels": radio.antennas,
            "core:recorder": "goshawk synth",
            "core:description": format!("Synthetic LTE downlink, seed {}", scenario.seed),
        },
        "captures": starts.into_iter().map(capture).collect::<Value>(),
        "annotations": [],
    })
}

//! Why a recording shows no cell, where its samples can tell.

mod sample_type;
mod symbol_rate;

use num_complex::Complex32;

use super::SampleFormat;
use super::container::sniff::{self, HEAD_BYTES, Kind};

/// The least signal that holds a whole frame's synchronisation signals and PBCH.
const MIN_MILLISECONDS: f64 = 10.0;

/// The samples that are examined.
const MAX_SAMPLES: usize = 1 << 17;

const OTHER_OFDM: &str = "it holds OFDM symbols like LTE's, perhaps of an uplink, of 5G NR, or of \
                          a carrier whose centre is not recorded";

/// One line on what is wrong with the first `bytes` of an input, which should be some 40 ms if it
/// is that long. `None` if they look like plain noise.
pub(crate) fn diagnose(format: SampleFormat, rate_hz: f64, bytes: &[u8]) -> Option<String> {
    let head = &bytes[..bytes.len().min(HEAD_BYTES)];
    match sniff::kind(head) {
        Err(foreign) => return Some(foreign.to_string()),
        Ok(Kind::Text) if head.len() >= 16 => {
            return Some("this is not IQ data: it is text".into());
        }
        Ok(_) => {}
    }
    let size = format.bytes_per_sample();
    let milliseconds = (1e5 * (bytes.len() / size) as f64 / rate_hz).floor() / 100.0;
    let too_short = (milliseconds < MIN_MILLISECONDS)
        .then(|| format!("it lasts {milliseconds:.2} ms, but {MIN_MILLISECONDS} ms are needed"));
    if bytes.len() < HEAD_BYTES {
        return too_short;
    }
    if bytes[size..] == bytes[..bytes.len() - size] {
        return Some("it is silent: every sample is the same".into());
    }
    examine(format, rate_hz, bytes, too_short)
}

/// Names the likely type if floats are strewn with NaNs because they are really something else.
/// Read on, they would give a gap every few samples.
pub(super) fn misread_floats(format: SampleFormat, rate_hz: f64, bytes: &[u8]) -> Option<String> {
    const STRAY_RUNS: usize = 8;
    let is_valid: Vec<bool> = format.values(bytes).map(f64::is_finite).collect();
    let runs = is_valid.chunk_by(bool::eq).filter(|run| !run[0]).count();
    let likely = (runs > STRAY_RUNS).then(|| sample_type::likely(format.datatype, bytes))??;
    (likely != format.datatype).then(|| other_type(format, rate_hz, bytes))?
}

/// A wrong type or rate comes first, since it makes the other findings wrong too.
fn examine(
    format: SampleFormat,
    rate_hz: f64,
    bytes: &[u8],
    too_short: Option<String>,
) -> Option<String> {
    let samples = first_channel(format, bytes);
    if samples.iter().all(|s| s.im == 0.0) || samples.iter().all(|s| s.re == s.im) {
        return Some("the signal is real: Q is zero or a copy of I".into());
    }
    // Clipped samples are not Gaussian, so they would suggest another type.
    let clipped = clipped_share(&samples);
    if let Some(finding) = clipped.is_none().then(|| other_type(format, rate_hz, bytes)).flatten() {
        return Some(finding);
    }
    let likely_hz = symbol_rate::likely(&samples, rate_hz);
    if let Some(likely_hz) = likely_hz.filter(|&hz| hz != rate_hz) {
        return Some(describe_rate(likely_hz, rate_hz));
    }
    let is_faint = !format.datatype.scalar.is_float() && format.peak(bytes) <= 1.0;
    too_short
        .or(is_faint.then(|| "it is nearly silent: only the lowest bit changes".into()))
        .or(clipped.map(|share| format!("{:.0} % of it is clipped; lower the gain", 100.0 * share)))
        .or(likely_hz.map(|_| OTHER_OFDM.into()))
}

fn other_type(format: SampleFormat, rate_hz: f64, bytes: &[u8]) -> Option<String> {
    let stated = format.datatype;
    let Some(datatype) = sample_type::likely(stated, bytes) else {
        return Some(format!("the bytes do not look like samples of {stated}, or of another type"));
    };
    (datatype != stated).then(|| {
        let samples = first_channel(SampleFormat { datatype, ..format }, bytes);
        let other_rate = symbol_rate::likely(&samples, rate_hz).filter(|&hz| hz != rate_hz);
        let rate = other_rate.map_or(String::new(), |hz| format!(" --rate {}M", hz / 1e6));
        format!("the samples do not look like {stated}; try --datatype {datatype}{rate}")
    })
}

fn describe_rate(likely_hz: f64, stated_hz: f64) -> String {
    let or_else = match likely_hz / stated_hz {
        0.5 => ", unless it is 5G NR",
        2.0 => ", unless it has two interleaved channels",
        _ => "",
    };
    let [likely, stated] = [likely_hz / 1e6, stated_hz / 1e6];
    format!("its symbols do not fit a rate of {stated}M; try --rate {likely}M{or_else}")
}

/// The first samples, scaled to a peak of 1, with zeros for invalid ones.
fn first_channel(format: SampleFormat, bytes: &[u8]) -> Vec<Complex32> {
    let count = MAX_SAMPLES.min(bytes.len() / format.bytes_per_sample());
    let bytes = &bytes[..count * format.bytes_per_sample()];
    let finite = format.values(bytes).filter(|value| value.is_finite());
    let peak = finite.fold(f64::MIN_POSITIVE, |peak, value| peak.max(value.abs()));
    let mut samples = vec![Complex32::ZERO; count];
    format.convert(bytes, 0, 1.0 / peak, &mut samples);
    samples.iter_mut().filter(|s| !s.is_finite()).for_each(|sample| *sample = Complex32::ZERO);
    samples
}

/// The share of values at the limits, if they pile up at both limits of both I and Q.
fn clipped_share(samples: &[Complex32]) -> Option<f64> {
    let parts: [fn(&Complex32) -> f32; 4] = [|s| s.re, |s| -s.re, |s| s.im, |s| -s.im];
    let at_limit = |part: fn(&Complex32) -> f32| {
        let values = || samples.iter().map(part);
        let count = |level: f32| values().filter(|&value| value == level).count();
        let limit = values().fold(0.0, f32::max);
        let below = values().filter(|&value| value < limit).fold(f32::MIN, f32::max);
        let piles_up = below < 0.0 || count(limit) > 2 * count(below);
        let share = count(limit) as f64 / samples.len() as f64;
        (limit > 0.0 && piles_up && share > 0.01).then_some(share / 2.0)
    };
    parts.into_iter().map(at_limit).sum()
}

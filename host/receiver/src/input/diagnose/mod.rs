//! Why a recording shows no cell, where its samples can tell.

pub(super) mod nb_iot;
pub(super) mod nr;
mod sample_type;
mod symbol_rate;

use goshawk_lte::SUBCARRIER_HZ;
use num_complex::Complex32;

use super::SampleFormat;
use super::container::sniff::{self, HEAD_BYTES, Kind};

/// A cell shows in subframe 0, which a shorter recording may lack.
const FRAME_MS: f64 = 10.0;

/// The samples whose values and symbols are examined.
const MAX_SAMPLES: usize = 1 << 17;
/// NR's synchronisation signals come every 20 ms. They are looked for in this long, up to a limit.
const SYNC_PERIOD_S: f64 = 0.021;
const MAX_SYNC_SAMPLES: usize = 1 << 22;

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
        Ok(Kind::Mat) => return Some("it is a MAT-file, which cannot be piped".into()),
        Ok(_) => {}
    }
    let size = format.bytes_per_sample();
    let milliseconds = (1e5 * (bytes.len() / size) as f64 / rate_hz).floor() / 100.0;
    if bytes.len() < HEAD_BYTES {
        return Some(describe_length(milliseconds));
    }
    if bytes[size..] == bytes[..bytes.len() - size] {
        return Some("it is silent: every sample is the same".into());
    }
    examine(format, rate_hz, bytes, milliseconds)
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

/// Another standard's signals prove the type and the rate right. Failing that, a wrong type or rate
/// comes first, since it makes the other findings wrong too.
fn examine(format: SampleFormat, rate_hz: f64, bytes: &[u8], milliseconds: f64) -> Option<String> {
    let wanted = ((SYNC_PERIOD_S * rate_hz) as usize).clamp(MAX_SAMPLES, MAX_SYNC_SAMPLES);
    let mut all = first_channel(format, bytes, wanted);
    let len = all.len().min(MAX_SAMPLES);
    if all.iter().all(|s| s.im == 0.0) || all.iter().all(|s| s.re == s.im) {
        return Some("the signal is real: Q is zero or a copy of I".into());
    }
    let clipped = clipped_share(&all[..len]);
    remove_mean(&mut all);
    let symbols = Symbols::of(&all[..len], rate_hz);
    if let Some(standard) = other_standard(&all, rate_hz, symbols) {
        return Some(standard);
    }
    // Clipped samples are not Gaussian, so they would suggest another type.
    if let Some(finding) = clipped.is_none().then(|| other_type(format, rate_hz, bytes)).flatten() {
        return Some(finding);
    }
    if let Symbols::AtRate(likely_hz) = symbols {
        return Some(describe_rate(likely_hz, rate_hz));
    }
    let is_faint = !format.datatype.scalar.is_float() && format.peak(bytes) <= 1.0;
    let has_symbols = symbols == Symbols::AsStated;
    // Half a frame without LTE's symbols would be no cell's at any length.
    let is_short = milliseconds < if has_symbols { FRAME_MS } else { FRAME_MS / 2.0 };
    is_faint
        .then(|| "it is nearly silent: only the lowest bit changes".into())
        .or(clipped.map(|share| format!("{:.0} % of it is clipped; lower the gain", 100.0 * share)))
        .or(is_short.then(|| describe_length(milliseconds)))
        .or(has_symbols.then(|| OTHER_OFDM.into()))
}

/// What the cyclic prefixes show.
#[derive(Clone, Copy, PartialEq)]
enum Symbols {
    None,
    /// LTE's, at the stated rate.
    AsStated,
    /// LTE's, at this other rate.
    AtRate(f64),
    /// NR's with subcarriers of 30 kHz, at the stated rate.
    Of30Khz,
}

impl Symbols {
    fn of(samples: &[Complex32], stated_hz: f64) -> Self {
        let is_nr = |hz: f64| {
            hz < symbol_rate::LEAST_RATE_HZ
                || nr::has_prefixes_of_30_khz(samples, hz / SUBCARRIER_HZ)
        };
        match symbol_rate::likely(samples, stated_hz) {
            None => Self::None,
            Some(hz) if hz == stated_hz => Self::AsStated,
            Some(hz) if hz == stated_hz / 2.0 && is_nr(hz) => Self::Of30Khz,
            Some(hz) => Self::AtRate(hz),
        }
    }
}

fn other_standard(samples: &[Complex32], rate_hz: f64, symbols: Symbols) -> Option<String> {
    let is_nb_iot = || {
        nb_iot::is_one_prb_wide(samples, rate_hz)
            && (symbols == Symbols::AsStated || nb_iot::has_npss(samples, rate_hz))
    };
    let what = if let Some(spacing_hz) = nr::pss_spacing_hz(samples, rate_hz) {
        format!("5G NR: it has NR's PSS on subcarriers of {} kHz", spacing_hz / 1e3)
    } else if symbols == Symbols::Of30Khz {
        "5G NR: it has OFDM symbols with subcarriers of 30 kHz".into()
    } else if is_nb_iot() {
        "NB-IoT: it has LTE's symbols on a single PRB".into()
    } else {
        return None;
    };
    Some(format!("it is likely {what}; goshawk does not decode that"))
}

fn other_type(format: SampleFormat, rate_hz: f64, bytes: &[u8]) -> Option<String> {
    let stated = format.datatype;
    let Some(datatype) = sample_type::likely(stated, bytes) else {
        return Some(format!("the bytes do not look like samples of {stated}, or of another type"));
    };
    (datatype != stated).then(|| {
        let mut samples = first_channel(SampleFormat { datatype, ..format }, bytes, MAX_SAMPLES);
        remove_mean(&mut samples);
        let rate = match Symbols::of(&samples, rate_hz) {
            Symbols::AtRate(hz) => format!(" --rate {}M", megahertz(hz)),
            _ => String::new(),
        };
        format!("the samples do not look like {stated}; try --datatype {datatype}{rate}")
    })
}

fn describe_rate(likely_hz: f64, stated_hz: f64) -> String {
    let or_else = match likely_hz / stated_hz {
        0.125 | 0.25 | 0.5 => ", unless it is 5G NR",
        2.0 => ", unless it has two interleaved channels",
        _ => "",
    };
    let [likely, stated] = [likely_hz, stated_hz].map(megahertz);
    format!("its symbols do not fit a rate of {stated}M; try --rate {likely}M{or_else}")
}

fn describe_length(milliseconds: f64) -> String {
    format!(
        "it lasts only {milliseconds:.2} ms, so it may lack a whole subframe 0, which comes every \
         {FRAME_MS} ms"
    )
}

/// To the hertz, so that it prints without stray digits.
fn megahertz(hz: f64) -> f64 {
    hz.round() / 1e6
}

/// The first samples, scaled to a peak of 1, with zeros for invalid ones.
fn first_channel(format: SampleFormat, bytes: &[u8], most: usize) -> Vec<Complex32> {
    let count = most.min(bytes.len() / format.bytes_per_sample());
    let bytes = &bytes[..count * format.bytes_per_sample()];
    let finite = format.values(bytes).filter(|value| value.is_finite());
    let peak = finite.fold(f64::MIN_POSITIVE, |peak, value| peak.max(value.abs()));
    let mut samples = vec![Complex32::ZERO; count];
    format.convert(bytes, 0, 1.0 / peak, &mut samples);
    samples.iter_mut().filter(|s| !s.is_finite()).for_each(|sample| *sample = Complex32::ZERO);
    samples
}

fn remove_mean(samples: &mut [Complex32]) {
    let sum: Complex32 = samples.chunks(1024).map(|block| block.iter().sum::<Complex32>()).sum();
    let mean = sum / samples.len() as f32;
    samples.iter_mut().for_each(|sample| *sample -= mean);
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

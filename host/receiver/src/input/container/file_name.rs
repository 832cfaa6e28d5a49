//! What recording programs say in the names of their files.

use std::path::Path;

use super::Container;
use crate::input::{Datatype, parse_hz};

/// Programs that put the frequency into the name, with its unit. SDR++ begins with `baseband`.
const RECORDERS: [&str; 4] = ["sdrsharp", "hdsdr", "sdruno", "baseband"];

/// Adds what the name says to what the file does not.
pub(super) fn apply(path: &Path, container: &mut Container) {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let words: Vec<&str> = stem.split(['_', ' ']).collect();
    if let Some((centre_hz, rate_hz)) = words.windows(6).find_map(gqrx) {
        container.rate_hz.get_or_insert(rate_hz);
        container.centre_hz.get_or_insert(centre_hz);
        container.datatype.get_or_insert(Datatype::CF32);
    }
    container.centre_hz = container.centre_hz.or_else(|| sdr_sharp(&words));
}

/// The frequency and the rate in `gqrx_20240229_120001_739000000_1920000_fc`.
fn gqrx(words: &[&str]) -> Option<(f64, f64)> {
    let [program, _date, _time, centre, rate, kind] = words else { return None };
    let hz = |word: &str| word.parse::<u64>().ok().map(|hz| hz as f64);
    hz(centre).zip(hz(rate)).filter(|_| program.ends_with("gqrx") && kind.starts_with("fc"))
}

/// The frequency in `SDRSharp_20240229_120001Z_739000000Hz_IQ` or `12-00-01_739000kHz`. In another
/// name such a word may as well be a rate or a bandwidth.
fn sdr_sharp(words: &[&str]) -> Option<f64> {
    let is_time = |word: &str| {
        word.len() == 8 && word.split('-').all(|it| it.len() == 2 && it.parse::<u8>().is_ok())
    };
    let is_known = is_time(words.first()?) || words.iter().any(|word| RECORDERS.contains(word));
    let is_frequency = |word: &&&str| {
        word.strip_suffix("hz").is_some_and(|it| it.trim_end_matches('k').parse::<u64>().is_ok())
    };
    let mut frequencies = words.iter().filter(is_frequency);
    let only = frequencies.next().filter(|_| is_known && frequencies.next().is_none())?;
    parse_hz(only).ok()
}

//! SigMF's JSON, read with limits and with patience for its writers.

use std::io::Read;

use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::input::error::{excerpt, refuse};
use crate::input::{InputError, parse_hz};
use crate::text;

const MAX_BYTES: usize = 16 << 20;
const MAX_DEPTH: usize = 32;
const MAX_OBJECTS: usize = 500_000;

/// `what` the file should be is for the error.
pub(super) fn read<T: DeserializeOwned>(reader: impl Read, what: &str) -> Result<T, InputError> {
    let mut bytes = Vec::new();
    reader.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    match bytes.len() {
        0 => refuse!("it is empty"),
        1..=MAX_BYTES => {}
        _ => refuse!("the metadata is larger than the limit of {} MiB", MAX_BYTES >> 20),
    }
    // A description in a code page does no harm, since only ASCII keys and values are used.
    let (json, bad_encoding) = match text::decode(&bytes) {
        Ok(json) => (json, None),
        Err(error) => (String::from_utf8_lossy(&bytes).into(), Some(error)),
    };
    check_nesting(&json)?;
    serde_json::from_str(&json).map_err(|error| {
        let place = format!(" at line {} column {}", error.line(), error.column());
        let cause = excerpt(error.to_string().trim_end_matches(&place));
        let remedy = bad_encoding.map_or(String::new(), |error| format!("; {error}"));
        InputError::new(format!("this is not {what}: {cause}{place}{remedy}"))
    })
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

pub(super) fn hertz(key: &str, value: &Value) -> Result<Option<f64>, InputError> {
    match value.as_f64().or_else(|| parse_hz(value.as_str()?).ok()) {
        None if !value.is_null() => refuse!("{key} is {}, but must be a number", excerpt(value)),
        hz => Ok(hz),
    }
}

/// A whole number, which some writers give as `2.0` or `"2"`.
pub(super) fn count(key: &str, value: &Value) -> Result<Option<u64>, InputError> {
    let as_float = || value.as_f64().filter(|n| n.fract() == 0.0 && *n >= 0.0).map(|n| n as u64);
    match value.as_u64().or_else(as_float).or_else(|| value.as_str()?.trim().parse().ok()) {
        None if !value.is_null() => {
            refuse!("{key} is {}, but must be a whole number from 0", excerpt(value))
        }
        count => Ok(count),
    }
}

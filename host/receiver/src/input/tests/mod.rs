//! The source, driven as the receiver drives it.

mod containers;
mod diagnosis;
mod mat;
mod radio;
mod sigmf;
mod streaming;
mod text;

use std::fs;
use std::path::PathBuf;

use num_complex::Complex32;
use tempfile::TempDir;

use super::*;

const RATE_HZ: f64 = 1.92e6;

/// A directory of input files.
struct Scratch(TempDir);

impl Scratch {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        fs::write(self.path(name), content).unwrap();
        self.path(name)
    }
}

fn with_rate() -> InputOptions {
    InputOptions { rate_hz: Some(RATE_HZ), ..InputOptions::default() }
}

fn with_type(datatype: Datatype) -> InputOptions {
    InputOptions { datatype: Some(datatype), ..with_rate() }
}

fn open_file(name: &str, content: impl AsRef<[u8]>) -> Result<Source, InputError> {
    Source::open(Scratch::new().write(name, content), &with_rate())
}

/// Samples that every type holds exactly.
fn ramp(len: usize) -> Vec<Complex32> {
    (0..len)
        .map(|n| Complex32::new((n * 7 % 255) as f32 - 128.0, 127.0 - (n % 200) as f32))
        .collect()
}

fn ci16(samples: &[Complex32]) -> Vec<u8> {
    samples.iter().flat_map(|s| [s.re, s.im]).flat_map(|v| (v as i16).to_le_bytes()).collect()
}

/// All that a source delivers in reads of `step` samples.
#[derive(Debug, Default)]
struct Drained {
    pieces: Vec<Piece>,
    /// Channel after channel within each sample.
    samples: Vec<Complex32>,
    warnings: String,
}

fn drain(mut source: Source, step: usize) -> Result<Drained, InputError> {
    let (mut all, mut buffer) = (Drained::default(), Vec::new());
    let (format, channels) = (source.format(), source.info().channels);
    loop {
        let piece = source.read(step, &mut buffer)?;
        if piece == Piece::End {
            return Ok(Drained { warnings: source.take_warnings().join("\n"), ..all });
        }
        all.pieces.push(piece);
        if let Piece::Samples { count, .. } = piece {
            assert_eq!(buffer.len(), count * format.bytes_per_sample());
            let mut planes = vec![vec![Complex32::ZERO; count]; channels];
            (0..).zip(&mut planes).for_each(|(c, plane)| format.convert(&buffer, c, 1.0, plane));
            all.samples.extend((0..count).flat_map(|n| planes.iter().map(move |plane| plane[n])));
        }
    }
}

#[track_caller]
fn samples_of(source: Result<Source, InputError>) -> Vec<Complex32> {
    drain(source.unwrap(), 77).unwrap().samples
}

#[track_caller]
fn assert_refused(source: Result<Source, InputError>, cause: &str) {
    let line = source.and_then(|source| drain(source, 77)).expect_err(cause).to_string();
    assert!(line.contains(cause) && !line.contains('\n'), "{line}");
}

#[test]
fn rates_are_read_in_any_notation() {
    for text in
        ["30720000", "30.72e6", "30.72M", " 30.72 Msps", "30720k", "0.03072GHz", "30_720_000"]
    {
        assert_eq!(parse_hz(text), Ok(30.72e6), "{text}");
    }
    assert_eq!(parse_hz("-150 kHz"), Ok(-150e3));
    for text in ["", "M", "fast", "nan", "inf", "1e999", "30,72M"] {
        assert!(parse_hz(text).is_err(), "{text}");
    }
}

#[test]
fn every_sigmf_type_has_its_name_and_its_values() {
    let big_endian: [(&str, &[u8], f32); 6] = [
        ("cf64", &[0xc0, 0x04, 0, 0, 0, 0, 0, 0], -2.5),
        ("cf32", &[0xc0, 0x20, 0, 0], -2.5),
        ("ci32", &[0xff, 0xff, 0xfe, 0xfd], -259.0),
        ("cu32", &[0x80, 0, 1, 2], 258.0),
        ("ci16", &[0xfe, 0xfd], -259.0),
        ("cu16", &[0x7e, 0xfd], -259.0),
    ];
    let mut cases = vec![("ci8".to_owned(), vec![0x80], -128.0), ("cu8".into(), vec![0x83], 3.0)];
    for (name, bytes, value) in big_endian {
        cases.push((format!("{name}_be"), bytes.to_vec(), value));
        cases.push((format!("{name}_le"), bytes.iter().rev().copied().collect(), value));
        assert_eq!(name.parse::<Datatype>(), format!("{name}_le").parse());
    }
    for (name, bytes, value) in cases {
        let datatype: Datatype = name.parse().unwrap();
        assert_eq!(datatype.to_string(), name);
        let format = SampleFormat { datatype, channels: 1, swap_iq: false };
        let (bytes, mut out) = (bytes.repeat(2 * 37), [Complex32::ZERO; 37]);
        format.convert(&bytes, 0, 0.5, &mut out);
        assert_eq!(out, [Complex32::new(value / 2.0, value / 2.0); 37], "{name}");
        assert_eq!(format.peak(&bytes), f64::from(value.abs()), "{name}");
    }
    assert!("rf32_le".parse::<Datatype>().unwrap_err().to_string().contains("real samples"));
}

#[test]
fn any_amplitude_converts_and_i_and_q_can_be_swapped() {
    let tiny = f32::from_bits(1);
    let format = SampleFormat { datatype: Datatype::CF32, channels: 1, swap_iq: true };
    let (bytes, mut out) = ([tiny, -2.0 * tiny].map(f32::to_le_bytes).concat(), [Complex32::ZERO]);
    format.convert(&bytes, 0, 1.0 / format.peak(&bytes), &mut out);
    assert_eq!(out, [Complex32::new(-1.0, 0.5)]);
}

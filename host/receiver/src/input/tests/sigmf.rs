use std::time::{Duration, UNIX_EPOCH};

use super::*;

fn metadata(global: &str, captures: &str) -> String {
    format!(
        r#"{{"global": {{"core:datatype": "ci16_le", "core:sample_rate": 1.92e6{global}}},
        "captures": [{captures}], "annotations": []}}"#
    )
}

fn open_pair(metadata: impl AsRef<[u8]>, data: &[u8]) -> Result<Source, InputError> {
    let scratch = Scratch::new();
    scratch.write("a.sigmf-data", data);
    Source::open(scratch.write("a.sigmf-meta", metadata), &InputOptions::default())
}

fn archive(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for &(name, content) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        builder.append_data(&mut header, name, content).unwrap();
    }
    builder.into_inner().unwrap()
}

#[test]
fn either_file_or_the_stem_names_a_recording() {
    let scratch = Scratch::new();
    let capture =
        r#"{"core:frequency": 1.8153e9, "core:datetime": "2024-02-29T12:00:01.25+01:00"}"#;
    scratch.write("b3.1815.sigmf-meta", metadata("", capture));
    scratch.write("b3.1815.sigmf-data", ci16(&ramp(300)));
    scratch.write("other.sigmf-meta", metadata(r#", "core:dataset": "other.bin""#, capture));
    scratch.write("other.bin", ci16(&ramp(300)));
    for name in [
        "b3.1815.sigmf-meta",
        "b3.1815.sigmf-data",
        "b3.1815",
        "b3.1815.sigmf-",
        "other",
        "other.bin",
    ] {
        let source = Source::open(scratch.path(name), &InputOptions::default()).unwrap();
        let expected = StreamInfo {
            rate_hz: RATE_HZ,
            centre_hz: Some(1.8153e9),
            channels: 1,
            datatype: Datatype::CI16,
            samples: Some(300),
            start_time: Some(UNIX_EPOCH + Duration::from_millis(1_709_204_401_250)),
        };
        assert_eq!(source.info(), &expected);
        assert_eq!(samples_of(Ok(source)), ramp(300));
    }
}

#[test]
fn captures_have_headers_and_gaps() {
    let samples = ramp(100);
    let data = [
        b"head".into(),
        ci16(&samples[..30]),
        b"mid".into(),
        ci16(&samples[30..]),
        b"tail!".into(),
    ];
    let captures = r#"{"core:sample_start": 1000, "core:global_index": 5000, "core:header_bytes": 4},
        {"core:sample_start": 1030, "core:global_index": 5030, "core:header_bytes": 3},
        {"core:sample_start": 1060, "core:global_index": 5560}, {"core:sample_start": 1090}"#;
    let json = metadata(r#", "core:offset": 1000, "core:trailing_bytes": 5"#, captures);
    let open = || open_pair(&json, &data.concat()).unwrap();
    assert_eq!(open().info().samples, Some(600));

    let drained = drain(open(), 50).unwrap();
    let gap = |first, count| Piece::Gap { first, count, cause: GapCause::LostSamples };
    let piece = |first, count| Piece::Samples { first, count };
    assert_eq!(drained.pieces, [piece(0, 50), piece(50, 10), gap(60, 500), piece(560, 40)]);
    assert_eq!((&drained.samples, drained.warnings.as_str()), (&samples, ""));

    for (start, next, rest) in
        [(45, piece(45, 15), 45), (100, gap(100, 460), 60), (570, piece(570, 30), 70)]
    {
        let mut source = open();
        source.skip_to(start).unwrap();
        let drained = drain(source, 50).unwrap();
        assert_eq!((drained.pieces[0], &drained.samples[..]), (next, &samples[rest..]));
    }
}

#[test]
fn the_length_counts_a_gap_that_ends_the_data() {
    let json = metadata("", r#"{}, {"core:sample_start": 9, "core:global_index": 20}"#);
    for (stored, len) in [(8, 8), (9, 20), (10, 21)] {
        let source = open_pair(&json, &ci16(&ramp(stored))).unwrap();
        let (monitor, stated) = (source.monitor(), source.info().samples);
        drain(source, 4).unwrap();
        assert_eq!((stated, monitor.position()), (Some(len), len));
    }
}

#[test]
fn channels_are_interleaved_and_four_are_used() {
    let with_channels = |count| metadata(&format!(r#", "core:num_channels": {count}"#), "");
    assert_eq!(samples_of(open_pair(with_channels(2), &ci16(&ramp(300)))), ramp(300));
    let drained = drain(open_pair(with_channels(6), &ci16(&ramp(12))).unwrap(), 9).unwrap();
    assert_eq!(drained.samples, [&ramp(12)[..4], &ramp(12)[6..10]].concat());
    assert!(drained.warnings.contains("4 of 6"));
}

#[test]
fn an_archive_holds_recordings_in_any_layout() {
    let (scratch, meta) = (Scratch::new(), metadata("", ""));
    let (meta, first, second) = (meta.as_bytes(), ci16(&ramp(300)), ci16(&ramp(9)));
    let deep = format!("{}/x.sigmf-data", "long".repeat(40));
    scratch.write(
        "one.sigmf",
        archive(&[(&deep, &first), ("._x.sigmf-meta", b"?"), ("x.sigmf-meta", meta)]),
    );
    let two = [
        ("a/a.sigmf-meta", meta),
        ("a/a.sigmf-data", &first),
        ("b/b.sigmf-data", &second),
        ("b/b.sigmf-meta", meta),
    ];
    scratch.write("two.sigmf", archive(&two));
    scratch.write("bare.sigmf", archive(&two[..1]));
    let open = |name| Source::open(scratch.path(name), &InputOptions::default());
    for (name, len) in
        [("one.sigmf", 300), ("one", 300), ("two.sigmf/a/a", 300), ("two.sigmf/b", 9)]
    {
        assert_eq!(samples_of(open(name)), ramp(len));
    }
    assert_refused(open("two.sigmf"), "ARCHIVE/NAME: a/a, b/b");
    assert_refused(open("bare.sigmf"), "lacks a/a.sigmf-data");
}

#[test]
fn options_override_the_metadata_with_a_warning() {
    let scratch = Scratch::new();
    scratch.write("a.sigmf-data", ci16(&ramp(9)));
    let options = InputOptions { rate_hz: Some(3.84e6), ..InputOptions::default() };
    let mut source =
        Source::open(scratch.write("a.sigmf-meta", metadata("", "")), &options).unwrap();
    assert_eq!(source.info().rate_hz, 3.84e6);
    assert!(source.take_warnings()[0].contains("rate is 1920000, but 3840000 is used"));
}

#[test]
fn bad_metadata_is_refused_with_its_cause() {
    let global = |keys: &str| metadata(&format!(", {keys}"), "");
    let plain = metadata("", "");
    for (json, cause) in [
        (String::new(), "a.sigmf-meta: it is empty"),
        ("{}".into(), "missing field `global`"),
        (plain[..60].into(), "line 1"),
        (plain.replace("ci16_le", "ri16_le"), "real samples"),
        (plain.replace("ci16_le", "ci12\\n"), "unknown sample type"),
        (plain.replace("1.92e6", "1.92"), "1.92 Hz, but must be 1M to 500M"),
        (plain.replace("1.92e6", "null"), "--rate"),
        (plain.replace("1.92e6", "[]"), "core:sample_rate is []"),
        (global(r#""core:num_channels": 0"#), "must be 1 to 64"),
        (global(r#""core:trailing_bytes": -1"#), "core:trailing_bytes is -1"),
        (global(r#""core:trailing_bytes": 1e6"#), "no samples"),
        (global(r#""core:metadata_only": true"#), "metadata_only"),
        (global(r#""core:dataset": "../x""#), "bare file name"),
        (global(r#""core:dataset": "x.bin""#), "x.bin: no such file"),
        (global(r#""core:extensions": [{"name": "zip", "optional": false}]"#), "extension \"zip\""),
        (global(&format!(r#""x": {}"#, "[".repeat(40))), "32 levels"),
        (global(&format!(r#""x": "{}""#, " ".repeat(16 << 20))), "16 MiB"),
        (metadata("", r#"{"core:sample_start": 5}, {"core:sample_start": 2}"#), "in order"),
    ] {
        assert_refused(open_pair(json, &ci16(&ramp(300))), cause);
    }
    assert_refused(open_pair(&plain, b""), "a.sigmf-data: it is empty");
    assert_refused(open_pair(&plain, b"Not found\n"), "a.sigmf-data: this is not IQ data");
    assert_refused(open_file("lone.sigmf-data", [0; 8]), ".sigmf-meta file is missing");
}

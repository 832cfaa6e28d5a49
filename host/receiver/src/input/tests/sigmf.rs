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
        (global(r#""core:metadata_only": true, "core:dataset": "x""#), "metadata_only is set"),
        (global(r#""core:dataset": "../x""#), "bare file name"),
        (global(r#""core:dataset": "x.bin""#), "x.bin: no such file"),
        (global(r#""core:extensions": [{"name": "zip", "optional": false}]"#), "extension \"zip\""),
        (global(&format!(r#""x": {}"#, "[".repeat(40))), "32 levels"),
        (global(&format!(r#""x": "{}""#, " ".repeat(16 << 20))), "16 MiB"),
        (metadata("", r#"{"core:sample_start": 5}, {"core:sample_start": 2}"#), "in order"),
    ] {
        assert_refused(open_pair(json, &ci16(&ramp(300))), cause);
    }
    // The second byte of this character in Shift JIS is a backslash.
    assert_refused(open_pair(b"{\"a\": \"\x95\x5c!\"}", &[0; 4]), "save the file as UTF-8");
    assert_refused(open_pair(&plain, b""), "a.sigmf-data: it is empty");
    assert_refused(open_pair(&plain, b"Not found\n"), "a.sigmf-data: this is not IQ data");
    assert_refused(open_file("lone.sigmf-data", [0; 8]), ".sigmf-meta file is missing");
}

#[test]
fn metadata_only_is_ignored_where_there_is_a_dataset() {
    let json = metadata(r#", "core:metadata_only": true"#, "");
    assert_eq!(samples_of(open_pair(json, &ci16(&ramp(300)))), ramp(300));
}

/// Each with its sample: times in seconds after noon on 2024-02-29, and retunes in megahertz.
fn marks(drained: &Drained) -> Vec<(u64, f64)> {
    let value = |change| match change {
        Change::Time(time) => {
            (time.duration_since(UNIX_EPOCH).unwrap().as_millis() as f64 - 1_709_208e6) / 1e3
        }
        Change::Retune { offset_hz } => offset_hz / 1e6,
    };
    let mark = |piece: &Piece| match *piece {
        Piece::Mark(Mark { sample, change }) => Some((sample, value(change))),
        _ => None,
    };
    drained.pieces.iter().filter_map(mark).collect()
}

#[test]
fn each_capture_has_its_own_time_unless_that_is_too_vague() {
    let times = [
        "2024-02-29T12:00:00.5Z",
        "2024-02-29T12:00:00.5Z",
        "2024-02-29T12:00:01Z",
        "2024-02-29 12:00:00.75",
        "2024-02-29T14:00:00+0100",
        "2024-02-29T11:00:00Z",
        "2024-02-29",
        "2024-02-30T12:00:00Z",
    ];
    let capture =
        |(start, time)| format!(r#"{{"core:sample_start": {start}, "core:datetime": "{time}"}}"#);
    let captures: Vec<_> = times.into_iter().enumerate().map(capture).collect();
    let source = open_pair(metadata("", &captures.join(",")), &ci16(&ramp(9))).unwrap();
    let drained = drain(source, 77).unwrap();
    assert_eq!(marks(&drained), [(3, 0.75), (4, 3600.0), (5, -3600.0)]);
    assert!(drained.warnings.ends_with(r#""2024-02-29" is not RFC 3339; ignored"#));

    let late = metadata("", &capture((960_000, times[0])));
    let start_time = open_pair(late, &ci16(&ramp(9))).unwrap().info().start_time;
    assert_eq!(start_time, Some(UNIX_EPOCH + Duration::from_secs(1_709_208_000)));
}

fn collection(streams: &str) -> String {
    format!(r#"{{"collection": {{"core:version": "1.2.0", "core:streams": [{streams}]}}}}"#)
}

#[test]
fn simultaneous_recordings_of_a_collection_are_antennas() {
    let (scratch, meta) = (Scratch::new(), metadata("", r#"{"core:frequency": 739e6}"#));
    let antennas = [0, 1].map(|it| ramp(600).into_iter().skip(it).step_by(2).collect::<Vec<_>>());
    let (json, data) = (
        collection(r#"{"name": "a", "hash": "0"}, ["b", "0"]"#),
        antennas.each_ref().map(|it| ci16(it)),
    );
    let members = [
        ("all.sigmf-collection", json.as_bytes()),
        ("a.sigmf-meta", meta.as_bytes()),
        ("b.sigmf-meta", meta.as_bytes()),
        ("a.sigmf-data", &data[0]),
        ("b.sigmf-data", &data[1]),
    ];
    members.iter().for_each(|(name, content)| drop(scratch.write(name, content)));
    scratch.write("all.sigmf", archive(&members));
    let open = |name: &str| Source::open(scratch.path(name), &InputOptions::default());
    for name in ["all.sigmf-collection", "all.sigmf"] {
        let mut source = open(name).unwrap();
        assert_eq!((source.info().channels, source.info().samples), (2, Some(300)));
        source.skip_to(5).unwrap();
        let drained = drain(source, 77).unwrap();
        assert!(drained.samples == ramp(600)[10..] && drained.warnings.contains("as antennas"));
        assert_eq!(samples_of(open(&format!("{name}/b"))), antennas[1]);
    }
    assert_refused(open("all.sigmf-collection/c"), "COLLECTION/NAME: a, b");
}

#[test]
fn other_recordings_of_a_collection_follow_each_other() {
    let (scratch, samples) = (Scratch::new(), ramp(300));
    let capture = |mhz: u32, hour: u32| {
        format!(r#""core:frequency": {mhz}e6, "core:datetime": "2024-02-29T{hour}:00:00Z""#)
    };
    let first = format!("{{{}}}", capture(739, 12));
    scratch.write("a.sigmf-meta", metadata(r#", "core:trailing_bytes": 5"#, &first));
    scratch.write("a.sigmf-data", [ci16(&samples[..100]), b"tail!".into()].concat());
    let second = format!(
        r#"{{{}, "core:header_bytes": 3, "core:global_index": 0}},
        {{"core:sample_start": 50, "core:global_index": 60, "core:frequency": 816e6}}"#,
        capture(806, 13)
    );
    scratch.write("b.sigmf-meta", metadata("", &second));
    scratch.write("b.sigmf-data", [b"hey".into(), ci16(&samples[100..])].concat());
    scratch.write("fast.sigmf-meta", metadata("", &first).replace("1.92e6", "3.84e6"));
    scratch.write("fast.sigmf-data", ci16(&samples));
    let open = |streams| {
        Source::open(
            scratch.write("x.sigmf-collection", collection(streams)),
            &InputOptions::default(),
        )
    };

    let both = r#"{"name": "a"}, {"name": "b"}"#;
    let mut source = open(both).unwrap();
    assert_eq!((source.info().centre_hz, source.info().samples), (Some(739e6), Some(310)));
    source.skip_to(120).unwrap();
    assert_eq!(samples_of(Ok(source)), samples[120..]);
    let drained = drain(open(both).unwrap(), 77).unwrap();
    assert_eq!(marks(&drained), [(100, 67.0), (100, 3600.0), (160, 77.0)]);
    assert_eq!(drained.samples, samples);

    for (streams, cause) in [
        (r#"{"name": "a"}, {"name": "fast"}"#, "differ in rate"),
        (r#"{"name": "gone"}"#, "gone.sigmf-meta: no such file"),
        (r#"{"name": "../a"}"#, "names no recording"),
        ("", "lists no recording"),
    ] {
        assert_refused(open(streams), cause);
    }
}

use std::io::Cursor;

use super::*;

fn chunk(name: &str, declared: u32, content: &[u8]) -> Vec<u8> {
    [name.as_bytes(), &declared.to_le_bytes(), content].concat()
}

fn wav_format(coding: u16, channels: u16, bits: u16) -> Vec<u8> {
    let words = [coding, channels, 0x4C00, 0x1D, 0, 0, channels * bits / 8, bits];
    chunk("fmt ", 16, bytemuck::cast_slice(&words))
}

fn wav(magic: &str, chunks: &[Vec<u8>]) -> Vec<u8> {
    [chunk(magic, u32::MAX, b"WAVE"), chunks.concat()].concat()
}

fn npy(descr: &str, fortran: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header =
        format!("{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

#[test]
fn an_extension_gives_the_type() {
    for (names, datatype) in [
        (["a.cf32", "a.fc32", "a.CFILE"], Datatype::CF32),
        (["a.cs16", "a.sc16", "a.ci16_le"], Datatype::CI16),
        (["a.cs8", "a.sc8", "a.complex16s"], Datatype::CI8),
        (["a.cu8", "a.uc8", "a.complex16u"], Datatype::CU8),
    ] {
        for name in names {
            assert_eq!(open_file(name, [0; 8]).unwrap().info().datatype, datatype);
        }
    }
    assert_refused(open_file("a.bin", [0; 8]), "a.bin: the sample type is not stated");
}

#[test]
fn wav_files_of_every_kind_give_their_samples() {
    let samples = ramp(300);
    let data = ci16(&samples);
    let wide: Vec<u8> = data.chunks(2).flat_map(|value| [value[0], value[1], value[1]]).collect();
    let (pcm, odd) = (wav_format(1, 2, 16), chunk("LIST", 3, b"abc\0"));
    let float =
        [&wav_format(0xFFFE, 2, 32)[8..], &[22, 0, 32, 0, 3, 0, 0, 0, 3], &[0; 15]].concat();
    let ds64 = chunk("ds64", 28, &[&[0; 8][..], &1200u64.to_le_bytes(), &[0; 12]].concat());
    for file in [
        wav("RIFF", &[odd.clone(), pcm.clone(), chunk("data", 1200, &data), odd.clone()]),
        wav("RIFF", &[pcm.clone(), chunk("data", 0, &data)]),
        wav("RIFF", &[wav_format(1, 4, 16), chunk("data", 1200, &data)]),
        wav("RIFF", &[wav_format(1, 2, 24), chunk("data", 1800, &wide)]),
        wav(
            "RIFF",
            &[chunk("fmt ", 40, &float), chunk("data", 2400, bytemuck::cast_slice(&samples))],
        ),
        wav("RF64", &[ds64, pcm, chunk("data", u32::MAX, &data), odd]),
    ] {
        let piped = Source::from_reader(Cursor::new(file.clone()), &InputOptions::default());
        assert_eq!(piped.as_ref().unwrap().info().rate_hz, RATE_HZ);
        assert_eq!(samples_of(piped), samples);
        assert_eq!(samples_of(open_file("a.wav", file)), samples);
    }
}

#[test]
fn a_wav_file_can_give_the_frequency_and_be_cut_short() {
    let auxi = [&2024u16.to_le_bytes()[..], &[0; 30], &739_000_000u32.to_le_bytes()].concat();
    let chunks = [wav_format(1, 2, 8), chunk("auxi", 36, &auxi), chunk("data", 90, &[128; 20])];
    let mut source = open_file("a.wav", wav("RIFF", &chunks)).unwrap();
    assert_eq!((source.info().centre_hz, source.info().samples), (Some(739e6), Some(10)));
    assert!(source.take_warnings()[0].contains("20 of 90 bytes"));
}

#[test]
fn npy_arrays_of_every_layout_give_their_samples() {
    let samples = ramp(300);
    let (complex, pairs) = (bytemuck::cast_slice(&samples), ci16(&samples));
    let planar = |bytes: &[u8], size| -> Vec<u8> {
        (0..2)
            .flat_map(|plane| bytes.chunks(size).skip(plane).step_by(2))
            .flatten()
            .copied()
            .collect()
    };
    let swapped: Vec<u8> = pairs.chunks(2).flat_map(|value| [value[1], value[0]]).collect();
    for (file, channels) in [
        (npy("<c8", "False", "(300,)", complex), 1),
        (npy("<c8", "False", "(1, 300)", complex), 1),
        (npy("<c8", "False", "(150, 2)", complex), 2),
        (npy("<c8", "False", "(2, 150)", &planar(complex, 8)), 2),
        (npy("<f4", "False", "(150, 2, 2)", complex), 2),
        (npy("<i2", "False", "(600,)", &pairs), 1),
        (npy(">i2", "False", "(300, 2)", &swapped), 1),
        (npy("<i2", "True", "(300, 2)", &planar(&pairs, 2)), 1),
    ] {
        let mut source = open_file("a.npy", file).unwrap();
        source.skip_to(7).unwrap();
        assert_eq!(samples_of(Ok(source)), samples[7 * channels..]);
    }
}

#[test]
fn what_is_not_iq_is_refused_with_its_cause() {
    let data = chunk("data", 4, &[0; 4]);
    for (content, cause) in [
        (vec![], "empty"),
        (vec![0; 3], "no samples"),
        (b"\x89PNG\r\n\x1a\n".into(), "a PNG image"),
        (b"\x1f\x8b\x08\0\0\0\0\0".into(), "unpack it"),
        ("Call me Ishmael. Some 2, 3 years ago,\n".repeat(200).into(), "it is text"),
        ("no line end, ".repeat(5000).into(), "it is text other than"),
        ("1\n2\n3\n".into(), "columns of I and Q, as in line 2"),
        ("5,2,3\n4,5,6\n".into(), "3 columns"),
        ("1,234;56\n7;-2,001\n".into(), "decimals or thousands"),
        (wav("RIFF", &[wav_format(1, 1, 16), data.clone()]), "two WAV channels"),
        (wav("RIFF", &[wav_format(6, 2, 8), data.clone()]), "coding 6"),
        (wav("RIFF", &[data]), "no fmt chunk"),
        (wav("RIFF", &[]), "ends within its header"),
        (npy("|O", "False", "(3,)", &[0; 24]), "dtype |O"),
        (npy("<f4", "False", "(9, 3)", &[0; 108]), "3 values"),
        (npy("<c8", "False", "(2, 99)", &[0; 24]), "whole file"),
    ] {
        assert_refused(open_file("a.cf32", content), cause);
    }
    let scratch = Scratch::new();
    assert_refused(Source::open(scratch.path("gone"), &with_rate()), "gone: no such file");
    assert_refused(Source::open(scratch.path(""), &with_rate()), "directory");
}

#[test]
fn a_header_of_any_content_can_be_skipped() {
    let file = [b"%PDF is how this begins", &ci16(&ramp(300))[..]].concat();
    let skipping = |skip_bytes| InputOptions { skip_bytes, ..with_type(Datatype::CI16) };
    let path = Scratch::new();
    let open = |skip_bytes| Source::open(path.write("a.bin", &file), &skipping(skip_bytes));
    assert_eq!(open(23).unwrap().info().samples, Some(300));
    assert_eq!(samples_of(open(23)), ramp(300));
    assert_eq!(
        samples_of(Source::from_reader(Cursor::new(file.clone()), &skipping(23))),
        ramp(300)
    );
    assert_refused(open(2000), "--skip-bytes is 2000, but it has only 1223 bytes");
}

#[test]
fn recording_programs_give_the_rate_and_frequency_in_the_name() {
    let scratch = Scratch::new();
    let info = |name, content: &[u8]| {
        Source::open(scratch.write(name, content), &InputOptions::default()).unwrap().info().clone()
    };
    for (name, datatype) in [
        ("gqrx_20240229_120001_739000000_2400000_fc.raw", Datatype::CF32),
        ("roof-gqrx_20240229_120001_739000000_2400000_fc (1).cs16", Datatype::CI16),
    ] {
        let found = info(name, &[0; 8]);
        assert_eq!(
            (found.centre_hz, found.rate_hz, found.datatype),
            (Some(739e6), 2.4e6, datatype)
        );
    }
    let file = wav("RIFF", &[wav_format(1, 2, 16), chunk("data", 4, &[0; 4])]);
    for (name, centre_hz) in [
        ("SDRSharp_20240229_120001Z_739000000Hz_IQ.wav", Some(739e6)),
        ("SDRSharp_20240229_120001Z_1815000kHz_IQ.wav", Some(1815e6)),
        ("12-00-01_739000000Hz.wav", Some(739e6)),
        ("baseband_739000000Hz_12-00-01_29-02-2024.wav", Some(739e6)),
        ("lte_30720000Hz.wav", None),
    ] {
        assert_eq!(info(name, &file).centre_hz, centre_hz, "{name}");
    }
}

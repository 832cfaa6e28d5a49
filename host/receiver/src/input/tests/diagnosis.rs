use std::path::Path;

use goshawk_lte::sequence::Gold;
use rustfft::FftPlanner;

use super::*;
use crate::input::diagnose::{nb_iot, nr};

const TYPES: [&str; 7] = ["cf32_le", "cf32_be", "cf64_le", "ci16_le", "ci16_be", "ci8", "cu8"];

/// Nearly Gaussian values with a standard deviation of 1.
fn noise(len: usize) -> Vec<f64> {
    let mut bits = Gold::new(7);
    let mut uniform = || bits.by_ref().take(12).fold(0.0, |sum, bit| (sum + f64::from(bit)) / 2.0);
    (0..len).map(|_| (uniform() + uniform() + uniform() - 1.5) * 2.0).collect()
}

/// Noise with the cyclic prefixes of 20 ms at 3.84 Msps.
fn symbols() -> Vec<f64> {
    let prefixes = [20, 18, 18, 18, 18, 18, 18].into_iter().cycle();
    let bodies = noise(2 * 256 * 280);
    let both = bodies.chunks(512).zip(prefixes);
    both.flat_map(|(body, prefix)| [&body[512 - 2 * prefix..], body].concat()).collect()
}

/// 40 ms at 7.68 Msps, off tune by a few kilohertz, over noise that is `floor` as strong as a
/// subcarrier. `grid` gives a symbol's values by its number in the frame, from subcarrier -120 on.
fn ofdm(spacing_khz: usize, floor: f64, mut grid: impl FnMut(usize) -> Vec<Complex32>) -> Vec<f64> {
    let (len, per_half_ms) = (7680 / spacing_khz, 7 * spacing_khz / 15);
    let inverse = FftPlanner::new().plan_fft_inverse(len);
    let mut samples = Vec::new();
    for symbol in 0..80 * per_half_ms {
        let mut body = grid(symbol % (20 * per_half_ms));
        body.resize(len, Complex32::ZERO);
        body.rotate_left(120);
        inverse.process(&mut body);
        let prefix = len * 9 / 128 + if symbol % per_half_ms == 0 { 4 } else { 0 };
        samples.extend([&body[len - prefix..], &body].concat());
    }
    let turned = (0..)
        .zip(samples)
        .map(|(n, it)| it * Complex32::cis((n % 1200) as f32 * std::f32::consts::TAU / 1200.0));
    let values = turned.flat_map(|it| [it.re, it.im]).map(|it| f64::from(it) / (len as f64).sqrt());
    values.zip(noise(614_400)).map(|(value, noise)| value + floor * noise / 2f64.sqrt()).collect()
}

/// Makes any number of QPSK values.
fn qpsk() -> impl FnMut(usize) -> Vec<Complex32> {
    let mut parts = Gold::new(9).map(|bit| (f32::from(bit) - 0.5) * 2f32.sqrt());
    move |len| {
        (0..len).map(|_| Complex32::new(parts.next().unwrap(), parts.next().unwrap())).collect()
    }
}

fn encode(values: &[f64], name: &str) -> Vec<u8> {
    let bytes = |&value: &f64| match name {
        "cf32_le" => (value as f32).to_le_bytes().to_vec(),
        "cf32_be" => (value as f32).to_be_bytes().to_vec(),
        "cf64_le" => value.to_le_bytes().to_vec(),
        "ci16_le" => ((value * 700.0) as i16).to_le_bytes().to_vec(),
        "ci16_be" => ((value * 700.0) as i16).to_be_bytes().to_vec(),
        "ci8" => vec![(value * 20.0) as i8 as u8],
        _ => vec![(value * 20.0 + 128.0) as u8],
    };
    values.iter().flat_map(bytes).collect()
}

fn verdict(bytes: &[u8], name: &str, rate_hz: f64) -> String {
    let format = SampleFormat { datatype: name.parse().unwrap(), channels: 1, swap_iq: false };
    diagnose(format, rate_hz, bytes).unwrap_or_default()
}

#[track_caller]
fn assert_says(line: String, part: &str) {
    assert!(line.contains(part), "expected {part:?} in {line:?}");
}

#[test]
fn plain_noise_gets_no_comment_and_a_wrong_type_is_named() {
    let values = noise(160_000);
    for stored in TYPES {
        let bytes = encode(&values, stored);
        for stated in TYPES {
            let line = verdict(&bytes, stated, RATE_HZ);
            if stated == stored {
                assert_eq!(line, "");
            } else {
                assert_says(line, &format!("like {stated}; try --datatype {stored}"));
            }
        }
    }
}

#[test]
fn integers_with_unused_low_bits_are_not_taken_for_floats() {
    for step in [4, 16, 64, 256] {
        let values = noise(40_000).into_iter().map(|value| (value * 20.0) as i16 * step);
        let bytes: Vec<u8> = values.flat_map(i16::to_le_bytes).collect();
        assert_says(verdict(&bytes, "cu8", RATE_HZ), "try --datatype ci16_le");
    }
}

#[test]
fn many_nans_are_gaps_in_floats_and_an_error_in_integers() {
    let mut values = noise(40_000);
    let integers = open_file("a.cf32", encode(&values, "ci16_le")).unwrap();
    assert_says(drain(integers, 9000).unwrap_err().to_string(), "try --datatype ci16_le");
    values.iter_mut().step_by(100).for_each(|value| *value = f64::NAN);
    let floats = open_file("a.cf32", encode(&values, "cf32_le")).unwrap();
    assert_eq!(drain(floats, 9000).unwrap().pieces.len(), 800);
}

#[test]
fn a_wrong_rate_is_named() {
    let bytes = encode(&symbols(), "ci16_le");
    assert_says(verdict(&bytes, "ci16", 5e6), "try --rate 3.84M");
    assert_says(verdict(&bytes, "cu8", 1.92e6), "try --datatype ci16_le --rate 3.84M");
    assert_says(verdict(&bytes, "ci16", 3.84e6), "symbols like LTE's");
}

#[test]
fn an_idle_nr_cell_is_named_by_its_pss() {
    for (spacing_khz, identity, floor) in [(30, 0, 1e-3), (30, 1, 0.3), (15, 2, 0.1)] {
        let mut data = qpsk();
        let values = ofdm(spacing_khz, floor, |symbol| match symbol {
            2 => [0.0; 56].into_iter().chain(nr::pss(identity)).map(Complex32::from).collect(),
            3..=5 => data(240),
            _ => Vec::new(),
        });
        let line = verdict(&encode(&values, "cf32_le"), "cf32", 7.68e6);
        assert_says(line, &format!("5G NR: it has NR's PSS on subcarriers of {spacing_khz} kHz"));
    }
    assert_eq!(nr::pss(0)[..9], [1.0, -1.0, -1.0, 1.0, -1.0, -1.0, -1.0, -1.0, 1.0]);
}

#[test]
fn nr_without_a_pss_is_told_from_lte_at_half_the_rate() {
    let mut data = qpsk();
    let [nr, lte] = [30, 15].map(|khz| encode(&ofdm(khz, 0.5, |_| data(240)), "ci16_le"));
    assert_says(verdict(&nr, "ci16", 7.68e6), "5G NR: it has OFDM symbols with subcarriers of 30");
    assert_says(verdict(&lte, "ci16", 15.36e6), "try --rate 7.68M, unless it is 5G NR");
}

#[test]
fn nb_iot_is_named_whether_busy_or_idle() {
    let mut data = qpsk();
    let npss = data(11);
    let busy = ofdm(15, 0.1, |_| data(12));
    let idle = ofdm(15, 0.1, |symbol| match symbol {
        73..84 => npss.iter().map(|it| it * nb_iot::NPSS_COVER[symbol - 73]).collect(),
        _ => Vec::new(),
    });
    for values in [busy, idle] {
        assert_says(verdict(&encode(&values, "cf32_le"), "cf32", 7.68e6), "likely NB-IoT");
    }
    // A tone between two subcarriers leaks into about a dozen.
    let tone = (0..).flat_map(|n| <[f64; 2]>::from((f64::from(n) * 0.301).sin_cos()));
    let wide: Vec<_> = ofdm(15, 0.1, |_| data(400)).iter().zip(tone).map(|(a, b)| a + b).collect();
    assert!(!verdict(&encode(&wide, "cf32_le"), "cf32", 7.68e6).contains("NB-IoT"));
}

#[test]
fn floats_in_bursts_or_beside_an_offset_keep_their_type_and_rate() {
    // Whole numbers leave low bits unused, which makes floats look like a cheap code of integers.
    let values = noise(400_000).into_iter().map(|value| (value * 3.0).round());
    let bursts = (0..)
        .zip(values.clone())
        .map(|(n, it)| if (9000..9400).contains(&n) { it * 900.0 } else { it });
    for values in [bursts.collect::<Vec<_>>(), values.map(|it| it + 40.0).collect()] {
        assert_eq!(verdict(&encode(&values, "cf32_le"), "cf32", 15.36e6), "");
    }
}

#[test]
fn only_a_rate_that_radios_use_is_suggested() {
    let bytes = encode(&symbols(), "ci16_le");
    assert_says(verdict(&bytes, "ci16", 3.84e6 * 1.003), "rate of 3.85152M; try --rate 3.84M");
    // These would fit 0.96 and 40.53 Msps.
    for (len, rate_hz) in [(64, 1.92e6), (64, 5e6), (2702, 7.68e6)] {
        let (bodies, prefix) = (noise(2 * len * 900.min(200_000 / len)), len as f64 / 14.0);
        let with_prefix = |(n, body): (usize, &[f64])| {
            let prefix = ((n + 1) as f64 * prefix) as usize - (n as f64 * prefix) as usize;
            [&body[2 * (len - prefix)..], body].concat()
        };
        let values: Vec<f64> = bodies.chunks(2 * len).enumerate().flat_map(with_prefix).collect();
        let line = verdict(&encode(&values, "ci16_le"), "ci16", rate_hz);
        assert!(!line.contains("try"), "{line}");
    }
}

#[test]
fn shortness_is_named_only_where_it_may_be_the_cause() {
    let [symbols, noise] = [symbols(), noise(46_080)].map(|it| encode(&it[..46_080], "ci16_le"));
    assert_says(verdict(&symbols, "ci16", 3.84e6), "lasts only 6.00 ms, so it may lack");
    assert_eq!(verdict(&noise, "ci16", 3.84e6), "");
}

#[test]
fn silence_clipping_shortness_and_other_data_are_named() {
    let values = noise(80_000);
    let scaled = |gain: f64| values.iter().map(|value| value * gain).collect::<Vec<_>>();
    let real: Vec<_> = values.iter().flat_map(|&value| [value, 0.0]).collect();
    let random: Vec<u8> = values.iter().map(|value| (value * 2048.0) as i64 as u8).collect();
    for (bytes, name, part) in [
        (vec![0; 400_000], "cf32", "silent"),
        (vec![127; 400_000], "cu8", "silent"),
        (encode(&scaled(0.03), "ci8"), "ci8", "nearly silent"),
        (encode(&scaled(12.0), "ci8"), "ci8", "clipped"),
        (encode(&scaled(60.0), "ci16_le"), "ci16", "clipped"),
        (encode(&values[..7680], "cf32_le"), "cf32", "2.00 ms"),
        (encode(&real, "cf32_le"), "cf32", "real"),
        (random, "ci8", "or of another type"),
        ("to be, or not to be\n".repeat(9000).into(), "ci8", "text"),
        (vec![], "ci8", "0.00 ms"),
    ] {
        assert_says(verdict(&bytes, name, RATE_HZ), part);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_shared_recordings_show_their_type_and_rate() {
    let shared = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared/recordings"));
    let paths = fs::read_dir(shared).unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.extension().is_some_and(|own| own == "sigmf-meta")) {
        let mut source = Source::open(&path, &InputOptions::default()).unwrap();
        let StreamInfo { rate_hz, datatype, .. } = *source.info();
        let mut bytes = Vec::new();
        source.read((0.04 * rate_hz) as usize, &mut bytes).unwrap();
        let wrong = if datatype == Datatype::CF32 { "ci16" } else { "cf32" };
        let line = verdict(&bytes, wrong, 7e6);
        let own = verdict(&bytes, &datatype.to_string(), rate_hz);
        assert!(!own.contains("try") && !own.contains("likely"), "{}: {own}", path.display());
        if !own.contains("clipped") {
            assert_says(line.clone(), &format!("--datatype {datatype}"));
        }
        if let Some((_, rate)) = line.split_once("--rate") {
            assert_eq!(parse_hz(rate), Ok(rate_hz));
        }
    }
}

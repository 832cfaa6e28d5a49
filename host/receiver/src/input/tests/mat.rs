use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::ZlibEncoder;

use super::*;

const LEN: usize = 5000;
/// Classes of arrays.
const STRUCTURE: u32 = 2;
const CHAR: u32 = 4;
const DOUBLE: u32 = 6;
const UINT8: u32 = 9;

/// Writes MAT-files as MATLAB does.
#[derive(Clone, Copy, Default)]
struct Writer {
    big_endian: bool,
    compresses: bool,
}

impl Writer {
    fn ordered<const N: usize>(self, mut little: [u8; N]) -> [u8; N] {
        if self.big_endian {
            little.reverse();
        }
        little
    }

    fn words(self, words: &[u32]) -> Vec<u8> {
        words.iter().flat_map(|word| self.ordered(word.to_le_bytes())).collect()
    }

    fn element(self, kind: u32, data: &[u8]) -> Vec<u8> {
        let len = data.len() as u32;
        let tag = if (1..=4).contains(&len) { vec![len << 16 | kind] } else { vec![kind, len] };
        let mut bytes = [&self.words(&tag), data].concat();
        bytes.resize(bytes.len().next_multiple_of(8), 0);
        bytes
    }

    /// In the smallest type that holds them.
    fn numbers(self, values: &[f64]) -> Vec<u8> {
        let (kind, data): (_, Vec<u8>) = if values.iter().all(|&it| f64::from(it as u8) == it) {
            (2, values.iter().map(|&it| it as u8).collect())
        } else if values.iter().all(|&it| f64::from(it as i16) == it) {
            (3, values.iter().flat_map(|&it| self.ordered((it as i16).to_le_bytes())).collect())
        } else {
            (9, values.iter().flat_map(|it| self.ordered(it.to_le_bytes())).collect())
        };
        self.element(kind, &data)
    }

    fn matrix(self, name: &str, flags: u32, dimensions: [usize; 2], content: &[u8]) -> Vec<u8> {
        let flags = self.element(6, &self.words(&[flags, 0]));
        let dimensions = self.element(5, &self.words(&dimensions.map(|len| len as u32)));
        self.element(
            14,
            &[&flags, &dimensions, &self.element(1, name.as_bytes()), content].concat(),
        )
    }

    fn real(self, name: &str, dimensions: [usize; 2], values: &[f64]) -> Vec<u8> {
        self.matrix(name, DOUBLE, dimensions, &self.numbers(values))
    }

    fn complex(self, name: &str, dimensions: [usize; 2], samples: &[Complex32]) -> Vec<u8> {
        let content = parts(samples).map(|part| self.numbers(&part)).concat();
        self.matrix(name, DOUBLE | 0x800, dimensions, &content)
    }

    fn structure(self, name: &str, fields: &[(&str, Vec<u8>)]) -> Vec<u8> {
        let names: String = fields.iter().map(|(name, _)| format!("{name:\0<32}")).collect();
        let mut content =
            [self.element(5, &self.words(&[32])), self.element(1, names.as_bytes())].concat();
        content.extend(fields.iter().flat_map(|(_, matrix)| matrix));
        self.matrix(name, STRUCTURE, [1, 1], &content)
    }

    fn file(self, variables: &[Vec<u8>]) -> Vec<u8> {
        let mut file = format!("{:124}", "MATLAB 5.0 MAT-file").into_bytes();
        file.extend([self.ordered([0, 1]), self.ordered(*b"IM")].concat());
        for variable in variables {
            if self.compresses {
                let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
                encoder.write_all(variable).unwrap();
                let packed = encoder.finish().unwrap();
                file.extend([self.words(&[15, packed.len() as u32]), packed].concat());
            } else {
                file.extend(variable);
            }
        }
        file
    }
}

fn parts(samples: &[Complex32]) -> [Vec<f64>; 2] {
    [
        samples.iter().map(|it| it.re.into()).collect(),
        samples.iter().map(|it| it.im.into()).collect(),
    ]
}

#[test]
fn arrays_of_every_layout_give_their_samples() {
    // The imaginary parts take another type than the real ones.
    let samples: Vec<_> = ramp(LEN).iter().map(|it| Complex32::new(it.re, it.im / 8.0)).collect();
    let [i, q] = parts(&samples);
    let in_turn: Vec<f64> = i.iter().zip(&q).flat_map(|(&i, &q)| [i, q]).collect();
    let by_antenna: Vec<_> =
        (0..2).flat_map(|it| samples.iter().skip(it).step_by(2)).copied().collect();
    for (big_endian, compresses) in [(false, false), (false, true), (true, false), (true, true)] {
        let w = Writer { big_endian, compresses };
        for (variables, channels) in [
            (vec![w.complex("waveform", [LEN, 1], &samples)], 1),
            (vec![w.complex("x", [1, LEN], &samples)], 1),
            (vec![w.complex("x", [LEN / 2, 2], &by_antenna)], 2),
            (vec![w.complex("x", [2, LEN / 2], &samples)], 2),
            (vec![w.real("x", [LEN, 2], &[&i[..], &q].concat())], 1),
            (vec![w.real("x", [2, LEN], &in_turn)], 1),
            (vec![w.real("x", [2 * LEN, 1], &in_turn)], 1),
            (vec![w.real("Q", [1, LEN], &q), w.real("I", [1, LEN], &i)], 1),
        ] {
            let mut source = open_file("a.mat", w.file(&variables)).unwrap();
            assert_eq!(source.info().samples, Some((LEN / channels) as u64));
            source.skip_to(7).unwrap();
            assert!(samples_of(Ok(source)) == samples[7 * channels..]);
        }
    }
}

#[test]
fn only_an_unsigned_class_has_its_zero_in_the_middle() {
    let w = Writer::default();
    for (class, zero) in [(DOUBLE, 0.0), (UINT8, 128.0)] {
        let file = w.file(&[w.matrix("x", class, [2, 2], &w.numbers(&[1.0, 3.0, 200.0, 4.0]))]);
        let first = samples_of(open_file("a.mat", file))[0];
        assert_eq!(first, Complex32::new(1.0 - zero, 3.0 - zero));
    }
}

#[test]
fn the_longest_complex_array_is_read_with_the_rate_and_frequency_beside_it() {
    let w = Writer { compresses: true, ..Writer::default() };
    let fields = [
        ("type", w.matrix("", CHAR, [1, 3], &w.element(16, b"LTE"))),
        ("empty", w.element(14, &[])),
        ("waveform", w.complex("", [LEN, 1], &ramp(LEN))),
        ("Fs", w.real("", [1, 1], &[3.84e6])),
    ];
    let scratch = Scratch::new();
    scratch.write(
        "a.mat",
        w.file(&[
            w.real("time", [2 * LEN, 1], &[0.5; 2 * LEN]),
            w.complex("grid", [72, 140], &ramp(72 * 140)),
            w.complex("tx", [2000, 1], &ramp(2000)),
            w.structure("capture", &fields),
            w.real("XDelta", [1, 1], &[1.0 / 7.68e6]),
            w.real("center_frequency", [1, 1], &[739e6]),
        ]),
    );
    let open = |name| Source::open(scratch.path(name), &InputOptions::default());
    let source = open("a.mat").unwrap();
    assert_eq!((source.info().rate_hz, source.info().centre_hz), (3.84e6, Some(739e6)));
    let drained = drain(source, 77).unwrap();
    assert!(drained.samples == ramp(LEN));
    assert!(
        drained.warnings.ends_with("capture.waveform is read; to read another, name FILE/NAME: tx")
    );
    assert_eq!(open("a.mat/tx").unwrap().info().samples, Some(2000));
    assert_refused(
        open("a.mat/rx"),
        "no samples called rx; name one of: time, tx, capture.waveform",
    );

    let analyser =
        w.file(&[w.complex("Y", [9, 1], &ramp(9)), w.real("XDelta", [1, 1], &[1.0 / 7.68e6])]);
    scratch.write("b.mat", analyser);
    assert_eq!(open("b.mat").unwrap().info().rate_hz, 7.68e6);
}

#[test]
fn a_file_that_cannot_be_read_is_refused_with_its_cause() {
    let (w, packing) = (Writer::default(), Writer { compresses: true, ..Writer::default() });
    let waveform = [w.complex("x", [LEN, 1], &ramp(LEN))];
    let (plain, mut packed) = (w.file(&waveform), packing.file(&waveform));
    packed[136] ^= 0xFF;
    let mut hdf5 = plain.clone();
    hdf5[7..10].copy_from_slice(b"7.3");
    hdf5[125] = 2;
    for (content, cause) in [
        (hdf5, "version 7.3 is HDF5, which is not read; load it and save it with -v7"),
        (plain[..100].into(), "header is damaged or cut short"),
        (plain[..9000].into(), "the MAT-file is cut short"),
        (packed, "the MAT-file is damaged"),
        (w.file(&[w.complex("x", [LEN, 1], &ramp(9))]), "the MAT-file is damaged"),
        (w.file(&[]), "no numeric array"),
        (w.file(&[w.real("m", [3, 3], &[0.0; 9])]), "side by side: m"),
    ] {
        assert_refused(open_file("a.mat", content), cause);
    }
    assert_refused(Source::from_reader(Cursor::new(plain), &with_rate()), "cannot be piped");
}

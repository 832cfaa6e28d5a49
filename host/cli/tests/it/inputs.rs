//! The same signal gives the same DCIs however it was saved.

use std::fs::{self, File};
use std::path::PathBuf;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::run::{Run, command, rows, run_in, utf16};

const RATE: [&str; 2] = ["--rate", "1.92M"];

/// 30 ms of a 6-PRB cell in 8 bits, which every other form holds exactly.
struct Clean {
    directory: TempDir,
    /// I and Q in turn.
    values: Vec<i8>,
    dcis: Vec<Value>,
}

impl Clean {
    fn new() -> Self {
        let mut clean =
            Self { directory: tempfile::tempdir().unwrap(), values: Vec::new(), dcis: Vec::new() };
        let synth = "synth clean --prb 6 --snr 25 --duration 0.03 --elapsed 0.0034 --datatype ci8";
        clean.run(&synth.split(' ').collect::<Vec<_>>()).ok();
        let data = fs::read(clean.path("clean.sigmf-data")).unwrap();
        clean.values = data.into_iter().map(|byte| byte as i8).collect();
        clean.dcis = dcis(clean.decode("clean.sigmf-meta", &[]));
        assert!(clean.dcis.len() > 20, "{} DCIs", clean.dcis.len());
        clean
    }

    fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    fn run(&self, args: &[&str]) -> Run {
        Run::of(command(args).current_dir(self.directory.path()))
    }

    fn decode(&self, name: &str, flags: &[&str]) -> Run {
        self.run(&[&["decode", name, "--backend=cpu", "--format=jsonl"], flags].concat())
    }

    /// Writes a file and decodes it.
    fn decode_new(&self, name: &str, content: impl AsRef<[u8]>, flags: &[&str]) -> Run {
        fs::write(self.path(name), content).unwrap();
        self.decode(name, flags)
    }

    #[track_caller]
    fn check(&self, name: &str, content: impl AsRef<[u8]>, flags: &[&str]) {
        assert!(dcis(self.decode_new(name, content, flags)) == self.dcis, "{name} {flags:?}");
    }

    /// Checks a SigMF recording.
    #[track_caller]
    fn check_pair(&self, name: &str, metadata: impl AsRef<[u8]>, data: &[u8]) {
        fs::write(self.path(&format!("{name}.sigmf-data")), data).unwrap();
        self.check(&format!("{name}.sigmf-meta"), metadata, &[]);
    }

    fn encode<const N: usize>(&self, value: impl Fn(i8) -> [u8; N]) -> Vec<u8> {
        self.values.iter().copied().flat_map(value).collect()
    }

    /// The samples in one of SigMF's types.
    fn as_type(&self, name: &str) -> Vec<u8> {
        let mut bytes = match name.split('_').next().unwrap() {
            "cf64" => self.encode(|v| (f64::from(v) / 128.0).to_le_bytes()),
            "cf32" => self.encode(|v| (f32::from(v) / 128.0).to_le_bytes()),
            "ci32" => self.encode(|v| [0, 0, 0, v as u8]),
            "cu32" => self.encode(|v| [0, 0, 0, v as u8 ^ 128]),
            "ci24" => self.encode(|v| [0, 0, v as u8]),
            "ci16" => self.encode(|v| (i16::from(v) * 16).to_le_bytes()),
            "cu16" => self.encode(|v| [0, v as u8 ^ 128]),
            "ci8" => self.encode(|v| [v as u8]),
            _ => self.encode(|v| [v as u8 ^ 128]),
        };
        let size = bytes.len() / self.values.len();
        if name.ends_with("_be") {
            bytes.chunks_mut(size).for_each(<[u8]>::reverse);
        }
        bytes
    }

    fn as_text(&self, header: &str, row: impl Fn(i8, i8) -> String) -> String {
        self.values.chunks(2).fold(header.into(), |text, pair| text + &row(pair[0], pair[1]))
    }
}

/// What identifies each DCI of a run.
#[track_caller]
fn dcis(run: Run) -> Vec<Value> {
    let keys = ["pci", "sfn", "subframe", "rnti", "format", "cce", "al", "payload"];
    rows(&run.ok(), "dci").iter().map(|row| json!(keys.map(|key| &row[key]))).collect()
}

fn metadata(datatype: &str) -> Value {
    json!({"global": {"core:datatype": datatype, "core:sample_rate": 1.92e6}, "captures": []})
}

#[test]
fn every_sigmf_type() {
    let clean = Clean::new();
    let wide = ["cf64", "cf32", "ci32", "cu32", "ci16", "cu16"];
    let ordered = wide.iter().flat_map(|name| [format!("{name}_le"), format!("{name}_be")]);
    for name in ordered.chain(["ci8".into(), "cu8".into()]) {
        clean.check_pair(&name, metadata(&name).to_string(), &clean.as_type(&name));
    }
}

#[test]
fn every_sigmf_layout() {
    let clean = Clean::new();
    let data = clean.as_type("ci8");
    for name in ["clean", "clean.sigmf-data"] {
        assert_eq!(dcis(clean.decode(name, &[])), clean.dcis);
    }

    let windows = format!("{:#}", metadata("ci8")).replace('\n', "\r\n");
    clean.check_pair("marked", format!("\u{feff}{windows}"), &data);
    clean.check_pair("utf16", utf16(&windows), &data);

    let mut two = metadata("ci8");
    two["global"]["core:num_channels"] = 2.into();
    let doubled: Vec<u8> = data.chunks(2).flat_map(|sample| sample.repeat(2)).collect();
    clean.check_pair("two", two.to_string(), &doubled);

    let mut framed = metadata("ci8");
    framed["global"]["core:dataset"] = "framed.dat".into();
    framed["global"]["core:trailing_bytes"] = 3.into();
    framed["captures"] = json!([
        {"core:sample_start": 0, "core:header_bytes": 5},
        {"core:sample_start": 20_000, "core:header_bytes": 1001},
    ]);
    let parts: [&[u8]; 5] = [b"first", &data[..40_000], &[99; 1001], &data[40_000..], b"end"];
    fs::write(clean.path("framed.dat"), parts.concat()).unwrap();
    clean.check("framed.sigmf-meta", framed.to_string(), &[]);

    let mut archive = tar::Builder::new(Vec::new());
    for name in ["clean.sigmf-data", "clean.sigmf-meta"] {
        archive.append_path_with_name(clean.path(name), format!("inner/{name}")).unwrap();
    }
    clean.check("packed.sigmf", archive.into_inner().unwrap(), &[]);
}

#[test]
fn raw_files_and_standard_input() {
    let clean = Clean::new();
    for (extension, datatype, rate) in [
        ("cf32", "cf32", "1.92e6"),
        ("fc32", "cf32", "1.92M"),
        ("cfile", "cf32", "1920000"),
        ("cs16", "ci16", "1920k"),
        ("sc16", "ci16", "1.92 MHz"),
        ("cs8", "ci8", "1.92Msps"),
        ("cu8", "cu8", "1.92E+06"),
    ] {
        clean.check(&format!("a.{extension}"), clean.as_type(datatype), &["--rate", rate]);
    }
    let mut piped = command(&["decode", "-", "--backend=cpu", "--format=jsonl", "--datatype=cu8"]);
    piped.args(RATE).stdin(File::open(clean.path("a.cu8")).unwrap());
    assert_eq!(dcis(Run::of(&mut piped)), clean.dcis);
}

#[test]
fn wav_rf64_and_numpy() {
    let clean = Clean::new();
    let chunk = |name: &str, content: &[u8]| {
        [name.as_bytes(), &(content.len() as u32).to_le_bytes(), content].concat()
    };
    for (datatype, coding, bytes) in [("cu8", 1, 1), ("ci16", 1, 2), ("ci24", 1, 3), ("cf32", 3, 4)]
    {
        let words: [u32; 4] =
            [2 << 16 | coding, 1_920_000, 3_840_000 * bytes, (8 * bytes) << 16 | (2 * bytes)];
        let format = chunk("fmt ", &words.map(u32::to_le_bytes).concat());
        let data = clean.as_type(datatype);
        let body = [b"WAVE", &format[..], &chunk("data", &data)].concat();
        clean.check("a.wav", chunk("RIFF", &body), &[]);

        let sizes = chunk("ds64", &[0, data.len() as u64, 0, 0].map(u64::to_le_bytes).concat());
        let long: [&[u8]; 5] =
            [b"RF64\xff\xff\xff\xffWAVE", &sizes, &format, b"data\xff\xff\xff\xff", &data];
        clean.check("long.wav", long.concat(), &[]);
    }
    for (datatype, descr, axes) in [("cf32", "<c8", ""), ("cf64", "<c16", ""), ("ci16", "<i2", "2")]
    {
        let shape = format!("({}, {axes})", clean.values.len() / 2);
        let header = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': {shape}, }}");
        let header = format!("{header:117}\n");
        let parts = [b"\x93NUMPY\x01\0\x76\0", header.as_bytes(), &clean.as_type(datatype)];
        clean.check("a.npy", parts.concat(), &RATE);
    }
}

#[test]
fn text_and_csv() {
    let clean = Clean::new();
    let headed = clean.as_text("I,Q\r\n", |i, q| format!("{i},{q}\r\n"));
    clean.check("bladerf.csv", clean.as_text("", |i, q| format!("{i}, {q}\n")), &RATE);
    clean.check("utf16.csv", utf16(&headed), &RATE);
    clean.check("headed.csv", headed, &RATE);
    let scaled = |value| f64::from(value) / 100.0;
    clean.check(
        "numpy.txt",
        clean.as_text("", |i, q| format!("{:e} {:e}\n", scaled(i), scaled(q))),
        &RATE,
    );
    clean.check(
        "matlab.txt",
        clean.as_text("", |i, q| format!("{}{:+}i\n", scaled(i), scaled(q))),
        &RATE,
    );
}

#[test]
fn files_as_they_are_published() {
    let clean = Clean::new();
    clean.check("one-line.txt", clean.as_text("", |i, q| format!("{i} {q} ")), &RATE);
    clean.check("row.csv", clean.as_text("", |i, q| format!("{i}{q:+}i,")), &RATE);
    clean.check("dump.m", clean.as_text("v = [", |i, q| format!("{i} + j*({q})\n")) + "];", &RATE);
    clean.check("noted.csv", clean.as_text("I,Q,note\n", |i, q| format!("{i},{q},ok\n")), &RATE);
    clean.check("gqrx_20240229_120001_739000000_1920000_fc.raw", clean.as_type("cf32"), &[]);
    let headed = [b"7 bytes", &clean.as_type("ci16")[..]].concat();
    clean.check("headed.cs16", headed, &["--rate=1.92M", "--skip-bytes=7"]);
}

#[test]
#[ignore = "needs ../shared"]
fn the_shared_cases_show_their_cell() {
    let cases = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared/cases");
    let traces = ["waveform.mat", "one-line.txt", "row-vector.csv", "assignment.m"]
        .map(|name| run_in(cases, &format!("decode {name} --rate 1.92M --format jsonl")).ok());
    let cell = &rows(&traces[0], "cell")[0];
    assert!(cell["pci"] == 7 && cell["n_prb"] == 6 && !rows(&traces[0], "dci").is_empty());
    assert!(traces.iter().all(|trace| *trace == traces[0]));
}

#[test]
fn any_amplitude_and_swapped_i_and_q() {
    let clean = Clean::new();
    for scale in [1e-38, 1e-9, 3e7, 1e36] {
        clean.check("a.cf32", clean.encode(|v| (f32::from(v) * scale).to_le_bytes()), &RATE);
    }
    for scale in [1e-300, 1e300] {
        clean.check("a.cf64", clean.encode(|v| (f64::from(v) * scale).to_le_bytes()), &RATE);
    }
    let mut swapped = clean.as_type("ci8");
    swapped.chunks_mut(2).for_each(<[u8]>::reverse);
    clean.check("swapped.cs8", &swapped, &RATE);
    clean.check("swapped.cs8", &swapped, &["--rate=1.92M", "--swap-iq"]);
}

#[test]
fn damage_is_reported_and_costs_no_other_subframe() {
    let clean = Clean::new();
    let mut data = clean.as_type("cf32");
    let cut = clean.decode_new("cut.cf32", [&data[..], &[1, 2, 3]].concat(), &RATE);
    assert!(cut.stderr.contains("part of a sample"), "{}", cut.stderr);
    assert_eq!(dcis(cut), clean.dcis);

    // Both places are late in their subframes, after the control region.
    let places = [19_200, 38_400];
    let mut lossy = metadata("cf32_le");
    lossy["captures"] = json!([{"core:sample_start": 0}, {"core:sample_start": places[0], "core:global_index": places[0] + 50}]);
    fs::write(
        clean.path("lossy.sigmf-data"),
        [&data[..8 * places[0]], &data[8 * (places[0] + 50)..]].concat(),
    )
    .unwrap();
    for (place, value) in places.into_iter().zip([f32::NAN, f32::INFINITY]) {
        data[8 * place..][..4].copy_from_slice(&value.to_le_bytes());
    }
    let lost = clean.decode_new("lossy.sigmf-meta", lossy.to_string(), &[]);
    for (run, gaps) in [(lost, 1), (clean.decode_new("nan.cf32", data, &RATE), 2)] {
        let starts: Vec<_> =
            rows(&run.stdout, "gap").iter().map(|gap| gap["sample"].clone()).collect();
        assert_eq!(starts, places[..gaps]);
        assert_eq!(dcis(run), clean.dcis);
    }
}

#[test]
fn a_wrong_description_is_corrected() {
    let clean = Clean::new();
    let ci16 = clean.as_type("ci16");
    clean.decode_new("a.cu8", &ci16, &RATE).fails(1, "try --datatype ci16_le");
    clean.decode_new("a.cs16", &ci16, &["--rate=3M"]).fails(1, "try --rate 1.92M");
    clean.decode_new("short.cs16", &ci16[..4 * 1920], &RATE).fails(1, "1.00 ms");
    clean.decode_new("zeros.cs16", vec![0; ci16.len()], &RATE).fails(1, "silent");
    clean.decode_new("a.cf32", &ci16, &RATE).fails(2, "try --datatype ci16_le");
}

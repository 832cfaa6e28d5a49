"""What `goshawk synth` writes, read by the SigMF reference library."""

import json
import subprocess

import numpy as np
import pytest
import sigmf

SMALL = ["--prb", "6", "--duration", "0.02"]


def load(stem):
    recording = sigmf.fromfile(stem.with_suffix(".sigmf-meta"))
    recording.validate()
    return recording


def truth(stem):
    header, *dcis = map(json.loads, stem.with_suffix(".truth.jsonl").read_text().splitlines())
    return header, dcis


def pick(rows, keys):
    return [tuple(row[key] for key in keys) for row in rows]


def decode(goshawk, recording):
    output = goshawk("decode", recording, "--backend", "cpu", "--format", "jsonl")
    return [row for row in map(json.loads, output.splitlines()) if row["type"] == "dci"]


@pytest.mark.parametrize(
    ("datatype", "step"), [("ci16_le", 2**-15), ("ci8", 2**-7), ("cu8", 2**-7)]
)
def test_every_type_holds_the_same_samples(goshawk, tmp_path, datatype, step):
    goshawk("synth", tmp_path / "float", *SMALL, "--datatype", "cf32")
    goshawk("synth", tmp_path / "fixed", *SMALL, "--datatype", datatype)
    exact, rounded = (load(tmp_path / name).read_samples() for name in ("float", "fixed"))
    assert len(exact) == 38_400
    assert np.abs(exact).max() > 0.3
    assert np.abs(rounded - exact).max() < 1.5 * step


def test_antennas_and_marked_drops(goshawk, tmp_path):
    drops = ["--drop", "0.01:500", "--drop", "0:20", "--mark-drops"]
    goshawk("synth", tmp_path / "a", *SMALL, "--antennas", "2", "--frequency", "1815M", *drops)
    recording = load(tmp_path / "a")
    assert recording.read_samples().shape == (38_400 - 520, 2)
    assert recording.get_captures() == [
        {"core:sample_start": 0, "core:global_index": 20, "core:frequency": 1815e6},
        {"core:sample_start": 19_180, "core:global_index": 19_700, "core:frequency": 1815e6},
    ]


def test_a_cell_spec_overrides_the_flags(goshawk, tmp_path):
    cells = ["--cell", "pci=7,offset=-2M", "--cell", "offset=2M,prb=15,tdd=1,load=idle"]
    goshawk("synth", tmp_path / "a", *SMALL, "--ports", "4", "--frequency-error", "-1k", *cells)
    header, dcis = truth(tmp_path / "a")
    keys = ("pci", "offset_hz", "n_prb", "ports", "duplex")
    assert pick(header["cells"], keys) == [
        (7, -2_001_000, 6, 4, "fdd"),
        (2, 1_999_000, 15, 4, "tdd"),
    ]
    assert {dci["rnti"] for dci in dcis if dci["pci"] == 2} <= {0xFFFE, 0xFFFF}
    assert load(tmp_path / "a").get_global_field("core:sample_rate") == 7.68e6


def test_a_scripted_dci_is_decoded(goshawk, tmp_path):
    bits = "100001101001000010001"
    goshawk("synth", tmp_path / "a", *SMALL, "--load", "silent", "--dci", f"1.2:0x1234:4:{bits}")
    found = decode(goshawk, tmp_path / "a.sigmf-meta")
    keys = ("sfn", "subframe", "rnti", "al", "payload")
    for dcis in (found, truth(tmp_path / "a")[1]):
        assert pick(dcis, keys) == [(1, 2, 0x1234, 4, bits)]


def test_ues_of_mixed_settings_decode_to_their_truth_list(goshawk, tmp_path):
    fields = "--fields=cif+csi+srs+tdm"
    goshawk("synth", tmp_path / "a", "--prb=25", "--duration=0.7", "--one-off=0", fields, "--mixed")
    found, sent = decode(goshawk, tmp_path / "a.sigmf-meta"), truth(tmp_path / "a")[1]
    assert len({len(dci["payload"]) for dci in sent}) > 8
    # The rarest sizes are sampled until they show.
    sent = [dci for dci in sent if "new_bits" in dci and dci["sfn"] >= 30]
    assert any(dci["new_bits"] < dci["tbs"] for dci in sent)
    keys = ("sfn", "subframe", "rnti", "format", "n_prb", "tbs", "new_bits")
    assert len(set(pick(sent, keys)) & set(pick(found, keys))) > 0.97 * len(sent)


@pytest.mark.parametrize(("snr", "load"), [(25, "0.0"), (-2, "unknown")])
def test_the_summary_tells_a_silent_cell_from_a_weak_one(binary, goshawk, tmp_path, snr, load):
    goshawk("synth", tmp_path / "a", "--prb=6", "--duration=0.2", "--load=silent", f"--snr={snr}")
    done = subprocess.run([binary, "decode", tmp_path / "a"], capture_output=True, check=True)
    totals = next(line for line in done.stderr.decode().splitlines() if "@" in line)
    assert totals.split()[7] == load


def test_the_demo_is_valid_and_decodes_to_its_truth_list(goshawk, demo):
    load(demo)
    found = decode(goshawk, demo)
    keys = ("sfn", "subframe", "cce", "al", "rnti", "payload")
    sent = truth(demo)[1]
    whole = [dci for dci in sent if not dci.get("edge")]
    assert set(pick(whole, keys)) <= set(pick(found, keys)) <= set(pick(sent, keys))


def test_a_closed_pipe_ends_an_endless_recording(binary, tmp_path):
    command = [binary, "synth", "-", "--duration", "inf", "--truth", tmp_path / "a.truth.jsonl"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert len(process.stdout.read(100_000)) == 100_000
        process.stdout.close()
        assert (process.wait(timeout=60), process.stderr.read()) == (0, b"")
    assert truth(tmp_path / "a")[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--cell", "bandwith=5"], "bandwith"),
        (["--prb", "7"], "6, 15, 25, 50, 75 or 100"),
        (["--rate", "200M"], "sample rate"),
        (["--ports", "1", "--formats", "2"], "2 or 4 antenna ports"),
        (["--mbsfn", "5"], "MBSFN"),
        (["--tdd", "0", "--dci", "0.2:100:1:0"], "without a control region"),
        (["--duration", "inf"], "standard output"),
    ],
)
def test_a_bad_request_gets_one_line_and_writes_nothing(binary, tmp_path, arguments, cause):
    command = [binary, "synth", tmp_path / "a", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert cause in done.stderr
    assert not list(tmp_path.iterdir())

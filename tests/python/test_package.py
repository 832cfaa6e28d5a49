"""The Python package, as installed from its wheel."""

import json
import os
import re
import signal
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import goshawk as package
import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[2]
RATE = 5.76e6


@pytest.fixture(scope="module")
def trace(demo):
    return package.decode(demo, subframes=True)


@pytest.fixture(scope="module")
def printed(goshawk, demo, tmp_path_factory):
    path = tmp_path_factory.mktemp("printed") / "trace.jsonl"
    path.write_text(goshawk("decode", demo, "--format=jsonl", "--subframes"))
    return path


@pytest.fixture(scope="module")
def pairs(demo):
    return np.fromfile(demo.with_suffix(".sigmf-data"), np.int8).reshape(-1, 2)


def flat(row):
    """A row of JSON as a table has it."""

    def frozen(value):
        return tuple(map(frozen, value)) if isinstance(value, list) else value

    for key, value in row.items():
        if isinstance(value, dict):
            yield from flat({f"{key}.{name}": member for name, member in value.items()})
        elif value is not None and key != "type":
            yield key, frozen(value)


def assert_holds(trace, lines):
    rows = [json.loads(line) for line in lines.splitlines()]
    assert {row["type"] for row in rows} <= set(trace)
    for name, table in trace.items():
        held = [row.dropna().to_dict() for _, row in table.astype(object).iterrows()]
        assert held == [dict(flat(row)) for row in rows if row["type"] == name]


def identities(dcis):
    return list(zip(dcis.sfn, dcis.subframe, dcis.rnti, dcis.payload, strict=True))


def test_it_is_the_installed_wheel_with_its_types_and_licences():
    files = {file.name for file in metadata.files("goshawk")}
    assert {"py.typed", "_native.pyi", "LICENSE-MIT", "LICENSE-APACHE"} <= files
    assert "site-packages" in Path(package.__file__).parts
    assert package.__version__ == metadata.version("goshawk")


def test_the_stubs_describe_the_native_module(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "mypy.stubtest", "goshawk._native"], cwd=tmp_path, check=True
    )


def test_the_tables_hold_the_rows_of_the_command(trace, printed):
    assert len(trace.dci) > 500
    assert_holds(trace, printed.read_text())
    assert package.read_trace(printed) == trace


def test_a_recording_with_every_kind_of_row(goshawk, tmp_path):
    config = ROOT / "host/cli/tests/stored/0.1.0/ue.toml"
    made = tmp_path / "made"
    signal_flags = ["--pci=7", "--prb=25", "--duration=0.3", "--drop=0.2:7680", "--mark-drops"]
    goshawk("synth", made, *signal_flags, "--config", config)
    trace = package.decode(made, config=config, subframes=True)
    assert [name for name, table in trace.items() if table.empty] == []
    assert_holds(
        trace, goshawk("decode", made, "--format=jsonl", "--subframes", "--config", config)
    )


def test_columns_have_their_types_even_without_values(trace):
    types = trace.dci.dtypes.astype(str)
    keys = ["payload", "format", "rnti", "stti", "time_s", "retransmission", "fields.ndi"]
    assert list(types[keys]) == [
        "string",
        "string",
        "Int64",
        "Int64",
        "float64",
        "boolean",
        "Int64",
    ]
    assert trace.dci.payload.str.startswith("0").any()
    assert trace.gap.empty
    assert (trace.gap.duration_s.sum(), str(trace.gap.cause.dtype)) == (0, "string")
    assert list(trace) == list(package.Trace.__annotations__)


def test_scan_lists_the_cells(goshawk, demo):
    cells = package.scan(demo, frequency="1842.5M", carrier=[-10e3])
    printed = goshawk("scan", demo, "--format=jsonl", "--frequency=1842.5M", "--carrier=-10k")
    assert_holds({"cell": cells}, printed)


@pytest.mark.parametrize(
    "convert",
    [
        pytest.param(lambda pairs: pairs, id="int8 pairs"),
        pytest.param(lambda pairs: pairs.T.astype(">i2"), id="big-endian rows"),
        pytest.param(lambda pairs: pairs.astype(np.int64).ravel(), id="int64 in turn"),
        pytest.param(lambda pairs: pairs @ [1, 1j], id="complex128"),
        pytest.param(lambda it: np.repeat(it @ [1, 1j], 2).astype("c8")[::2], id="strided"),
    ],
)
def test_an_array_gives_what_its_file_does(trace, pairs, convert):
    assert identities(package.decode(convert(pairs), rate=RATE).dci) == identities(trace.dci)


def test_the_second_axis_of_a_complex_array_is_antennas(pairs):
    samples = pairs @ [1, 1j]
    assert list(package.scan(np.stack([samples, 1j * samples]), rate=RATE).pci) == [301]


def test_keywords_are_flags(trace, demo):
    rntis = trace.dci.rnti.unique()[:2]
    picked = package.decode(demo, rnti=rntis, start=0.05, duration=None, threads=1, swap_iq=False)
    wanted = trace.dci[trace.dci.rnti.isin(rntis) & (trace.dci.time_s >= 0.05)]
    assert identities(picked.dci) == identities(wanted) != []
    assert picked.subframe.empty


def test_the_typed_keywords_are_the_flags_of_the_command(goshawk):
    for command, options in [("scan", package.ScanOptions), ("decode", package.DecodeOptions)]:
        flags = re.findall(r"^ +(?:-\w, )?--([\w-]+)", goshawk(command, "--help"), re.MULTILINE)
        keywords = {flag.replace("-", "_") for flag in flags} - {"format", "quiet", "help"}
        assert set(options.__annotations__) == keywords


def test_pieces_are_cut_at_their_times_and_add_up(trace, demo, printed):
    pieces = list(package.iter_decode(demo, seconds=0.05, subframes=True))
    assert [set(piece.dci.time_s // 0.05) for piece in pieces] == [{0}, {1}, {2}, {3}]
    joined = pd.concat([piece.dci for piece in pieces], ignore_index=True)
    pd.testing.assert_frame_equal(joined, trace.dci, check_like=True)
    assert list(package.iter_trace(printed, seconds=0.05)) == pieces


@pytest.fixture
def pipe(tmp_path):
    if not hasattr(os, "mkfifo"):
        pytest.skip("needs named pipes")
    os.mkfifo(tmp_path / "pipe")
    return tmp_path / "pipe"


def test_an_iterator_yields_before_its_input_ends_and_lets_go_of_it(binary, pipe):
    flags = "--prb 6 --rate 1.92M --duration 3600"
    with subprocess.Popen(f'exec "{binary}" synth - {flags} >"{pipe}"', shell=True) as radio:
        pieces = package.iter_decode(pipe, rate=1.92e6, datatype="ci16_le", seconds=0.1)
        assert not next(pieces).dci.empty
        pieces.close()
        assert radio.wait(timeout=120) == 0


def in_child(code, *arguments):
    """Runs Python that would hang if the package were wrong."""
    command = [sys.executable, "-c", f"import goshawk, os, sys, threading\n{code}", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)


def test_other_threads_run_during_a_decode(trace, demo, pipe):
    # The samples come from Python, a little at a time, which needs the GIL.
    code = """
def feed():
    with open(sys.argv[1], "wb") as pipe, open(sys.argv[2], "rb") as samples:
        pipe.writelines(samples)
threading.Thread(target=feed).start()
print(len(goshawk.decode(sys.argv[1], rate=5.76e6, datatype="ci8").dci))"""
    assert int(in_child(code, pipe, demo.with_suffix(".sigmf-data")).stdout) == len(trace.dci)


def test_a_radio_gives_its_rows_before_it_fails(radio):
    code = """
print(*goshawk.scan(sys.argv[1], earfcn=1300, rate="1.92M", gain=20).pci)
for piece in goshawk.iter_decode(sys.argv[1], frequency="1815M", rate="1.92M"):
    print(piece.dci.time_s.max() > 0.25, piece.dci.unix_time_s.notna().all())"""
    done = in_child(code, radio)
    assert done.stdout.split() == ["7", "True", "True"], done.stderr
    assert re.search("DeviceError: .*unplugged", done.stderr)


def test_ctrl_c_ends_a_decode_that_waits_for_samples(pipe):
    code = """
def interrupt():
    global silent
    silent = open(sys.argv[1], "wb")
    os.kill(os.getpid(), 2)
import signal; signal.signal(2, signal.default_int_handler)
threading.Thread(target=interrupt).start()
goshawk.decode(sys.argv[1], rate=5.76e6, datatype="ci8")"""
    done = in_child(code, pipe)
    assert (done.returncode, done.stderr.split()[-1]) == (-signal.SIGINT, "KeyboardInterrupt")


@pytest.mark.parametrize(
    ("source", "options", "error", "cause"),
    [
        ("missing.cs16", {"rate": 1e7}, package.InputError, "missing.cs16: no such file"),
        (np.ones(9999, "c8"), {}, package.InputError, 'as rate="30.72M"'),
        (np.ones(99999, "c8"), {"rate": 1.92e6}, package.NoCellError, "no cell found: .*same"),
        (np.ones((99, 3)), {"rate": RATE}, package.InputError, r"shape \(99, 3\)"),
        (np.ones(0, "c8"), {"rate": RATE}, package.InputError, "no samples"),
        (np.ones(9, "c8"), {"datatype": "ci8"}, package.InputError, "`datatype` is for files"),
        (np.array(["a"]), {}, TypeError, "must be numbers"),
        ([1j, 2j], {}, TypeError, "a path or a NumPy array, not list"),
        (None, {"pci": 504}, package.InputError, "`pci`: a PCI is 0 to 503"),
        (None, {"pci": []}, package.InputError, "`pci` is empty"),
        (None, {"subframe": False}, TypeError, "`subframe`.*`subframes`"),
        (None, {"backend": "fpga", "device": "missing"}, package.DeviceError, "missing"),
        ("soapy:driver=replay", {"earfcn": 1300}, package.DeviceError, "soapy"),
        (None, {"skip_bytes": 10**9}, package.InputError, "`skip_bytes` is 1000000000"),
    ],
)
def test_what_is_refused_is_named(demo, source, options, error, cause):
    with pytest.raises(error, match=cause):
        package.decode(demo if source is None else source, **options)


def test_warnings_point_at_the_caller(pairs):
    with pytest.warns(package.GoshawkWarning, match="I and Q are swapped") as caught:
        package.decode(pairs[:, ::-1], rate=RATE, duration=0.01)
    assert caught[0].filename == __file__


def test_a_damaged_trace(trace, printed, tmp_path):
    path = tmp_path / "trace.jsonl"
    path.write_text(printed.read_text() + '{"type":"dci","ce', encoding="utf-16")
    with pytest.warns(package.GoshawkWarning) as caught:
        assert package.read_trace(path) == trace
    assert "the row is cut short" in str(caught[0].message)

    path.write_text(re.sub(r'"payload":"0*(\d+)"', r'"payload":\1', printed.read_text()))
    with pytest.raises(package.InputError, match=r"`payload` is \d+, but its type is text"):
        package.read_trace(path)
    path.write_text("type,cell\n")
    with pytest.raises(package.InputError, match="line 1: not a JSON object"):
        package.read_trace(path)


def test_a_key_that_it_does_not_know_gets_a_column(tmp_path):
    path = tmp_path / "trace.jsonl"
    rows = [{"type": "gap", "time_s": 0, "note": "a"}, {"type": "gap", "time_s": 1, "odd": True}]
    path.write_text("\n".join(map(json.dumps, rows)))
    gaps = package.read_trace(path).gap
    assert (list(gaps.note.fillna("")), list(gaps.odd.isna())) == (["a", ""], [True, False])


def test_a_trace_of_the_first_release_opens():
    path = ROOT / "host/cli/tests/stored/0.1.0/trace.jsonl"
    assert_holds(package.read_trace(path), path.read_text())


@pytest.mark.parametrize("page", ["tutorial", "python"])
def test_the_code_in_the_manual_runs(page, demo, printed, tmp_path, monkeypatch):
    for suffix in (".sigmf-meta", ".sigmf-data"):
        (tmp_path / f"capture{suffix}").write_bytes(demo.with_suffix(suffix).read_bytes())
    (tmp_path / "trace.jsonl").write_bytes(printed.read_bytes())
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / f"docs/{page}.md").read_text(), re.DOTALL)
    done = in_child("\n".join(blocks))
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout

"""scripts/decode_cluster.py on a local cluster of two workers."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import LocalCluster

SCRIPT = Path(__file__).resolve().parents[2] / "scripts/decode_cluster.py"
# A shard has a shorter history than a whole run, which shows in these.
ESTIMATES = ("confidence", "layout_probability", "mcs_table_source", "sample", "time_s")
ESTIMATES += ("snr_db", "rsrp_dbfs", "rsrq_db", "powered_prbs", "ungranted_prbs")


@pytest.fixture(scope="module")
def run_script(binary):
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        command = [sys.executable, SCRIPT, "--binary", binary]
        command += ["--scheduler", cluster.scheduler_address]
        yield lambda *arguments: subprocess.run(
            [*command, *arguments], capture_output=True, text=True, timeout=300, check=False
        )


def rows(trace, kind):
    found = (row for row in map(json.loads, trace.splitlines()) if row["type"] == kind)
    return [{key: row[key] for key in row if key not in ESTIMATES} for row in found]


def check_same(merged, single):
    assert len(rows(single, "dci")) > 50
    for kind in ("dci", "subframe"):
        assert rows(merged, kind) == rows(single, kind)
    cells = [sorted(row["cell"] for row in rows(trace, "cell")) for trace in (merged, single)]
    assert cells[0] == cells[1]
    blocks = [rows(trace, "system_information") for trace in (merged, single)]
    assert blocks[0] == blocks[1]


def test_shards_of_time_hold_the_dcis_of_a_single_run(goshawk, demo, run_script, tmp_path):
    done = run_script(demo, "-o", tmp_path, "--shard-seconds=0.033", "--", "--subframes")
    assert done.returncode == 0, done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["demo.jsonl"]
    single = goshawk("decode", demo, "--format=jsonl", "--subframes")
    check_same((tmp_path / "demo.jsonl").read_text(), single)


def test_shards_of_carriers_keep_equal_pcis_apart(goshawk, run_script, tmp_path):
    cells = ["--cell=pci=7,offset=-1M", "--cell=pci=7,offset=1M,elapsed=0.0004"]
    # Long enough that the later shards do not warm up from the very start.
    goshawk("synth", tmp_path / "two", "--prb=6", "--duration=1.5", *cells)
    flags = ["--shard-seconds=0.6", "--carrier=-1M", "--carrier=1M", "--", "--subframes"]
    done = run_script(tmp_path / "two.sigmf-meta", "-o", tmp_path, *flags)
    assert done.returncode == 0, done.stderr
    merged = (tmp_path / "two.jsonl").read_text()
    assert {row["cell"] for row in rows(merged, "dci")} == {"7@-1", "7@+1"}
    check_same(merged, goshawk("decode", tmp_path / "two", "--format=jsonl", "--subframes"))


def test_a_failed_shard_leaves_no_trace(demo, run_script, tmp_path):
    done = run_script(demo, "-o", tmp_path, "--", "--config=absent.toml")
    assert done.returncode != 0
    assert "absent.toml" in done.stderr
    assert not list(tmp_path.iterdir())

"""Fixtures that run the binary named by the GOSHAWK environment variable."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def binary():
    path = Path(os.environ.get("GOSHAWK", ROOT / "target/debug/goshawk")).resolve()
    assert path.is_file(), f"{path} is missing: run `cargo build`, or set GOSHAWK"
    return path


@pytest.fixture(scope="session")
def goshawk(binary):
    """Runs a command that must succeed, and returns its standard output."""

    def run(*arguments):
        done = subprocess.run([binary, *arguments], capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="session")
def demo():
    return ROOT / "testvectors/demo.sigmf-meta"


@pytest.fixture(scope="session")
def replay_module(goshawk, tmp_path_factory):
    if "this build has no" in goshawk("devices"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs the feature soapy")
    module = tmp_path_factory.mktemp("replay") / "libreplay.so"
    source = ROOT / "host/cli/tests/replay/replay.cpp"
    flags = ["-std=c++17", "-O1", "-shared", "-fPIC"]
    subprocess.run(["c++", *flags, "-o", module, source, "-lSoapySDR"], check=True)
    return module


@pytest.fixture
def radio(goshawk, replay_module, tmp_path, monkeypatch):
    """For child processes: a radio that hears 0.3 s of PCI 7 at 1815 MHz, and is then unplugged."""
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(replay_module.parent))
    cell = ["--pci=7", "--prb=6", "--duration=0.3"]
    goshawk("synth", tmp_path / "air", *cell, "--rate=1.92M", "--datatype=ci16_le")
    air = f"file={tmp_path / 'air.sigmf-data'},centre=1815e6,rate=1.92e6"
    return f"soapy:driver=replay,{air},end=unplug"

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

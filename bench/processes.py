"""Runs the release binaries, and measures what they cost."""

import json
import os
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

ROOT = Path(__file__).resolve().parents[1]
RELEASE = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release"
GOSHAWK = str(RELEASE / "goshawk")

Row = dict[str, Any]

# Five 20 MHz carriers that fill a 122.88 Msps recording.
FIVE_CARRIERS = [f"pci={1 + 100 * n},offset={20 * n - 40}M,elapsed={n * 0.0013}" for n in range(5)]


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mb: float


def build(*arguments: str) -> None:
    subprocess.run(["cargo", "build", "--release", "--quiet", *arguments], cwd=ROOT, check=True)


def goshawk(
    *arguments: object, stdin: IO[bytes] | None = None, stdout: IO[bytes] | None = None
) -> Cost:
    start = time.monotonic()
    command = [GOSHAWK, *map(str, arguments)]
    process = subprocess.Popen(command, stdin=stdin, stdout=stdout or subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(command)}")
    return Cost(time.monotonic() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def synth_flags(seconds: float, cells: list[str], flags: str) -> list[str]:
    specs = [word for cell in cells for word in ("--cell", cell)]
    return ["--duration", str(seconds), "--datatype", "ci8", *specs, *flags.split()]


def synth(stem: Path, seconds: float, cells: list[str], flags: str) -> Path:
    command = [GOSHAWK, "synth", str(stem), *synth_flags(seconds, cells, flags)]
    subprocess.run(command, stderr=subprocess.DEVNULL, check=True)
    return stem.with_suffix(".sigmf-meta")


def decode_flags(threads: int) -> list[str]:
    return ["--backend", "cpu", "--threads", str(threads), "--format", "jsonl", "--quiet"]


def rows(path: Path) -> Iterator[Row]:
    with path.open() as lines:
        yield from map(json.loads, lines)


def identity(dci: Row) -> tuple[int, int, int, int, str]:
    return dci["pci"], dci["sfn"], dci["subframe"], dci["rnti"], dci["payload"]

#!/usr/bin/env python3
"""Measures the CPU time that a GPU leaves to the host, and the bytes each way. It needs Linux."""

import argparse
import re
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

from processes import GOSHAWK, build, decode_flags, goshawk, identity, rows, synth
from scenes import ROUNDS, SCENES

# The threads of llvmpipe have its name, or that of the thread that opened the device.
DRIVER_THREADS = ("llvmpipe", "gpu driver")
POLL_S = 0.01


def host_seconds(process: subprocess.Popen[bytes]) -> float:
    """The CPU time of all threads but the driver's, until `process` ends."""
    by_thread: dict[str, int] = {}
    while process.poll() is None:
        for task in Path(f"/proc/{process.pid}/task").glob("*"):
            with suppress(OSError):
                is_driver = (task / "comm").read_text().startswith(DRIVER_THREADS)
                by_thread[task.name] = (
                    0 if is_driver else int((task / "schedstat").read_text().split()[0])
                )
        time.sleep(POLL_S)
    return sum(by_thread.values()) / 1e9


def cpu_seconds(meta: Path) -> list[float]:
    with tempfile.TemporaryFile() as out:
        return [goshawk("decode", meta, *decode_flags(1), stdout=out).cpu_s for _ in range(ROUNDS)]


def measure(meta: Path, folder: Path) -> str:
    trace, summary = folder / "trace.jsonl", folder / "summary.txt"
    on_cpu = cpu_seconds(meta)
    flags = ["--backend=gpu", "--front-end=gpu", "--threads=1", "--format=jsonl"]
    with trace.open("wb") as out, summary.open("wb") as err:
        process = subprocess.Popen([GOSHAWK, "decode", meta, *flags], stdout=out, stderr=err)
        host_s = host_seconds(process)
    # A GPU's run is too long to repeat, so it is set against the usual time around it, not the best.
    cpu_s = median(on_cpu + cpu_seconds(meta))
    traffic = re.search(r"[\d.]+ MB up, [\d.]+ MB down", summary.read_text())
    if process.returncode or not traffic:
        raise SystemExit(summary.read_text())
    sent = {identity(row) for row in rows(meta.with_suffix(".truth.jsonl")) if "payload" in row}
    found = {identity(row) for row in rows(trace) if row["type"] == "dci"}
    return (
        f"{host_s:.2f} s on the host, against {cpu_s:.2f} s on cpu; {traffic[0]}; "
        f"found {len(found & sent) / len(sent):.2%}, {len(found - sent)} false"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", nargs="*", default=["wide", "sectors"], help=", ".join(SCENES))
    names = parser.parse_args().scenes
    if unknown := set(names) - set(SCENES):
        parser.error(f"no such scene: {', '.join(unknown)}")
    build()
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            seconds, cells, flags = SCENES[name]
            meta = synth(Path(folder) / "a", seconds, cells, f"--prb 100 --fading EVA5 {flags}")
            print(f"{name:8} {seconds} s: {measure(meta, Path(folder))}", flush=True)


if __name__ == "__main__":
    main()

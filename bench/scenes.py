#!/usr/bin/env python3
"""Measures the whole decoder on signals like those on the air, start-up included."""

import argparse
import tempfile
from pathlib import Path

from processes import Cost, build, decode_flags, goshawk, identity, rows, synth

SECTORS = ["pci=10,snr=20", "pci=11,snr=15", "pci=12,snr=10"]
CARRIERS = [f"pci={1 + 7 * n},offset={20 * n - 40}M" for n in range(5)]

# Seconds, cells and flags of `goshawk synth`.
SCENES: dict[str, tuple[int, list[str], str]] = {
    "clean": (6, [], "--snr 25"),
    "weak": (4, [], "--snr 8"),
    "filled": (4, [], "--snr 20 --load light --fill-cces --fill-prbs"),
    "sectors": (3, SECTORS, ""),
    "wide": (2, CARRIERS, "--snr 18 --rate 122.88M"),
}
ROUNDS = 3


def measure(name: str, folder: Path) -> None:
    seconds, cells, flags = SCENES[name]
    meta = synth(folder / "a", seconds, cells, f"--prb 100 --fading EVA5 {flags}")
    trace = folder / "trace.jsonl"

    def decode(threads: int) -> Cost:
        with trace.open("wb") as out:
            return goshawk("decode", meta, *decode_flags(threads), stdout=out)

    cpu_s = min(decode(1).cpu_s for _ in range(ROUNDS))
    wall_s = min(decode(2).wall_s for _ in range(ROUNDS))
    sent = {identity(row) for row in rows(folder / "a.truth.jsonl") if "payload" in row}
    found = {identity(row) for row in rows(trace) if row["type"] == "dci"}
    print(
        f"{name:8} {cpu_s / seconds:.2f} s of CPU a second, "
        f"{wall_s / seconds:.2f} s on two threads; "
        f"found {len(found & sent) / len(sent):.2%} of {len(sent)}, {len(found - sent)} false"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=SCENES)
    only = parser.parse_args().only
    build()
    with tempfile.TemporaryDirectory() as folder:
        for name in [only] if only else SCENES:
            measure(name, Path(folder))


if __name__ == "__main__":
    main()

#!/usr/bin/env python3
"""Scores the decoder on synthesised signals that are too long or too wide for the tests."""

import subprocess
import tempfile
from collections import Counter
from pathlib import Path

from processes import (
    FIVE_CARRIERS,
    GOSHAWK,
    build,
    decode_flags,
    goshawk,
    identity,
    rows,
    synth_flags,
)

IMPAIRMENTS = "--frequency-error 90k --frequency-drift 20 --clock-error 40 --clock-drift 0.05"


def piped(title: str, folder: Path, rate: str, flags: list[str]) -> None:
    """Pipes `synth` into `decode`. DCIs in a gap count as missed, unless samples of theirs are lost."""
    truth, trace = folder / "truth.jsonl", folder / "trace.jsonl"
    command = [GOSHAWK, "synth", "-", "--rate", rate, "--truth", str(truth), *flags]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as source,
        trace.open("wb") as out,
    ):
        raw = ["-", "--rate", rate, "--datatype", "ci8"]
        cost = goshawk("decode", *raw, *decode_flags(2), stdin=source.stdout, stdout=out)

    kinds = Counter(row["type"] for row in rows(trace))
    unmatched = Counter(identity(row) for row in rows(trace) if row["type"] == "dci")
    due: Counter[int] = Counter()
    found: Counter[int] = Counter()
    for dci in (row for row in rows(truth) if "rnti" in row):
        is_found = unmatched[identity(dci)] > 0
        unmatched[identity(dci)] -= is_found
        if not dci.get("edge"):
            due[dci["pci"]] += 1
            found[dci["pci"]] += is_found
    print(f"{title}: {kinds['cell']} cells, {kinds['gap']} gaps, peak {cost.peak_mb:.0f} MB")
    print(f"  {unmatched.total()} false among {kinds['dci']} DCIs")
    for pci in sorted(due):
        print(f"  cell {pci}: {found[pci]} of {due[pci]}, {found[pci] / due[pci]:.2%}")


def main() -> None:
    build()
    with tempfile.TemporaryDirectory() as name:
        for seconds in (6, 60):
            drops = (f"--drop {at + 0.3137}:{at * 7919 + 131072}" for at in range(2, seconds, 3))
            flags = f"--prb 100 --snr 18 --fading EVA30 {IMPAIRMENTS} {' '.join(drops)}"
            piped(f"{seconds} s of 20 MHz", Path(name), "30.72M", synth_flags(seconds, [], flags))
        # One neighbour is synchronous, one is not, and one has its CRS on the same subcarriers.
        neighbours = [
            "pci=2,offset=-40M,snr=20",
            "pci=102,offset=-20M,snr=20,elapsed=0.0047",
            "pci=207,offset=0,snr=20,elapsed=0.0026",
        ]
        flags = "--prb 100 --snr 25 --frequency-error 120k --clock-error=-55"
        piped("8 cells", Path(name), "122.88M", synth_flags(0.5, FIVE_CARRIERS + neighbours, flags))


if __name__ == "__main__":
    main()

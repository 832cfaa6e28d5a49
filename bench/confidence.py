#!/usr/bin/env python3
"""Compares the false DCIs on weak signals with the number that their confidences predict."""

import tempfile
from itertools import pairwise
from pathlib import Path

from processes import build, decode_flags, goshawk, identity, rows, synth

SECONDS = 10
SIGNALS = ("--prb 25 --snr=-2", "--prb 25 --snr 2 --fading EVA70 --fill-cces")
# The last band is what `decode` prints by default.
BAND_EDGES = (0.5, 0.9, 0.992, 2)


def calibration(folder: Path, flags: str) -> None:
    meta, trace = synth(folder / "weak", SECONDS, [], flags), folder / "trace.jsonl"
    with trace.open("wb") as out:
        goshawk("decode", meta, *decode_flags(2), "--min-confidence", BAND_EDGES[0], stdout=out)
    sent = {identity(row) for row in rows(folder / "weak.truth.jsonl") if "rnti" in row}
    dcis = [row for row in rows(trace) if row["type"] == "dci"]
    print(f"{flags}: {len(sent)} DCIs sent")
    for low, high in pairwise(BAND_EDGES):
        band = [dci for dci in dcis if low <= dci["confidence"] < high]
        false = sum(identity(dci) not in sent for dci in band)
        predicted = sum(1 - dci["confidence"] for dci in band)
        print(f"  from {low}: {len(band)} DCIs, {false} false, {predicted:.1f} predicted")


def main() -> None:
    build()
    with tempfile.TemporaryDirectory() as name:
        for flags in SIGNALS:
            calibration(Path(name), flags)


if __name__ == "__main__":
    main()

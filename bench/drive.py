#!/usr/bin/env python3
"""Pipes ten minutes of a drive past 300 cells into the decoder, and shows what each minute costs."""

import json
import os
import random
import subprocess
from collections import Counter
from pathlib import Path

from processes import GOSHAWK, build, decode_flags, synth_flags

MINUTES, RATE = 10, "3.84M"
# A new cell comes every 2 s, and stays for 3.
APART_S, STAY_S = 2, 3


def usage(pid: int) -> tuple[float, float]:
    """The CPU seconds so far, and the resident memory in MB."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    ticks, pages = int(fields[11]) + int(fields[12]), int(fields[21])
    return ticks / os.sysconf("SC_CLK_TCK"), pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def main() -> None:
    build()
    pcis = random.Random(0).sample(range(504), 60 * MINUTES // APART_S)
    starts = {pci: APART_S * index for index, pci in enumerate(pcis)}
    cells = [
        f"pci={pci},start={start},stop={start + STAY_S},snr={14 + 3 * (start % 4)},"
        f"sfn={19 * start % 1024},elapsed={start * 0.0007 % 0.01:.4f}"
        for pci, start in starts.items()
    ]
    flags = synth_flags(60 * MINUTES + 2, cells, f"--prb 15 --rate {RATE} --fading EVA70")
    raw = ["-", "--rate", RATE, "--datatype", "ci8", *decode_flags(1)]
    counts: Counter[str] = Counter()
    minute, spent_s = 1, 0.0
    with (
        subprocess.Popen([GOSHAWK, "synth", "-", *flags], stdout=subprocess.PIPE) as source,
        subprocess.Popen(
            [GOSHAWK, "decode", *raw], stdin=source.stdout, stdout=subprocess.PIPE
        ) as decoder,
    ):
        for row in map(json.loads, decoder.stdout or []):
            counts[row["type"]] += 1
            counts["ghost"] += row["time_s"] > starts.get(row["pci"], -9) + STAY_S + 0.2
            if row["time_s"] >= 60 * minute:
                cpu_s, memory_mb = usage(decoder.pid)
                print(
                    f"minute {minute}: {(cpu_s - spent_s) / 60:.3f} s of CPU a second, "
                    f"{memory_mb:.1f} MB; {counts['cell']} cells, {counts['dci']} DCIs, "
                    f"{counts['ghost']} rows of cells that are not there",
                    flush=True,
                )
                minute, spent_s, counts = minute + 1, cpu_s, Counter()


if __name__ == "__main__":
    main()

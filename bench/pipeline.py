#!/usr/bin/env python3
"""Measures the whole decoder, from a file to JSON Lines, beside libosmocore's Viterbi decoder."""

import argparse
import json
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from processes import FIVE_CARRIERS, RELEASE, Cost, build, decode_flags, goshawk, synth

ROUNDS = 5
BUSY = "--prb 100 --snr 18 --fading EVA5"


def best(run: Callable[[], Cost]) -> Cost:
    costs = [run() for _ in range(ROUNDS)]
    return Cost(min(c.wall_s for c in costs), min(c.cpu_s for c in costs), costs[0].peak_mb)


def decode(meta: Path, threads: int, *flags: object) -> Cost:
    return best(lambda: goshawk("decode", meta, *decode_flags(threads), *flags))


def side_by_side(meta: Path) -> float:
    """The wall time of two one-thread runs at once, which shows what the second core can give."""
    with ThreadPoolExecutor(2) as pool:
        return max(cost.wall_s for cost in pool.map(decode, [meta] * 2, [1] * 2))


def libosmocore_us() -> float:
    table = subprocess.check_output([RELEASE / "versus-libosmocore"], text=True)
    row = next(line.split() for line in table.splitlines() if line.startswith("libosmocore"))
    return float(row[3]) / 1000


def looped(meta: Path, stem: Path, times: int) -> tuple[Path, int]:
    """Repeats the whole frames of a ci8 recording, and also returns the subframes in the result."""
    subframe_bytes = 2 * round(json.loads(meta.read_text())["global"]["core:sample_rate"] / 1000)
    data = meta.with_suffix(".sigmf-data").read_bytes()
    subframes = len(data) // subframe_bytes // 10 * 10
    stem.with_suffix(".sigmf-data").write_bytes(data[: subframes * subframe_bytes] * times)
    return Path(shutil.copyfile(meta, stem.with_suffix(".sigmf-meta"))), subframes * times


def one_cell(meta: Path, folder: Path) -> None:
    """What is left after taking off a run over one repeat is the cost once locked."""
    (once, few), (often, many) = looped(meta, folder / "a", 1), looped(meta, folder / "b", 21)
    peer_us = libosmocore_us()
    short, long = ([decode(file, threads) for threads in (1, 2)] for file in (once, often))
    peer_us = min(peer_us, libosmocore_us())
    locked_us = (long[0].cpu_s - short[0].cpu_s) * 1e6 / (many - few)
    print(f"libosmocore: {peer_us:.2f} us a decode")
    print(f"{meta.stem}: {locked_us:.0f} us a subframe, {locked_us / peer_us:.1f} such decodes")
    walls = [b.wall_s - a.wall_s for a, b in zip(short, long, strict=True)]
    print(f"two threads: {walls[0] / walls[1]:.2f} times one")
    print(f"two processes: {2 * long[0].wall_s / side_by_side(often):.2f} times one")
    print(f"scan: {best(lambda: goshawk('scan', meta, '--threads', 1)).wall_s:.2f} s on one thread")


def five_carriers(folder: Path) -> None:
    meta = synth(folder / "five", 3, FIVE_CARRIERS, f"{BUSY} --rate 122.88M")
    whole = decode(meta, 2).wall_s
    print(f"five carriers, two threads: 3 s in {whole:.2f} s, the search for them included")


def growth(folder: Path) -> None:
    for seconds in (2, 20):
        cost = decode(synth(folder / "long", seconds, [], BUSY), 1)
        print(f"{seconds} s of one cell: {cost.cpu_s:.2f} s of CPU, {cost.peak_mb:.0f} MB")
    for count in (1, 5, 10, 20):
        cells = [f"pci={1 + 7 * n},offset={5 * n - 50}M" for n in range(count)]
        meta = synth(folder / "many", 1.5, cells, "--prb 25 --snr 18 --rate 122.88M")
        locked_s = decode(meta, 1).cpu_s - decode(meta, 1, "--duration", 0.01).cpu_s
        print(f"{count} cells of 5 MHz in 122.88 Msps: {locked_s / 1.22:.2f} s of CPU a second")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path, nargs="?", help="one ci8 cell; default: a busy one")
    parser.add_argument("--only", choices=("one-cell", "five-carriers", "growth"))
    arguments = parser.parse_args()
    build()
    build("-p", "goshawk-bench", "--features", "libosmocore", "--bin", "versus-libosmocore")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if arguments.only in (None, "one-cell"):
            one_cell(arguments.recording or synth(folder / "busy", 0.2, [], BUSY), folder)
        if arguments.only in (None, "five-carriers"):
            five_carriers(folder)
        if arguments.only in (None, "growth"):
            growth(folder)


if __name__ == "__main__":
    main()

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

BUSY = "--prb 100 --snr 18 --fading EVA5"

Run = Callable[[], Cost]


def best(*runs: Run, rounds: int = 3) -> list[Cost]:
    """The least times of each run. They take turns, so that a slow spell hits them alike."""
    costs = zip(*([run() for run in runs] for _ in range(rounds)), strict=True)
    return [Cost(min(c.wall_s for c in of), min(c.cpu_s for c in of), 0) for of in costs]


def decode(meta: Path, threads: int, *flags: object) -> Run:
    return lambda: goshawk("decode", meta, *decode_flags(threads), *flags)


def side_by_side(run: Run) -> Cost:
    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(lambda _: run(), range(2)), key=lambda cost: cost.wall_s)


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
    short, long, scan = best(
        decode(once, 1), decode(often, 1), lambda: goshawk("scan", meta, "--threads", 1), rounds=9
    )
    peer_us = min(peer_us, libosmocore_us())
    locked_us = (long.cpu_s - short.cpu_s) * 1e6 / (many - few)
    print(f"libosmocore: {peer_us:.2f} us a decode")
    print(f"{meta.stem}: {locked_us:.0f} us a subframe, {locked_us / peer_us:.1f} such decodes")
    print(f"scan: {scan.wall_s:.2f} s on one thread")


def threads(folder: Path) -> None:
    meta = synth(folder / "long", 6, [], BUSY)
    alone = decode(meta, 1)
    one, two, both = best(alone, decode(meta, 2), lambda: side_by_side(alone), rounds=9)
    print(f"two threads: {one.wall_s / two.wall_s:.2f} times one")
    print(f"two processes: {2 * one.wall_s / both.wall_s:.2f} times one")


def five_carriers(folder: Path) -> None:
    meta = synth(folder / "wide", 3, FIVE_CARRIERS, f"{BUSY} --rate 122.88M")
    one, two, scan = best(decode(meta, 1), decode(meta, 2), lambda: goshawk("scan", meta))
    print(f"five carriers: 3 s in {two.wall_s:.2f} s, of which {scan.wall_s:.2f} s to find them")
    print(f"two threads: {one.wall_s / two.wall_s:.2f} times one")


def growth(folder: Path) -> None:
    for seconds in (2, 20):
        (cost,) = best(decode(synth(folder / "long", seconds, [], BUSY), 1))
        print(f"{seconds} s of one cell: {cost.cpu_s:.2f} s of CPU")
    for count in (1, 5, 10, 20):
        cells = [f"pci={1 + 7 * n},offset={5 * n - 50}M" for n in range(count)]
        meta = synth(folder / "wide", 1.5, cells, "--prb 25 --snr 18 --rate 122.88M")
        # The short run goes on for the 0.28 s that its decisions wait for.
        whole, start = best(decode(meta, 1), decode(meta, 1, "--duration", 0.01))
        locked = (whole.cpu_s - start.cpu_s) / (1.5 - 0.28)
        print(f"{count} cells of 5 MHz in 122.88 Msps: {locked:.2f} s of CPU a second")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path, nargs="?", help="one ci8 cell; default: a busy one")
    parser.add_argument("--only", choices=("one-cell", "threads", "five-carriers", "growth"))
    arguments = parser.parse_args()
    build()
    build("-p", "goshawk-bench", "--features", "libosmocore", "--bin", "versus-libosmocore")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if arguments.only in (None, "one-cell"):
            one_cell(arguments.recording or synth(folder / "busy", 0.2, [], BUSY), folder)
        if arguments.only in (None, "threads"):
            threads(folder)
        if arguments.only in (None, "five-carriers"):
            five_carriers(folder)
        if arguments.only in (None, "growth"):
            growth(folder)


if __name__ == "__main__":
    main()

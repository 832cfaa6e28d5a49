#!/usr/bin/env python3
"""Decodes recordings on a Dask cluster, and writes one JSON Lines trace for each.

Every worker needs goshawk, and must see the recordings and the output folder at the same paths.
Flags after `--` go to `goshawk decode`.

    decode_cluster.py day/*.sigmf-meta -o traces --scheduler tcp://head:8786 -- --subframes
"""

import argparse
import heapq
import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from distributed import Client, Future

NO_CELL = 1


def run(command: list[str], output: Path) -> Path:
    """Runs goshawk into a file. A shard without a cell is just empty."""
    with output.open("wb") as out:
        done = subprocess.run(command, stdout=out, stderr=subprocess.PIPE, text=True, check=False)
    if done.returncode not in (0, NO_CELL):
        raise RuntimeError(f"{' '.join(command)}: status {done.returncode}: {done.stderr.strip()}")
    return output


def windows(recording: Path, args: argparse.Namespace) -> list[list[str]]:
    """The flags of each stretch of time, in whole milliseconds so that they adjoin exactly."""
    command = [args.binary, "info", str(recording), *args.input_flags]
    info = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    if info["samples"] is None:  # text files cannot be entered in the middle
        return [[]]
    step_ms = round(args.shard_seconds * 1000)
    starts_ms = range(0, math.ceil(1000 * info["samples"] / info["rate_hz"]), step_ms)
    return [[f"--start={ms / 1000}", f"--duration={step_ms / 1000}"] for ms in starts_ms]


def submit(
    client: Client, recording: Path, folder: Path, args: argparse.Namespace
) -> list[list["Future[Path]"]]:
    """Starts a shard for each carrier of each stretch of time."""
    decode = [args.binary, "decode", str(recording), "--format=jsonl", "--quiet"]
    decode += [f"--threads={args.threads}", *args.input_flags, *args.decode_flags]
    carriers = [[f"--carrier={hz}"] for hz in args.carrier] or [[]]
    return [
        [
            client.submit(run, decode + window + carrier, folder / f"{recording.stem}.{w}.{c}")
            for c, carrier in enumerate(carriers)
        ]
        for w, window in enumerate(windows(recording, args))
    ]


def merged(stretches: list[list["Future[Path]"]]) -> Iterator[str]:
    """The rows in time order, without the cells, blocks and gaps that several shards report."""
    seen = set()
    blocks: dict[tuple[str, str], str] = {}
    for shards in stretches:
        with ExitStack() as stack:
            files = [stack.enter_context(shard.result().open()) for shard in shards]
            for line in heapq.merge(*files, key=lambda line: json.loads(line)["sample"]):
                if line.startswith(('{"type":"cell"', '{"type":"gap"')):
                    row = json.loads(line)
                    identity = (row["cell"], row["sample"] if row["type"] == "gap" else None)
                    if identity in seen:
                        continue
                    seen.add(identity)
                elif line.startswith('{"type":"system_information"'):
                    row = json.loads(line)
                    kind = (row["cell"], str(row["sibs"]))
                    if blocks.get(kind) == row["hex"]:
                        continue
                    blocks[kind] = row["hex"]
                yield line
        for shard in shards:
            shard.result().unlink()


def parse(argv: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("recordings", nargs="+", type=Path)
    parser.add_argument("-o", "--output", required=True, type=Path, help="folder for the traces")
    parser.add_argument("--scheduler", help="its address; default: workers on this machine")
    parser.add_argument("--shard-seconds", type=float, default=60, help="default: 60")
    parser.add_argument("--carrier", action="append", default=[], help="a shard for each; repeat")
    parser.add_argument("--threads", type=int, default=1, help="for each shard; default: 1")
    parser.add_argument("--binary", default="goshawk", help="default: goshawk on the PATH")
    described = ("rate", "datatype", "frequency", "channels")
    for name in described:
        parser.add_argument(f"--{name}", help="as for goshawk")
    split = argv.index("--") if "--" in argv else len(argv)
    args = parser.parse_args(argv[:split])
    args.decode_flags = argv[split + 1 :]
    args.input_flags = [f"--{name}={vars(args)[name]}" for name in described if vars(args)[name]]
    if not 0.001 <= args.shard_seconds < 1e9:
        parser.error("--shard-seconds must be 0.001 or more")
    if len({path.stem for path in args.recordings}) < len(args.recordings):
        parser.error("two recordings have the same name, and so would their traces")
    return args


def main(argv: list[str]) -> int:
    args = parse(argv)
    args.output.mkdir(parents=True, exist_ok=True)
    local = {} if args.scheduler else {"host": "127.0.0.1", "dashboard_address": None}
    with (
        tempfile.TemporaryDirectory(dir=args.output.resolve()) as folder,
        Client(args.scheduler, **local) as client,  # type: ignore[no-untyped-call]
    ):
        jobs = [submit(client, path.absolute(), Path(folder), args) for path in args.recordings]
        for recording, stretches in zip(args.recordings, jobs, strict=True):
            # A trace gets its name only once it is whole.
            partial = Path(folder, "merged")
            with partial.open("w") as out:
                out.writelines(merged(stretches))
            print(partial.replace(args.output / f"{recording.stem}.jsonl"))
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except (OSError, RuntimeError, subprocess.CalledProcessError) as error:
        sys.exit(f"decode_cluster: {error}")

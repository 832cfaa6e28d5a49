"""Writes small valid inputs to corpus/, from which each fuzz target starts."""

import io
import json
import re
import struct
import tarfile
import zlib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = struct.pack("<24f", *range(-10, 11), float("nan"), 1, 2)
RESPONSE = "85c97f0120d04c38f27ffc0be30000"

CONFIG = """[[ue]]
c_rnti = 0x4601
dl_stti_length = "subslot"
ul_stti_length = "subslot"
[[ue.spdcch_set]]
reference_signal = "crs"
transmission_type = "distributed"
scrambling_id = 7
prbs = [0, 1, 2, 3, 4, 5, 8, 9]
candidates_per_al = [2, 1, 0, 0]
"""


def metadata(datatype: str) -> str:
    """SigMF metadata with every key that is read."""

    def core(**keys: object) -> dict[str, object]:
        return {f"core:{key}": value for key, value in keys.items()}

    overall = core(datatype=datatype, sample_rate=1.92e6, num_channels=2, offset=1)
    overall |= core(trailing_bytes=3, dataset="a.sigmf-data", metadata_only=False)
    overall |= core(extensions=[{"name": "x", "optional": True}])
    captures = [
        core(sample_start=1, frequency=1e9, datetime="2024-02-29T12:00:00.5Z"),
        core(sample_start=4, global_index=90, header_bytes=2),
    ]
    return json.dumps({"global": overall, "captures": captures})


def archive(tar_format: int) -> bytes:
    """A SigMF archive, without the padding at its end."""
    members = {"a/a.sigmf-meta": metadata("ci8").encode(), "a/a.sigmf-data": SAMPLES}
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w", format=tar_format) as tar:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            tar.addfile(info, io.BytesIO(content))
        return out.getvalue()


def wav(magic: bytes, coding: int, bits: int) -> bytes:
    """A WAV file with every chunk that is read."""
    chunks = {
        b"ds64": struct.pack("<3QI", 0, len(SAMPLES), 0, 0),
        b"fmt ": struct.pack("<2H2I2H", coding, 2, 1_920_000, 0, bits // 4, bits),
        b"auxi": struct.pack("<H30xI", 2024, 739_000_000),
        b"data": SAMPLES,
    }
    parts = (name + struct.pack("<I", len(it)) + it for name, it in chunks.items())
    return magic + b"\0\0\0\0WAVE" + b"".join(parts)


def npy(descr: str, shape: tuple[int, ...]) -> bytes:
    """A NumPy array."""
    header = repr({"descr": descr, "fortran_order": False, "shape": shape}).encode()
    return b"\x93NUMPY\1\0" + struct.pack("<H", len(header)) + header + SAMPLES


def mat(compressed: bool) -> bytes:
    """A MAT-file with a structure of a complex array and its rate."""

    def element(kind: int, data: bytes) -> bytes:
        return struct.pack("<2I", kind, len(data)) + data + bytes(-len(data) % 8)

    def matrix(name: bytes, flags: int, shape: tuple[int, int], content: bytes) -> bytes:
        header = element(6, struct.pack("<2I", flags, 0)) + element(5, struct.pack("<2i", *shape))
        return element(14, header + element(1, name) + content)

    samples = matrix(b"", 0x806, (12, 2), element(7, SAMPLES) + element(1, SAMPLES[:24]))
    rate = matrix(b"", 6, (1, 1), element(9, struct.pack("<d", 1.92e6)))
    names = element(5, struct.pack("<i", 4)) + element(1, b"iq\0\0fs\0\0")
    variable = matrix(b"capture", 2, (1, 1), names + samples + rate)
    if compressed:
        packed = zlib.compress(variable)
        variable = struct.pack("<2I", 15, len(packed)) + packed
    return b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + variable


def seeds() -> dict[str, list[bytes]]:
    """The inputs of each target."""
    tables = ["I,Q\n1,-2\n3e1,nan\n", "0;1,5;2\r\n1;-3;4\r\n", "# x\n(1+2j)\n3-4i\n"]
    tables += ["v = [1 + j*(-2)\n3 + j*(4)\n];\n", '1,2,"a, b"\n3,4,\n']
    rows = ["x = [" + "1 - 2i " * 600 + "];", ("I" + ",5,-3" * 900 + "\n") * 2]
    manual = "".join(page.read_text() for page in sorted(ROOT.glob("docs/*.md")))
    configs = [CONFIG, *re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)]
    encodings = ["utf-8", "utf-16"]
    messages = (ROOT / "host/lte/tests/it/rrc_messages.txt").read_text().splitlines()
    blocks = [RESPONSE, *(line.split()[0] for line in messages if not line.startswith("#"))]
    return {
        "batch": [path.read_bytes() for path in ROOT.glob("host/engine/src/vector/*.batch")],
        "broadcast": [b"\x09\x08" + bytes.fromhex(block) for block in blocks],
        "config": [b"\x09\x08" + text.encode(code) for text in configs for code in encodings],
        "container": [
            SAMPLES,
            archive(tarfile.GNU_FORMAT),
            archive(tarfile.PAX_FORMAT),
            wav(b"RIFF", 1, 16),
            wav(b"RF64", 3, 32),
            npy("<c8", (12,)),
            npy(">i2", (2, 24)),
            mat(compressed=False),
            mat(compressed=True),
            *(row.encode() for row in rows),
            *(text.encode(code) for text in tables for code in encodings),
        ],
        "dci": [bytes([9, 8, index, 0, 0x46, 1, 0]) + bytes(20) for index in range(40)],
        "metadata": [
            *(metadata(name).encode() for name in ["cf32_be", "ci16_le", "cu8"]),
            b'{"collection": {"core:streams": [{"name": "a"}]}}',
        ],
    }


if __name__ == "__main__":
    for target, inputs in seeds().items():
        directory = ROOT / "fuzz" / "corpus" / target
        directory.mkdir(parents=True, exist_ok=True)
        for number, content in enumerate(inputs):
            (directory / f"seed-{number}").write_bytes(content)

"""Small batches whose verdicts are known without a decoder, from a transmitter of their own."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

MAP = (Path(__file__).resolve().parent.parent / "rtl" / "goshawk_map.svh").read_text()
NUMBER = {name: int(text, 16) for name, text in re.findall(r"GOSHAWK_(\w+) \d+'h(\w+)", MAP)}
FIELD = {
    name: (int(low), int(high) + 1 - int(low))
    for name, high, low in re.findall(r"GOSHAWK_(\w+) (\d+):(\d+)", MAP)
}

# 36.212 table 5.1.4-2.
COLUMNS = [1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31]
COLUMNS += [0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10, 26, 6, 22, 14, 30]

Record = dict[str, int]


def pack(kind: str, record: Record) -> int:
    return sum(value << FIELD[f"{kind}_{name}"][0] for name, value in record.items())


def unpack(kind: str, word: int) -> Record:
    return {
        name.removeprefix(f"{kind}_"): word >> low & (1 << bits) - 1
        for name, (low, bits) in FIELD.items()
        if name.startswith(f"{kind}_")
    }


def verdicts_in(data: bytes) -> list[Record]:
    records = (data[at : at + 32] for at in range(0, len(data), 32))
    verdicts = [unpack("VERDICT", int.from_bytes(record, "little")) for record in records]
    return sorted(verdicts, key=lambda verdict: verdict["CANDIDATE"])


def encode(payload: int, size: int, mask: int, length: int) -> list[int]:
    """Attaches the masked CRC, convolves and matches the rate (36.212 5.3.3.2 to 5.3.3.4)."""
    parity = payload << 16
    for power in reversed(range(size)):
        if parity >> power + 16 & 1:
            parity ^= 0x11021 << power
    block = [int(bit) for bit in f"{payload:0{size}b}{parity ^ mask:016b}"]
    dummies = -len(block) % 32
    order = [
        cell - dummies
        for column in COLUMNS
        for cell in range(column, dummies + len(block), 32)
        if cell >= dummies
    ]
    buffer = [
        sum(block[step - delay] for delay in range(7) if generator >> 6 - delay & 1) % 2
        for generator in (0o133, 0o171, 0o165)
        for step in order
    ]
    return [buffer[index % len(buffer)] for index in range(length)]


@dataclass
class Batch:
    """The records of a batch, which a test may spoil before it asks for the image."""

    version: int = 1
    header: Record = field(default_factory=dict)
    runs: list[Record] = field(default_factory=list)
    grids: list[Record] = field(default_factory=list)
    candidates: list[Record] = field(default_factory=list)
    data: bytearray = field(default_factory=bytearray)
    soft_bits: bytes = b""
    verdicts: list[Record] = field(default_factory=list)

    DATA_WORD = 32

    def image(self, number: int) -> bytes:
        header = {"RUNS": len(self.runs), "CANDIDATES": len(self.candidates)}
        magic, grid_kind = ("MAGIC", "GRID") if self.version == 1 else ("MAGIC_2", "PLACES")
        header |= {"NUMBER": number, "MAGIC": NUMBER[magic]} | self.header
        words = [pack("HEADER", header)]
        for run, grid in zip(self.runs, self.grids, strict=True):
            words += [pack("RUN", run), pack(grid_kind, grid)]
        words += [pack("CANDIDATE", candidate) for candidate in self.candidates]
        tables = b"".join(word.to_bytes(8, "little") for word in words)
        return tables.ljust(8 * self.DATA_WORD, b"\0") + self.data

    def add_given(self, random: Random, size: int, length: int) -> None:
        soft = self._send(random, size, length)
        self.runs.append({"SOURCE": self._store(soft), "LENGTH": length})
        self.grids.append({})

    def add_mapped(
        self, random: Random, size: int, length: int, map_random: Random | None = None
    ) -> None:
        """One port through a channel of 8j, which the combiner and a shift of 3 undo."""
        soft = self._send(random, size, length)
        res = length // 2
        map_random = map_random or random
        received, entries = [(0, 0)] * res, b""
        for place, index in enumerate(map_random.sample(range(res), res)):
            inverts = map_random.getrandbits(2)
            re, im = (
                -soft[2 * place + i] if inverts >> i & 1 else soft[2 * place + i] for i in (0, 1)
            )
            received[index] = -im, re
            entries += pack("ENTRY", {"INDEX": index, "INVERTS": inverts}).to_bytes(4, "little")
        if self.version == 1:
            planes = [part for value in received for part in value] + [0, 8] * res
            self.grids.append({"START": 4 * self._store(planes), "RES": res})
        else:
            interleaved = [part for value in received for part in (*value, 0, 8)]
            self.grids.append({"GRID": 4 * self._store(interleaved), "RES": res})
        source = self._store(list(entries))
        self.runs.append(
            {"SOURCE": source, "LENGTH": length, "SHIFT": 3, "ANTENNAS": 1, "PORTS": 1}
        )

    def _send(self, random: Random, size: int, length: int) -> list[int]:
        """The soft bits of a new message with one weak error. Adds its candidate and verdict."""
        payload, mask = random.getrandbits(size), random.getrandbits(16)
        soft = [
            random.randint(20, 127) * (1 - 2 * bit) for bit in encode(payload, size, mask, length)
        ]
        wrong = random.randrange(length)
        soft[wrong] = -5 if soft[wrong] > 0 else 5
        energy = sum(map(abs, soft))
        words = {
            f"PAYLOAD_{i}": payload << 128 - size >> 96 - 32 * i & 0xFFFFFFFF for i in range(4)
        }
        self.verdicts.append(
            words
            | {"CANDIDATE": len(self.candidates), "MASK": mask, "PAYLOAD_BITS": size}
            | {"CORRELATION": energy - 10, "ENERGY": energy}
        )
        self.candidates.append(
            {"START": len(self.soft_bits), "LENGTH": length, "PAYLOAD_BITS": size}
        )
        self.soft_bits += bytes(value & 0xFF for value in soft)
        return soft

    def _store(self, values: list[int]) -> int:
        word = self.DATA_WORD + len(self.data) // 8
        self.data += bytes(value & 0xFF for value in values) + bytes(-len(values) % 8)
        return word


def sample(seed: int) -> Batch:
    """A given run and a mapped one, each with a candidate."""
    random = Random(seed)
    batch = Batch()
    batch.add_given(random, random.randint(1, 40), 144)
    batch.add_mapped(random, random.randint(1, 12), 72)
    return batch

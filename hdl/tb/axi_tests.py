"""Version 1: the slave ports, the two buffers, the resets and the errors. run.py runs these."""

from itertools import pairwise
from random import Random
from typing import Any

from batches import NUMBER, Batch, sample
from bus_host import address, start, test
from cocotb.triggers import ClockCycles, RisingEdge, gather
from cocotbext.axi import AxiBurstType, AxiResp
from run import PARAMETERS

# The table and row to spoil, the new fields, and the error that must name that row.
MALFORMED = [
    ("header", 0, {"MAGIC": 0}, "MAGIC"),
    ("header", 0, {"NUMBER": 0xFFFF}, "NUMBER"),
    ("header", 0, {"CANDIDATES": 129}, "COUNTS"),
    ("header", 0, {"RUNS": 511}, "COUNTS"),
    ("runs", 0, {"LENGTH": 0}, "RUN"),
    ("runs", 0, {"LENGTH": 71}, "RUN"),
    ("runs", 1, {"LENGTH": 70, "PORTS": 2}, "RUN"),
    ("runs", 1, {"PORTS": 3}, "RUN"),
    ("runs", 1, {"ANTENNAS": 0}, "RUN"),
    ("runs", 1, {"ANTENNAS": 5}, "RUN"),
    ("runs", 1, {"SHIFT": 16}, "RUN"),
    ("runs", 1, {"LENGTH": 4096}, "SOFT_BITS"),
    ("runs", 0, {"SOURCE": 1023}, "ADDRESS"),
    ("grids", 1, {"START": 4096}, "ADDRESS"),
    ("grids", 1, {"RES": 4096}, "ADDRESS"),
    ("grids", 1, {"RES": 1}, "INDEX"),
    ("candidates", 0, {"START": 1}, "CANDIDATE"),
    ("candidates", 0, {"LENGTH": 0}, "CANDIDATE"),
    ("candidates", 0, {"LENGTH": 71}, "CANDIDATE"),
    ("candidates", 0, {"LENGTH": 1154}, "CANDIDATE"),
    ("candidates", 0, {"PAYLOAD_BITS": 0}, "CANDIDATE"),
    ("candidates", 1, {"PAYLOAD_BITS": 129}, "CANDIDATE"),
    ("candidates", 1, {"LENGTH": 74}, "SPAN"),
    ("candidates", 0, {"START": 1 << 31}, "SPAN"),
]


@test
async def registers_tell_what_the_core_is(dut: Any) -> None:
    host = await start(dut, 1)
    expected = PARAMETERS | {
        name: NUMBER[name] for name in ("IDENTITY", "VERSION", "NEWEST_VERSION")
    }
    assert list(await gather(*map(host.read, expected))) == list(expected.values())
    await gather(*(host.write("SCRATCH", value) for value in (1, 2, 0xDEADBEEF)))
    assert await host.read("SCRATCH") == 0xDEADBEEF
    assert await host.read("CLOCKS") < await host.read("CLOCKS")
    assert await host.read("BUSY_CLOCKS") == 0


@test
async def illegal_accesses_are_refused_and_change_nothing(dut: Any) -> None:
    host = await start(dut, 2)
    batch = sample(2)
    await host.upload(batch, 0)
    junk = bytes([0xFF] * 32)
    replies = await gather(
        host.registers.read(0xFFC, 4),
        host.registers.read(0x1000, 4),
        host.registers.write(NUMBER["REG_IDENTITY"], junk[:4]),
        host.registers.write(NUMBER["REG_SCRATCH"], junk[:1]),
        host.data.write(PARAMETERS["INPUT_BYTES"], junk),
        host.data.write(address(0, "VERDICTS"), junk),
        host.data.write(address(0, "INPUT"), junk, burst=AxiBurstType.FIXED),
        host.data.read(address(0, "INPUT"), 32),
        host.data.read(address(0, "VERDICTS") + 32 * PARAMETERS["CANDIDATES"], 32),
        host.data.read(address(0, "SOFT_BITS") + PARAMETERS["SOFT_BITS"], 32),
        host.data.read(address(0, "VERDICTS"), 32, burst=AxiBurstType.WRAP),
    )
    assert [reply.resp for reply in replies] == [AxiResp.SLVERR] * len(replies)
    await host.write("DOORBELL", 2, AxiResp.SLVERR)
    assert await host.read("SCRATCH") == 0
    await host.check(batch, await host.ring())


@test
async def a_buffer_in_use_cannot_be_written(dut: Any) -> None:
    host = await start(dut)
    batch = sample(1)
    number = await host.submit(batch)
    assert (await host.data.write(address(number, "INPUT"), bytes(512))).resp == AxiResp.SLVERR
    await host.check(batch, number)


@test
async def narrow_and_unaligned_bursts_arrive(dut: Any) -> None:
    host = await start(dut, 3)
    batch, random = sample(3), Random(3)
    image = batch.image(0)
    cuts = sorted({0, len(image), *random.sample(range(len(image)), 12)})
    pieces = [(first, image[first:end]) for first, end in pairwise(cuts)]
    random.shuffle(pieces)
    await gather(*(host.data.write(at, piece, size=random.randint(0, 3)) for at, piece in pieces))
    await host.check(batch, await host.ring())
    starts = [random.randrange(150) for _ in range(8)]
    reads = (host.download(address(0, "SOFT_BITS") + at, 37, at % 4) for at in starts)
    assert list(await gather(*reads)) == [batch.soft_bits[at : at + 37] for at in starts]


@test
async def transfers_overlap_work_under_back_pressure(dut: Any) -> None:
    host = await start(dut, 4)
    batches = [sample(seed) for seed in range(5)]
    await host.submit(batches[0])
    for number, batch in enumerate(batches):
        if number + 1 < len(batches):
            await host.submit(batches[number + 1])
        await host.check(batch, number)


@test
async def two_batches_queue_and_each_interrupts(dut: Any) -> None:
    host = await start(dut)
    batches = [sample(5), sample(6)]
    await gather(host.upload(batches[0], 0), host.upload(batches[1], 1))
    await host.write("IRQ_ENABLE", 1)
    await host.ring()
    await host.ring()
    await host.write("DOORBELL", 3, AxiResp.SLVERR)
    for completed in (1, 2):
        assert dut.irq.value == 0
        await RisingEdge(dut.irq)
        assert await host.read("COMPLETED") == completed
        await host.write("ACKNOWLEDGED", completed)
        await ClockCycles(dut.aclk, 2)
    clocks = await host.read("CLOCKS_0") + await host.read("CLOCKS_1")
    assert await host.read("BUSY_CLOCKS") == clocks > 0
    await host.check(batches[0], 0)
    await host.check(batches[1], 1)
    await host.write("IRQ_ENABLE", 0)
    await host.check(Batch(), await host.submit(Batch()))
    assert dut.irq.value == 0


@test
async def a_reset_in_mid_batch_leaves_nothing_behind(dut: Any) -> None:
    host = await start(dut, 5)
    # These fall in demodulation, the trellis and the traceback, with bursts under way.
    for seed, clocks in enumerate((40, 130, 220)):
        await host.submit(sample(seed))
        host.data.init_write(address(1, "INPUT"), bytes(2048))
        host.data.init_read(address(1, "INPUT"), 2048)
        await ClockCycles(dut.aclk, clocks)
        assert dut.core.idle.value == 0
        await host.reset(clocks=1)
        assert [await host.read(name) for name in ("DOORBELL", "COMPLETED")] == [0, 0]
        batch = sample(10 + seed)
        await host.check(batch, await host.submit(batch))
        await host.reset()


@test
async def the_reset_register_drops_the_work_in_hand(dut: Any) -> None:
    host = await start(dut)
    batch = sample(7)
    await host.submit(batch)
    await ClockCycles(dut.aclk, 120)
    await host.write("RESET", 1)
    host.submitted = 0
    await host.check(batch, await host.ring())
    assert await host.read("COMPLETED") == 1


@test
async def each_malformed_batch_names_its_fault(dut: Any) -> None:
    host = await start(dut)
    for number in (0, 1):
        await host.upload(sample(8), number)
    for table, row, fields, error in MALFORMED:
        batch = sample(8)
        (batch.header if table == "header" else getattr(batch, table)[row]).update(fields)
        tables = batch.image(host.submitted)[:56]
        await host.data.write(address(host.submitted, "INPUT"), tables)
        number = await host.ring()
        assert await host.status(number) == {"CODE": NUMBER[f"ERROR_{error}"], "ITEM": row}, fields
        assert await host.read(f"VERDICTS_{number % 2}") == 0
    batch = sample(9)
    await host.check(batch, await host.submit(batch))

"""Version 2: the map store, and the ring on a bus model of the memory. run.py runs these."""

from collections.abc import Sequence
from random import Random
from typing import Any

from batches import NUMBER, Batch, Record, pack, unpack, verdicts_in
from bus_host import Host, start, test
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiResp
from run import PARAMETERS

BURST = 256
SLOT = 4096
INPUTS, RESULTS = 0x3000, 0x6000
RING = {
    "RING_INPUTS": INPUTS,
    "RING_INPUT_BYTES": SLOT,
    "RING_RESULTS": RESULTS,
    "RING_RESULT_BYTES": SLOT,
}


def part(seed: int, flag: str | None = None) -> Batch:
    """A given run, and a run on an interleaved grid whose map is the same for every seed."""
    random = Random(seed)
    batch = Batch(version=2)
    batch.add_given(random, random.randint(1, 20), 88)
    batch.add_mapped(random, random.randint(1, 12), 72, map_random=Random(0))
    if flag:
        batch.grids[1] |= {"STORE": 1000, flag: 1}
    if flag == "RESIDENT":
        batch.runs[1]["SOURCE"] = 0
    return batch


def chain(parts: Sequence[Batch], number: int, link: Record | None = None) -> bytes:
    """The parts with their links, of which `link` changes the last."""
    slot = b""
    for index, each in enumerate(parts, 1):
        image = each.image(number)
        bursts = -(-(16 + len(image)) // BURST)
        fields = {"BURSTS": bursts, "SOFT_BITS": 1}
        if index == len(parts):
            fields |= {"LAST": 1} | (link or {})
        slot += (pack("LINK", fields).to_bytes(16, "little") + image).ljust(bursts * BURST, b"\0")
    return slot


async def start_ring(host: Host, settings: Record = RING) -> Host:
    for name, value in settings.items():
        await host.write(name, value)
    await host.write("RING_ENABLE", 1)
    return host


async def submit(host: Host, parts: Sequence[Batch], link: Record | None = None) -> int:
    await host.memory.write(INPUTS + host.submitted % 2 * SLOT, chain(parts, host.submitted, link))
    return await host.ring()


async def check(host: Host, parts: Sequence[Batch], number: int) -> None:
    assert await host.status(number) == {"CODE": 0, "ITEM": 0}
    length = await host.read(f"RESULT_BYTES_{number % 2}")
    assert length == BURST * len(parts)
    results = await host.memory.read(RESULTS + number % 2 * SLOT, length)
    for index, each in enumerate(parts):
        burst = results[BURST * index :][:BURST]
        header = unpack("RESULT", int.from_bytes(burst[:16], "little"))
        assert header == {"VERDICTS": 2, "NUMBER": number, "MAGIC": NUMBER["MAGIC_2"]}
        assert verdicts_in(burst[16:80]) == each.verdicts
        assert burst[80:] == each.soft_bits.ljust(BURST - 80, b"\0")


async def assert_fails(host: Host, number: int, error: str, item: int = 0) -> None:
    assert await host.status(number) == {"CODE": NUMBER[f"ERROR_{error}"], "ITEM": item}


async def reset_by_register(host: Host) -> None:
    await host.write("RESET", 1)
    while await host.read("RING_ENABLE"):
        pass
    host.submitted = 0


@test
async def a_kept_map_serves_later_parts(dut: Any) -> None:
    host = await start(dut)
    for batch in (part(1, "KEEP"), part(2, "RESIDENT"), part(3)):
        await host.check(batch, await host.submit(batch))
    for row, fields, error in [
        (1, {"KEEP": 1, "RESIDENT": 1}, "RUN"),
        (0, {"KEEP": 1}, "RUN"),
        (1, {"RESIDENT": 1, "STORE": 1007}, "ADDRESS"),
        (1, {"GRID": 4025}, "ADDRESS"),
        (1, {"RES": 35}, "INDEX"),
    ]:
        batch = part(4)
        batch.grids[row] |= fields
        await assert_fails(host, await host.submit(batch), error, row)


@test
async def one_doorbell_takes_many_parts_under_back_pressure(dut: Any) -> None:
    host = await start_ring(await start(dut, 6))
    batches = [[part(1, "KEEP"), part(2, "RESIDENT"), part(3)], [part(4, "RESIDENT")], [part(5)]]
    await host.write("IRQ_ENABLE", 1)
    await submit(host, batches[0])
    await submit(host, batches[1])
    await RisingEdge(dut.irq)
    await check(host, batches[0], 0)
    await submit(host, batches[2])
    await check(host, batches[1], 1)
    await check(host, batches[2], 2)
    for start_of_slots in (INPUTS, RESULTS):
        assert await host.memory.read(start_of_slots - SLOT, SLOT) == bytes(SLOT)


@test
async def the_ring_locks_its_settings_and_the_data_port(dut: Any) -> None:
    host = await start(dut)
    await host.write("RING_INPUTS", INPUTS + BURST, AxiResp.SLVERR)
    await start_ring(host)
    for name in [*RING, "RING_ENABLE"]:
        await host.write(name, 0, AxiResp.SLVERR)
    assert {name: await host.read(name) for name in RING} == RING
    assert (await host.data.write(0, bytes(8))).resp == AxiResp.SLVERR
    assert (await host.data.read(NUMBER["REGION_VERDICTS"], 8)).resp == AxiResp.SLVERR
    await reset_by_register(host)
    await host.check(Batch(), await host.submit(Batch()))
    await host.write("RING_ENABLE", 1, AxiResp.SLVERR)


@test
async def a_bad_link_or_part_fails_its_batch_alone(dut: Any) -> None:
    host = await start_ring(await start(dut, 7))
    for bursts in (0, SLOT // BURST + 1):
        await assert_fails(host, await submit(host, [Batch()], {"BURSTS": bursts}), "LINK")
    unended = await submit(host, [Batch()], {"BURSTS": 16, "LAST": 0})
    await assert_fails(host, unended, "LINK")
    spoilt = part(1)
    spoilt.candidates[1]["LENGTH"] = 71
    await assert_fails(host, await submit(host, [spoilt, Batch()]), "CANDIDATE", 1)
    await check(host, [part(2)], await submit(host, [part(2)]))


@test
async def room_that_is_lacking_and_memory_that_refuses_are_reported(dut: Any) -> None:
    host = await start(dut)
    for settings, link, error in [
        (
            {"RING_INPUT_BYTES": 3 * SLOT},
            {"BURSTS": PARAMETERS["INPUT_BYTES"] // BURST + 1},
            "LINK",
        ),
        ({"RING_RESULT_BYTES": 0}, {}, "ROOM"),
        ({"RING_INPUTS": 1 << 20}, {}, "READ"),
        ({"RING_RESULTS": 1 << 20}, {}, "WRITE"),
    ]:
        await start_ring(host, RING | settings)
        await assert_fails(host, await submit(host, [Batch()], link), error)
        await reset_by_register(host)


@test
async def the_reset_register_lets_bursts_finish(dut: Any) -> None:
    host = await start(dut, 8)
    for burst_starts in (dut.m_axi_arvalid, dut.m_axi_awvalid):
        await start_ring(host)
        await submit(host, [Batch(), part(1), part(2)])
        await RisingEdge(burst_starts)
        await reset_by_register(host)
        await ClockCycles(dut.aclk, 20)
        assert await host.read("COMPLETED") == 0
    await start_ring(host)
    await check(host, [part(3)], await submit(host, [part(3)]))

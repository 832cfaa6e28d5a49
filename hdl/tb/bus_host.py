"""A host and a memory for the core, on cocotbext-axi's bus models with random pauses."""

import logging
from collections.abc import Iterator
from random import Random
from typing import Any

import cocotb
from batches import NUMBER, Batch, Record, pack, unpack, verdicts_in
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import (
    AxiBus,
    AxiLiteBus,
    AxiLiteMaster,
    AxiMaster,
    AxiResp,
    AxiSlave,
    MemoryRegion,
)

# A core that hangs fails by this.
test = cocotb.test(timeout_time=500, timeout_unit="us")


def pauses(random: Random) -> Iterator[bool]:
    """Spells of flow, of stutter and of standstill."""
    while True:
        share = random.choice([0, 0, 0.3, 0.7, 1])
        for _ in range(random.randint(1, 16)):
            yield random.random() < share


def address(number: int, region: str) -> int:
    return pack("ADDRESS", {"BUFFER": number % 2, "OFFSET": NUMBER[f"REGION_{region}"]})


class Host:
    def __init__(self, dut: Any) -> None:
        self.dut = dut
        self.submitted = 0
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
        dut.aresetn.value = 0
        Clock(dut.aclk, 10, "ns").start(start_high=False)
        clocking = (dut.aclk, dut.aresetn, False)
        self.registers = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), *clocking)
        self.data = AxiMaster(AxiBus.from_prefix(dut, "s_axi"), *clocking)
        # An access beyond it is answered with SLVERR.
        self.memory = MemoryRegion(0x10000)
        bus = AxiBus.from_prefix(dut, "m_axi")
        self.memory_port = AxiSlave(bus, dut.aclk, dut.aresetn, self.memory, False)

    def add_back_pressure(self, seed: int) -> None:
        random = Random(seed)
        for port in (self.registers, self.data, self.memory_port):
            writes, reads = port.write_if, port.read_if
            channels = [writes.aw_channel, writes.w_channel, writes.b_channel]
            for channel in [*channels, reads.ar_channel, reads.r_channel]:
                channel.set_pause_generator(pauses(random))

    async def reset(self, clocks: int = 4) -> None:
        self.dut.aresetn.value = 0
        await ClockCycles(self.dut.aclk, clocks)
        self.dut.aresetn.value = 1
        await ClockCycles(self.dut.aclk, 1)
        self.submitted = 0

    async def read(self, register: str) -> int:
        reply = await self.registers.read(NUMBER[f"REG_{register}"], 4)
        assert reply.resp == AxiResp.OKAY
        return int.from_bytes(reply.data, "little")

    async def write(self, register: str, value: int, expected: AxiResp = AxiResp.OKAY) -> None:
        reply = await self.registers.write(NUMBER[f"REG_{register}"], value.to_bytes(4, "little"))
        assert reply.resp == expected

    async def upload(self, batch: Batch, number: int) -> None:
        reply = await self.data.write(address(number, "INPUT"), batch.image(number))
        assert reply.resp == AxiResp.OKAY

    async def ring(self) -> int:
        self.submitted += 1
        await self.write("DOORBELL", self.submitted)
        return self.submitted - 1

    async def submit(self, batch: Batch) -> int:
        await self.upload(batch, self.submitted)
        return await self.ring()

    async def status(self, number: int) -> Record:
        while await self.read("COMPLETED") <= number:
            await ClockCycles(self.dut.aclk, 20)
        return unpack("STATUS", await self.read(f"ERROR_{number % 2}"))

    async def download(self, at: int, length: int, size: int = 3) -> bytes:
        reply = await self.data.read(at, length, size=size)
        assert reply.resp == AxiResp.OKAY
        return bytes(reply.data)

    async def check(self, batch: Batch, number: int) -> None:
        assert await self.status(number) == {"CODE": 0, "ITEM": 0}
        count = await self.read(f"VERDICTS_{number % 2}")
        assert count == len(batch.verdicts)
        soft_bits = await self.download(address(number, "SOFT_BITS"), len(batch.soft_bits))
        assert soft_bits == batch.soft_bits
        data = await self.download(address(number, "VERDICTS"), 32 * count)
        assert verdicts_in(data) == batch.verdicts


async def start(dut: Any, pressure_seed: int | None = None) -> Host:
    host = Host(dut)
    await host.reset()
    if pressure_seed is not None:
        host.add_back_pressure(pressure_seed)
    return host

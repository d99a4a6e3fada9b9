"""The sensor's set-up, heard by cocotbext-i2c's model of a device, which we did not write."""

import logging
from functools import cache

import cocotb
import pytest
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge, Timer
from cocotb.utils import get_sim_time
from cocotbext.i2c import I2cMemory

from legion_hw.camera.ov7670 import SENSOR
from legion_hw.camera.setup import Pauses, Setup
from sim.runner import Simulation, arguments
from sim.streams import reset

PAUSES = Pauses(quarter=3, reset=700, wake=1500, poll=2000)
WRITES = [SENSOR.reset, *SENSOR.table]


class OnABus(wiring.Component):
    def __init__(self):
        self.setup = Setup(SENSOR, PAUSES)
        self.own = {n: p for n, p in self.setup.signature.members.items() if "sda" not in n}
        super().__init__({**self.own, "sda": Out(1), "their_sda": In(1), "their_scl": In(1)})

    def elaborate(self, platform):
        m = Module()
        m.submodules.setup = setup = self.setup
        for name, member in self.own.items():
            ours, theirs = getattr(self, name), getattr(setup, name)
            m.d.comb += theirs.eq(ours) if member.flow == In else ours.eq(theirs)
        m.d.comb += [self.sda.eq(setup.sda_o & self.their_sda), setup.sda_i.eq(self.sda)]
        return m


class Device(I2cMemory):
    """`speaks` is "all", "data" for no acknowledgements, or "nothing"."""

    def __init__(self, dut, speaks):
        self.speaks, self.in_data, self.writes, self.times = speaks, False, [], []
        super().__init__(dut.sda, dut.their_sda, dut.scl, dut.their_scl, addr=0x21)
        self.log.setLevel(logging.WARNING)
        self.write_mem(0x0A, b"\x76\x73")

    async def _send_bit(self, bit):
        audible = self.speaks == "all" or (self.speaks == "data" and self.in_data)
        await super()._send_bit(bit or not audible)

    async def _send_byte(self, byte):
        self.in_data = True
        await super()._send_byte(byte)
        self.in_data = False

    async def handle_write(self, data):
        if self.addr_ptr < 0:
            self.writes.append((self.ptr, data))
            self.times.append(get_sim_time("ns") / 10)
        await super().handle_write(data)

    def take(self):
        writes, self.writes = self.writes, []
        return writes


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def sets_up(dut):
    speaks = arguments()["speaks"]
    await reset(dut, frames=1, bars=0, their_sda=1)
    Clock(dut.clk, 10, "ns").start()
    device = Device(dut, speaks)
    await FallingEdge(dut.reset)
    woken = get_sim_time("ns") / 10
    await RisingEdge(dut.done)
    assert device.take() == WRITES
    assert woken >= PAUSES.reset and device.times[0] - woken > PAUSES.wake
    assert device.times[1] - device.times[0] > PAUSES.reset
    heard = (0xFFFF, 0) if speaks == "nothing" else (0x7673, 1)
    assert (dut.sensor_id.value, dut.answered.value) == heard

    # While frames come, nothing more is written, but for the colour bars.
    for bars in (1, 0):
        dut.bars.value = bars
        await Timer(80, "us")
        assert device.take() == [(0x71, 0x35 | bars << 7)] and dut.done.value

    dut.bars.value = 1
    await Timer(40, "us")
    device.take()
    if speaks == "all":
        device.write_mem(0x40, b"\xc0")  # as after a dip in its power
    else:
        dut.frames.value = 0
    await RisingEdge(dut.reset)
    dut.frames.value = 1
    await RisingEdge(dut.done)
    await Timer(10, "us")
    assert device.take() == [*WRITES, SENSOR.bars[1]]


@cache
def simulation():
    return Simulation(OnABus())


@pytest.mark.parametrize("speaks", ["all", "data", "nothing"])
def test_the_sensor_is_set_up(speaks):
    simulation().run(sets_up, speaks=speaks)


def test_the_table_asks_for_vga_in_rgb565():
    """By the datasheet's meaning of each register."""
    final = dict(SENSOR.table)
    assert (final[0x12], final[0x40], final[0x8C], final[0x15]) == (0x04, 0xD0, 0, 0)
    start, stop = (final[0x17 + n] << 3 | final[0x32] >> 3 * n & 7 for n in (0, 1))
    top, bottom = (final[0x19 + n] << 2 | final[0x03] >> 2 * n & 3 for n in (0, 1))
    assert ((stop - start) % SENSOR.total[0], bottom - top) == SENSOR.size == (640, 480)
    multiplier, divider = (1, 4, 6, 8)[final[0x6B] >> 6], 2 * ((final[0x11] & 0x3F) + 1)
    assert multiplier == divider and SENSOR.table[-1][0] == 0x11
    assert SENSOR.witness in final.items() and SENSOR.bars[0] in final.items()

"""A whole station, from the camera's pins to the DVI pairs, on three unrelated clocks."""

import logging
import re
from functools import cache
from unittest import mock

import cocotb
import numpy as np
import pytest
from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge, Timer
from cocotbext.i2c import I2cMemory

from legion_boards.virtual.station import on_pins
from legion_golden.station import frames
from legion_hw.ram import Ram
from legion_hw.screen.serialiser import Serialiser
from legion_hw.station import Station
from legion_hw.station.controls import BUTTONS
from sim import dvi_sink
from sim.clocks import stop_if_late
from sim.runner import Simulation
from sim.station_parts import MODE, SMALL_SENSOR, Gallery, picture, small_station

CONFIG = small_station("objects", depth=(4, 4, 4))
LAYOUT = CONFIG.layout
#: In picoseconds.
CORE, CAMERA, SERIAL = 15_874, 67_306, 8_000
LEDS = ("answered", "clock", "vsync", "href", "size", "blink", "dropping", "uart")


class Pins(wiring.Component):
    """A station with its serialiser. `window` has the pairs of the last five fast clocks."""

    def __init__(self, config):
        self.station = station = Station(config)
        shared = {name: station.signature.members[name] for name in ("buttons", "leds", "rx", "tx")}
        camera = dict(station.camera.signature.members)
        del camera["sda_i"], camera["sda_o"]
        bus = {"sda": Out(1), "their_sda": In(1), "their_scl": In(1)}
        super().__init__({**shared, **camera, **bus, "window": Out(40)})

    def elaborate(self, platform):
        m = Module()
        m.submodules.station = station = self.station
        m.submodules.serialiser = serialiser = Serialiser()
        for name, member in self.signature.members.items():
            for part in (part for part in (station, station.camera) if hasattr(part, name)):
                ours, theirs = getattr(self, name), getattr(part, name)
                m.d.comb += theirs.eq(ours) if member.flow == In else ours.eq(theirs)
        m.d.comb += [
            self.sda.eq(station.camera.sda_o & self.their_sda),
            station.camera.sda_i.eq(self.sda),
            serialiser.symbols.eq(station.symbols),
        ]
        m.d.serial += self.window.eq(Cat(self.window[8:], serialiser.pairs))
        return m


class Bench:
    def __init__(self, dut):
        self.dut, self.windows, self.gallery = dut, [], Gallery(LAYOUT)
        self.bus = I2cMemory(dut.sda, dut.their_sda, dut.scl, dut.their_scl, addr=0x7F)
        self.bus.log.setLevel(logging.WARNING)

    async def start(self):
        dut = self.dut
        stop_if_late()
        dut.rx.value = dut.rst.value = dut.pixel_rst.value = 1
        for signal, period in (
            (dut.clk, CORE),
            (dut.serial_clk, SERIAL),
            (dut.pixel_clk, 5 * SERIAL),
        ):
            Clock(signal, period, "ps").start()
            await Timer(1_301, "ps")
        await Timer(200, "ns")
        dut.rst.value = dut.pixel_rst.value = 0
        cocotb.start_soon(self._record())
        return self

    async def _record(self):
        while True:
            await RisingEdge(self.dut.pixel_clk)
            self.windows.append(int(self.dut.window.value))

    def plug(self):
        """A sensor that has just been given power."""
        self.bus.addr = SMALL_SENSOR.address
        self.bus.write_mem(0, bytes(256))
        for register, value in SMALL_SENSOR.identity:
            self.bus.write_mem(register, bytes([value]))

    def holds(self, write):
        return self.bus.read_mem(write[0], 1)[0] == write[1]

    async def set_up(self):
        while not self.holds(SMALL_SENSOR.witness):
            await Timer(10, "us")
        await Timer(40, "us")

    async def send(self, image, *, lines=None, low_first=False):
        """One frame, or its first `lines`, after which the clock stands still."""
        dut, (width, height), half = self.dut, SMALL_SENSOR.total, Timer(CAMERA // 2, "ps")
        for y in range(-8, height - 8 if lines is None else lines):
            line = on_pins(image[y]) if 0 <= y < len(image) else b""
            line = np.frombuffer(line, "u2").byteswap().tobytes() if low_first else line
            dut.vsync.value = y < -5
            for x in range(2 * width):
                dut.camera_clk.value = 0
                dut.href.value, dut.data.value = (1, line[x]) if x < len(line) else (0, 0x55)
                await half
                dut.camera_clk.value = 1
                await half

    async def press(self, name):
        """With a bounce at each end."""
        for level, microseconds in ((1, 1), (0, 1), (1, 12), (0, 1), (1, 1), (0, 12)):
            self.dut.buttons.value = level << BUTTONS[name].offset
            await Timer(microseconds, "us")

    def lit(self):
        return {name for n, name in enumerate(LEDS) if int(self.dut.leds.value) >> n & 1} - {
            "blink"
        }

    def screens(self):
        """Every whole frame so far. The decoder also holds each to the mode's timing."""
        pairs = np.array(self.windows, "<u8").view(np.uint8).reshape(-1, 8)[:, :5].ravel()
        bits = np.unpackbits(pairs[:, None], axis=1, bitorder="little").reshape(-1, 4, 2)
        lanes = bits.transpose(1, 0, 2).reshape(4, -1)
        lanes = lanes[:, 20 + np.flatnonzero(np.diff(lanes[3, 20:].astype(int)) > 0)[0] + 1 :]
        symbols = lanes[:, : lanes.shape[1] // 10 * 10].reshape(4, -1, 10) @ (1 << np.arange(10))
        assert (symbols[3] == 0b11111).all()
        # The reset's end may cut the first frame, so this starts after the first VSYNC.
        _, active, vsync, _ = dvi_sink.DECODED[symbols[0]].T
        line = sum(MODE.across)
        after = line + np.flatnonzero(~active[line:] & ~vsync[line:] & 1)[0]
        symbols = symbols[:3, after + np.flatnonzero(active[after:])[0] :].T
        size = line * sum(MODE.down)
        scans = symbols[: len(symbols) // size * size].reshape(-1, sum(MODE.down), line, 3)
        return [dvi_sink.decode(scan, MODE) for scan in scans]

    def expect(self, pattern, screens=None):
        names = ",".join(self.gallery.names(self.screens() if screens is None else screens))
        assert re.fullmatch(pattern, names), names


def cells(images):
    return [frames.cells(image, LAYOUT) for image in images]


HEALTHY = {"answered", "clock", "vsync", "href", "size"}
START, TEST = r"(black,)?bars,(black,|test\d+,)*", r"(test\d+,)+"


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def video_and_buttons(dut):
    bench, images = await Bench(dut).start(), [picture(n) for n in range(11)]
    runs = bench.gallery.add_video("a", cells(images), [5] * 8 + [4, 3, 4])
    assert len({len(run.results["regions"].records) for run in runs[7:]}) > 1, "detail matters"
    bench.plug()
    await bench.set_up()

    async def send_and_press(n, *names, **options):
        for name in names:
            await bench.press(name)
        await bench.send(images[n], **options)

    for n in range(3):
        await send_and_press(n)
    assert bench.lit() == HEALTHY
    await send_and_press(3, "next")
    await send_and_press(4, "next", "sensor_bars")
    await send_and_press(5, "next", "swap", low_first=True)
    assert bench.holds(SMALL_SENSOR.bars[1])
    await send_and_press(6, "next", "swap")
    await send_and_press(7, "previous", "next")
    await send_and_press(8, "less")
    await send_and_press(9, "less")
    await send_and_press(10, "more")
    await Timer(440, "us")

    seen = bench.gallery.names(bench.screens())
    shown = [name.split() for name in seen if name.startswith("a")]
    assert "unknown" not in seen and seen[-1] == "a10", seen
    assert list(dict.fromkeys(name[0] for name in shown)) == [f"a{n}" for n in range(11)], seen
    views = list(dict.fromkeys(name[1] for name in shown if name[1:]))
    assert views == ["OUTLINES", "REGIONS", "PICTURE"], seen


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def a_camera_comes_and_goes(dut):
    bench, (width, height) = await Bench(dut).start(), SMALL_SENSOR.size
    await Timer(1300, "us")
    assert bench.lit() == set()
    bench.expect(r"(black,)?bars,test0,test1(,test2)?")

    odd = [
        picture(1)[:, : width - 9],
        picture(2, (width + 3, height + 2)),
        picture(3)[: height - 5],
    ]
    first, second = [picture(0), *odd, picture(4)], [picture(7), picture(8)]
    bench.gallery.add_video("a", cells(first))
    bench.gallery.add_video("b", cells(second))
    bench.plug()
    await bench.set_up()
    for image in first[:3]:
        await bench.send(image)
    assert bench.lit() == HEALTHY - {"size"}
    for image in first[3:]:
        await bench.send(image)

    # The clock stops in mid-frame, and the sensor loses its settings.
    await bench.send(picture(5), lines=20)
    bench.plug()
    await Timer(700, "us")
    assert bench.lit() == {"answered"}
    await bench.set_up()
    await Timer(500, "us")
    for image in second:
        await bench.send(image)
    await Timer(440, "us")
    bench.expect(rf"{START}a0,a1,a2,a3,a4,{TEST}b0,b1")


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def resets_in_mid_frame(dut):
    bench = await Bench(dut).start()
    videos = {name: [picture(3 * n), picture(3 * n + 1)] for n, name in enumerate("abc")}

    async def reset_the_core():
        while len(bench.windows) % (sum(MODE.across) * sum(MODE.down)) != 1500:
            await RisingEdge(dut.pixel_clk)
        dut.rst.value = 1
        await Timer(100, "ns")
        dut.rst.value = 0

    for name, ending in zip(videos, (bench.press("restart"), reset_the_core(), None), strict=True):
        bench.gallery.add_video(name, cells(videos[name]))
        bench.plug()
        await bench.set_up()
        for image in videos[name]:
            await bench.send(image)
        await bench.send(picture(11), lines=30)
        await Timer(100 if ending else 250, "us")
        if ending:
            await ending

    screens = bench.screens()
    (cut,) = (n for n, shown in enumerate(screens) if bench.gallery.name(shown) == "unknown")
    # The scan that the reset met is the old frame down to some pixel, and then black.
    torn, before = (screens[n].reshape(-1, 3) for n in (cut, cut - 1))
    end = np.flatnonzero(torn.any(axis=1))[-1]
    assert 0 < end < len(torn) // 2 and (torn[:end] == before[:end]).all()
    again = r"(test\d+,|black,|[ab]1,)*"
    bench.expect(rf"{START}a0,a1,bars,{again}b0,b1,unknown,bars,{again}c0,c1", screens)


@cache
def simulation():
    # Small banks leave the ring as little room to spare as it has on a board.
    with (
        mock.patch("legion_hw.screen.deep.BANK_WORDS", 128),
        mock.patch("legion_hw.screen.frames.BANK_WORDS", 128),
        mock.patch.object(Ram, "hostile", True),
    ):
        return Simulation(Pins(CONFIG))


@pytest.mark.parametrize(
    "bench",
    [video_and_buttons, a_camera_comes_and_goes, resets_in_mid_frame],
    ids=lambda bench: bench.name,
)
def test_from_pins_to_pairs(bench):
    simulation().run(bench)

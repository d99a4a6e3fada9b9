"""The table of regions in exported cores, against the golden model."""

from dataclasses import replace
from unittest import mock

import cocotb
import numpy as np
import pytest
from cocotbext import axi

from legion_golden import registers
from legion_golden.config import CoreConfig
from legion_golden.params import Params
from legion_golden.parts.regions.spec import REGIONS
from legion_golden.simulate import run_fixed
from legion_golden.streams import Route
from legion_hw.axi import fields
from legion_hw.ram import Ram
from sim import axi_host
from sim.axi_host import PARAMS, Host, exported
from sim.core_driver import pixel_words

#: Its table holds 15 of its 31 labels.
GREY = CoreConfig(width=12, height=8, lanes=2, label_bits=5, event_bits=8, stages=("regions",))
LIVE = replace(GREY, lanes=1, word_length=10, photo=True, live=True)
#: Only equal neighbours are linked, so each grey of these scenes is a region.
EQUALS = PARAMS.changed(threshold=1, stages=("regions",))


def runs(lengths, width):
    """A region of each of these lengths, in raster order."""
    greys = np.repeat(np.arange(len(lengths)) * 5, lengths)
    return greys.reshape(-1, width).astype(np.uint8)


class TableHost(Host):
    def __init__(self, dut):
        super().__init__(dut)
        self.ports["regions"] = axi_host.Channel(dut, "m_axis_regions_t", ("data", "last"))
        bus = axi.AxiStreamBus.from_prefix(dut, "m_axis_regions")
        self.tables = axi.AxiStreamSink(bus, dut.aclk, dut.aresetn, False)
        self.config = GREY if len(dut.s_axis_tdata) == 8 else LIVE

    async def prepare(self, image, params):
        await self.write(fields.CONTROL_WORD, 0)
        while not await self.read("idle"):
            pass
        values = registers.settings(params, *image.shape[1::-1], colour=image.ndim == 3)
        words = registers.pack(registers.writable_fields(self.config), values)
        assert values["regions_route"] == Route.PORT
        for word, value in (words | {fields.CONTROL_WORD: 1}).items():
            assert await self.write(word, value) == axi.AxiResp.OKAY

    def show(self, image):
        self.send(pixel_words(image, len(self.dut.s_axis_tdata)))

    async def table(self, image, params):
        """Check a frame's labels and then its table, which is refused until they have all come."""
        golden = run_fixed(image, params, self.config.arithmetic)
        self.tables.pause = True
        assert [(await self.labels.recv()).tdata for _ in image] == golden.avalanches.tolist()
        await self.wait(150)
        self.tables.pause = False
        header, records = REGIONS.decode(bytes((await self.tables.recv()).tdata))
        self.tables.pause = True
        due = golden.results["regions"]
        assert due.header.items() <= header.items() and records.tolist() == due.records.tolist()
        return header

    async def run(self, image, params=EQUALS):
        await self.prepare(image, params)
        self.show(image)
        return await self.table(image, params)


def says(header, **values):
    return values.items() <= header.items()


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def sizes(dut):
    host, white = await TableHost.start(dut), np.full((8, 12), 255, np.uint8)
    assert says(await host.run(white[:1, :1]), count=1, frame=1, version=1)
    assert says(await host.run(white[:1, :1], EQUALS.changed(min_area=2)), count=0, overflow=0)
    assert says(await host.run(white[:2], EQUALS.changed(foreground="dark")), count=0)
    assert says(await host.run(white, EQUALS.changed(min_area=96)), count=1)
    assert says(await host.run(runs([1] * 15, 5)), count=15, overflow=0)
    assert says(await host.run(runs([2] * 16, 8), EQUALS.changed(min_area=2)), overflow=1)
    specks = runs([1] * 24 + [3, 4, 5], 12)
    assert says(await host.run(specks), count=15, overflow=1)
    assert says(await host.run(specks, EQUALS.changed(min_area=4)), count=2, overflow=0, frame=8)


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def mishaps(dut):
    host, params = await TableHost.start(dut), EQUALS.changed(min_area=3)
    first, second, too_many = (runs(n, 12) for n in ([2, 10, 24], [12, 23, 1], [1] * 36))

    # Each frame loads before the table of the one before has been taken.
    await host.prepare(first, params)
    host.labels.pause = host.tables.pause = True
    for image in (first, second, too_many, first[:, :9], first):
        host.show(image)
    await host.wait(1000)
    host.labels.pause = False
    assert says(await host.table(first, params), frame=1, faults=0)
    assert says(await host.table(second, params), frame=2, faults=0)
    padded = np.pad(first[:, :9], ((0, 0), (0, 3)), mode="edge")
    assert says(await host.table(padded, params), frame=4, faults=1)
    assert says(await host.table(first, params), frame=5, faults=0, dropped=0)

    # An abort, with the sums half gathered, loses neither the count of frames nor a fault.
    host.show(first[:, :9])
    await host.labels.recv()
    host.labels.pause = True
    await host.write(fields.CONTROL_WORD, 3)
    host.labels.pause = host.tables.pause = False
    await host.wait(400)
    for sink in (host.labels, host.tables):
        sink.assert_reset()  # forgets the part of a line that it has taken
        sink.clear()
    assert says(await host.run(second, params), frame=7, faults=1)

    host.show(first)
    await host.labels.recv()
    dut.aresetn.value = 0
    for port in host.ports.values():
        port.waited = 0
        port.sample = lambda clock: None
    await host.wait(3)
    dut.aresetn.value = 1
    host.labels.clear()
    assert says(await host.run(second, params), frame=1, faults=0)


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def live_in_colour(dut):
    host, photo = await TableHost.start(dut), Params.create(preset="photo", stages=["regions"])
    halves = np.repeat(np.uint8([[[200, 30, 60], [10, 90, 250]]]), 6, 1).repeat(8, 0)
    halves += np.random.default_rng(0).integers(5, size=halves.shape, dtype=np.uint8)
    assert says(await host.run(runs([5, 7], 4)), count=2, dropped=0)

    await host.prepare(halves, photo)
    for _ in range(3):
        host.show(halves)
    assert says(await host.table(halves, photo), frame=2, dropped=2)
    assert says(await host.run(halves[:, ::-1], photo.changed(min_area=9)), frame=3, dropped=0)


def simulation(config):
    with mock.patch.object(Ram, "hostile", True):
        return exported(config)


@pytest.fixture(scope="module")
def grey_core():
    return simulation(GREY)


@pytest.mark.parametrize("pause", [0, 0.5])
def test_sizes_of_table(grey_core, pause):
    grey_core.run(sizes, pause=pause)


def test_mishaps_of_tables(grey_core):
    grey_core.run(mishaps)


def test_live_tables_in_colour():
    simulation(LIVE).run(live_in_colour)

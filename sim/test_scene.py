"""Whole cores for `scene`, through their AXI ports: both layers, the table and the tracks."""

from dataclasses import replace
from functools import cache
from unittest import mock

import cocotb
import numpy as np
import pytest
from cocotbext import axi

from legion_golden import registers, scenes
from legion_golden.config import CoreConfig
from legion_golden.params import Params
from legion_golden.parts.regions.spec import REGIONS
from legion_golden.parts.scene.spec import JOINS
from legion_golden.simulate import run_fixed
from legion_hw.axi import fields, regmap
from legion_hw.axi.wrapper import EVENT
from legion_hw.ram import Ram
from sim import scene_frames as drawn
from sim.axi_host import Host, exported
from sim.core_driver import pixel_words
from sim.runner import arguments

WIDE = CoreConfig(width=26, height=18, lanes=16, label_bits=5, preset="scene")
BAKED = {"weights": drawn.random_weights(3, 6).words}
CONFIGS = {
    "wide": WIDE,
    "narrow": replace(WIDE, lanes=2, label_bits=2, fast_frontend=False, uploads=BAKED),
}
PARAMS = Params.create(preset="scene", stages=["regions"], detail=8)


def tiled(height, width, seed=0):
    """Flat squares of any colour, each large enough to be a fragment."""
    colours = np.random.default_rng(seed).integers(256, size=(4, 5, 3), dtype=np.uint8)
    return colours.repeat(6, 0).repeat(6, 1)[:height, :width]


class SceneHost(Host):
    def __init__(self, dut):
        super().__init__(dut)
        self.config = CONFIGS[arguments()["name"]]
        self.uploads, self.memories = self.config.uploads, {}
        self.fields = {field.name: field for field, _ in regmap.axi_fields(self.config)}
        self.results = {
            stream: axi.AxiStreamSink(
                axi.AxiStreamBus.from_prefix(dut, f"m_axis_{stream.name}"),
                *(dut.aclk, dut.aresetn, False),
            )
            for stream in (JOINS, REGIONS)
        }

    async def prepare(self, image, params):
        await self.write(fields.CONTROL_WORD, 0)
        while not await self.read("idle"):
            pass
        size, colour = image.shape[1::-1], image.ndim == 3
        values = registers.settings(params, *size, colour=colour, trace=True)
        words = registers.pack(registers.writable_fields(self.config), values)
        for word, value in (words | {fields.CONTROL_WORD: 1}).items():
            assert await self.write(word, value) == axi.AxiResp.OKAY

    async def upload(self, weights, count=None):
        writes = registers.upload_writes(PARAMS.changed(uploads={"weights": weights.words}))
        for word, value in writes[:count]:
            assert await self.write(word, value) == axi.AxiResp.OKAY

    def show(self, image):
        self.send(pixel_words(image, 24))

    async def check(self, image, params):
        """Every event of the first layer, every join of the second, the labels and the table."""
        params = params.changed(uploads=self.uploads)
        golden = run_fixed(image, params, self.config.arithmetic, self.memories)
        self.memories = golden.memories
        events = [EVENT.from_bits(word) for word in (await self.events.recv()).tdata]
        names = golden.events.dtype.names
        assert [tuple(event[name] for name in names) for event in events] == golden.events.tolist()
        assert [(await self.labels.recv()).tdata for _ in image] == golden.avalanches.tolist()
        for stream, sink in self.results.items():
            header, records = stream.decode(bytes((await sink.recv()).tdata))
            due = golden.results[stream.name]
            assert due.header.items() <= header.items() and records.tolist() == due.records.tolist()
        return golden

    async def run(self, image, params=PARAMS):
        await self.prepare(image, params)
        self.show(image)
        return await self.check(image, params)


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def pictures(dut):
    host = await SceneHost.start(dut)
    thin = tiled(18, 26).reshape(-1, 3)[:26]
    for image in (thin[:1, None], thin[None], thin[:18, None], scenes.flat(5, 7)):
        await host.run(image, PARAMS.changed(min_area=2))
    for image in (scenes.noise(13, 15), scenes.checkerboard(9, 10), scenes.patches(17, 25)):
        await host.run(image)
    golden = await host.run(tiled(18, 26), PARAMS.changed(min_area=40))
    header = golden.results["joins"].header
    assert header["full"] == (host.config.label_bits == 2) and header["count"] > 2


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def running_video(dut):
    """Each frame's first layer runs during the last one's second. The weights change meanwhile."""
    host, params = await SceneHost.start(dut), PARAMS.changed(track=True, min_area=30)
    frames = [np.roll(tiled(12, 24, 4), n, axis=1) for n in (0, 1, 1)] + [tiled(12, 24, 5)]
    await host.prepare(frames[0], params)
    for image in frames:
        host.show(image)
    await host.upload(drawn.JOINING, 100)
    runs = [await host.check(image, params) for image in frames]
    assert [run.results["joins"].header["remembered"] for run in runs] == [0, 1, 1, 0]
    assert host.ports["events"].log[runs[0].events.size][0] < host.ports["labels"].log[0][0]

    await host.upload(drawn.JOINING)
    host.uploads = {"weights": drawn.JOINING.words}
    assert (await host.run(frames[0], params)).avalanches.max() == 1
    word = await host.bus.read_dword(4 * host.fields["weights_check"].word)
    assert word == drawn.JOINING.words[-1]


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def interruptions(dut):
    host, image = await SceneHost.start(dut), tiled(8, 13)
    for wait in range(150, 1300, 230):
        await host.prepare(image, PARAMS)
        for _ in range(2):
            host.show(image[::-1])
        await host.wait(wait)
        await host.write(fields.CONTROL_WORD, 3)
        await host.pixels.wait()
        await host.write(fields.CONTROL_WORD, 3)
        await host.wait(40)
        for sink in (host.labels, host.events, *host.results.values()):
            sink.assert_reset()  # forgets the part of a line that it has taken
            sink.clear()
        await host.run(image)

    for name, value in (("detail", 0), ("detail", 10), ("periods", 5), ("periods", 7)):
        values = registers.settings(PARAMS, 4, 4) | {name: value}
        words = registers.pack(registers.writable_fields(host.config), values)
        assert await host.write(word := host.fields[name].word, words[word]) == axi.AxiResp.OKAY
        assert not await host.read("configured")


@cache
def simulation(name):
    with mock.patch.object(Ram, "hostile", True):
        return exported(CONFIGS[name])


@pytest.mark.parametrize(
    ("bench", "name", "pause"),
    [
        (pictures, "wide", 0),
        (pictures, "narrow", 0.2),
        (running_video, "wide", 0.1),
        (interruptions, "wide", 0),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_scene(bench, name, pause):
    simulation(name).run(bench, name=name, pause=pause)

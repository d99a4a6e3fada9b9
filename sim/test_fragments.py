"""The first layer of `scene` alone, in a core whose label stages are left out."""

import random
from functools import cache
from unittest import mock

import cocotb
import numpy as np
import pytest
from amaranth import Module

from legion_golden import scenes
from legion_golden.compare import difference
from legion_golden.config import CoreConfig
from legion_golden.frontend import build_network
from legion_golden.params import Params
from legion_golden.registers import Outcome
from legion_golden.run import EVENT, Run
from legion_golden.wire_bodies import reported
from legion_hw import LegionCore
from legion_hw.stages.chain import LabelChain
from sim import core_driver
from sim.coverage import Coverage
from sim.recovery import CoreSimulation, check_recovery
from sim.runner import arguments

CONFIG = CoreConfig(width=32, height=16, lanes=4, label_bits=3, preset="scene")
PARAMS = Params.create(preset="scene")


class NoStages(LabelChain):
    """Passes the labels on, and holds the next result back until they have gone."""

    def elaborate(self, platform):
        m, i, o, report = Module(), self.i, self.o, self.report
        m.d.comb += [o.payload.eq(i.payload), o.valid.eq(i.valid), i.ready.eq(o.ready)]
        m.d.comb += report.last_label.eq(o.valid & o.ready & o.payload.last)
        with m.If(self.abort | report.last_label):
            m.d.sync += report.busy.eq(0)
        with m.Elif(self.result.valid):
            m.d.sync += report.busy.eq(self.result.payload == Outcome.OK)
        return m


class Frame(core_driver.Frame):
    def __init__(self, image):
        super().__init__(image, PARAMS)
        self.grades = []

    def check(self, config):
        golden = PARAMS.rule.run_twin(build_network(self.image, PARAMS), PARAMS, config.arithmetic)
        events = np.array([tuple(event.values()) for event in self.events], EVENT)
        found = reported(self.status, events, self.avalanches, PARAMS, config.word_length)
        assert difference(Run(**found), golden) is None
        assert self.grades == golden.carried["grade"].ravel().tolist()


async def start(dut):
    pause = arguments()["pause"]
    driver = core_driver.CoreDriver(dut, CONFIG, random.Random(0), pause / 2, pause)

    def keep_grade():
        if driver.reading and driver.sinks[-1].taking and dut.o__valid.value:
            driver.reading.grades.append(int(dut.grade.value))

    driver.on_clock = keep_grade
    await driver.reset()
    return driver


def squares(height, width, side, seed=0, contrast=256):
    colours = np.random.default_rng(seed).integers(contrast, size=(16, 16, 3), dtype=np.uint8)
    return colours.repeat(side, 0).repeat(side, 1)[:height, :width]


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def pictures(dut):
    """Each frame loads, and runs all but its last period, while the one before is read out."""
    driver = await start(dut)
    images = [scenes.flat(16, 32), scenes.flat(1, 1), squares(1, 32, 5), squares(16, 1, 5)]
    images += [squares(16, 32, 6), scenes.patches(15, 29), scenes.noise(11, 14)]
    images += [squares(13, 22, 3, contrast, contrast) for contrast in (12, 30, 90)]
    images.append(np.pad(np.full((5, 6), 255, np.uint8), ((11, 0), (26, 0))))
    frames = [await driver.run(Frame(image), overlap=True) for image in images]
    await driver.drain()
    points = ("a fragment fills the frame", "the labels run out", "a winner is in the last tile")
    with Coverage(*points) as cover:
        for frame in frames:
            frame.check(CONFIG)
            cover(points[0], frame.events[0]["size"] == CONFIG.width * CONFIG.height)
            cover(points[1], max(frame.labels) == 7)
            cover(points[2], any(event["x"] >= 28 and event["y"] >= 12 for event in frame.events))


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def recovery(dut):
    """The rule has no words to halve, so the engine never sweeps."""
    driver = await start(dut)
    await check_recovery(driver, lambda seed: Frame(squares(6, 10, 4, seed, 40)), ["engine.SWEEP"])


@cache
def simulation():
    with (
        mock.patch("legion_hw.ram.Ram.hostile", True),
        mock.patch("legion_hw.core.LabelChain", NoStages),
        mock.patch("legion_hw.stages.chain.hardware"),
    ):
        core = LegionCore(CONFIG)
        return CoreSimulation(core, {"grade": core._engine.o.payload.grade})


@pytest.mark.parametrize(
    ("bench", "pause"), [(pictures, 0.7), (recovery, 0)], ids=lambda v: getattr(v, "name", v)
)
def test_first_layer(bench, pause):
    simulation().run(bench, pause=pause, machines=simulation().machines)

"""Cores made for `objects`: every event, label and status field against golden."""

import random
from dataclasses import replace
from functools import cache
from unittest import mock

import cocotb
import numpy as np
import pytest

from legion_golden import registers, scenes
from legion_golden.config import CoreConfig
from legion_golden.params import Params
from legion_golden.parts import PARTS
from legion_golden.registers import Outcome
from legion_hw import LegionCore
from sim.core_driver import CoreDriver, Frame
from sim.coverage import Coverage
from sim.recovery import CoreSimulation, check_recovery
from sim.runner import arguments
from sim.test_objects_frontend import OVERRIDES

WIDE = CoreConfig(width=40, height=30, lanes=16, preset="objects")
CONFIGS = {
    "wide": WIDE,
    "narrow": replace(
        WIDE, width=42, height=26, lanes=2, fast_frontend=False, lut_ram=True, label_bits=3
    ),
}


def objects(image, trace=True, **settings):
    return Frame(image, Params.create(preset="objects", **settings), trace)


def dots(count):
    """So many squares, which fill the rows of a grid in turn."""
    grid = (np.arange(10) < count).reshape(2, 5)
    return np.kron(grid, np.pad(np.full((6, 4), 200), 2)).astype(np.uint8)


class Bench(CoreDriver):
    async def check(self, frames, *, overlap=False):
        for frame in frames:
            await self.run(frame, overlap=overlap)
        await self.drain()
        for frame in frames:
            frame.check(self.config)


async def start(dut):
    given = arguments()
    rng = random.Random(str(given))
    bench = Bench(dut, CONFIGS[given["name"]], rng, given["idle"], given["stall"])
    await bench.reset()
    return bench, rng


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def overlapped_frames(dut):
    """Frames of any size, each loading while the last is read out."""
    bench, rng = await start(dut)
    frames = []
    for n in range(5):
        size = rng.randint(9, bench.config.height), rng.randint(9, bench.config.width)
        frames.append(objects(scenes.beads(*size, rng.getrandbits(32)), trace=n != 2))
    await bench.check(frames, overlap=True)
    assert sum(frame.status["events"] for frame in frames) >= len(frames) - 1
    assert all(sink.refusals or sink.pause < 0.5 for sink in bench.sinks)


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def directed_scenes(dut):
    bench, _ = await start(dut)
    height, width = bench.config.height, bench.config.width
    everything = {"cutoff": 1, "polarity": "light", "speck": 1}
    frames = [objects(scenes.flat(1, 1)), objects(scenes.flat(1, 1), **everything)]
    frames += [objects(scenes.beads(*size), speck=1) for size in ((1, width), (height, 1))]
    frames += [objects(scenes.noise(17, 19)), objects(dots(1))]
    frames.append(objects(scenes.flat(height, width), **everything))
    corner = np.pad(np.uint8([[255]]), ((height - 1, 0), (width - 1, 0)))
    frames.append(objects(corner, **everything | {"cutoff": 100}))
    points = ("no object", "one object", "an object of one pixel", "an object fills the frame")
    points += ("the last cell wins",)
    await bench.check(frames)
    with Coverage(*points) as cover:
        for frame in frames:
            sizes = [event["size"] for event in frame.events]
            reached = (not sizes, len(sizes) == 1, sizes == [1], sizes == [height * width])
            reached += (any((e["x"], e["y"]) == (width - 1, height - 1) for e in frame.events),)
            for point, holds in zip(points, reached, strict=True):
                cover(point, holds)


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def overrides(dut):
    """Each register changes the labels, and gives way to the automatic choice again."""
    bench, _ = await start(dut)
    choices = [{name: value} for name, value in OVERRIDES.items()]
    *frames, usual = [objects(scenes.beads(26, 40, 102), **chosen) for chosen in (*choices, {})]
    await bench.check([*frames, usual])
    assert all(frame.labels != usual.labels for frame in frames)


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def too_many_regions(dut):
    """A label holds 7 regions here."""
    bench, _ = await start(dut)
    frames = [
        objects(dots(count), holes=1, speck=1, noise=60, polarity="light") for count in (7, 8, 2)
    ]
    await bench.check(frames, overlap=True)
    assert [f.outcome for f in frames] == [Outcome.OK, Outcome.TOO_MANY_REGIONS, Outcome.OK]
    assert frames[0].avalanches.max() == 7


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def interruptions(dut):
    """An abort or a reset, in either pass or between or after them, leaves nothing behind."""
    bench, _ = await start(dut)
    first, second = scenes.beads(10, 18, 2), scenes.beads(9, 17, 5)
    whole = await bench.run(objects(first))
    assert whole.events
    times = np.linspace(3, whole.last_clock - whole.first_clock - 5, 28).astype(int)
    for n, clocks in enumerate(times):
        await bench.begin(objects(first))
        await bench.clock(clocks)
        if n % 4 == 3:
            bench.forget()
            await bench.reset()
        else:
            await bench.abort()
        await bench.check([after := objects(second)])
        assert after.events


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def recovery(dut):
    """The rule has no words to halve, so the engine never sweeps."""
    bench, _ = await start(dut)
    settings = {"holes": 1, "speck": 1, "noise": 60, "polarity": "light"}
    pictures = {1: dots(3)[:10, :24], 2: dots(2)[:9, 1:16]}
    await check_recovery(bench, lambda seed: objects(pictures[seed], **settings), ["engine.SWEEP"])


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def identity_and_range(dut):
    bench, _ = await start(dut)
    assert (await bench.read(registers.IDENTITY))["parts"] >> PARTS["objects"].code & 1
    good = registers.settings(Params.create(preset="objects"), 4, 4)
    for name, greatest in (("periods", 1), ("polarity", 2), ("holes", 8)):
        for value in (greatest, greatest + 1):
            fields = registers.writable_fields(bench.config)
            await bench.write(registers.pack(fields, good | {name: value}))
            await bench.clock(2)
            assert (await bench.read(registers.STATUS))["configured"] == (value == greatest)


@cache
def simulation(name):
    with mock.patch("legion_hw.ram.Ram.hostile", True):
        return CoreSimulation(LegionCore(CONFIGS[name]))


def run(bench, name, idle=0.0, stall=0.0):
    simulation(name).run(bench, name=name, idle=idle, stall=stall)


@pytest.mark.parametrize(("idle", "stall"), [(0, 0), (0.3, 0.8)])
@pytest.mark.parametrize("name", CONFIGS)
def test_objects_overlapped(name, idle, stall):
    run(overlapped_frames, name, idle, stall)


@pytest.mark.parametrize(
    ("bench", "name"),
    [
        (directed_scenes, "wide"),
        (directed_scenes, "narrow"),
        (overrides, "wide"),
        (interruptions, "wide"),
        (too_many_regions, "narrow"),
        (identity_and_range, "narrow"),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_objects(bench, name):
    run(bench, name)


def test_recovery():
    built = simulation("wide")
    built.run(recovery, name="wide", idle=0, stall=0, machines=built.machines)

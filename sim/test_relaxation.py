"""The relaxation array against its golden model, on every clock."""

import random

import cocotb
import numpy as np
import pytest

from legion_golden import scenes
from legion_golden.array import linked_count
from legion_golden.config import CoreConfig
from legion_golden.params import Params
from legion_golden.registers import Outcome
from legion_golden.run import renumber
from sim.array_bench import ArrayBench, Frame, build
from sim.core_driver import CoreDriver
from sim.coverage import Coverage
from sim.recovery import check_recovery

#: Four tiles, three of them partial, and labels few enough to run out.
CONFIG = CoreConfig(
    engine="array",
    model="relaxation",
    width=6,
    height=5,
    label_bits=3,
    fast_frontend=False,
)

#: A short cycle, in which two active neighbours restore the potential.
BRISK = {"I": 1.2, "theta_p": 4}

SHARES = [f"jump with {n}/12 of the links opposed" for n in (0, 3, 4, 6, 8, 9, 12)]


def frame(image, *, abort_after=None, trace=True, values=None, **settings):
    settings = {"threshold": 12, "window": 1, "periods": 1, **settings}
    params = Params.create(model="relaxation", values=values, **settings)
    return Frame(np.array(image, np.uint8), params, trace=trace, abort_after=abort_after)


class Watch:
    """Names what the cells' probes show."""

    def __init__(self, cover):
        self.cover, self.was = cover, None

    def __call__(self, bench):
        now, was, cover = bench.seen, self.was, self._cover
        self.was = (now.active, now.leads, now.moved)
        cover("abort while active", now.abort and now.inhibitor)
        if was is None or bench.frame is None:
            return
        active, leads, moved = was
        if now.winner.any():
            cover("a tie is held back", not now.inhibitor and now.ready.sum() > 1)
            cover("rebound", now.moved.sum() > 1 and (now.active == now.moved).all())
            cover("jump up under inhibition", (now.active & ~now.moved).any())
        if now.active is not active and now.moved.any():
            degree = linked_count(np.ones_like(active), now.links)
            near = linked_count(active, now.links)
            jumped = (now.active != active) & (degree > 0)
            for share in (12 * np.where(active, degree - near, near)[jumped]) // degree[jumped]:
                cover(f"jump with {share}/12 of the links opposed", jumped.any())
            cover("a follower jumps", (jumped & ~now.leader).any())
            cover("a cell with no link jumps", ((now.active != active) & (degree == 0)).any())
        if now.moved is not moved and moved.any() and not now.moved.any():
            cover("a fall leaves others active", now.active.any() and not (moved & active).any())
        if now.leads is not leads and (bench.frame.events or now.seen.any()):
            cover("a potential lapses", (leads & ~now.leads).any())
            cover("a potential returns", (now.leads & ~leads).any())
        cover("a cell is overdue", now.phase == "AVALANCHE" and 0 < now.trial < now.scale)
        if now.result == Outcome.OK and (events := bench.frame.events):
            cover("the network falls still", events[-1]["period"] + 1 < bench.frame.params.periods)

    def _cover(self, point, reached):
        if point in self.cover.counts:
            self.cover(point, reached)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def normalised(dut):
    """Grey patches with the paper's parameters, with idle input and back-pressure."""
    frames = [
        *(frame(scenes.blobs(5, 6, seed), window=3, periods=2, seed=seed) for seed in (1, 7)),
        frame(scenes.flat(1, 2), periods=4, values={"theta": 0}, trace=False),
    ]
    points = ("a tie is held back", "rebound", "jump up under inhibition", "a follower jumps")
    with Coverage(*points, *SHARES) as cover:
        bench = ArrayBench(dut, CONFIG, random.Random(1), idle=0.3, stall=0.5)
        await bench.run(frames, Watch(cover))
    assert all(f.outcome == Outcome.OK for f in frames)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def potential(dut):
    """Potentials that lapse within a cycle, and lone cells that stop for good."""
    frames = [
        frame(scenes.blobs(3, 4, seed), periods=3, seed=seed, values={**BRISK, "mu": mu})
        for seed, mu in ((6, 1.7), (429, 4))
    ]
    frames.append(lone := frame([[0, 100]], periods=4))
    points = ("a potential lapses", "a potential returns", "a cell is overdue")
    points += ("a cell with no link jumps", "the network falls still")
    with Coverage(*points) as cover:
        await ArrayBench(dut, CONFIG, random.Random(2)).run(frames, Watch(cover))
    assert lone.events and not any(lone.labels)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def constant_weights(dut):
    """Terman and Wang's parameters, after a frame that is dropped with cells active."""
    bars = np.repeat([[0, 0, 255, 0, 0, 0]], 3, axis=0)
    settings = {"preset": "terman-wang", "foreground": "dark", "periods": 2, "seed": 2}
    frames = [frame(scenes.flat(2, 2), periods=2, abort_after=1500), frame(bars, **settings)]
    with Coverage("abort while active", "a fall leaves others active") as cover:
        await ArrayBench(dut, CONFIG, random.Random(3), stall=0.2).run(frames, Watch(cover))
    np.testing.assert_array_equal(renumber(frames[1].avalanches), [[1, 1, 0, 2, 2, 2]] * 3)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def too_many_regions(dut):
    """With no inhibition each lone cell is an event, and nine are more than the labels count."""
    crowd = frame(scenes.checkerboard(3, 3), values={"W_z": 0})
    await ArrayBench(dut, CONFIG, random.Random(4)).run([crowd])
    assert crowd.outcome == Outcome.TOO_MANY_REGIONS


@cocotb.test()
async def recovery(dut):
    driver = CoreDriver(dut, CONFIG, random.Random(0))
    await driver.reset()
    images = {1: [[0, 99]], 2: [[0]]}
    values = {"W_z": 0, "I": 0.8, "theta": 0}
    await check_recovery(driver, lambda n: frame(images[n], periods=3 - n, seed=n, values=values))


@pytest.fixture(scope="module")
def core():
    return build(CONFIG)


@pytest.mark.parametrize(
    "bench",
    [normalised, potential, constant_weights, too_many_regions],
    ids=lambda bench: bench.name,
)
def test_every_clock(core, bench):
    core.run(bench)


def test_recovery(core):
    core.run(recovery, machines=core.machines)

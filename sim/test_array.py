"""The core with the integrate-and-fire array, against the golden model on every clock."""

import random
from collections import Counter
from functools import cache

import cocotb
import numpy as np
import pytest
from skimage import data

from legion_golden import registers, scenes
from legion_golden.config import CoreConfig
from legion_golden.frontend import auto_threshold
from legion_golden.params import Params
from legion_golden.registers import Outcome
from legion_golden.run import renumber
from sim import limits, outputs
from sim.array_bench import ArrayBench, Frame, build
from sim.array_coverage import Dynamics
from sim.coverage import Coverage
from sim.recovery import check_recovery
from sim.runner import arguments
from tests.oracle import oracle_for

SMALL = {"engine": "array", "fast_frontend": False}
CONFIGS = {
    "nine-tiles": CoreConfig(engine="array", width=10, height=9),
    "short-words": CoreConfig(
        **SMALL, width=6, height=5, word_length=10, label_bits=3, event_bits=5
    ),
    "long-words": CoreConfig(**SMALL, width=4, height=8, word_length=24),
    "one-cell": CoreConfig(**SMALL, width=1, height=1, word_length=13),
}

#: Every pixel of a checkerboard is a region of its own with these.
APART = {"window": 1, "connectivity": 4}


def frame(image, threshold=12, *, trace=True, abort_after=None, **settings):
    params = Params.create(threshold=threshold, **settings)
    return Frame(image, params, trace=trace, abort_after=abort_after)


def start(dut):
    given = arguments()
    rng = random.Random(str(given))
    config = CONFIGS[given["name"]]
    return ArrayBench(dut, config, rng, idle=given["idle"], stall=given["stall"]), rng


def check_with_oracle(frames):
    for f in frames:
        if f.params.preset == "exact" and f.outcome == Outcome.OK:
            np.testing.assert_array_equal(renumber(f.avalanches), oracle_for(f.image, f.params))


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def random_scenes(dut):
    """Back-to-back frames of any size, each loading while the last is read out."""
    bench, rng = start(dut)
    largest = (bench.config.height, bench.config.width)
    frames = [
        frame(
            scenes.blobs(*(largest if n < 2 else [rng.randint(1, s) for s in largest]), seed=seed),
            trace=n != 2,
            preset=["exact", "paper"][n % 2],
            window=rng.choice([1, 3, 3]),
            connectivity=rng.choice([4, 8]),
            periods=rng.randint(1, 2),
            seed=seed,
        )
        for n, seed in enumerate(rng.sample(range(2**32), 4))
    ]
    check_with_oracle(await bench.run(frames))


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def directed_scenes(dut):
    bench, _ = start(dut)
    size = (bench.config.height, bench.config.width)
    coins = data.coins()[30::9, 20::9][: size[0], : size[1]]
    camera = data.camera()[120::5, 240::5][: size[0], : size[1]]
    paper = {"preset": "paper", "periods": 2}
    named = {
        "flat image": frame(scenes.flat(*size)),
        "one pixel": frame(scenes.flat(1, 1), window=1),
        "one row": frame(scenes.blobs(1, size[1]), window=1),
        "one column": frame(scenes.blobs(size[0], 1), window=1, **paper),
        "no leader": frame(scenes.noise(*size), threshold=2),
        "spiral": frame(scenes.spiral(*size), **APART),
        "woven regions": frame(scenes.checkerboard(7, 7), window=3),
        "foreground": frame(scenes.squares(*size), window=1, foreground="dark"),
        "coins, exact": frame(coins, auto_threshold(coins), window=3),
        "camera, exact": frame(camera, auto_threshold(camera), window=5),
        "coins, paper": frame(coins, auto_threshold(coins), window=3, **paper),
        # Strong inhibition brings waiting regions to the same word within a few events.
        "waiting regions": frame(
            scenes.squares(*size), window=1, foreground="light", periods=2, values={"Gamma": 0.3}
        ),
        "strong coupling": frame(
            scenes.flat(3, 4), window=1, **paper, values={"alpha": 0.6, "Gamma": 0}
        ),
    }
    with Coverage(*outputs.DYNAMICS, *Dynamics.POINTS) as cover:
        check_with_oracle(await bench.run(named.values(), Dynamics(cover)))
        outputs.observe(cover, named.values(), bench.config)


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def extreme_parameters(dut):
    bench, _ = start(dut)
    image = scenes.blobs(min(bench.config.height, 5), 3, seed=3)
    await bench.run([Frame(*case) for case in limits.extreme(image)])


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def largest_values(dut):
    """The first two limits. The count of periods is the same logic as the folded engine's."""
    bench, _ = start(dut)
    frames = await bench.run([Frame(*case) for case in limits.largest(bench.config)[:2]])
    with Coverage(*list(outputs.LIMITS)[:2]) as cover:
        outputs.observe(cover, frames, bench.config)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def full_counters(dut):
    """A label holds 7 regions here, and the counter 31 events."""
    bench, _ = start(dut)
    frames = [
        frame(scenes.checkerboard(2, 4), **APART),
        frame(scenes.checkerboard(3, 5), **APART, foreground="dark"),
        frame(scenes.checkerboard(1, 2), **APART, periods=16),
        frame(scenes.blobs(5, 5), window=3),
    ]
    await bench.run(frames)
    expected = [Outcome.TOO_MANY_REGIONS, Outcome.OK, Outcome.RUN_LIMIT, Outcome.OK]
    assert [f.outcome for f in frames] == expected
    assert [len(f.events) for f in frames[:3]] == [7, 7, 31]


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def aborts(dut):
    """An abort at any stage leaves nothing behind."""
    bench, _ = start(dut)
    frames = []
    for n, clocks in enumerate(range(3, 240, 4)):
        frames.append(frame(scenes.flat(3, 5), window=3, abort_after=clocks))
        frames.append(frame(scenes.checkerboard(2, 2), window=1, preset="paper", periods=1, seed=n))
    stages = {
        "gathering a line": lambda now: now.phase == "LOAD" and now.site_ready and now.links.any(),
        "shifting a line in": lambda now: not now.site_ready,
        "searching": lambda now: now.phase == "SEARCH" and now.busy,
        "advancing": lambda now: now.phase == "SEARCH" and not now.busy,
        "spreading": lambda now: now.inhibitor,
        "committing": lambda now: now.phase == "AVALANCHE" and now.busy,
        "reading out": lambda now: now.o,
    }
    with Coverage(*stages) as cover:

        def watch(bench):
            for stage, holds in stages.items() if bench.seen.abort else ():
                cover(stage, holds(bench.seen))

        await bench.run(frames, watch)
    assert all(f.outcome == Outcome.OK for f in frames[1::2])


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def recovery(dut):
    bench = ArrayBench(dut, CONFIGS["short-words"], random.Random(0), lockstep=False)
    await bench.driver.reset()

    def scene(seed):
        return frame(
            scenes.checkerboard(1, 4 - seed), **APART, preset="paper", periods=2, seed=seed
        )

    await check_recovery(bench.driver, scene)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def slow_reader(dut):
    """A frame that is loaded before the last one's labels have gone waits for them."""
    bench, _ = start(dut)
    frames = [frame(scenes.blobs(9, 10), window=3), frame(scenes.checkerboard(2, 3), **APART)]
    points = {
        "a line loads during read-out": lambda now: now.o and not now.site_ready,
        "a run waits for read-out": lambda now: now.o and now.phase == "WAIT",
        "an event is refused": lambda now: "events" in now.refused,
        "a result is refused": lambda now: "result" in now.refused,
        "a label is refused": lambda now: "o" in now.refused,
    }
    with Coverage(*points) as cover:

        def watch(bench):
            for point, holds in points.items():
                cover(point, holds(bench.seen))

        check_with_oracle(await bench.run(frames, watch))


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def clock_counters(dut):
    """The core's counters are what a stopwatch outside sees."""
    bench, _ = start(dut)
    scene, phases = frame(scenes.blobs(9, 10), window=3), Counter()
    await bench.run([scene], lambda bench: phases.update([bench.seen.phase]))
    status = await bench.driver.read(registers.STATUS)
    assert status["cycles"] == scene.last_clock - scene.first_clock + 1
    assert status["search_cycles"] == phases["SEARCH"]
    assert status["avalanche_cycles"] == phases["AVALANCHE"]
    assert status["firings"] == sum(event["size"] for event in scene.events)


@cache
def simulation(name):
    return build(CONFIGS[name])


def run(bench, name, idle=0.0, stall=0.0):
    simulation(name).run(bench, name=name, idle=idle, stall=stall)


@pytest.mark.parametrize("name", CONFIGS)
def test_random_scenes(name):
    run(random_scenes, name)


@pytest.mark.parametrize(("idle", "stall"), [(0.6, 0), (0.3, 0.5)])
def test_idle_input_and_back_pressure(idle, stall):
    run(random_scenes, "nine-tiles", idle, stall)


def test_directed_scenes():
    run(directed_scenes, "nine-tiles")


@pytest.mark.parametrize("name", ["short-words", "long-words"])
def test_extreme_parameters(name):
    run(extreme_parameters, name)


def test_label_and_event_limits():
    run(full_counters, "short-words")


@pytest.mark.parametrize("name", CONFIGS)
def test_largest_values(name):
    run(largest_values, name)


def test_aborts():
    run(aborts, "short-words")


def test_slow_reader():
    run(slow_reader, "nine-tiles", stall=0.8)


def test_clock_counters():
    run(clock_counters, "nine-tiles")


def test_recovery():
    simulation("short-words").run(recovery, machines=simulation("short-words").machines)

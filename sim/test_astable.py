"""The astable array against its golden model, on every clock."""

import random
from dataclasses import asdict
from functools import cache

import cocotb
import numpy as np
import pytest

from legion_golden import registers, scenes
from legion_golden.array import linked_count
from legion_golden.astable.spec import FIELDS, SHARES
from legion_golden.astable.words import LINK_COUNT, SHARE_INDEX
from legion_golden.config import CoreConfig
from legion_golden.params import Params
from legion_golden.registers import Outcome
from legion_golden.run import renumber
from sim import core_driver
from sim.array_bench import ArrayBench, Frame, build
from sim.coverage import Coverage
from sim.recovery import check_recovery
from sim.runner import arguments
from tests.oracle import oracle_for

BUILDS = {
    "ideal": CoreConfig(engine="array", model="astable", width=5, height=5),
    "imperfect": CoreConfig(
        engine="array",
        model="astable",
        width=6,
        height=3,
        word_length=11,
        label_bits=3,
        event_bits=4,
        options={"mismatch": 0.3, "mismatch_seed": 5, "delay": 0.16},
    ),
}


def frame(image, *, trace=True, abort_after=None, **settings):
    params = Params.create(model="astable", **{"threshold": 12, "window": 1, **settings})
    return Frame(np.asarray(image, np.uint8), params, trace=trace, abort_after=abort_after)


def setting():
    config = CoreConfig(**arguments()["config"])
    return config, (config.height, config.width)


def watcher(cover):
    """Counts the points of `cover` that a clock shows."""
    seen = {}

    def watch(bench):
        now = bench.seen
        if now.tripped is seen.get("tripped") and now.active is seen.get("active"):
            return
        was = seen.get("active", now.active)
        seen.update(tripped=now.tripped, active=now.active)
        up, down = now.active & ~was, was & ~now.active
        excited = linked_count(was, now.links)
        share = SHARE_INDEX[excited, LINK_COUNT[now.links]]
        points = {
            "a jump from the floor": (up & (now.floored | (now.y == 0))).any(),
            "a follower recruited": (up & ~now.leader).any(),
            "several leaders waiting": not now.inhibitor and now.tripped.sum() > 1,
            "an unexcited jump under inhibition": was.any() and (up & (excited == 0)).any(),
            "a jump up and one down at once": up.any() and down.any(),
            "a jump down before the rest": down.any() and now.active.any(),
            "eight active neighbours": (linked_count(now.active, now.links) == 8).any(),
            **{
                f"a jump down at share {s}": (down & (share == i)).any()
                for i, s in enumerate(SHARES)
            },
        }
        for point in cover.counts.keys() & points.keys():
            cover(point, points[point])

    return watch


@cocotb.test()
async def exact(dut):
    config, shape = setting()
    frames = [
        frame([[9]]),
        frame(scenes.spiral(*shape)),
        frame(scenes.noise(*shape), window=3, threshold=2),
        frame(scenes.blobs(*shape, seed=3), window=3),
        frame(scenes.flat(*shape), connectivity=8, trace=False),
        frame(scenes.checkerboard(1, 3), periods=2, values={"q": 0.9}),
        frame(scenes.squares(2, shape[1]), foreground="light"),
        frame(scenes.checkerboard(3, 3), connectivity=8),
    ]
    points = ("a jump from the floor", "a follower recruited", "several leaders waiting")
    with Coverage(*points, "eight active neighbours", "no leader") as cover:
        bench = ArrayBench(dut, config, random.Random(1), idle=0.3, stall=0.4)
        for done in await bench.run(frames, watcher(cover)):
            expected = oracle_for(done.image, done.params)
            np.testing.assert_array_equal(renumber(done.avalanches), expected)
            cover("no leader", done.trace and not done.events)


@cocotb.test()
async def paper(dut):
    config, _ = setting()

    def scattered(image, seed, periods=1, connectivity=4, **values):
        settings = {"seed": seed, "periods": periods, "connectivity": connectivity}
        return frame(image, preset="paper", values=values, **settings)

    frames = [
        frame(scenes.squares(2, 3), preset="paper", periods=2),
        scattered(scenes.flat(3, 4), 1, spread=1, s=1.5),
        scattered(scenes.flat(3, 3), 2, connectivity=8, spread=0.8, s=0.3, epsilon=0.1),
        scattered(scenes.checkerboard(1, 5), 3, spread=0.3, i=0.01),
        # An object falls back to its threshold while the inhibitor is still on for the other.
        scattered([[0, 0, 0, 99]], 4, periods=2, p=0.1, q=0.9, s=2, i=0),
    ]
    points = ["an unexcited jump under inhibition", "a jump down before the rest"]
    if config.options:
        points += ["a jump up and one down at once"]
    else:
        points += [f"a jump down at share {share}" for share in SHARES]
    with Coverage(*points) as cover:
        await ArrayBench(dut, config, random.Random(2), stall=0.2).run(frames, watcher(cover))


@cocotb.test()
async def at_random(dut):
    config, shape = setting()
    rng, frames = random.Random(3), []
    for seed in range(3):
        size = [rng.randint(2, min(side, 4)) for side in shape]
        values = {"s": rng.uniform(0, 3), "i": rng.uniform(0, 0.6), "q": rng.uniform(0.1, 1)}
        frames.append(
            frame(
                scenes.noise(*size, seed),
                threshold=rng.randint(60, 160),
                window=rng.choice((1, 3)),
                connectivity=rng.choice((4, 8)),
                seed=seed,
                values={**values, "spread": rng.random()},
            )
        )
    await ArrayBench(dut, config, rng, idle=0.5, stall=0.5).run(frames)


@cocotb.test()
async def interruptions(dut):
    """Limits and aborts leave nothing behind for the next frame."""
    config, _ = setting()
    frames = [frame(scenes.checkerboard(2, 4)), frame(scenes.checkerboard(2, 5), periods=3)]
    for clocks in (150, 333, 1501):
        frames += [frame(scenes.checkerboard(2, 3), abort_after=clocks), frame([[0, 0]])]
    with Coverage(*Outcome.__members__, "an abort in a pulse") as cover:

        def watch(bench):
            cover("an abort in a pulse", bench.seen.abort and bench.seen.inhibitor)

        for done in await ArrayBench(dut, config, random.Random(4)).run(frames, watch):
            for outcome in Outcome:
                cover(outcome.name, done.outcome == outcome)


@cocotb.test()
async def recovery(dut):
    driver = core_driver.CoreDriver(dut, BUILDS["imperfect"], random.Random(0))
    await driver.reset()
    given = {1: {"image": [[0, 99]], "periods": 2}, 2: {"image": [[0]], "periods": 1}}
    await check_recovery(driver, lambda seed: frame(**given[seed], seed=seed))


@cocotb.test()
async def senseless_registers(dut):
    """Fields that no parameters would give still let a run end."""
    config, _ = setting()
    rng, names = random.Random(5), [field.name for field in FIELDS]
    driver = core_driver.CoreDriver(dut, config, rng)
    await driver.reset()
    for fields in (
        dict.fromkeys(names, 0),
        dict.fromkeys(names, 0xFFFF),
        {**dict.fromkeys(names, 0xFFFF), "start": 0, "spread": 0, "rise": 0x4000},
        {**dict.fromkeys(names, 600), "rise": 0, "fall": 0, "spread": 0, "rest": 0},
        {name: rng.getrandbits(16) for name in names},
    ):
        running = core_driver.Frame(np.array([[0, 0, 99]], np.uint8), frame([[0]]).params)
        await driver.begin(running)
        pixels = [driver.pixels.queue.popleft() for _ in range(running.image.size)]
        await driver.write(registers.pack(FIELDS, fields))
        driver.pixels.queue.extend(pixels)
        deadline = driver.cycle + 20_000
        while driver.running or driver.reading:
            assert driver.cycle < deadline, f"no end with {fields}"
            await driver.clock()


simulation = cache(lambda name: build(BUILDS[name]))


@pytest.mark.parametrize(
    ("name", "bench"),
    [
        *((name, bench) for name in BUILDS for bench in (exact, paper, at_random)),
        ("imperfect", interruptions),
        ("imperfect", senseless_registers),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_astable_array(name, bench):
    simulation(name).run(bench, config=asdict(BUILDS[name]))


def test_recovery():
    simulation("imperfect").run(recovery, machines=simulation("imperfect").machines)

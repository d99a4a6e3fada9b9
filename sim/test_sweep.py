"""The core with the sweeping engine, against the golden models at every event."""

from collections import Counter
from functools import cache

import cocotb
import numpy as np
import pytest

from legion_golden import registers, scenes
from legion_golden.config import CoreConfig
from legion_golden.params import Params
from legion_golden.registers import Outcome
from legion_hw.interfaces import Phase
from sim import outputs
from sim.core_driver import Frame
from sim.coverage import Coverage
from sim.recovery import check_recovery, states_of
from sim.sweep_bench import build, start

#: Labels and events are few enough to run out.
SMALL = {"fast_frontend": False, "label_bits": 4, "event_bits": 5}
MISMATCH = {"mismatch": 0.3, "mismatch_seed": 0xFFFF_FFFD}
CONFIGS = {
    "relaxation": CoreConfig(
        **SMALL, model="relaxation", width=10, height=8, lanes=2, word_length=11
    ),
    "astable": CoreConfig(**SMALL, model="astable", width=11, height=6, lanes=2, options=MISMATCH),
    "delay": CoreConfig(
        **SMALL, model="astable", width=8, height=5, word_length=10, options={"delay": 0.3}
    ),
}
COMMON = ("a word is partly outside", "the inhibitor holds a tie back")
HELD = "the walk is held within a row"
APART = {
    "astable": {"preset": "exact"},
    "relaxation": {"preset": "terman-wang", "values": {"W_z": 0}},
}
#: The ends of the values' ranges, where a word would overflow if it could.
EXTREMES = {
    "astable": [{"p": 1, "q": 5, "s": 4, "spread": 1}, {"p": 0.05, "q": 0.01, "i": 0.8}],
    "relaxation": [{"I": 2, "gamma": 12, "W_T": 8, "W_z": 3}, {"mu": 4, "theta_p": 9}],
}


def frame(bench, image, **settings):
    settings = {"threshold": 12, "window": 1, "periods": 2, "preset": "paper", **settings}
    return Frame(np.array(image, np.uint8), Params.create(model=bench.config.model, **settings))


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def relaxation_scenes(dut):
    """With idle input and back-pressure: both presets, potentials that lapse, and stillness."""
    bench = await start(dut, CONFIGS, idle=0.3, stall=0.7)
    brisk = {"I": 1.2, "theta_p": 4}
    frames = [
        frame(bench, scenes.blobs(8, 10, 3), window=3, seed=3),
        still := frame(bench, [[0, 100]], periods=4),
        frame(bench, scenes.blobs(3, 4, 6), periods=3, seed=6, values={**brisk, "mu": 1.7}),
        frame(bench, scenes.blobs(3, 4, 429), periods=3, seed=429, values={**brisk, "mu": 4}),
        frame(bench, scenes.noise(4, 7, 1), threshold=70, preset="terman-wang", seed=2),
        frame(bench, scenes.checkerboard(3, 5), periods=1, values={"W_z": 0, "I": 0.05}),
    ]
    points = ("cells rebound with no winner", "only unsettled rows are swept")
    with Coverage(*COMMON, HELD, *points) as cover:
        await bench.check(frames)
        bench.report(cover)
    assert all(f.outcome == Outcome.OK and f.events for f in frames)
    assert still.status["periods_run"] < 4 and not any(still.labels)


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def astable_scenes(dut):
    """With idle input and back-pressure: both presets, unlike slopes, and no leader at all."""
    bench = await start(dut, CONFIGS, idle=0.3, stall=0.7)
    size = bench.config.height, bench.config.width
    steep = {"p": 0.05, "q": 1, "spread": 1, "s": 0.3}
    frames = [
        frame(bench, scenes.blobs(*size, 3), window=3, preset="exact", connectivity=8),
        frame(bench, scenes.noise(4, 5, 2), threshold=80, connectivity=8, seed=5),
        frame(bench, scenes.blobs(3, 7, 1), periods=1, seed=4, values=steep),
        frame(bench, scenes.checkerboard(5, 2), preset="exact"),
        silent := frame(bench, scenes.checkerboard(2, 2), window=3),
    ]
    with Coverage(*COMMON, "time passes far in a pulse", "a dial overflows") as cover:
        await bench.check(frames)
        bench.report(cover)
    assert [f.outcome for f in frames] == [Outcome.OK] * len(frames)
    assert not silent.events and bench.compared > 25


def apart(bench, image, **settings):
    """With settings under which regions seldom fire together."""
    return frame(bench, image, **{"periods": 1, **APART[bench.config.model], **settings})


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def full_counters(dut):
    """Too many regions for the labels, just enough, and too many events for the counter."""
    bench = await start(dut, CONFIGS)
    frames = [apart(bench, scenes.checkerboard(*size)) for size in ((2, 10), (3, 5))]
    frames.append(apart(bench, scenes.checkerboard(1, 4), periods=20))
    await bench.check(frames)
    assert [f.outcome for f in frames] == [Outcome.TOO_MANY_REGIONS, Outcome.OK, Outcome.RUN_LIMIT]
    assert max(frames[1].labels) == 15


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def largest_values(dut):
    """The largest event, the last cell, and the ends of the model's values."""
    bench = await start(dut, CONFIGS)
    size = bench.config.height, bench.config.width
    corner = np.zeros(size)
    corner[-1, -1] = 255
    frames = [apart(bench, image, seed=2**32 - 1) for image in (scenes.flat(*size), corner)]
    for values in EXTREMES[bench.config.model]:
        frames.append(frame(bench, scenes.blobs(3, 4, 6), values=values))
    await bench.check(frames)
    with Coverage(*list(outputs.LIMITS)[:2]) as cover:
        outputs.observe(cover, frames, bench.config)


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def clock_counters(dut):
    """They are what a stopwatch outside sees, and a wait for earlier labels adds nothing."""
    bench = await start(dut, CONFIGS)
    seen, mirror = Counter(), bench.on_clock

    def count():
        mirror()
        if bench.running and bench.running.first_clock is not None:
            states, phase = states_of(dut), Phase(int(dut.rule_phase.value))
            phase = Phase.LOAD if states & {"engine.LOAD", "engine.LOADED"} else phase
            seen[phase.name.lower()] += "engine.DONE" not in states

    def scene():
        return apart(bench, [[0, 0, 99], [0, 0, 99]])

    bench.on_clock = count
    free = await bench.run(scene())
    assert free.status["cycles"] == free.last_clock - free.first_clock + 1
    seen["load"] += 1  # the clock that takes the first pixel
    assert {name: free.status[f"{name}_cycles"] for name in seen} == seen and len(seen) == 3

    bench.on_clock, counts = mirror, []
    for wait in (200, 300):
        await bench.begin(scene())
        while bench.running:
            await bench.clock()
        bench.sinks[-1].pause = 1
        await bench.begin(scene())
        await bench.clock(wait)
        assert "engine.LOADED" in states_of(dut)
        bench.sinks[-1].pause = 0
        while bench.running or bench.reading:
            await bench.clock()
        await bench.clock(2)
        counts.append(await bench.read(registers.STATUS))
    assert counts[0] == counts[1]


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def recovery(dut):
    bench = await start(dut, CONFIGS)
    images = {1: [[0, 0, 99]], 2: [[0]]}
    await check_recovery(bench, lambda n: apart(bench, images[n], periods=3 - n, seed=n))


@cocotb.test(timeout_time=2, timeout_unit="ms")
async def interruptions(dut):
    """Abort or reset a frame at times all through its run, and check another after each."""
    bench = await start(dut, CONFIGS)

    def scene(seed):
        return frame(bench, [[0, 0, 0], [0, 0, 99]], periods=1, seed=seed)

    whole = await bench.run(scene(1))
    moments = np.linspace(3, whole.last_clock - whole.first_clock - 5, 10).astype(int)
    for n, clocks in enumerate(moments):
        await bench.begin(scene(1))
        await bench.clock(clocks)
        await (bench.abort() if n % 2 else bench.restart())
        await bench.check([scene(2)])


@cache
def simulation(name):
    return build(CONFIGS[name])


FOR_BOTH = (full_counters, largest_values, interruptions, recovery)


@pytest.mark.parametrize(
    ("name", "bench"),
    [
        ("relaxation", relaxation_scenes),
        *(("relaxation", bench) for bench in (*FOR_BOTH, clock_counters)),
        ("astable", astable_scenes),
        *(("astable", bench) for bench in FOR_BOTH),
        ("delay", astable_scenes),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_every_event(name, bench):
    built, points = simulation(name)
    built.run(bench, name=name, points=points, machines=built.machines)

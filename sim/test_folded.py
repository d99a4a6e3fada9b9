"""The core with the folded engine, against the golden model at every event."""

from functools import cache

import cocotb
import pytest
from skimage import data

from legion_golden import registers, scenes
from legion_golden.config import CoreConfig
from legion_golden.frontend import auto_threshold
from legion_golden.params import Params
from legion_golden.registers import Outcome
from sim import limits, outputs
from sim.core_driver import Frame
from sim.coverage import Coverage
from sim.folded_bench import build, inner_points, start
from sim.recovery import check_recovery
from sim.runner import BUILD_HASH

SMALL = {"width": 18, "height": 14, "fast_frontend": False}
CONFIGS = {
    "wide": CoreConfig(width=40, height=36, lanes=8),
    "spram": CoreConfig(**SMALL, lanes=1, ram="spram", profile=False, label_bits=6, event_bits=8),
    "short-words": CoreConfig(width=16, height=32, fast_frontend=False, lanes=2, word_length=10),
    "long-words": CoreConfig(width=32, height=16, fast_frontend=False, lanes=16, word_length=24),
    "one-tile": CoreConfig(
        width=3, height=4, label_bits=16, event_bits=31, lanes=4, fast_frontend=False
    ),
}


def frame(image, threshold=12, trace=True, **settings):
    return Frame(image, Params.create(threshold=threshold, **settings), trace)


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def random_scenes(dut):
    """Back-to-back frames of every size, each loading while the last is read out."""
    bench, rng = await start(dut, CONFIGS)
    frames = []
    for n in range(6):
        size = [rng.randint(1, min(side, 18)) for side in (bench.config.height, bench.config.width)]
        frames.append(
            frame(
                scenes.blobs(*size, seed=rng.getrandbits(32)),
                trace=n != 4,
                preset=["exact", "paper"][n % 2],
                window=rng.choice([3, 3, 5, 7]),
                connectivity=rng.choice([4, 8]),
                periods=rng.randint(1, 2),
                seed=rng.getrandbits(32),
            )
        )
    await bench.check(frames, overlap=True)


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def directed_scenes(dut):
    bench, _ = await start(dut, CONFIGS)
    config = bench.config
    height, width = min(config.height, 22), min(config.width, 26)
    coins = data.coins()[40:, 20:][: 3 * height : 3, : 3 * width : 3]
    named = {
        "one pixel": frame(scenes.flat(1, 1), window=1),
        "one row": frame(scenes.blobs(1, width), window=1),
        "one column": frame(scenes.blobs(height, 1), window=1, preset="paper", periods=2),
        "no leader": frame(scenes.noise(9, 9), threshold=2),
        "spiral": frame(scenes.spiral(height - 1, width - 1), window=3, connectivity=4),
        "checkerboard": frame(scenes.checkerboard(height, width), window=3),
        "real image, exact": frame(coins, auto_threshold(coins), window=5),
        "real image, paper": frame(coins, auto_threshold(coins), preset="paper", periods=3),
        "foreground": frame(scenes.squares(9, 9), window=1, foreground="light"),
        "many regions, paper": frame(scenes.squares(12, 15), window=1, preset="paper", periods=3),
        "next winner is the first cell of the last one's tile": frame(
            scenes.blobs(8, 12, 314), threshold=6, window=1, preset="paper", periods=3, seed=314
        ),
        "no inhibitor": frame(
            scenes.flat(6, 7), window=1, preset="paper", periods=2, values={"Gamma": 0}
        ),
    }
    points = (*outputs.DYNAMICS, *inner_points(config))
    with Coverage(*points) as cover:
        for name, scene in named.items():
            dut._log.info(name)
            await bench.check([scene])
        outputs.observe(cover, named.values(), config)
        bench.report(cover)


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def largest_values(dut):
    bench, _ = await start(dut, CONFIGS)
    config = bench.config
    image = scenes.blobs(min(config.height, 9), min(config.width, 9))
    frames = [Frame(*case) for case in limits.largest(config) + limits.extreme(image)]
    await bench.check(frames)
    with Coverage(*outputs.LIMITS) as cover:
        outputs.observe(cover, frames, config)


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def many_regions(dut):
    bench, _ = await start(dut, CONFIGS)
    scene = frame(scenes.checkerboard(31, 33), window=1, connectivity=4)
    await bench.check([scene])
    assert scene.avalanches.max() == 1023


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def full_counters(dut):
    """A label holds 63 regions here, and the counter 255 events."""
    bench, _ = await start(dut, CONFIGS)
    single = {"window": 1, "connectivity": 4}
    frames = [
        frame(scenes.checkerboard(8, 8), **single),
        frame(scenes.checkerboard(7, 9), **single),
        frame(scenes.checkerboard(1, 2), **single, periods=128),
        frame(scenes.blobs(5, 5), window=3),
    ]
    await bench.check(frames, overlap=True)
    expected = [Outcome.TOO_MANY_REGIONS, Outcome.OK, Outcome.RUN_LIMIT, Outcome.OK]
    assert [f.outcome for f in frames] == expected
    assert [len(f.events) for f in frames[:3]] == [63, 63, 255]


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def aborts(dut):
    """An abort at any stage leaves nothing behind."""
    bench, _ = await start(dut, CONFIGS)

    await bench.check_aborts(lambda seed: frame(scenes.blobs(9, 10, seed), window=3))


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def recovery(dut):
    """Only a run of hundreds of events wraps the tags, and so has a sweep."""
    bench, _ = await start(dut, CONFIGS)
    image = scenes.checkerboard(2, 3).repeat(3, 0).repeat(2, 1)[1:, :5]

    def scene(seed):
        return frame(image[:, seed - 1 :], window=1, preset="paper", periods=2, seed=seed)

    await check_recovery(bench, scene, ["engine.SWEEP"])


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def clock_counter(dut):
    """`cycles` is what a stopwatch outside sees, and waiting on the streams adds nothing."""
    bench, _ = await start(dut, CONFIGS)
    image = scenes.blobs(12, 16)
    free = await bench.run(frame(image, window=3))
    assert free.status["cycles"] == free.last_clock - free.first_clock + 1
    phases = [free.status[f"{phase}_cycles"] for phase in ("load", "search", "avalanche")]
    if bench.config.profile:
        assert phases[0] > image.size and phases[1] > 0 and phases[2] > 0
        assert image.size <= free.status["cycles"] - sum(phases) <= image.size + 8
    else:
        assert phases == [0, 0, 0]

    for end in (bench.pixels, *bench.sinks):
        end.pause = 0.6
    held = await bench.run(frame(image, window=3))
    assert held.last_clock - held.first_clock > free.status["cycles"] + image.size
    assert held.status == free.status


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def register_access(dut):
    bench, rng = await start(dut, CONFIGS)
    config, fields = bench.config, registers.setting_fields("if", photo=False)
    identity = await bench.read(registers.IDENTITY)
    assert identity["magic"].to_bytes(4, "little") == b"LEGN"
    expected = {"max_width": config.width, "max_height": config.height, "word_length": 16}
    expected |= {"map_version": 1, "engine": 0, "model": 0, "photo": 0, "beat": 0}
    expected |= {"build_hash": BUILD_HASH}
    expected |= {"label_bits": config.arithmetic.label_bits, "event_bits": config.event_bits}
    assert (expected | {"profile": config.profile}).items() <= identity.items()

    model = dict.fromkeys({f.word for f in fields}, 0)
    writes = [(address, word, 0b1111) for word in (2**32 - 1, 0) for address in model]
    writes += [(rng.choice([*model]), rng.getrandbits(32), rng.getrandbits(4)) for _ in range(40)]
    for address, word, strobe in writes:
        await bench.write({address: word}, strobe)
        written = sum(0xFF << 8 * byte for byte in range(4) if strobe >> byte & 1)
        model[address] = model[address] & ~written | word & written
        assert await bench.read(fields) == registers.unpack(fields, model)

    await bench.write({10: 2**32 - 1})
    assert not any((await bench.read([f for f in registers.SETTINGS if f.photo])).values())

    scene = frame(scenes.blobs(6, 6), window=3)
    good = registers.settings(scene.params, config.width, config.height)
    wrong = [("width", 0), ("width", config.width + 1), ("width", 0x8001), ("height", 0)]
    wrong += [("height", config.height + 1), ("radius", 5), ("foreground", 3), ("periods", 0)]
    for name, value in [*wrong, ("periods", 1)]:
        await bench.write(registers.pack(fields, {**good, name: value}))
        await bench.clock(2)
        accepted = (await bench.read(registers.STATUS))["configured"]
        assert accepted == int(dut.i__ready.value) == ((name, value) not in wrong)

    # Settings are locked while a frame runs.
    await bench.begin(scene)
    await bench.clock(10)
    before = await bench.read(fields)
    await bench.write(dict.fromkeys(model, 0))
    assert await bench.read(fields) == before


@cache
def simulation(name):
    return build(CONFIGS[name])


def run(bench, name, idle=0.0, stall=0.0):
    simulation(name).run(bench, name=name, idle=idle, stall=stall)


@pytest.mark.parametrize("name", CONFIGS)
def test_random_scenes(name):
    run(random_scenes, name)


@pytest.mark.parametrize(("idle", "stall"), [(0.5, 0), (0, 0.9), (0.3, 0.3)])
@pytest.mark.parametrize("name", ["wide", "spram"])
def test_idle_input_and_back_pressure(name, idle, stall):
    run(random_scenes, name, idle, stall)


@pytest.mark.parametrize("name", ["wide", "spram", "short-words", "long-words"])
def test_directed_scenes(name):
    run(directed_scenes, name)


@pytest.mark.parametrize("name", CONFIGS)
def test_largest_values(name):
    run(largest_values, name)


def test_over_a_thousand_regions():
    run(many_regions, "wide")


def test_label_and_event_limits():
    run(full_counters, "spram")


@pytest.mark.parametrize("bench", [aborts, clock_counter, register_access], ids=lambda b: b.name)
@pytest.mark.parametrize("name", ["wide", "spram"])
def test_ports(name, bench):
    run(bench, name)


@pytest.mark.parametrize("name", ["wide", "short-words"])
def test_recovery(name):
    built = simulation(name)
    built.run(recovery, name=name, idle=0, stall=0, machines=built.machines)

"""`photo` builds: each stage of the front end on every clock, and the engine at every event."""

import random
from dataclasses import replace
from functools import cache, partial

import cocotb
import numpy as np
import pytest
from skimage import data

from legion_golden import registers, scenes
from legion_golden.config import CoreConfig
from legion_golden.frontend import build_network
from legion_golden.params import Params
from legion_golden.photo import edges
from legion_golden.photo.rules import STEPS
from legion_golden.registers import Outcome
from legion_hw.frontend import FrontEnd
from legion_hw.interfaces import settings_layout, site_layout
from sim import outputs
from sim.core_driver import Frame, pixel_words
from sim.coverage import Coverage
from sim.folded_bench import build, inner_points, start
from sim.recovery import check_recovery
from sim.runner import Simulation, arguments
from sim.streams import Sink, Source, receive, reset, stamped, tick

WIDE = CoreConfig(width=32, height=32, lanes=16, photo=True, word_length=10, label_bits=12)
CONFIGS = {
    # Large enough for the greatest quorum.
    "wide": replace(WIDE, width=64, height=64),
    "narrow": replace(
        WIDE,
        width=26,
        height=22,
        lanes=2,
        fast_frontend=False,
        word_length=16,
        label_bits=3,
        event_bits=7,
    ),
}


def photo(image, trace=True, **settings):
    return Frame(image, Params.create(preset="photo", **settings), trace)


def corners(height, width, seed):
    """Blocks of the eight corners of the colour cube: the steepest slopes that there are."""
    side = 1 + seed % 8
    blocks = np.random.default_rng(seed).integers(0, 2, (height, width, 3), np.uint8) * 255
    return blocks.repeat(side, 0).repeat(side, 1)[:height, :width]


def planes(bits, *values):
    """Signed planes side by side in a word."""
    return sum(plane.astype(object) % 2**bits << n * bits for n, plane in enumerate(values))


def stage_outputs(image):
    """What the stages between pixels and sites must give. Their luma is less 128."""
    luma, *chromas = edges.opponent_planes(
        np.broadcast_to(np.atleast_3d(image), (*image.shape[:2], 3))
    )
    return {
        "opponents": stamped(planes(8, luma - 128, *chromas), 24),
        "smooth": stamped(planes(10, edges.smooth(luma) - 512, *map(edges.smooth, chromas)), 30),
        "strength": stamped(edges.edge_strength(image), 10),
    }


STAGES = tuple(stage_outputs(scenes.flat(1, 1)))


def check_stages(dut, due):
    """Each stage offers the last of its items that are `due`, which leaves the list if it moves."""
    for name, items in due.items():
        if getattr(dut, f"{name}_valid").value:
            assert int(getattr(dut, f"{name}_item").value) == items[-1], name
            if getattr(dut, f"{name}_moving").value:
                items.pop()


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def front_end(dut):
    rng = random.Random(str(arguments()))
    source, sink = (
        Source(dut, "i", rng, arguments()["idle"]),
        Sink(dut, "o", rng, arguments()["stall"]),
    )
    await reset(dut, settings=0)
    sizes = [(1, 1), (1, 32), (32, 1), (2, 2), (3, 8), (17, 15), (15, 17), (32, 32)]
    sizes += [(rng.randint(1, 20), rng.randint(1, 20)) for _ in range(8)]
    draws = [
        scenes.patches,
        scenes.blobs,
        corners,
        lambda h, w, n: scenes.noise(h, 3 * w, n).reshape(h, w, 3),
    ]
    frames = [photo(rng.choice(draws)(*size, rng.getrandbits(16))) for size in sizes]
    frames += [photo(corners(20, 24, 7)), photo(scenes.flat(5, 6))]
    frames.insert(5, Frame(scenes.patches(9, 7)[..., 1], Params.create(threshold=12, window=3)))
    with Coverage("strength saturates", "no lower neighbour") as cover:
        for frame in frames:
            height, width = frame.image.shape[:2]
            settings = registers.settings(frame.params, width, height, colour=frame.image.ndim == 3)
            dut.settings.value = settings_layout(WIDE).const(settings).as_bits()
            dut.i__valid.value = 0
            await tick(dut)
            network = build_network(frame.image, frame.params)
            due = {name: list(items[::-1]) for name, items in stage_outputs(frame.image).items()}
            source.queue.extend(stamped(pixel_words(frame.image, 24), 24))
            for y, x in np.ndindex(height, width):
                bits = await receive(dut, source, sink, partial(check_stages, dut, due))
                expected = {n: int(p[y, x]) for n, p in vars(network).items() if p is not None}
                expected |= {"x": x, "y": y, "line_end": x == width - 1}
                expected["last"] = (y, x) == (height - 1, width - 1)
                site = site_layout(WIDE).from_bits(bits)
                assert {name: site[name] for name in expected} == expected, frame.image.shape
                cover("strength saturates", site.strength == 1023)
                cover("no lower neighbour", site.strength and not site.links)
            assert not frame.params.detail or not any(due.values())


@cache
def front_end_simulation():
    inner = {"valid": "pipeline.o__valid", "item": "pipeline.o__payload", "moving": "moving"}
    probes = {f"{stage}_{n}": f"{stage}.{path}" for stage in STAGES for n, path in inner.items()}
    return Simulation(FrontEnd(WIDE), probes)


@pytest.mark.parametrize(("idle", "stall"), [(0, 0), (0.4, 0), (0, 0.4), (0.4, 0.4)])
def test_front_end(idle, stall):
    front_end_simulation().run(front_end, idle=idle, stall=stall)


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def mixed_frames(dut):
    """Frames of every preset and size, each loading while the last is read out."""
    bench, rng = await start(dut, CONFIGS)
    frames = []
    for n in range(9):
        size = [rng.randint(3, min(side, 24)) for side in (bench.config.height, bench.config.width)]
        image = scenes.patches(*size, seed=rng.getrandbits(32))
        if n % 3 == 1:
            preset = ["exact", "paper"][n % 2]
            params = Params.create(preset=preset, threshold=12, window=3, periods=1 + n % 2)
            frames.append(Frame(image[..., 0], params))
        else:
            settings = {
                "detail": rng.choice([1, 5, 7, 8, 9, 9]),
                "periods": rng.choice([2, 5, 5, 6]),
            }
            frames.append(photo(image if n % 4 else image[..., 0], trace=n != 5, **settings))
    await bench.check(frames, overlap=True)


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def directed_scenes(dut):
    bench, _ = await start(dut, CONFIGS)
    height, width = min(bench.config.height, 32), min(bench.config.width, 32)
    real = data.astronaut()[::9, ::9][:height, :width]
    frames = [
        photo(scenes.flat(1, 1)),
        photo(scenes.patches(1, width), detail=9),
        photo(scenes.patches(height, 1), detail=9),
        photo(scenes.flat(bench.config.height, bench.config.width), periods=2),
        photo(scenes.noise(17, 3 * 19).reshape(17, 19, 3), detail=9),
        photo(corners(height - 1, width - 3, 5), detail=8),
        photo(real, detail=9),
        photo(real, periods=1),
        photo(real[:13, :14], periods=7, detail=9),
        photo(scenes.flat(2, 3), periods=20),
    ]
    seen = ("an avalanche is not learnt", "a period has no event", "one cell short of the quorum")
    points = (*seen, "one avalanche fills the largest frame", *inner_points(bench.config))
    with Coverage(*points) as cover:
        frames += [photo(image, detail=9) for image in QUORUM_SCENES]
        await bench.check(frames)
        outputs.observe(cover, frames, bench.config)
        for frame in frames:
            periods = [event["period"] for event in frame.events]
            cover(seen[0], periods.count(3) > periods.count(4) > 0)
            cover(seen[1], frame.outcome == Outcome.OK and len(set(periods)) < frame.params.periods)
            cover(seen[2], any((e["period"], e["size"]) == (2, 17) for e in frame.events))
        bench.report(cover)


#: Flat frames of the third period's quorum, and of one cell fewer.
QUORUM_SCENES = (scenes.flat(2, 9), scenes.flat(1, 17))


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def largest_values(dut):
    """A frame that just reaches the greatest quorum, one that does not, and a region far out."""
    bench, _ = await start(dut, CONFIGS)
    rows, rest = divmod(max(step.quorum for steps in STEPS.values() for step in steps), 64)
    corner = np.pad(np.full((8, 8), 255, np.uint8), (56, 0))
    frames = [photo(scenes.flat(rows, width), detail=1, periods=2) for width in (64, 63)]
    frames += [photo(corner, detail=9, periods=3), photo(scenes.flat(1, 1), periods=255)]
    await bench.check(frames, overlap=True)
    assert not rest and frames[-1].status["periods_run"] == 255
    far = {event["period"] for event in frames[2].events if min(event["x"], event["y"]) >= 56}
    assert len(far) > 1, "no leader far out has been listed"


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def recovery(dut):
    """Only a run of hundreds of events wraps the tags, and so has a sweep."""
    bench, _ = await start(dut, CONFIGS)

    def scene(seed):
        return photo(corners(5, 14, 6 + 8 * seed), detail=9)

    await check_recovery(bench, scene, ["engine.SWEEP"])


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def limits(dut):
    """A label holds 7 regions here, and the counter 127 events."""
    bench, _ = await start(dut, CONFIGS)
    y, x = np.indices((22, 26))
    squares = ((y // 11 + x // 9) % 2 * 255).astype(np.uint8)
    frames = [photo(corners(22, 26, seed), detail=9) for seed in (23, 39)]
    frames += [photo(squares, detail=9), photo(squares, detail=9, periods=60)]
    frames.append(photo(scenes.patches(9, 9)))
    frames.append(photo(corners(22, 26, 30), detail=9))  # it fills the list
    await bench.check(frames, overlap=True)
    too_many, ok = Outcome.TOO_MANY_REGIONS, Outcome.OK
    assert [f.outcome for f in frames] == [too_many, ok, ok, Outcome.RUN_LIMIT, ok, too_many]
    assert frames[1].avalanches.max() == 7


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def aborts(dut):
    """An abort at any stage leaves nothing behind."""
    bench, _ = await start(dut, CONFIGS)

    await bench.check_aborts(lambda seed: photo(scenes.patches(11, 14, seed), detail=9))


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def identity_and_range(dut):
    bench, _ = await start(dut, CONFIGS)
    assert (await bench.read(registers.IDENTITY))["photo"] == 1
    good = registers.settings(Params.create(preset="photo"), 4, 4)
    for detail in range(16):
        await bench.write(registers.pack(registers.setting_fields("if"), good | {"detail": detail}))
        await bench.clock(2)
        assert (await bench.read(registers.STATUS))["configured"] == (detail <= 9)


@cache
def simulation(name):
    return build(CONFIGS[name])


def run(bench, name, idle=0.0, stall=0.0):
    simulation(name).run(bench, name=name, idle=idle, stall=stall)


@pytest.mark.parametrize(("idle", "stall"), [(0, 0), (0.5, 0), (0.3, 0.8)])
@pytest.mark.parametrize("name", CONFIGS)
def test_mixed_frames(name, idle, stall):
    run(mixed_frames, name, idle, stall)


@pytest.mark.parametrize("bench", [directed_scenes, aborts], ids=lambda bench: bench.name)
@pytest.mark.parametrize("name", CONFIGS)
def test_scenes(name, bench):
    run(bench, name)


@pytest.mark.parametrize("bench", [limits, identity_and_range], ids=lambda bench: bench.name)
def test_limits(bench):
    run(bench, "narrow")


def test_largest_values():
    run(largest_values, "wide")


def test_recovery():
    built = simulation("wide")
    built.run(recovery, name="wide", idle=0, stall=0, machines=built.machines)

"""The front end `objects`: its inner stages and its sites against golden, on every clock."""

import random
from functools import cache, partial
from unittest import mock

import cocotb
import numpy as np
import pytest

from legion_golden import registers, scenes
from legion_golden.config import CoreConfig
from legion_golden.frontend import build_network
from legion_golden.objects import levels, shapes
from legion_golden.params import Params
from legion_hw.frontend import FrontEnd
from legion_hw.interfaces import settings_layout, site_layout, status_layout
from sim.coverage import Coverage
from sim.runner import Simulation, arguments
from sim.streams import Sink, Source, receive, reset, stamped, tick
from sim.test_photo import check_stages

#: Long enough each way for the shading to be an eighth of the range, and not a quarter.
CONFIG = CoreConfig(width=260, height=132, preset="objects")
STAGES = ("sharpen", "survey", "holes", "heights")

#: A value of each setting that changes what becomes of `beads(26, 40, 102)`.
OVERRIDES = {
    "polarity": "dark",
    "cutoff": 150,
    "shading": 2,
    "noise": 100,
    "holes": 2,
    "neck": 255,
    "speck": 70,
}


def stage_outputs(image, params):
    sharp, soft, rough = levels.filtered(image)
    tone = levels.tones(sharp, levels.survey(soft, rough, params))
    filled = shapes.filled(tone, params.holes)
    planes = (sharp | soft << 8 | rough << 19, tone, filled, shapes.heights(filled))
    return dict(zip(STAGES, map(stamped, planes, (29, 2, 2, 8)), strict=True))


def directed():
    yield from ((scenes.beads(*size), {}) for size in [(1, 1), (1, 260), (132, 1), (2, 2), (7, 17)])
    yield scenes.flat(17, 16), {}
    yield scenes.checkerboard(6, 7).repeat(3, 0).repeat(3, 1), {}
    yield scenes.spiral(3, 3).repeat(8, 0).repeat(8, 1), {}
    yield np.pad(scenes.flat(23, 24), 3), {"polarity": "light"}
    yield scenes.noise(18, 20) // 128 * 255, {"noise": 1, "speck": 1, "neck": 1, "holes": 1}
    yield scenes.beads(9, 50), {"shading": 255, "noise": 255}
    yield scenes.beads(9, 50, 1), {"shading": 255, "cutoff": 255}
    # Little but shading, which alone makes the blocks at the sides wary.
    y, x = np.indices((36, 140))
    yield (x + y // 2 + (x + 8) % 30 // 24 * 30).astype(np.uint8), {}
    # Two frames whose corners have no say, and the largest in which they still have.
    for height, width in ((34, 129), (130, 26), (26, 128)):
        image = scenes.beads(height, width, 3) // 2 + 60
        image[:9, :9], image[-9:, -9:], image[10:13, -12:-9] = 0, 255, 0
        yield image, {"shading": 40} if height == 34 else {}
    for name, value in OVERRIDES.items():
        yield scenes.beads(26, 40, 102), {name: value}


def drawn(rng):
    for _ in range(5):
        draw = rng.choice([scenes.beads, scenes.beads, scenes.blobs])
        settings = {"holes": rng.choice([None, rng.randint(1, 8)])}
        yield draw(rng.randint(1, 40), rng.randint(1, 40), rng.getrandbits(16)), settings


async def check(dut, frames, cover=lambda *_: None):
    rng = random.Random(str(arguments()))
    source = Source(dut, "i", rng, arguments()["idle"])
    sink = Sink(dut, "o", rng, arguments()["stall"])
    await reset(dut, settings=0)
    layout, site = settings_layout(CONFIG), site_layout(CONFIG)
    for image, chosen in frames:
        params, (height, width) = Params.create(preset="objects", **chosen), image.shape
        settings = registers.settings(params, width, height)
        dut.settings.value = layout.const({n: settings.get(n, 0) for n, _ in layout}).as_bits()
        dut.i__valid.value = 0
        await tick(dut)
        network = build_network(image, params)
        planes = {name: getattr(network, name) for name in ("links", "leader", "stimulated")}
        planes |= dict(zip("yx", np.indices(image.shape), strict=True))
        sites = sum(plane.astype(int) << site[name].offset for name, plane in planes.items())
        due = {name: list(items[::-1]) for name, items in stage_outputs(image, params).items()}
        source.queue.extend(stamped(image, 8))
        for n, expected in enumerate(stamped(sites, site["line_end"].offset)):
            bits = await receive(dut, source, sink, partial(check_stages, dut, due))
            assert bits == expected, (image.shape, chosen, divmod(n, width))
        assert not any(due.values())
        status = status_layout(CONFIG.front_ends).from_bits(int(dut.status.value))
        assert {name: status[name] for name in network.status} == network.status
        cover("dark objects", status.found_dark and not chosen)
        cover("light objects", not status.found_dark and not chosen)
        cover("little but shading", dut.shaded.value and not chosen and min(image.shape) > 32)


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def directed_frames(dut):
    with Coverage("dark objects", "light objects", "little but shading") as cover:
        await check(dut, directed(), cover)


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def drawn_frames(dut):
    await check(dut, drawn(random.Random(str(arguments()))))


@cache
def simulation():
    inner = {"valid": "pipeline.o__valid", "item": "pipeline.o__payload", "moving": "moving"}
    probes = {f"{stage}_{n}": f"{stage}.{path}" for stage in STAGES for n, path in inner.items()}
    with mock.patch("legion_hw.ram.Ram.hostile", True):
        return Simulation(FrontEnd(CONFIG), probes | {"shaded": "survey.pipeline.light.shaded_1"})


def test_objects_directed_frames():
    simulation().run(directed_frames, idle=0, stall=0)


@pytest.mark.parametrize(("idle", "stall"), [(0, 0), (0.4, 0), (0, 0.4), (0.4, 0.4)])
def test_objects_drawn_frames(idle, stall):
    simulation().run(drawn_frames, idle=idle, stall=stall)


@pytest.mark.parametrize("name", OVERRIDES)
def test_each_override_in_the_bench_makes_a_difference(name):
    usual, other = (
        build_network(scenes.beads(26, 40, 102), Params.create(preset="objects", **chosen))
        for chosen in ({}, {name: OVERRIDES[name]})
    )
    assert (usual.links != other.links).any() or (usual.leader != other.leader).any()
